"""A recording's samples, read in pieces; its events and breaks; and where it is cut."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
