"""Which figures each kind of result gets, and their files."""

import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from .. import plotting
from ..analysis import Comparison, Result
from ..plotting import can_draw_brain

FORMATS = ("png", "svg", "pdf")

_DPI = 200
# Embedded TrueType, as journals ask; and no dates or random IDs, so that reruns give equal files.
_STYLE: Any = {"pdf.fonttype": 42, "svg.hashsalt": "eegsyglasso"}
_METADATA: dict[str, dict] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


@dataclass(frozen=True)
class Plate:
    """A figure that is yet to be drawn."""

    name: str
    title: str
    draw: Callable[[], Figure]


def subject_plates(result: Result) -> list[Plate]:
    """Return the figures of a subject's folder."""
    plates = [
        Plate("scalp", "Graph over electrodes", partial(plotting.plot_scalp, result)),
        Plate("topomap", "Degree and strength", partial(plotting.plot_topomap, result)),
        Plate("temporal", "Graph over time", partial(plotting.plot_temporal, result)),
    ]
    if "trial" in result.factors:
        plates.append(Plate("trials", "Graph over trials", partial(plotting.plot_trials, result)))
    return plates


def brain_plates(result: Result) -> list[Plate]:
    """Return the glass brain, if the electrodes have positions."""
    draw = partial(plotting.plot_glass_brain, result)
    return [Plate("glass_brain", "Sensors around a glass brain", draw)] * can_draw_brain(result)


def pair_plates(first: Result, second: Result) -> list[Plate]:
    """Return two subjects side by side."""
    plates = [
        Plate(f"pair_{kind}", kind, partial(plotting.plot_pair, first, second, kind))
        for kind in ("scalp", "temporal", "degree", "strength")
    ]
    return [*plates, Plate("pair_lags", "lags", partial(plotting.plot_lag_profile, first, second))]


def cohort_plates(comparison: Comparison) -> list[Plate]:
    """Return the figures that the groups allow."""
    plates, groups = [], list(comparison.groups.values())
    if comparison.subjects["converged"].any():
        draw = partial(plotting.plot_measures, comparison)
        plates.append(Plate("group_measures", "Measures by group", draw))
    if len(comparison.contrast) == 2:
        first, second = (comparison.groups[name] for name in comparison.contrast)
        pair = partial(plotting.plot_pair, first, second)
        plates += [
            Plate("group_consensus", "Consensus graphs", pair),
            Plate("group_difference", "Difference", partial(plotting.plot_difference, comparison)),
            Plate("group_degree", "Mean degree", partial(pair, "degree")),
            Plate("group_strength", "Mean strength", partial(pair, "strength")),
        ]
    elif len(groups) == 1:
        draw = partial(plotting.plot_consensus, groups[0])
        plates.append(Plate("group_consensus", "Consensus graph", draw))
    if groups and len(groups[0].lags_ms):
        draw = partial(plotting.plot_lag_profile, *groups)
        plates.append(Plate("group_lags", "Lag profiles", draw))
    return plates


def render(plates: Iterable[Plate], formats: Sequence[str] = ("png",)) -> dict[str, bytes]:
    """Draw the figures, and return the content of their files by name."""
    files = {}
    with mpl.rc_context(_STYLE):
        for plate in plates:
            figure = plate.draw()
            for suffix in formats:
                buffer = io.BytesIO()
                figure.savefig(buffer, format=suffix, dpi=_DPI, metadata=_METADATA[suffix])
                files[f"{plate.name}.{suffix}"] = buffer.getvalue()
    return files


def render_subject(result: Result) -> dict[str, bytes]:
    """Return the PNG files of a subject's folder."""
    return render(subject_plates(result))
