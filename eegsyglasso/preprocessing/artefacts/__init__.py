"""Find what in a recording does not come from the brain. No rule assumes a unit."""

from ._bad_channels import find_bad_channels
from ._bridges import bridging_notes
from ._hum import MainsLine, can_show_hum, find_hum, subtract_hum
from ._outlying_trials import find_outlying_trials
from ._rank import count_rank, sums_to_zero
from ._spectrum import mean_spectrum, muscle_level
from ._statistics import cache_sized_blocks, mean_square, sample_of_trials
from .blinks import Blinks, Stretches, blink_correction, find_blinks

__all__ = [
    "Blinks",
    "MainsLine",
    "Stretches",
    "blink_correction",
    "bridging_notes",
    "cache_sized_blocks",
    "can_show_hum",
    "count_rank",
    "find_bad_channels",
    "find_blinks",
    "find_hum",
    "find_outlying_trials",
    "mean_spectrum",
    "mean_square",
    "muscle_level",
    "sample_of_trials",
    "subtract_hum",
    "sums_to_zero",
]
