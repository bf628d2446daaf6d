"""From a recording to the node × time × trial tensor that a model fits."""

from ._filter import band_pass
from ._prepare import Prepared, prepare

__all__ = ["Prepared", "band_pass", "prepare"]
