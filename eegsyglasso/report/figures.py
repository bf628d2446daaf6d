"""Which Matplotlib figures each kind of result gets, and their files."""

import importlib
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from data_loaders import Note

from .. import plotting
from ..groups import Comparison
from ..subject import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..cortex import Cortex

FORMATS = ("png", "svg", "pdf")

_DPI = 200
_PNG_COMPRESSION = 2  # Pillow's default of 6 takes up to twice as long.
# Embedded TrueType, as journals ask; and no dates or random IDs, so that reruns give equal files.
_STYLE: Any = {
    "pdf.fonttype": 42,
    "svg.hashsalt": "eegsyglasso",
    "figure.constrained_layout.use": False,
    "figure.autolayout": False,
}
_CORTEX_TITLES = {"source_couplings": "Coupled sources", "region_power": "Power by region"}
_METADATA = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@dataclass(frozen=True)
class ReportFigure:
    """A figure that is yet to be drawn.

    It names its function and does not hold it, so that a run can list its figures without
    waiting for Matplotlib to be imported.
    """

    name: str
    title: str
    function: str
    arguments: tuple[Any, ...]
    package: str = "plotting"

    @property
    def file_name(self) -> str:
        """The name of the figure's PNG file."""
        return f"{self.name}.png"

    def draw(self) -> "Figure":
        """Return the figure."""
        package = importlib.import_module(f"..{self.package}", __package__)
        return getattr(package, self.function)(*self.arguments)


@dataclass(frozen=True)
class Drawn:
    """The PNG files of the figures that could be drawn, by name, and a note on each other."""

    files: dict[str, bytes]
    notes: list[str]


def subject_figures(result: Result) -> list[ReportFigure]:
    """Return the figures of a subject's folder."""
    figures = [
        ReportFigure("scalp", "Graph over electrodes", "plot_scalp", (result,)),
        ReportFigure("topomap", "Degree and strength", "plot_topomap", (result,)),
        ReportFigure("temporal", "Graph over time", "plot_temporal", (result,)),
    ]
    if "trial" in result.factors:
        figures.append(ReportFigure("trials", "Graph over trials", "plot_trials", (result,)))
    if result.lagged is not None:
        figures.append(ReportFigure("lagged", "Graph of lagged coupling", "plot_lagged", (result,)))
    return figures


def all_subject_figures(result: Result) -> list[ReportFigure]:
    """Return the figures of a subject's folder, and then those that are drawn only on request."""
    figures = subject_figures(result)
    if result.conduction_factor is not None:
        title = "What the head alone gives"
        figures.append(ReportFigure("conduction", title, "plot_conduction", (result,)))
    if plotting.can_draw_brain(result):
        title = "Sensors around a glass brain"
        figures.append(ReportFigure("glass_brain", title, "plot_glass_brain", (result,)))
    return figures


def pair_figures(first: Result, second: Result) -> list[ReportFigure]:
    """Return the figures of two subjects side by side."""
    figures = [
        ReportFigure(f"pair_{kind}", kind, "plot_pair", (first, second, kind))
        for kind in ("scalp", "temporal", "degree", "strength")
    ]
    return [*figures, ReportFigure("pair_lags", "lags", "plot_lag_profile", (first, second))]


def cohort_figures(comparison: Comparison) -> list[ReportFigure]:
    """Return the figures that the design allows, those of the tested couplings first."""
    figures = _coupling_figures(comparison, "group", "Where: {} coupling")
    if comparison.interaction is not None:
        title = "Where: {} coupling, the change between groups"
        figures += _coupling_figures(comparison.interaction, "group_interaction", title)
    if comparison.subjects["converged"].any():
        figures.append(ReportFigure("group_measures", "Measures", "plot_measures", (comparison,)))
    groups = tuple(comparison.groups.values())
    if len(comparison.contrast) == 2:
        figures += _contrast_figures(comparison)
    elif len(groups) == 1:
        figures.append(ReportFigure("group_consensus", "Consensus graph", "plot_consensus", groups))
    if groups and len(groups[0].lags_ms):
        figures.append(ReportFigure("group_lags", "Lag profiles", "plot_lag_profile", groups))
    return figures


