"""A file for each format with quirks: what MNE leaves out, misplaces or refuses."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
