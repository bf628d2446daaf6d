"""The answer of a study in one value: whether the graphs differ, and beyond power."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from ..stats import SIGNIFICANCE_LEVEL
from ..subject import VIEWS
from ._comparison import Comparison
from ._power import Power

BandAndView = tuple[str, str]


class Outcome(Enum):
    """What the whole-graph tests and the tests of power show together."""

    BEYOND_POWER = auto()  # A view differs, and still does when power is adjusted for.
    POWER_MAY_EXPLAIN = auto()  # A view differs, but none does once power is adjusted for.
    INSEPARABLE = auto()  # A view differs, and power alone nearly tells the groups apart.
    POWER_ONLY = auto()  # Power differs, and no view does.
    NO_DIFFERENCE = auto()
    DIFFERENT = auto()  # A view differs, and power could not be adjusted for.
    NOT_TESTED = auto()


@dataclass(frozen=True)
class Answer:
    """The outcome of a study over all its bands.

    Attributes
    ----------
    outcome : Outcome
    differing : tuple of (str, str)
        The band and view of each whole graph that differs.
    beyond_power : tuple of (str, str)
        Those of them that also differ when power is adjusted for, where that can be trusted.
    power_p_value : float
        The least whole-scalp p-value of power over the bands; NaN if power was not tested.
    """

    outcome: Outcome
    differing: tuple[BandAndView, ...]
    beyond_power: tuple[BandAndView, ...]
    power_p_value: float


def answer(comparisons: Mapping[str, Comparison]) -> Answer:
    """Sum up the comparison of each band, which must already be corrected over the bands."""
    differing, beyond_power, power_p_values = [], [], []
    for band, comparison in comparisons.items():
        for test in comparison.global_tests.to_dict("records"):
            # Passing only one of the two tests would be a second chance of a false alarm.
            if test["p_adjusted"] <= SIGNIFICANCE_LEVEL:
                differing.append((band, test["view"]))
                if _passes_beyond_power(test, comparison.power):
                    beyond_power.append((band, test["view"]))
        if comparison.power is not None and len(comparison.power.tests):
            power_p_values.append(comparison.power.p_value)
    power_p_value = min(power_p_values, default=math.nan)

    if all(comparison.global_tests.empty for comparison in comparisons.values()):
        outcome = Outcome.NOT_TESTED
    elif beyond_power:
        outcome = Outcome.BEYOND_POWER
    elif differing:
        outcome = _not_shown_beyond_power([comparisons[band] for band, _ in differing])
    elif power_p_value <= SIGNIFICANCE_LEVEL:
        outcome = Outcome.POWER_ONLY
    else:
        outcome = Outcome.NO_DIFFERENCE
    return Answer(outcome, tuple(differing), tuple(beyond_power), power_p_value)


def _passes_beyond_power(test: Mapping[str, Any], power: Power | None) -> bool:
    """Tell whether a row of `Comparison.global_tests` is evidence of more than power."""
    if power is None or not power.can_rule_out(VIEWS[test["view"]]):
        return False
    return bool(test["p_beyond_power"] <= SIGNIFICANCE_LEVEL)


def _not_shown_beyond_power(differing: list[Comparison]) -> Outcome:
    """Tell why graphs that differ were not shown to differ beyond power."""
    powers = [comparison.power for comparison in differing if comparison.power is not None]
    if any(power.inseparable for power in powers):
        return Outcome.INSEPARABLE
    if any(power.plan is not None for power in powers):
        return Outcome.POWER_MAY_EXPLAIN
    return Outcome.DIFFERENT
