"""The section Graphs: the groups' drawn graphs, and the measures that sum them up."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .... import plotting
from ...._types import Array
from ....groups import Comparison, GroupGraph
from ....subject import MEASURES
from ... import charts, wording
from ..._contents import CohortContents, couplings_of
from .._data import json_numbers
from .._parts import (
    Cell,
    Figure,
    Panel,
    Section,
    Table,
    interval_cell,
    number_cell,
    number_column,
    p_cell,
)
from ._analysis import Analysis
from ._dots import level_colour

_LEAST_SHARE = 0.5  # of a group's subjects, who must have an edge for it to be drawn
_MOST_GROUPS = 6
_UNCORRECTED_INTERVALS = (
    "The intervals are not corrected for the number of measures, so one can exclude zero although "
    "its adjusted p does not pass."
)


def graphs_section(contents: CohortContents, analyses: Sequence[Analysis]) -> Section | None:
    """Return the section, unless no fit converged."""
    fitted = [own for own in analyses if own.comparison.subjects["converged"].any()]
    if not fitted:
        return None
    panels = [
        _consensus_panel(own, contents.first_results[own.band].density["node"])
        for own in fitted
        if own.is_main
    ]
    if contents.first.subjects["conduction_share"].notna().any():
        panels.append(Panel(caveat=wording.HEAD_CAVEAT))
    return Section("graphs", "Graphs", [*panels, *map(_measure_panel, fitted)])


def consensus_figures(analysis: Analysis) -> list[Figure]:
    """Draw the edges that most of a group's subjects have, for each group."""
    comparison = analysis.comparison
    groups = list(comparison.groups.values())[:_MOST_GROUPS]
    if groups:
        return [_consensus(analysis, own.name, own.title, own.weights) for own in groups]
    fitted = couplings_of(comparison, "graph")[comparison.subjects["converged"]]
    if not len(fitted):
        return []
    return [_consensus(analysis, "all", f"All {wording.counted(len(fitted), 'subject')}", fitted)]


def _consensus(analysis: Analysis, level: str, title: str, weights: Array) -> Figure:
    shares = (weights != 0).mean(axis=0)
    pairs = np.flatnonzero(shares >= _LEAST_SHARE)
    edges = charts.Edges(title, level_colour(analysis.comparison, level), pairs, shares[pairs])
    caption = (
        f"{title}: the {wording.counted(len(pairs), 'edge')} that at least {_LEAST_SHARE:.0%} of "
        "the subjects have."
    )
    chart = charts.graph_chart(
        analysis.cap, [edges], caption, regions=True, width_label="share of subjects"
    )
    return Figure(analysis.file_name(f"consensus_{level}"), caption, chart)


def measure_data(comparison: Comparison) -> dict[str, Any]:
    """Return every subject's measures, for the scripts."""
    return {
        name: {
            "title": MEASURES[name][0],
            "unit": wording.capitalized(MEASURES[name][1]),
            "values": json_numbers(comparison.subjects[name].to_numpy(dtype=float), 6),
        }
        for name in _meaningful(comparison)["measure"]
    }


def _consensus_panel(analysis: Analysis, density: float) -> Panel:
    comparison = analysis.comparison
    subjects = comparison.subjects
    means = subjects[subjects["converged"]].mean(numeric_only=True).to_dict()
    figures = consensus_figures(analysis)
    groups = list(comparison.groups.values())[:_MOST_GROUPS]
    if groups and len(groups[0].lags_ms):
        figures.append(_lag_profiles(analysis, groups))
    paragraphs = [wording.head_sentences(means, density), wording.time_sentences(means)]
    return Panel(
        title=analysis.title("the graph of an average subject"),
        paragraphs=[" ".join(sentences) for sentences in paragraphs if sentences],
        figures=figures,
        shown_for={"band": analysis.band},
    )


def _lag_profiles(analysis: Analysis, groups: Sequence[GroupGraph]) -> Figure:
    curves = [
        charts.Series(
            group.title,
            level_colour(analysis.comparison, group.name),
            group.lags_ms,
            group.lag_profiles.mean(0),
        )
        for group in groups
    ]
    noise = groups[0].noise_profiles.mean(axis=0)
    if np.isfinite(noise).all():
        lags = groups[0].lags_ms
        curves.append(charts.Series("white noise", charts.NEUTRAL_COLOUR, lags, noise, dashed=True))
    chart = charts.line_chart(
        curves, "Lag (ms)", "Share of the edges over time", simulated=analysis.cap.simulated
    )
    return Figure(analysis.file_name("lags"), "The graph over time, by lag.", chart)


def _meaningful(comparison: Comparison) -> pd.DataFrame:
    """Return the tests of the measures that can mean something on this cap."""
    names = plotting.measures_to_show(comparison)
    return comparison.tests[comparison.tests["measure"].isin(names)]


def _measure_panel(analysis: Analysis) -> Panel:
    comparison = analysis.comparison
    tests = _meaningful(comparison).sort_values("p_value", kind="stable")
    if tests.empty:
        return Panel()
    names = [
        Cell(MEASURES[name][0], MEASURES[name][1], choose={"measure": name})
        for name in tests["measure"]
    ]
    columns = [("Measure", names)]
    for column, heading in wording.mean_headings(comparison).items():
        columns.append((heading, [*map(number_cell, tests[column])]))
    estimate = "Slope" if comparison.design == "predictor" else "Difference"
    columns += [
        (f"{estimate}, 95% interval", [*map(interval_cell, tests["ci_low"], tests["ci_high"])]),
        (wording.effect_label(comparison), number_column(tests["effect_size"])),
        ("Adjusted p", [*map(p_cell, tests["p_adjusted"])]),
    ]
    footnote = wording.adjustment_note(comparison, "Means")
    if tests["ci_low"].notna().any():
        footnote = f"{_UNCORRECTED_INTERVALS} {footnote}".strip()
    return Panel(
        title=analysis.title("measures of the graphs"),
        paragraphs=[wording.measures_sentence(tests)],
        tables=[Table.from_columns("Measures, by their p-value", columns, footnote=footnote)],
        figures=[Figure(analysis.file_name("measure"), script={"draw": "measure"})],
        shown_for=analysis.choices,
        side_by_side=True,
    )
