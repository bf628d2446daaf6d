"""What the filter alone, and the head alone, would make of a subject's graphs."""

from ._beside import Beside
from ._cache import clear_references
from ._fits import conduction_reference, noise_reference

__all__ = ["Beside", "clear_references", "conduction_reference", "noise_reference"]
