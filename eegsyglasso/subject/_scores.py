"""The measures that sum up a subject in one number each, and on which groups are compared."""

import math
from collections.abc import Sequence

import numpy as np

from data_loaders import electrodes

from .._types import Array
from ..models import n_edges
from . import measures

# Each measure with its name and unit for readers.
NODE_MEASURES = {
    "asymmetry": ("Asymmetry", "share of edges"),
    "frontal_asymmetry": ("Frontal asymmetry", "share of frontal edges"),
    "laterality": ("Laterality", "(L − R) / (L + R)"),
    "frontal_laterality": ("Frontal laterality", "(L − R) / (L + R)"),
    "neighbour_share": ("Between neighbours", "share of edges"),
    "within_region_share": ("Within a region", "share of edges"),
    "frontal_share": ("Within frontal", "share of edges"),
    "posterior_share": ("Within parietal and occipital", "share of edges"),
}
TIME_MEASURES = {
    "bandwidth_ms": ("Temporal bandwidth", "ms"),
    "disorder": ("Temporal disorder", "relative entropy"),
    "rhythm_hz": ("Rhythm", "Hz"),
}
HEAD_MEASURES = {"conduction_share": ("Shared with the head", "share of edges")}
MEASURES = NODE_MEASURES | TIME_MEASURES | HEAD_MEASURES

_POSTERIOR = ("parietal", "occipital")


def measures_for_cap(labels: Sequence[str], positions: Array) -> list[str]:
    """Return the names in `MEASURES` that can mean something on a cap with these electrodes."""
    regions = np.array(electrodes.regions(labels, positions))
    sides = electrodes.sides(labels, positions)
    has_mirror_image = electrodes.mirror_pairs(labels, positions) >= 0
    placed, frontal = regions != "unknown", regions == "frontal"

    def has_edges(members: np.ndarray) -> bool:
        return int(members.sum()) >= 2

    def has_two_sides(members: np.ndarray) -> bool:
        # With only one electrode on each side, the one possible edge is its own mirror image.
        return {-1, 1} <= set(sides[members]) and int(members.sum()) >= 3

    is_meaningful = {
        "asymmetry": has_two_sides(placed & has_mirror_image),
        "frontal_asymmetry": has_two_sides(frontal & has_mirror_image),
        "laterality": has_two_sides(placed),
        "frontal_laterality": has_two_sides(frontal),
        "neighbour_share": has_edges(placed),
        "within_region_share": any(has_edges(regions == name) for name in set(regions[placed])),
        "frontal_share": has_edges(frontal),
        "posterior_share": has_edges(np.isin(regions, _POSTERIOR)),
        "conduction_share": has_edges(placed),
    }
    return [name for name in MEASURES if is_meaningful.get(name, True)]


def n_neighbour_pairs(positions: Array, density: float) -> int:
    """Return how many of the closest pairs count as neighbours: as many as the graph has edges."""
    n_placed = int(np.isfinite(positions).all(axis=1).sum())
    return n_edges(n_placed, density)


def node_scores(
    graph: Array, labels: Sequence[str], positions: Array, n_neighbours: int
) -> dict[str, float]:
    """Return `NODE_MEASURES`, over the edges between placed electrodes."""
    regions = np.array(electrodes.regions(labels, positions))
    mirror = electrodes.mirror_pairs(labels, positions)
    sides = electrodes.sides(labels, positions)

    placed = _edges_among(graph, regions != "unknown")
    frontal = _edges_among(graph, regions == "frontal")
    posterior = _edges_among(graph, np.isin(regions, _POSTERIOR))
    within_a_region = np.where(regions[:, None] == regions, placed, 0)
    return {
        "asymmetry": measures.asymmetry(placed, mirror),
        "frontal_asymmetry": measures.asymmetry(frontal, mirror),
        "laterality": measures.laterality(placed, sides),
        "frontal_laterality": measures.laterality(frontal, sides),
        "neighbour_share": measures.neighbour_share(placed, positions, n_neighbours),
        "within_region_share": _share(within_a_region, placed),
        "frontal_share": _share(frontal, placed),
        "posterior_share": _share(posterior, placed),
    }


def time_scores(graph: Array, noise: Array, sfreq: float) -> dict[str, float]:
    """Return bandwidth and disorder, the same for white noise, and how alike the two graphs are."""
    return {
        "bandwidth_ms": 1000 * measures.bandwidth(graph) / sfreq,
        "disorder": measures.disorder(graph),
        "noise_bandwidth_ms": 1000 * measures.bandwidth(noise) / sfreq,
        "noise_disorder": measures.disorder(noise),
        "noise_edge_correlation": _profile_correlation(graph, noise, weighted=False),
        "noise_weight_correlation": _profile_correlation(graph, noise, weighted=True),
    }


def conduction_share(graph: Array, head_graph: Array | None) -> float:
    """Return the share of a graph's edges that the volume-conduction reference has too."""
    if head_graph is None:
        return math.nan
    return _share(np.where(head_graph != 0, graph, 0), graph)


def _edges_among(graph: Array, members: np.ndarray) -> Array:
    """Return the graph with only the edges whose two ends are both members."""
    return np.where(np.outer(members, members), graph, 0)


def _share(part: Array, whole: Array) -> float:
    """Return the share of the whole graph's edges that are in a part of it; NaN of none."""
    if not whole.any():
        return math.nan
    return float(np.count_nonzero(part) / np.count_nonzero(whole))


def _profile_correlation(first: Array, second: Array, weighted: bool) -> float:
    profiles = [measures.lag_profile(graph, weighted) for graph in (first, second)]
    # A flat or empty profile has no correlation, and gives NaN.
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(np.asarray(np.corrcoef(profiles))[0, 1])
