"""The section Cortex, for a cohort or for one subject: coupled sources, and power by region."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import charts, figures, wording
from .._contents import CohortContents, SubjectContents
from ._parts import Cell, Choices, Figure, Panel, Section, Sentences, Table, number_column, p_cell

if TYPE_CHECKING:
    from ...cortex import Cortex

_TABLE_ROWS = 10


@dataclass(frozen=True, kw_only=True)
class _Sources:
    """The sources of one design in one band.

    `images` has the figures that could be drawn, by the name of their function. `signs` says what
    a positive and a negative statistic mean, if the design gives them a meaning.
    """

    cortex: "Cortex"
    shown_for: Choices
    title_ending: str
    signs: tuple[str, str] | None
    images: Mapping[str, tuple[str, bytes]]

    def figures(self, function: str, description: str) -> list[Figure]:
        """Return a figure, or nothing if it could not be drawn."""
        if function not in self.images:
            return []
        name, png = self.images[function]
        return [Figure(name, chart=charts.image_chart(png, description), wide=True)]


def cortex_section(
    contents: CohortContents | SubjectContents, embed_pictures: bool = True
) -> Section | None:
    """Return the section, if sources were located. It holds the pictures, or names their files."""
    if not contents.cortex:
        return None
    panels = [Panel(caveat=wording.CORTEX_CAVEAT)]
    for sources in _every_analysis(contents):
        if not embed_pictures and sources.images:
            files = wording.joined(f"{name}.png" for name, _ in sources.images.values())
            text = f"The page has no room for these pictures. They are beside it: {files}."
            panels.append(Panel(paragraphs=[text], shown_for=sources.shown_for))
            sources = replace(sources, images={})
        panels += [_coupling_panel(sources), _power_panel(sources)]
    return Section("cortex", "Cortex", panels)


def _every_analysis(contents: CohortContents | SubjectContents) -> list[_Sources]:
    wanted = {band: figures.cortex_figures(own) for band, own in contents.cortex.items()}
    wanted = figures.by_band(wanted)
    every = []
    for band, main in contents.cortex.items():
        band_ending = f", {wording.band_title(band)}" if len(contents.cortex) > 1 else ""
        endings = [band_ending, f"{band_ending}, the change between groups"]
        for design, cortex in enumerate(filter(None, [main, main.interaction])):
            signs = None
            if cortex.signed and isinstance(contents, CohortContents):
                signs = wording.sign_labels(contents.designs[design][band])
            images = {
                figure.function: (figure.name, contents.images[figure.file_name])
                for figure in wanted[band]
                if figure.arguments[0] is cortex and figure.file_name in contents.images
            }
            every.append(
                _Sources(
                    cortex=cortex,
                    shown_for={"band": band, "design": str(design)},
                    title_ending=endings[design],
                    signs=signs,
                    images=images,
                )
            )
    return every


def _coupling_panel(sources: _Sources) -> Panel:
    cortex, drawn = sources.cortex, []
    if cortex.couplings["located"].any():  # An empty brain would only take up room.
        drawn = sources.figures("plot_source_couplings", "The coupled sources in a glass brain")
    return Panel(
        title=f"Coupled sources{sources.title_ending}",
        paragraphs=[" ".join(wording.source_sentences(cortex, sources.signs))],
        figures=drawn,
        tables=[_coupling_table(cortex.couplings)],
        shown_for=sources.shown_for,
    )


def _coupling_table(couplings: pd.DataFrame) -> Table:
    pairs = list(couplings.itertuples())
    columns = [
        (
            "One source" if couplings["located"].any() else "Pattern",
            [_source(pair, "a") for pair in pairs],
        ),
        ("The other", [_source(pair, "b") for pair in pairs]),
        ("Fit of each source", [_fits(pair) for pair in pairs]),
        ("t", number_column(couplings["t"])),
        ("Family-wise p", [*map(p_cell, couplings["p_value"])]),
        ("Beyond power, p", [*map(p_cell, couplings["p_beyond_power"])]),
    ]
    footnote = "A fit of 1 means that a dipole explains its pattern fully."
    if couplings["located"].any():
        footnote += (
            " After a region come the source's MNI coordinates, and how far it moves when the data "
            "is resampled."
        )
    return Table.from_columns("Lagged couplings, the strongest first", columns, footnote=footnote)


def _source(pair: Any, end: str) -> Cell:
    if not pair.located:
        return Cell("Not located,", f"since {pair.reason}") if end == "a" else Cell(wording.MISSING)
    place = ", ".join(wording.with_decimals(getattr(pair, f"{axis}_{end}"), 0) for axis in "xyz")
    radius = wording.number(getattr(pair, f"radius_{end}"))
    return Cell(getattr(pair, f"region_{end}"), f"({place}) ± {radius} mm")


def _fits(pair: Any) -> Cell:
    fits = [wording.with_decimals(fit, 2) for fit in (pair.fit_a, pair.fit_b)]
    return Cell(wording.MISSING if wording.MISSING in fits else " and ".join(fits))


def _power_panel(sources: _Sources) -> Panel:
    return Panel(
        title=f"Power by region{sources.title_ending}",
        paragraphs=[wording.region_power_sentence(sources.cortex, sources.signs)],
        figures=sources.figures("plot_region_power", "Power by region, on the inflated cortex"),
        tables=[_power_table(sources.cortex)],
        lists=[Sentences("Notes on the sources and the regions", sources.cortex.notes)],
        shown_for=sources.shown_for,
    )


def _power_table(cortex: "Cortex") -> Table:
    power = cortex.power
    if not cortex.tested:
        shown = power.nlargest(_TABLE_ROWS, "relative_power")
        columns = [
            ("Region", [*map(Cell, shown["region"])]),
            ("Power less the mean over regions (dB)", number_column(shown["relative_power"])),
        ]
        return Table.from_columns("The regions with the most power", columns, folded=True)
    shown = power.loc[power["t"].abs().nlargest(_TABLE_ROWS).index]
    columns = [
        ("Region", [*map(Cell, shown["region"])]),
        ("Power", [*map(Cell, shown["kind"])]),
        ("t" if cortex.signed else "√F", number_column(shown["t"])),
        ("Family-wise p", [*map(p_cell, shown["p_adjusted"])]),
    ]
    return Table.from_columns("The regions with the largest statistics", columns, folded=True)
