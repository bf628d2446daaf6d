"""From a recording to the node × time × trial tensor that a model fits."""

import lazy_loader

# The stub also offers names to the package's other parts; only these are public.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = ["Prepared", "SignalQuality", "band_pass", "prepare"]
