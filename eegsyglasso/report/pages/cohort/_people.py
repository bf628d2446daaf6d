"""The section People: who took part, and each subject's own graph."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ... import charts, wording
from ..._contents import CohortContents, couplings_of
from .._drawn_graph import coupling_edges
from .._parts import Cell, Figure, Panel, Section, Sentences, Table, number_cell, number_column
from ._analysis import Analysis
from ._quality import QUALITY_COLUMNS

_NAMES = {"person": "Person", "group": "Group", "condition": "Condition"}


def people_section(contents: CohortContents, analyses: Sequence[Analysis]) -> Section:
    """Return the section, given the main design's analysis in each band."""
    failed = {
        band: [f"{subject}: {why}" for subject, why in study.failed.items()]
        for band, study in contents.studies.items()
    }
    lists = [
        Sentences("Subjects that could not be analysed", wording.once_over_bands(failed)),
        Sentences("Who was counted", wording.cohort_notes(contents, "design", "groups")),
    ]
    return Section("people", "People", [*map(_panel, analyses), Panel(lists=lists)])


def people_data(analysis: Analysis) -> dict[str, Any]:
    """Return each subject's graph and remarks, and the curve of every edge that anyone has."""
    comparison = analysis.comparison
    # A negative weight in Ψ is a positive coupling.
    couplings = -couplings_of(comparison, "graph")
    subjects = []
    for own, row in zip(couplings, comparison.subjects.itertuples(), strict=True):
        pairs = np.flatnonzero(own)
        pairs = pairs[np.argsort(np.abs(own[pairs]), kind="stable")]  # The strongest lie on top.
        widths = charts.line_widths(own[pairs], np.abs(own).max(initial=0))
        remarks = comparison.remarks[row.subject]
        subjects.append(
            {
                "name": row.subject,
                "title": _subject_title(row),
                "pairs": pairs.tolist(),
                "widths": (np.sign(own[pairs]) * widths).round(1).tolist(),
                "remarks": wording.quality_remarks(remarks) + remarks.shortfalls,
            }
        )
    present = np.flatnonzero(couplings.any(axis=0))
    curves = dict(zip(map(str, present), analysis.cap.paths(present), strict=True))
    return {"subjects": subjects, "curves": curves}


def _subject_title(row: Any) -> str:
    marks = [mark for mark in (row.group, row.condition) if pd.notna(mark)]
    if not row.converged:
        marks.append("NOT CONVERGED")
    name = f"{row.subject} ({', '.join(marks)})" if marks else row.subject
    return f"{name}: {row.n_trials} trials, {wording.counted(row.n_node_edges, 'edge')}"


def _panel(analysis: Analysis) -> Panel:
    empty_head = charts.graph_chart(
        analysis.cap, coupling_edges(np.empty(0)), "The chosen subject's graph", regions=True
    )
    return Panel(
        title=analysis.title("every subject"),
        paragraphs=["Choose a subject to see their graph, or a heading to sort by it."],
        tables=[_table(analysis)],
        figures=[Figure(analysis.file_name("subject"), "", empty_head, {"draw": "person"})],
        shown_for={"band": analysis.band},
        side_by_side=True,
    )


def _table(analysis: Analysis) -> Table:
    comparison = analysis.comparison
    subjects = comparison.subjects
    columns = [("Subject", [Cell(name, choose={"subject": name}) for name in subjects["subject"]])]
    for name, heading in _NAMES.items():
        if not subjects[name].equals(subjects["subject"]):
            columns.append((heading, _words(subjects[name])))
    for name, values in comparison.variables.items():
        if name not in (*_NAMES, *QUALITY_COLUMNS):
            numeric = values.dtype.kind == "f"
            columns.append((name, number_column(values) if numeric else _words(values)))
    for name, heading in QUALITY_COLUMNS.items():
        if subjects[name].nunique() > 1 or name == "n_trials":
            columns.append((heading, number_column(subjects[name])))
    if subjects["compared"].any() and not subjects["compared"].all():
        columns.append(("Tested", _words(subjects["compared"].map({True: "yes", False: "no"}))))
    if not subjects["converged"].all():
        columns.append(("Converged", _words(subjects["converged"].map({True: "yes", False: "no"}))))
    doubts = [wording.doubts(comparison.remarks[name]) for name in subjects["subject"]]
    if any(doubts):
        columns.append(("Remarks", [number_cell(len(own)) for own in doubts]))
    return Table.from_columns(wording.counted(len(subjects), "subject"), columns, sortable=True)


def _words(values: pd.Series) -> list[Cell]:
    return [Cell(wording.MISSING if pd.isna(value) else str(value)) for value in values]
