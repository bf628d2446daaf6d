"""The table of coupled sources: search at the sensors, and explain what passes with dipoles."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from data_loaders import Note

from .. import stats
from .._types import Array
from ._atlas import REGIONS
from ._dipoles import DipoleModel, fit_dipoles, with_shared_sources
from ._head import Head
from ._hypothesis import Hypothesis
from ._search import Plane, find_planes
from ._whitened import WhitenedData

COLUMNS = {
    **{"region_a": object, "x_a": float, "y_a": float, "z_a": float, "fit_a": float},
    **{"region_b": object, "x_b": float, "y_b": float, "z_b": float, "fit_b": float},
    **{"t": float, "p_value": float, "p_beyond_power": float},
    **{"radius_a": float, "radius_b": float, "located": bool, "reason": object},
}
# Why a pattern that passes the test is not located.
DELAYS = "delays between channels could explain it"
POOR_FIT = "no pair of dipoles fits it"
UNCERTAIN = "its place is too uncertain"

# What each end of a located pair must reach; docs/cortex.md gives the evidence.
LEAST_FIT = 0.8  # sampling noise aside
LARGEST_RADIUS = 30.0  # mm

_RADIUS_COVERAGE = 0.95
_N_RESAMPLES = 200
_LEAST_RADIUS = 5.0  # in mm, which is the spacing of the template's sources
_MOST_PLANES = 4
_DIMENSIONS_PER_PLANE = 6  # with fewer, the dipoles could fit whatever the planes hold

Row = dict[str, Any]


def source_couplings(
    cross_spectra: np.ndarray, head: Head, hypothesis: Hypothesis
) -> tuple[pd.DataFrame, list[Note]]:
    """Return the table and notes, given (recording, electrode, electrode) cross-spectra."""
    smallest = hypothesis.smallest_p_value
    if smallest > stats.SIGNIFICANCE_LEVEL:
        text = (
            "There are too few people, or trials of one subject, for any coupled sources to pass "
            f"their test: the smallest possible p-value is {smallest:.2g}."
        )
        return as_table([]), [Note(text, "design")]

    data = WhitenedData(cross_spectra, head, hypothesis)
    most = min(head.rank // _DIMENSIONS_PER_PLANE, _MOST_PLANES)
    planes = find_planes(data.contrast.lagged, hypothesis, most + 1)
    notes = []
    if len(planes) > most:
        text = (
            f"More patterns of lagged coupling pass the test than the {most} strongest, which are "
            "all that is fitted with this cap. The list of coupled sources is not complete."
        )
        notes.append(Note(text, "view"))
    return as_table(_explain(planes[:most], data)), notes


def as_table(rows: list[Row]) -> pd.DataFrame:
    """Return rows as a table with every column, the strongest first."""
    table = pd.DataFrame(sorted(rows, key=lambda row: -abs(row["t"])), columns=list(COLUMNS))
    return table.astype(COLUMNS)


@dataclass(frozen=True, eq=False)
class _LocatedPair:
    """Two sources that meet every condition, with their (dimension, 2) patterns and their row."""

    patterns: Array
    row: Row


def _explain(planes: list[Plane], data: WhitenedData) -> list[Row]:
    """Return a row for each located pair, and one for each plane that those leave unexplained."""
    delays = [plane for plane in planes if data.is_delay(plane.patterns)]
    candidates = [plane for plane in planes if plane not in delays]

    # A weak plane that is no pair of dipoles can spoil the joint fit, so fewer are tried too.
    located: list[_LocatedPair] = []
    for count in range(len(candidates), 0, -1):
        if _n_planes_of(located) < count:
            located = max(located, _locate_pairs(candidates[:count], data), key=_n_planes_of)

    if located:
        patterns = np.hstack([pair.patterns for pair in located])
        candidates.sort(key=lambda plane: -plane.overlap(patterns))
    unexplained = candidates[_n_planes_of(located) :]
    return [
        *(pair.row for pair in located),
        *(_unlocated_row(plane, data, is_delay=False) for plane in unexplained),
        *(_unlocated_row(plane, data, is_delay=True) for plane in delays),
    ]


def _n_planes_of(pairs: list[_LocatedPair]) -> int:
    """Count the planes that some pairs fill. Pairs that share a source can share a plane."""
    if not pairs:
        return 0
    halves = sum(np.outer(*pair.patterns.T) for pair in pairs)
    return int(np.linalg.matrix_rank(halves - np.transpose(halves))) // 2


def _locate_pairs(planes: list[Plane], data: WhitenedData) -> list[_LocatedPair]:
    """Fit dipoles to some planes. Extra dipoles count only if they locate no fewer planes."""
    patterns = np.hstack([plane.patterns for plane in planes])
    plain = fit_dipoles(patterns, data.contrast, data.scanner)
    extended = with_shared_sources(plain, patterns, data.scanner)
    located = _sound_pairs(extended, planes, data)
    if extended is not plain and _n_planes_of(located) < len(planes):
        return max(located, _sound_pairs(plain, planes, data), key=_n_planes_of)
    return located


def _sound_pairs(model: DipoleModel, planes: list[Plane], data: WhitenedData) -> list[_LocatedPair]:
    """Return those of a model's pairs that fit, pass their own test, and have a certain place."""
    located = []
    for pair in model.pairs:
        # The order of the ends means nothing, so the more frontal one always comes first.
        a, b = sorted(pair, key=lambda dipole: -data.head.sources[model.sources[dipole], 1])
        if not _fits(model, a, b) or data.is_delay(model.filters[:, [a, b]]):
            continue
        row = _pair_tests(model, a, b, planes, data)
        row |= {f"{name}_a": value for name, value in _describe_end(model, a, b, data).items()}
        row |= {f"{name}_b": value for name, value in _describe_end(model, b, a, data).items()}
        is_certain = max(row["radius_a"], row["radius_b"]) <= LARGEST_RADIUS
        if is_certain and row["p_value"] <= stats.SIGNIFICANCE_LEVEL:
            located.append(_LocatedPair(model.patterns[:, [a, b]], row | {"located": True}))
    return located


