"""Read EEG recordings as node × time × trial tensors in volts.

Start with :func:`load`. The package knows file formats and electrode names, and nothing of
the analysis.
"""

import lazy_loader

# MNE and pandas are slow to import, so names load on first use.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = ["Cohort", "InputError", "Recording", "cut_epochs", "electrodes", "load"]
