"""Find blinks, and take them out of the samples without losing epochs or rank."""

from ._correction import blink_correction
from ._detection import Blinks, find_blinks
from ._smoothed import Stretches

__all__ = ["Blinks", "Stretches", "blink_correction", "find_blinks"]