def _fits(model: DipoleModel, a: int, b: int) -> bool:
    return min(model.fit_without_noise(a, b), model.fit_without_noise(b, a)) >= LEAST_FIT


def _pair_tests(model: DipoleModel, a: int, b: int, planes: list[Plane], data: WhitenedData) -> Row:
    """Return ``t`` and the two p-values of one of the model's pairs.

    The pair was chosen for its effect, so its own test alone would be too kind. It gets the
    p-value of the plane in which the search found it, unless its own is larger.
    """
    hypothesis, filters = data.hypothesis, model.filters[:, [a, b]]
    plane = max(planes, key=lambda plane: plane.overlap(model.patterns[:, [a, b]]))
    t, p_value = data.test(filters, hypothesis.design)
    _, p_beyond_power = data.test(filters, hypothesis.power_design)
    n_pairs = len(model.pairs)
    return {
        "t": t,
        "p_value": np.maximum(plane.p_value, hypothesis.corrected(n_pairs * p_value)),
        "p_beyond_power": np.maximum(
            plane.p_beyond_power, hypothesis.corrected(n_pairs * p_beyond_power)
        ),
    }


def _describe_end(model: DipoleModel, dipole: int, partner: int, data: WhitenedData) -> Row:
    """Return a dipole's region, place and fit, and how far it moves in resamples."""
    head, source = data.head, model.sources[dipole]
    resamples = data.contrast.resampled_patterns(
        model.filters[:, partner], _N_RESAMPLES, data.hypothesis.seed
    )
    refitted = data.scanner.best_sources(resamples, model.others(dipole))
    distances = np.linalg.norm(head.sources[refitted] - head.sources[source], axis=1)
    return {
        "region": REGIONS[head.regions[source]],
        **dict(zip("xyz", head.sources[source].round(), strict=True)),
        "fit": model.fit(dipole, partner),
        "radius": max(np.quantile(distances, _RADIUS_COVERAGE).round(), _LEAST_RADIUS),
    }


def _unlocated_row(plane: Plane, data: WhitenedData, is_delay: bool) -> Row:
    """Describe a plane without naming a place. The fits are those of its two best dipoles."""
    model = fit_dipoles(plane.patterns, data.contrast, data.scanner)
    # These are the squared cosines of the two angles between the plane and that of the dipoles.
    fits = np.linalg.svdvals(plane.patterns.T @ np.linalg.qr(model.patterns)[0]) ** 2
    if is_delay:
        reason = DELAYS
    elif fits.min() >= LEAST_FIT or _fits(model, 0, 1):
        reason = UNCERTAIN
    else:
        reason = POOR_FIT
    t, _ = data.test(plane.patterns, data.hypothesis.design)
    _, p_beyond_power = data.test(plane.patterns, data.hypothesis.power_design)
    return {
        "fit_a": fits[0],
        "fit_b": fits[1],
        "t": t,
        "p_value": plane.p_value,
        "p_beyond_power": np.maximum(
            plane.p_beyond_power, data.hypothesis.corrected(p_beyond_power)
        ),
        "located": False,
        "reason": reason,
    }
