"""Find what in a recording does not come from the brain. No rule assumes a unit."""

from ._bad_channels import find_bad_channels
from ._bridges import bridging_notes
from ._outlying_trials import find_outlying_trials
from ._statistics import sample_of_trials

__all__ = ["bridging_notes", "find_bad_channels", "find_outlying_trials", "sample_of_trials"]
