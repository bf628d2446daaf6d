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
# Without a date in them, a rerun gives equal files.
_METADATA = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@dataclass(frozen=True)
class ReportFigure:
    """A figure that is yet to be drawn.

    It names its function and does not hold it, so that a run can list its figures without
    waiting for Matplotlib to be imported.
    """

    name: str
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
        ReportFigure("scalp", "plot_scalp", (result,)),
        ReportFigure("topomap", "plot_topomap", (result,)),
        ReportFigure("temporal", "plot_temporal", (result,)),
    ]
    if "trial" in result.factors:
        figures.append(ReportFigure("trials", "plot_trials", (result,)))
    if result.lagged is not None:
        figures.append(ReportFigure("lagged", "plot_lagged", (result,)))
    return figures


def all_subject_figures(result: Result) -> list[ReportFigure]:
    """Return the figures of a subject's folder, and then those that are drawn only on request."""
    figures = subject_figures(result)
    for view in result.views:
        figures.append(ReportFigure(f"coupling_{view}", "plot_coupling", (result, view)))
    if result.conduction_factor is not None:
        figures.append(ReportFigure("conduction", "plot_conduction", (result,)))
    if result.spectra is not None:
        figures.append(ReportFigure("power", "plot_power", (result,)))
    if result.signal_quality is not None and result.signal_quality.blink_before is not None:
        figures.append(ReportFigure("blinks", "plot_blinks", (result,)))
    if plotting.can_draw_brain(result):
        figures.append(ReportFigure("glass_brain", "plot_glass_brain", (result,)))
    return figures


def pair_figures(first: Result, second: Result) -> list[ReportFigure]:
    """Return the figures of two subjects side by side."""
    figures = [
        ReportFigure(f"pair_{kind}", "plot_pair", (first, second, kind))
        for kind in ("scalp", "temporal", "degree", "strength")
    ]
    return [*figures, ReportFigure("pair_lags", "plot_lag_profile", (first, second))]


def cohort_figures(comparison: Comparison) -> list[ReportFigure]:
    """Return the figures that the design allows, those of its tests first."""
    figures = _test_figures(comparison, "group")
    if comparison.interaction is not None:
        figures += _test_figures(comparison.interaction, "group_interaction")
    if comparison.subjects["converged"].any():
        figures.append(ReportFigure("group_measures", "plot_measures", (comparison,)))
    groups = tuple(comparison.groups.values())
    if len(comparison.contrast) == 2:
        figures += _contrast_figures(comparison)
    elif len(groups) == 1:
        figures.append(ReportFigure("group_consensus", "plot_consensus", groups))
    if groups and len(groups[0].lags_ms):
        figures.append(ReportFigure("group_lags", "plot_lag_profile", groups))
    return figures


def _test_figures(comparison: Comparison, prefix: str) -> list[ReportFigure]:
    """Return a figure of each view's tests of pairs, and one of band power."""
    figures = [
        ReportFigure(f"{prefix}_{view}", "plot_coupling_tests", (comparison, view))
        for view in comparison.coupling_tests["view"].unique()
    ]
    if comparison.power is not None and comparison.subjects["converged"].any():
        figures.append(ReportFigure(f"{prefix}_power", "plot_power", (comparison,)))
    return figures


def _contrast_figures(comparison: Comparison) -> list[ReportFigure]:
    """Return the figures that set the drawn graphs of two groups side by side."""
    pair = tuple(comparison.groups[name] for name in comparison.contrast)
    return [
        ReportFigure("group_consensus", "plot_pair", pair),
        ReportFigure("group_difference", "plot_difference", (comparison,)),
        ReportFigure("group_degree", "plot_pair", (*pair, "degree")),
        ReportFigure("group_strength", "plot_pair", (*pair, "strength")),
    ]


def cortex_figures(located: "Cortex") -> list[ReportFigure]:
    """Return the figures of the sources, and those of their change between groups."""
    return [
        ReportFigure(prefix + name, f"plot_{name}", (own,), package="cortex")
        for prefix, own in (("", located), ("interaction_", located.interaction))
        if own is not None
        for name in ("source_couplings", "region_power")
    ]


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
    files: dict[str, bytes] = {}
    with plotting.rendering():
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
