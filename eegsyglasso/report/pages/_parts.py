"""What a page is made of. ``templates/parts.html`` has a macro that shows each of these."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from markupsafe import Markup

from .. import wording

# Values of "design", "band", "view" or "test", all of which a reader can switch.
Choices = Mapping[str, str]

_DIGITS = 3  # that the largest number of a column is given


@dataclass(frozen=True)
class Cell:
    """A cell of a table.

    Attributes
    ----------
    text, detail : str
        The detail follows in a lighter type.
    value : float, optional
        Makes it a number, which is aligned to the right and sorted by size.
    passes : bool
        Marks a test that passes.
    choose : mapping
        What the page switches to when the cell is clicked.
    link : str, optional
        The name of the section that a click then leads to.
    """

    text: str
    detail: str = ""
    value: float | None = None
    passes: bool = False
    choose: Mapping[str, Any] = field(default_factory=dict)
    link: str | None = None

    @property
    def classes(self) -> str:
        """The cell's classes in the style sheet."""
        classes = {"number": self.value is not None, "passes": self.passes}
        return " ".join(name for name, applies in classes.items() if applies)


def number_cell(value: float | None) -> Cell:
    """Return a number, or a dash for a missing one."""
    known = float("nan") if value is None else float(value)
    return Cell(wording.number(known), value=known)


def number_column(values: Iterable[float | None]) -> list[Cell]:
    """Return numbers of one kind with equally many decimals, so that their points line up."""
    known = np.array(list(values), dtype=float)
    finite = known[np.isfinite(known)]
    decimals = 0
    if (finite != finite.round()).any():
        digits_before_the_point = math.floor(math.log10(np.abs(finite).max())) + 1
        decimals = max(_DIGITS - digits_before_the_point, 0)
    return [Cell(wording.with_decimals(value, decimals), value=value) for value in known]


def p_cell(p_value: float) -> Cell:
    """Return a corrected p-value, marked if it passes."""
    return Cell(wording.p_number(p_value), value=p_value, passes=wording.passes(p_value))


def interval_cell(low: float, high: float) -> Cell:
    """Return an interval, or a dash for a missing one."""
    ends = [wording.number(low), wording.number(high)]
    return Cell(wording.MISSING if wording.MISSING in ends else " to ".join(ends), value=low)


@dataclass(frozen=True)
class Table:
    """A table whose first column names its rows. Without rows it is not shown."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    footnote: str = ""
    folded: bool = False
    sortable: bool = False

    @classmethod
    def from_columns(
        cls, title: str, columns: Sequence[tuple[str, Sequence[Cell]]], **options: Any
    ) -> "Table":
        """Return a table of (heading, cells) columns, less those that have no value at all."""
        filled = [
            (heading, cells)
            for heading, cells in columns
            if any(cell.text != wording.MISSING for cell in cells)
        ]
        rows = list(zip(*(cells for _, cells in filled), strict=True))
        return cls(title, [heading for heading, _ in filled], rows, **options)


@dataclass(frozen=True)
class Figure:
    """A chart with its caption.

    Attributes
    ----------
    name : str
        The name of the file that it is saved as.
    caption : str
    chart : Markup
        Empty if a script draws it.
    script : mapping
        What the scripts need to know of it: ``draw`` names their function that draws it,
        ``chooses`` says what a click on it chooses, and ``matrix`` numbers its data.
    wide : bool
        Whether it takes two columns of a journal.
    """

    name: str
    caption: str = ""
    chart: Markup = field(default_factory=Markup)
    script: Mapping[str, str | int] = field(default_factory=dict)
    wide: bool = False


@dataclass(frozen=True)
class Sentences:
    """A titled list. Without items it is not shown."""

    title: str
    items: Sequence[str]
    folded: bool = False


@dataclass(frozen=True, kw_only=True)
class Panel:
    """A part of a section, which is seen only while all of `shown_for` is chosen."""

    title: str = ""
    paragraphs: Sequence[str] = ()
    code: str = ""
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()
    caveat: str = ""
    lists: Sequence[Sentences] = ()
    shown_for: Choices = field(default_factory=dict)
    side_by_side: bool = False  # the words and tables on the left, and the figure on the right


@dataclass(frozen=True)
class Choice:
    """A switch, with the words for each of its values."""

    name: str
    label: str
    options: Mapping[str, str]


@dataclass(frozen=True)
class Section:
    """A section that the navigation leads to."""

    name: str
    title: str
    panels: Sequence[Panel]
    choices: Sequence[Choice] = ()
    pair_chooser: bool = False


@dataclass(frozen=True, kw_only=True)
class Lead:
    """The first screen. `all_clear` is what it says if there is no warning."""

    question: str
    design: Sequence[str]
    answer: str
    verdicts: Table
    figures: Sequence[Figure]
    warnings: Sequence[str]
    simulated: str = ""
    identity_warnings: Sequence[str] = ()
    caveats: Sequence[str] = ()
    sources: str = ""
    all_clear: str = ""
    shown_for: Choices = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Page:
    """A whole report. Its `choices` hold for every section, and its `data` is for the scripts."""

    title: str
    leads: Sequence[Lead]
    sections: Sequence[Section]
    choices: Sequence[Choice]
    data: Mapping[str, Any]


def band_choice(bands: Sequence[str]) -> Choice:
    """Return the switch between bands."""
    return Choice("band", "Band", {band: wording.band_title(band) for band in bands})
