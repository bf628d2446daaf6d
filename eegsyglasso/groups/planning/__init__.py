"""From a table of subjects and a question to independent units and their design.

Nothing here needs a fit, so a design can be shown, or refused, before any recording is analysed.
"""

from ._make import plan
from ._plan import Plan, can_test
from ._question import Question
from ._units import left_out, pairing_note
from ._variables import RECORDING_COVARIATES, read_variables, rows_for

__all__ = [
    "RECORDING_COVARIATES",
    "Plan",
    "Question",
    "can_test",
    "left_out",
    "pairing_note",
    "plan",
    "read_variables",
    "rows_for",
]
