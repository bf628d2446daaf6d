"""What the filter alone, and the head alone, would make of a subject's graphs."""

from ._background import BackgroundFits
from ._cache import clear_references
from ._conduction import conduction_reference
from ._noise import noise_reference

__all__ = ["BackgroundFits", "clear_references", "conduction_reference", "noise_reference"]
