"""The small table of the first screen: a row for each view, and one for band power."""

from collections.abc import Sequence

import numpy as np

from ... import wording
from ..._contents import CohortContents
from .._parts import Cell, Table
from ._analysis import Analysis
from ._pair_tests import PairTests

_NOTHING = Cell(wording.MISSING)
_DIFFERS, _BAND, _BEYOND, _WHERE, _CHANGE = "differs", "band", "beyond", "where", "change"


def strength(tests: PairTests) -> tuple[float, ...]:
    """Rank a view by how well it shows a study's answer; the greatest is the best."""
    plain = tests.whole_graph["p_adjusted"]
    return (
        tests.differs_beyond_power,
        wording.passes(plain),
        tests.n_passing > 0,
        not tests.view.thresholded,  # The drawn graph is the weakest view for tests.
        -plain,
    )


def verdict_table(
    contents: CohortContents, analyses: Sequence[Analysis], tests: Sequence[PairTests]
) -> Table:
    """Return the verdicts. Of several bands, each row quotes the one where it is clearest."""
    plain = [own for own in tests if not own.beyond_power]
    main = [own for own in plain if own.analysis.is_main]
    rows = {}
    for view in dict.fromkeys(own.view for own in main):
        same_view = [own for own in plain if own.view is view]
        rows[view.name] = _view_row(same_view)
    if main and (power := _power_row(analyses)):
        rows["power"] = power

    differs = "Differs as a whole?"
    if contents.first.design == "predictor":
        differs = f"Goes with {contents.first.predictor}?"
    headings = {"name": "What was tested", _DIFFERS: differs}
    if len(contents.comparisons) > 1:
        headings[_BAND] = "Clearest in"
    headings |= {
        _BEYOND: "Beyond power?",
        _WHERE: "Passing one by one",
        _CHANGE: "Change differs by group?",
    }
    columns = [
        (heading, [row.get(column, _NOTHING) for row in rows.values()])
        for column, heading in headings.items()
    ]
    corrected = "views and bands" if len(contents.comparisons) > 1 else "views"
    footnote = f"A view's p is that of its whole graph, adjusted over the {corrected}."
    if any(own.view.thresholded for own in main):
        footnote += f" {wording.TESTED_EDGES}"
    if "power" in rows:
        footnote += " An electrode counts if its absolute or its relative power passes."
    return Table.from_columns("Verdicts", columns, footnote=footnote)


def _view_row(same_view: Sequence[PairTests]) -> dict[str, Cell]:
    main = [own for own in same_view if own.analysis.is_main]
    best = max(main, key=_clarity)
    plain, beyond = best.whole_graph["p_adjusted"], best.whole_graph["p_beyond_power"]
    n_bands = sum(wording.passes(own.whole_graph["p_adjusted"]) for own in main)
    row = {
        "name": Cell(wording.capitalized(best.view.label), choose=best.choices, link="where"),
        _DIFFERS: _verdict(plain),
        _BAND: _band(best.analysis.band, n_bands),
        _WHERE: Cell(f"{best.n_passing} of {len(best.pairs)} pairs"),
    }
    if best.is_discounted:
        row[_BEYOND] = Cell("cannot tell")
    elif wording.passes(plain):  # Otherwise there is no difference for power to explain.
        row[_BEYOND] = _verdict(beyond, "not shown")
    if changes := [own for own in same_view if not own.analysis.is_main]:
        row[_CHANGE] = _verdict(min(own.whole_graph["p_adjusted"] for own in changes))
    return row


def _clarity(tests: PairTests) -> tuple[float, ...]:
    """Rank one view's bands: those that differ beyond power first, and then by their p-value."""
    return tests.differs_beyond_power, -tests.whole_graph["p_adjusted"]


def _power_row(analyses: Sequence[Analysis]) -> dict[str, Cell]:
    tested = [
        (analysis, power)
        for analysis in analyses
        if (power := analysis.comparison.power) is not None and np.isfinite(power.p_value)
    ]
    main = [(analysis, power) for analysis, power in tested if analysis.is_main]
    if not main:
        return {}
    best, power = min(main, key=lambda pair: pair[1].p_value)
    tests = wording.trusted_power_tests(power)
    passed = tests.loc[tests["p_adjusted"].map(wording.passes), "electrode"]
    row = {
        "name": Cell("Band power", choose=best.choices, link="power"),
        _DIFFERS: _verdict(power.p_value),
        _BAND: _band(best.band, sum(wording.passes(own.p_value) for _, own in main)),
        _WHERE: Cell(f"{passed.nunique()} of {len(best.cap.labels)} electrodes"),
    }
    if changes := [own.p_value for analysis, own in tested if not analysis.is_main]:
        row[_CHANGE] = _verdict(min(changes))
    return row


def _verdict(p_value: float, otherwise: str = "not found") -> Cell:
    if np.isnan(p_value):
        return _NOTHING
    if wording.passes(p_value):
        return Cell("yes", wording.p_equals(p_value), passes=True)
    return Cell(otherwise, wording.p_equals(p_value))


def _band(clearest: str, n_passing: int) -> Cell:
    return Cell(clearest, f"and {n_passing - 1} more" if n_passing > 1 else "")
