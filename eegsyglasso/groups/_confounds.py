"""What differs between the compared recordings besides the brain."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_loaders import Note, listing

from .._types import Array
from .planning import Plan

_RELATIVE_MARGIN = 0.1
_SHARE_MARGIN = 0.05
_LEAST_CORRELATION = 0.5


@dataclass(frozen=True)
class _Check:
    """A property of each recording, and the difference in it that deserves a warning."""

    name: str
    values: pd.Series
    margin: float | None = None  # Without one, the margin is relative to the values.
    advice: str = ""


def confound_notes(subjects: pd.DataFrame, plan: Plan, predictor: str | None) -> list[str]:
    """Return a warning for each way of recording or cleaning that follows what is tested."""
    notes: list[str] = []
    for check in _checks(subjects):
        values = check.values.astype(float).to_numpy()[:, None]
        if np.isnan(values[plan.rows]).any():  # Format 1 does not record everything.
            continue
        if plan.kind == "predictor":
            finding = _follows_predictor(check, values, plan, str(predictor))
        else:
            finding = _differs_between_levels(check, values, plan)
        if finding:
            text = f"{finding}, which can by itself change the graphs. {check.advice}"
            notes.append(Note(text.strip(), "confound"))
    return notes


def _checks(subjects: pd.DataFrame) -> list[_Check]:
    rejected = subjects["n_rejected"] / (subjects["n_trials"] + subjects["n_rejected"])
    rebuilt = subjects["n_interpolated"] / subjects["n_channels"]
    return [
        _Check(
            "number of trials",
            subjects["n_trials"],
            advice="Consider equalizing trials (--equalize-trials).",
        ),
        _Check("recording length in seconds", subjects["recorded_seconds"]),
        _Check("share of rejected trials", rejected, margin=_SHARE_MARGIN),
        _Check("share of rebuilt channels", rebuilt, margin=_SHARE_MARGIN / 2),
        _Check(
            "original sampling rate in Hz",
            subjects["recorded_sfreq"],
            margin=0,
            advice="Other equipment can pass for an effect.",
        ),
        _Check(
            "share of continuous recordings",
            subjects["continuous"],
            margin=_SHARE_MARGIN,
            advice="Ready-cut epochs are filtered one by one.",
        ),
    ]


def _differs_between_levels(check: _Check, values: Array, plan: Plan) -> str | None:
    means = [float(side.mean()) for side in plan.sides(values) if len(side)]
    if len(means) < max(2, len(plan.levels)):
        return None
    are_changes = plan.baseline is not None and plan.kind != "paired"
    margin = check.margin
    if margin is None:
        margin = _RELATIVE_MARGIN * (float(values[plan.rows].mean()) if are_changes else min(means))
    if max(means) - min(means) <= margin + 1e-9:
        return None
    digits = ".3g" if max(map(abs, means)) < 1000 else ".0f"
    what = f"change in the {check.name}" if are_changes else check.name
    return (
        f"The groups {listing(plan.levels, separator=' and ')} differ in their mean {what} "
        f"({' against '.join(format(mean, digits) for mean in means)})"
    )


def _follows_predictor(check: _Check, values: Array, plan: Plan, predictor: str) -> str | None:
    units = plan.units(values)[:, 0]
    if plan.design is None or np.ptp(units) <= _SHARE_MARGIN * np.abs(values[plan.rows]).mean():
        return None
    r = np.corrcoef(units, plan.design.effect[:, 0])[0, 1]
    if abs(r) > _LEAST_CORRELATION:
        return f"The {check.name} correlates with {predictor!r} at {r:.2f}"
    return None
