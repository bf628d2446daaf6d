"""A file or folder for each way in which EEG is stored or shipped. Internal."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
