"""From a table of subjects and a question to independent units and their design.

Nothing here needs a fit, so a design can be shown, or refused, before any recording is analysed.
"""

from ._make import plan
from ._plan import MIN_PEOPLE, Plan, can_test
from ._question import Question
from ._units import left_out
from ._variables import read_variables, rows_for

__all__ = [
    "MIN_PEOPLE",
    "Plan",
    "Question",
    "can_test",
    "left_out",
    "plan",
    "read_variables",
    "rows_for",
]
