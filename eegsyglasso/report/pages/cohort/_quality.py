"""The section Data quality: what else differs between the groups, and what was left out."""

from collections.abc import Sequence

import pandas as pd

from data_loaders import kind_of

from ... import wording
from ..._contents import CohortContents
from .._parts import Cell, Panel, Section, Sentences, Table
from ._analysis import Analysis

# The numeric columns of subjects.tsv that describe a recording, with their headings.
QUALITY_COLUMNS = {
    "n_trials": "Trials used",
    "n_rejected": "Trials rejected",
    "n_interpolated": "Channels rebuilt",
    "blink_rate": "Blinks a minute",
    "muscle": "Muscle (dB)",
    "hum": "Mains hum (dB)",
    "rank": "Rank",
}
# Notes of these kinds stand on the first screen, or in another section.
_SHOWN_ELSEWHERE = ("people", "confound", "design", "groups", "view", "footing", "method")
_NAMED_SUBJECTS = 12
_FOOTNOTE = (
    "Each cell has the mean and the range. Muscle is power at 30–45 Hz relative to 4–30 Hz. "
    "Hum is the height of the mains line above the spectrum around it. Blinks and hum are as "
    "recorded, before any correction."
)


def quality_section(contents: CohortContents, analyses: Sequence[Analysis]) -> Section:
    """Return the section, given the main design's analysis in each band."""
    by_band = {own.band: _other_notes(contents, own) for own in analyses}
    notes = [*wording.once_over_bands(by_band), *wording.run_notes(contents)]
    panels = [*map(_panel, analyses), Panel(lists=[Sentences("Notes on the run", notes)])]
    return Section("quality", "Data quality", panels)


def _other_notes(contents: CohortContents, analysis: Analysis) -> list[str]:
    comparison = analysis.comparison
    under_power = None if comparison.power is None else comparison.power.doubt
    return [
        note
        for note in [*contents.studies[analysis.band].notes, *comparison.notes]
        if kind_of(note) not in _SHOWN_ELSEWHERE and note != under_power
    ]


def _panel(analysis: Analysis) -> Panel:
    subjects = analysis.comparison.subjects
    having: dict[str, list[str]] = {}
    for subject, own in analysis.comparison.remarks.items():
        for remark in dict.fromkeys([*wording.quality_remarks(own), *own.shortfalls]):
            having.setdefault(remark, []).append(subject)
    shared = [remark for remark, who in having.items() if len(who) == len(subjects)]
    single = [
        f"{wording.joined(who, most=_NAMED_SUBJECTS)}: {remark}"
        for remark, who in having.items()
        if len(who) < len(subjects)
    ]
    return Panel(
        title=analysis.title("the recordings"),
        paragraphs=[
            wording.rejection_sentence(subjects),
            wording.convergence_sentence(subjects),
            wording.doubts_sentence(analysis.comparison.remarks),
        ],
        tables=[_table(analysis)],
        lists=[
            Sentences("In every subject", shared),
            Sentences("Remarks on single subjects", sorted(single), folded=True),
        ],
        shown_for={"band": analysis.band},
    )


def _table(analysis: Analysis) -> Table:
    subjects = analysis.comparison.subjects
    names = ["group", "condition"] if analysis.comparison.within else ["group"]
    cell_of = subjects[names].apply(lambda row: ", ".join(row.dropna()) or "No group", axis=1)
    cells = dict(list(subjects.groupby(cell_of)))
    described = QUALITY_COLUMNS | {"recorded_sfreq": "Recorded rate (Hz)"}
    rows = [
        [Cell(heading), *(_mean_and_range(members[name]) for members in cells.values())]
        for name, heading in described.items()
        if subjects[name].notna().any()
    ]
    if subjects["reference"].notna().any():
        references = (wording.joined(own["reference"].dropna().unique()) for own in cells.values())
        rows.append([Cell("Reference"), *map(Cell, references)])
    headings = [f"{name} ({wording.counted(len(own), 'subject')})" for name, own in cells.items()]
    footnote = _FOOTNOTE
    if subjects["blink_rate"].notna().any():
        footnote = f"{footnote} {wording.blink_caveat(analysis.comparison.labels)}".strip()
    return Table("Recordings by group", ["What was measured", *headings], rows, footnote)


def _mean_and_range(column: pd.Series) -> Cell:
    values = column.astype(float)
    spread = ""
    if values.nunique() > 1:
        spread = f"({wording.number(values.min())} to {wording.number(values.max())})"
    return Cell(wording.number(values.mean()), spread)
