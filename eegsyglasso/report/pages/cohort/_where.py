"""The section Where: which pairs of electrodes differ, in each view."""

from collections.abc import Sequence

import pandas as pd

from ....groups import edge_shares
from ....subject import VIEWS, pair_name
from ... import wording
from ..._contents import CohortContents, couplings_of
from .._data import SubjectValues
from .._parts import Cell, Choice, Panel, Section, Sentences, Table, number_cell, p_cell
from ._analysis import Analysis
from ._pair_tests import PairTests

_TESTS = {"plain": "As measured", "beyond": "Beyond power"}
_MOST_SETS = 10
_OVERESTIMATES = "The largest effects are overestimates, since they were picked for their size."


def pair_tests(analyses: Sequence[Analysis]) -> list[PairTests]:
    """Return the tests that were run: of each view, as measured and perhaps beyond power."""
    tests: list[PairTests] = []
    for analysis in analyses:
        for row in analysis.comparison.global_tests.itertuples():
            tests.append(PairTests(analysis, VIEWS[row.view], False, len(tests)))
            if pd.notna(row.p_beyond_power):
                tests.append(PairTests(analysis, VIEWS[row.view], True, len(tests)))
    return tests


def subject_values(tests: Sequence[PairTests]) -> dict[str, dict[str, SubjectValues]]:
    """Return every subject's value of the tested pairs, by band and view."""
    same_values: dict[tuple[str, str], list[PairTests]] = {}
    for own in tests:
        same_values.setdefault((own.analysis.band, own.view.name), []).append(own)
    found: dict[str, dict[str, SubjectValues]] = {}
    for (band, view), same in same_values.items():
        # Each test's clearest pair comes first, then each test's second clearest, and so on.
        ranks = pd.concat([own.pairs["pair"].reset_index(drop=True) for own in same])
        ranked_pairs = ranks.sort_index(kind="stable").unique()
        values = couplings_of(same[0].comparison, view)
        if VIEWS[view].thresholded:
            values = edge_shares(values)
        found.setdefault(band, {})[view] = SubjectValues(values, ranked_pairs)
    return found


def where_section(
    contents: CohortContents, analyses: Sequence[Analysis], tests: Sequence[PairTests]
) -> Section | None:
    """Return the section, if anything was tested."""
    if not tests:
        return None
    views = {own.view.name: wording.capitalized(own.view.label) for own in tests}
    kinds = {own.choices["test"]: _TESTS[own.choices["test"]] for own in tests}
    panels = []
    for view in views:
        panels.append(
            Panel(caveat=wording.view_introduction(VIEWS[view]), shown_for={"view": view})
        )
        for analysis in analyses:
            panels += [_panel(analysis, view, kind, tests) for kind in kinds]
    not_tested = Sentences("Not tested", wording.cohort_notes(contents, "view"), folded=True)
    panels += [
        Panel(caveat=f"{_OVERESTIMATES} {wording.MEANING_OF_HIGHER}"),
        Panel(tables=[_whole_graph_table(tests)], lists=[not_tested]),
    ]
    choices = [Choice("view", "View", views), Choice("test", "Test", kinds)]
    return Section("where", "Where", panels, choices, pair_chooser=True)


def _panel(analysis: Analysis, view: str, kind: str, tests: Sequence[PairTests]) -> Panel:
    choices = analysis.choices | {"view": view, "test": kind}
    own = next((own for own in tests if own.choices == choices), None)
    if own is None:
        title = analysis.title(f"{VIEWS[view].label}, {_TESTS[kind].lower()}")
        return Panel(title=title, paragraphs=["This was not tested."], shown_for=choices)
    tables = [own.table()]
    if own.view.thresholded and not own.beyond_power:
        tables.append(_connected_sets(own))
    return Panel(
        title=own.title,
        paragraphs=[own.sentence()],
        figures=own.figures(),
        tables=tables,
        shown_for=choices,
    )


def _connected_sets(tests: PairTests) -> Table:
    rows = []
    for found in tests.comparison.components.head(_MOST_SETS).itertuples():
        edges = tests.pairs[tests.pairs["component"] == found.component]
        names = wording.joined(map(pair_name, edges["source"], edges["target"]), most=5)
        rows.append(
            [Cell(names), *map(number_cell, (found.n_edges, found.t_sum)), p_cell(found.p_value)]
        )
    return Table(
        "Connected sets of edges (the network-based statistic)",
        ["Edges", "Number", "Summed statistic", "Family-wise p"],
        rows,
        footnote="A set that passes says nothing of any one edge in it.",
    )


def _whole_graph_table(tests: Sequence[PairTests]) -> Table:
    plain = [own for own in tests if not own.beyond_power]
    columns = [
        ("View", [Cell(own.title, choose=own.choices, link="where") for own in plain]),
        ("Uncorrected p", [_plain_p(own.whole_graph["p_value"]) for own in plain]),
        ("Adjusted p", [p_cell(own.whole_graph["p_adjusted"]) for own in plain]),
        ("Beyond power, adjusted p", [p_cell(own.whole_graph["p_beyond_power"]) for own in plain]),
        ("Pairs that pass", [number_cell(own.n_passing) for own in plain]),
    ]
    return Table.from_columns("Every test of a whole graph", columns, folded=True)


def _plain_p(p_value: float) -> Cell:
    """Return an uncorrected p-value, which is never marked as passing."""
    return Cell(wording.p_number(p_value), value=p_value)
