"""Which figures each kind of result gets, and their files."""

import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import plotting
from ..groups import Comparison
from ..subject import Result
from . import _png

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")

_DPI = 200
# Embedded TrueType, as journals ask; and no dates or random IDs, so that reruns give equal files.
_STYLE: Any = {
    "pdf.fonttype": 42,
    "svg.hashsalt": "eegsyglasso",
    "figure.constrained_layout.use": False,
    "figure.autolayout": False,
}
_METADATA = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@dataclass(frozen=True)
class Plate:
    """A figure that is yet to be drawn, by a function of `plotting` that is yet to be loaded."""

    name: str
    title: str
    function: str
    arguments: tuple[Any, ...]

    def draw(self) -> "Figure":
        """Return the figure."""
        return getattr(plotting, self.function)(*self.arguments)


def subject_plates(result: Result) -> list[Plate]:
    """Return the figures of a subject's folder."""
    plates = [
        Plate("scalp", "Graph over electrodes", "plot_scalp", (result,)),
        Plate("topomap", "Degree and strength", "plot_topomap", (result,)),
        Plate("temporal", "Graph over time", "plot_temporal", (result,)),
    ]
    if "trial" in result.factors:
        plates.append(Plate("trials", "Graph over trials", "plot_trials", (result,)))
    if "lagged" in result.views:
        plates.append(Plate("lagged", "Graph of lagged coupling", "plot_lagged", (result,)))
    return plates


def report_plates(result: Result) -> list[Plate]:
    """Return the figures of a subject's folder, and then those that only its report has."""
    plates = subject_plates(result)
    if result.conduction_factor is not None:
        plates.append(
            Plate("conduction", "What the head alone gives", "plot_conduction", (result,))
        )
    return plates + brain_plates(result)


def brain_plates(result: Result) -> list[Plate]:
    """Return the glass brain, if the electrodes have positions."""
    plate = Plate("glass_brain", "Sensors around a glass brain", "plot_glass_brain", (result,))
    return [plate] * plotting.can_draw_brain(result)


def pair_plates(first: Result, second: Result) -> list[Plate]:
    """Return two subjects side by side."""
    plates = [
        Plate(f"pair_{kind}", kind, "plot_pair", (first, second, kind))
        for kind in ("scalp", "temporal", "degree", "strength")
    ]
    return [*plates, Plate("pair_lags", "lags", "plot_lag_profile", (first, second))]


def cohort_plates(comparison: Comparison) -> list[Plate]:
    """Return the figures that the design allows, those of the tested couplings first."""
    plates, groups = _coupling_plates(comparison, "group"), tuple(comparison.groups.values())
    if comparison.interaction is not None:
        plates += _coupling_plates(comparison.interaction, "group_interaction")
    if comparison.subjects["converged"].any():
        plates.append(Plate("group_measures", "Measures", "plot_measures", (comparison,)))
    if len(comparison.contrast) == 2:
        pair = tuple(comparison.groups[name] for name in comparison.contrast)
        plates += [
            Plate("group_consensus", "Consensus graphs", "plot_pair", pair),
            Plate(
                "group_difference",
                "Difference of the drawn graphs",
                "plot_difference",
                (comparison,),
            ),
            Plate("group_degree", "Mean degree", "plot_pair", (*pair, "degree")),
            Plate("group_strength", "Mean strength", "plot_pair", (*pair, "strength")),
        ]
    elif len(groups) == 1:
        plates.append(Plate("group_consensus", "Consensus graph", "plot_consensus", groups))
    if groups and len(groups[0].lags_ms):
        plates.append(Plate("group_lags", "Lag profiles", "plot_lag_profile", groups))
    return plates


def by_band(plates: Mapping[str, list[Plate]]) -> dict[str, list[Plate]]:
    """Keep the file names of several bands' figures apart."""
    return {
        band: [replace(p, name=f"{p.name}_{band}") if len(plates) > 1 else p for p in some]
        for band, some in plates.items()
    }


def _coupling_plates(comparison: Comparison, prefix: str) -> list[Plate]:
    title = "Where: {} coupling" + ", the change between groups" * (prefix != "group")
    return [
        Plate(f"{prefix}_{view}", title.format(view), "plot_coupling_tests", (comparison, view))
        for view in comparison.coupling_tests["view"].unique()
    ]


def render(plates: Iterable[Plate], formats: Sequence[str] = ("png",)) -> dict[str, bytes]:
    """Draw the figures, and return the content of their files by name."""
    import matplotlib as mpl  # a rerun that redraws nothing does not wait for it

    files: dict[str, bytes] = {}
    with mpl.rc_context(_STYLE):
        for plate in plates:
            figure = plate.draw()
            # Laid out once here; savefig would draw the figure twice for each file.
            figure.set_dpi(_DPI)
            if (engine := figure.get_layout_engine()) is not None:
                engine.execute(figure)
            figure.set_layout_engine(None)
            files |= {f"{plate.name}.{suffix}": _file(figure, suffix) for suffix in formats}
    return files


def render_subject(result: Result) -> dict[str, bytes]:
    """Return the PNG files of a subject's folder."""
    return render(subject_plates(result))


def _file(figure: Any, suffix: str) -> bytes:
    if suffix == "png":
        figure.canvas.draw()
        return _png.encode(np.asarray(figure.canvas.buffer_rgba()), _DPI)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=suffix, dpi=_DPI, metadata=_METADATA[suffix])
    return buffer.getvalue()
