"""What channels are called, which are scalp electrodes, and where they lie. Internal."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
