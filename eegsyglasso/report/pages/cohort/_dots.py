"""Which subjects make up each dot of the figures that show every person."""

from typing import Any

from .... import plotting
from ....groups import Comparison, Plan
from ... import wording
from ..._contents import plan_of


def design_data(comparison: Comparison) -> dict[str, Any]:
    """Return what ``assets/dots.js`` needs to show any value as this design compares it.

    A dot is the mean over its ``rows`` of the table of subjects, less that over its ``baseline``.
    """
    plan = plan_of(comparison)
    paired = plan.kind in ("paired", "repeated")
    change = None
    if plan.baseline is not None and not paired:
        change = wording.change_name(comparison)
    return {
        "dots": _dots(comparison, plan),
        # The drawn graph is tested on equally many recordings of everyone, where that matters.
        "edgeDots": _dots(
            comparison, plan.with_equal_recordings() if plan.recordings_follow_design else plan
        ),
        "levels": list(plan.levels) or ["all"],
        "colours": [level_colour(comparison, level) for level in plan.levels or ["all"]],
        "note": dots_note(comparison),
        "levelHeading": "Condition" if paired else "Group",
        "paired": paired,
        "change": change,
        "predictor": None if plan.predictor_values is None else wording.predictor_name(comparison),
    }


def level_colour(comparison: Comparison, level: str) -> str:
    """Return the colour of a group or condition. The first is orange, as a positive effect is."""
    names = list(dict.fromkeys([*plan_of(comparison).levels, *comparison.groups, level]))
    return plotting.group_colour(names.index(level))


def dots_note(comparison: Comparison, beyond_power: bool = False) -> str:
    """Say what the marks of such a figure are."""
    marks = "A dot is a person, and a bar is a mean."
    if comparison.design == "predictor":
        marks = "A dot is a person."
    return f"{marks} {wording.adjustment_note(comparison, 'Values', beyond_power)}".strip()


def _dots(comparison: Comparison, plan: Plan) -> list[dict[str, Any]]:
    if not plan.cells:
        fitted = comparison.subjects.loc[comparison.subjects["converged"], "subject"]
        return [{"person": name, "level": 0, "rows": [int(row)]} for row, name in fitted.items()]
    if plan.kind == "paired":
        return [
            {"person": person, "level": level, "rows": _integers(rows)}
            for level, cells in enumerate([plan.cells, plan.baseline or []])
            for person, rows in zip(plan.people, cells, strict=True)
        ]
    scores = plan.predictor_values
    return [
        {
            "person": person,
            "level": 0 if plan.codes is None else int(plan.codes[unit]),
            "rows": _integers(plan.cells[unit]),
            "baseline": None if plan.baseline is None else _integers(plan.baseline[unit]),
            "x": None if scores is None else float(scores[unit]),
        }
        for unit, person in enumerate(plan.people)
    ]


def _integers(rows: list[int]) -> list[int]:
    return [int(row) for row in rows]
