"""What differs between the compared recordings besides the brain.

A warning needs both a size that matters and evidence that it is not chance, so that it stays
rare enough to be read. What the design already adjusts for gives none.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_loaders import Note, listing

from .. import stats
from .._types import Array
from .planning import Plan, can_test

_EVIDENCE_LEVEL = 0.01
# A covariate that explains more of what is tested leaves nothing to test, and is not advised.
_MOST_USEFUL_OVERLAP = 0.75
# Levels must differ by this share of their recordings in a property that is a category.
_SHARE_OF_RECORDINGS = 0.25
# These references show in the data. A recording whose reference is unknown has neither.
_EVIDENT_REFERENCES = ("average", "laplacian")


@dataclass(frozen=True, kw_only=True)
class _Check:
    """A property of each recording, the difference in it that matters, and what to try."""

    name: str
    column: str
    least_difference: float = 0.0
    least_ratio: float = 0.0  # The same as a share of the property's mean.
    covariate: str | None = None  # Adjusting for this column is advised, where it can help.
    remedy: str


_CHECKS = (
    _Check(
        name="number of trials",
        column="n_trials",
        least_ratio=0.1,
        remedy="Try --equalize-trials.",
    ),
    _Check(
        name="percentage of rejected trials",
        column="percent_rejected",
        least_difference=5,
        covariate="n_rejected",
        remedy="Look at the recordings with the most.",
    ),
    _Check(
        name="percentage of rebuilt channels",
        column="percent_rebuilt",
        least_difference=2.5,
        covariate="n_interpolated",
        remedy="Try leaving those channels out for everyone.",
    ),
    _Check(
        name="original sampling rate in Hz",
        column="recorded_sfreq",
        least_ratio=0.02,
        covariate="recorded_sfreq",
        remedy="Check whether the equipment differs.",
    ),
    _Check(
        name="percentage of continuous recordings",
        column="percent_continuous",
        least_difference=100 * _SHARE_OF_RECORDINGS,
        remedy="Give everyone's data in the same form.",
    ),
    _Check(
        name="rank of the data, which removing ICA components lowers",
        column="rank",
        least_difference=0.5,
        covariate="rank",
        remedy="Use the data from before ICA, with --clean.",
    ),
    _Check(
        name="number of blinks a minute",
        column="blink_rate",
        least_difference=5,
        covariate="blink_rate",
        remedy="With --clean on, see whether the effect stays without the frontal electrodes.",
    ),
    _Check(
        name="muscle activity in dB",
        column="muscle",
        least_difference=2,
        covariate="muscle",
        remedy="See whether the effect stays without the temporal electrodes.",
    ),
    _Check(
        name="mains hum in dB",
        column="hum",
        least_difference=6,
        covariate="hum",
        remedy="Check whether the room or the electrodes' contact differs.",
    ),
)


def confound_notes(subjects: pd.DataFrame, plan: Plan) -> list[str]:
    """Return a warning for each way of recording or cleaning that follows what is tested."""
    if plan.design is None:
        return []
    properties = _with_percentages(subjects)
    reference = _reference_warning(subjects["reference"], plan)
    warnings = [reference]
    for check in _CHECKS:
        # An average reference lowers the rank too, and one cause needs only one warning.
        if not (reference and check.column == "rank"):
            warnings.append(_warning(check, properties, plan))
    return [Note(text, "confound") for text in warnings if text]


def _with_percentages(subjects: pd.DataFrame) -> pd.DataFrame:
    n_recorded = subjects["n_trials"] + subjects["n_rejected"]
    return subjects.assign(
        percent_rejected=100 * subjects["n_rejected"] / n_recorded,
        percent_rebuilt=100 * subjects["n_interpolated"] / subjects["n_channels"],
        percent_continuous=100 * subjects["continuous"].astype(float),
    )


def _warning(check: _Check, properties: pd.DataFrame, plan: Plan) -> str | None:
    values = _as_column(properties[check.column])
    is_in_design = not {check.column, check.covariate}.isdisjoint(plan.variables)
    if is_in_design or not _follows_design(values, plan):
        return None
    means = [float(np.nanmean(side)) for side in _sides(values, plan)]
    typical = abs(np.nanmean(values[plan.rows]))
    if np.ptp(means) < max(check.least_difference, check.least_ratio * typical):
        return None

    advice = check.remedy
    if check.covariate and _can_adjust_for(_as_column(properties[check.covariate]), plan):
        advice = f"Try --covariate {check.covariate}."
    what = f"change in the {check.name}" if plan.compares_changes else check.name
    shown = " against ".join(_number(mean) for mean in means)
    return (
        f"{_who(plan)} differ in the {what} ({shown}). That alone can change the graphs. {advice}"
    )


def _reference_warning(references: pd.Series, plan: Plan) -> str | None:
    known = references.notna() & (references != "unknown")
    for name in references[known].unique():
        can_tell = references.notna() if name in _EVIDENT_REFERENCES else known
        has_it = _as_column((references == name).where(can_tell))
        if not _follows_design(has_it, plan):
            continue
        shares = [np.nanmean(side) for side in _sides(has_it, plan)]
        if np.ptp(shares) >= _SHARE_OF_RECORDINGS:
            shown = " against ".join(_references_by_side(references.fillna("unknown"), plan))
            return (
                f"{_who(plan)} differ in their reference ({shown}). That alone can change the "
                "graphs. Try --reference average."
            )
    return None


def _references_by_side(references: pd.Series, plan: Plan) -> list[str]:
    """Name the references of the recordings on each side, the most frequent first."""
    if plan.kind == "paired":
        cells_by_side = [plan.cells, plan.baseline or []]
    else:
        recordings = plan.recordings
        numbers = _split(np.arange(len(recordings)), plan)
        cells_by_side = [[recordings[unit] for unit in units] for units in numbers]
    descriptions = []
    for cells in cells_by_side:
        counts = Counter(references[row] for cell in cells for row in cell)
        descriptions.append(", ".join(f"{count} {name}" for name, count in counts.most_common()))
    return descriptions


def _follows_design(values: Array, plan: Plan) -> bool:
    """Tell whether (subject, 1) values go with what is tested, among the people who have them."""
    assert plan.design is not None
    units = plan.units(values)
    present = np.isfinite(units[:, 0])
    design = plan.design.subset(present)
    if not can_test(design):
        return False
    # The normal theory's threshold serves, since few people allow no small permutation p-value.
    [statistic] = stats.observed_statistics(units[present], design)
    return bool(abs(statistic) > stats.critical_value(design, _EVIDENCE_LEVEL))


def _can_adjust_for(values: Array, plan: Plan) -> bool:
    assert plan.design is not None
    units = plan.units(values)
    if np.isnan(units).any():
        return False
    design = plan.design.adjusted_for(units)
    return can_test(design) and design.overlap <= _MOST_USEFUL_OVERLAP


def _sides(values: Array, plan: Plan) -> list[Array]:
    """Return the people's values at each level, or below and above the predictor's mean."""
    return plan.sides(values) if plan.kind == "paired" else _split(plan.units(values), plan)


def _split(units: np.ndarray, plan: Plan) -> list[np.ndarray]:
    if plan.predictor_values is not None:
        is_high = plan.predictor_values > plan.predictor_values.mean()
        return [units[~is_high], units[is_high]]
    return [units[plan.codes == code] for code in range(len(plan.levels))]


def _who(plan: Plan) -> str:
    if plan.kind == "predictor":
        return f"People low and high in {plan.predictor!r}"
    noun = "groups" if plan.kind in ("groups", "omnibus") else "conditions"
    return f"The {noun} {listing(plan.levels, separator=' and ')}"


def _as_column(values: pd.Series) -> Array:
    return values.astype(float).to_numpy()[:, None]


def _number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