def _coupling_figures(comparison: Comparison, prefix: str, title: str) -> list[ReportFigure]:
    return [
        ReportFigure(
            f"{prefix}_{view}", title.format(view), "plot_coupling_tests", (comparison, view)
        )
        for view in comparison.coupling_tests["view"].unique()
    ]


def _contrast_figures(comparison: Comparison) -> list[ReportFigure]:
    """Return the figures that set the drawn graphs of two groups side by side."""
    pair = tuple(comparison.groups[name] for name in comparison.contrast)
    difference = "Difference of the drawn graphs"
    return [
        ReportFigure("group_consensus", "Consensus graphs", "plot_pair", pair),
        ReportFigure("group_difference", difference, "plot_difference", (comparison,)),
        ReportFigure("group_degree", "Mean degree", "plot_pair", (*pair, "degree")),
        ReportFigure("group_strength", "Mean strength", "plot_pair", (*pair, "strength")),
    ]


def cortex_figures(located: "Cortex") -> list[ReportFigure]:
    """Return the figures of the sources, and those of their change between groups."""
    figures = []
    for prefix, own in (("", located), ("interaction_", located.interaction)):
        if own is None:
            continue
        for name, title in _CORTEX_TITLES.items():
            figures.append(ReportFigure(prefix + name, title, f"plot_{name}", (own,), "cortex"))
    return figures


def by_band(figures: Mapping[str, list[ReportFigure]]) -> dict[str, list[ReportFigure]]:
    """Keep the file names of several bands' figures apart."""
    if len(figures) == 1:
        return dict(figures)
    return {
        band: [replace(figure, name=f"{figure.name}_{band}") for figure in own]
        for band, own in figures.items()
    }


def render(figures: Iterable[ReportFigure], formats: Sequence[str] = ("png",)) -> dict[str, bytes]:
    """Draw the figures, and return the content of their files by name."""
    import matplotlib as mpl  # A rerun that redraws nothing does not wait for this import.

    files: dict[str, bytes] = {}
    with mpl.rc_context(_STYLE):
        for figure in figures:
            drawn = figure.draw()
            _fix_layout(drawn)
            for suffix in formats:
                files[f"{figure.name}.{suffix}"] = _file(drawn, suffix)
    return files


def render_each(figures: Iterable[ReportFigure]) -> Drawn:
    """Draw the figures as PNG. One that fails costs only itself, and never a fit or a report."""
    files: dict[str, bytes] = {}
    notes: list[str] = []
    for figure in figures:
        try:
            files |= render([figure])
        except Exception as error:  # Fonts, back ends and libraries fail in many ways.
            cause = f"{type(error).__name__}: {error}".splitlines()[0].rstrip(".")
            notes.append(Note(f"The figure {figure.file_name} could not be drawn ({cause})."))
    return Drawn(files, notes)


def render_subject(result: Result) -> dict[str, bytes]:
    """Return the PNG files of a subject's folder."""
    return render(subject_figures(result))


def _fix_layout(figure: "Figure") -> None:
    """Lay the figure out once. Otherwise savefig would draw it twice for each file."""
    figure.set_dpi(_DPI)
    engine = figure.get_layout_engine()
    if engine is not None:
        engine.execute(figure)
    figure.set_layout_engine(None)


def _file(figure: Any, suffix: str) -> bytes:
    buffer = io.BytesIO()
    if suffix == "png":
        from PIL import Image

        figure.canvas.draw()
        image = Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")
        image.save(buffer, "png", dpi=(_DPI, _DPI), compress_level=_PNG_COMPRESSION)
    else:
        figure.savefig(buffer, format=suffix, dpi=_DPI, metadata=_METADATA[suffix])
    return buffer.getvalue()


def brain_plates(result: Result) -> list[ReportFigure]:
    """Return the glass brain, if the electrodes have positions."""
    return [figure for figure in all_subject_figures(result) if figure.name == "glass_brain"]


Plate, subject_plates, report_plates = ReportFigure, subject_figures, all_subject_figures
pair_plates, cohort_plates = pair_figures, cohort_figures
