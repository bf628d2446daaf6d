"""EEG connectivity over electrodes and time with the Sylvester graphical lasso."""

import lazy_loader

__version__ = "0.3.0"

# Names load on first use, so that the solver and --help never wait for MNE or Matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
