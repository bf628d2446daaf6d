"""What differs between the compared recordings besides the brain."""

import numpy as np
import pandas as pd

from data_loaders import Note, listing

from ._plan import Plan

_RATIO = 1.1
_SHARE = 0.05
_CORRELATION = 0.5
_EQUALIZE = "Consider equalizing trials (--equalize-trials)."


def confounds(subjects: pd.DataFrame, plan: Plan, predictor: str | None) -> list[str]:
    """Return a warning for each way of recording or cleaning that follows what is tested."""
    used = subjects["n_trials"]
    # Each with the difference that matters, where that is not a ratio; and the advice.
    checks = {
        "number of trials": (used, None, _EQUALIZE),
        "recording length in seconds": (subjects["recorded_seconds"], None, ""),
        "share of rejected trials": (
            subjects["n_rejected"] / (used + subjects["n_rejected"]),
            _SHARE,
            "",
        ),
        "share of rebuilt channels": (
            subjects["n_interpolated"] / subjects["n_channels"],
            _SHARE / 2,
            "",
        ),
        "original sampling rate in Hz": (
            subjects["recorded_sfreq"],
            0,
            "Other equipment can pass for an effect.",
        ),
        "share of continuous recordings": (
            subjects["continuous"],
            _SHARE,
            "Ready-cut epochs are filtered one by one.",
        ),
    }
    notes: list[str] = []
    for name, (column, margin, advice) in checks.items():
        values = column.astype(float).to_numpy()[:, None]
        if np.isnan(values[plan.rows]).any():  # format version 1 does not record everything
            continue
        if plan.kind == "predictor":
            finding = _follows(name, values, plan, str(predictor))
        else:
            finding = _differs(name, values, plan, margin)
        if finding:
            text = f"{finding}, which can by itself change the graphs. {advice}"
            notes.append(Note(text.strip(), "confound"))
    return notes


def _differs(name: str, values: np.ndarray, plan: Plan, margin: float | None) -> str | None:
    means = [float(side.mean()) for side in plan.sides(values) if len(side)]
    if len(means) < max(2, len(plan.levels)):
        return None
    change = plan.baseline is not None and plan.kind != "paired"
    if margin is None:
        margin = (_RATIO - 1) * (float(values[plan.rows].mean()) if change else min(means))
    if max(means) - min(means) <= margin + 1e-9:
        return None
    digits = ".3g" if max(map(abs, means)) < 1000 else ".0f"
    what = f"change in the {name}" if change else name
    return (
        f"The groups {listing(plan.levels, separator=' and ')} differ in their mean {what} "
        f"({' against '.join(format(mean, digits) for mean in means)})"
    )


def _follows(name: str, values: np.ndarray, plan: Plan, predictor: str) -> str | None:
    units = plan.units(values)[:, 0]
    if plan.design is None or np.ptp(units) <= _SHARE * np.abs(values[plan.rows]).mean():
        return None
    r = np.corrcoef(units, plan.design.effect[:, 0])[0, 1]
    return f"The {name} correlates with {predictor!r} at {r:.2f}" if abs(r) > _CORRELATION else None
