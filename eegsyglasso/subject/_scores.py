"""The measures that sum up a subject in one number each, and on which groups are compared."""

import math
from collections.abc import Sequence

import numpy as np

from data_loaders import electrodes

from .._types import Array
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


def node_scores(
    graph: Array, labels: Sequence[str], positions: Array, n_neighbours: int
) -> dict[str, float]:
    """Return `NODE_MEASURES`, over the edges between placed electrodes."""
    regions = np.array(electrodes.regions(labels, positions))
    mirror, sides = electrodes.mirror_pairs(labels, positions), electrodes.sides(labels, positions)

    def within(members: np.ndarray) -> Array:
        return graph * np.outer(members, members)

    def share(part: Array) -> float:
        return float(np.count_nonzero(part) / (np.count_nonzero(placed) or math.nan))

    placed, frontal = within(regions != "unknown"), within(regions == "frontal")
    return {
        "asymmetry": measures.asymmetry(placed, mirror),
        "frontal_asymmetry": measures.asymmetry(frontal, mirror),
        "laterality": measures.laterality(placed, sides),
        "frontal_laterality": measures.laterality(frontal, sides),
        "neighbour_share": measures.neighbour_share(placed, positions, n_neighbours),
        "within_region_share": share(placed * (regions[:, None] == regions)),
        "frontal_share": share(frontal),
        "posterior_share": share(within(np.isin(regions, ["parietal", "occipital"]))),
    }


def time_scores(graph: Array, noise: Array, sfreq: float) -> dict[str, float]:
    """Return bandwidth and disorder, the same for white noise, and how alike the two graphs are."""
    scores = {}
    for prefix, edges in (("", graph), ("noise_", noise)):
        scores[f"{prefix}bandwidth_ms"] = 1000 * measures.bandwidth(edges) / sfreq
        scores[f"{prefix}disorder"] = measures.disorder(edges)
    for name, weighted in (("noise_edge_correlation", False), ("noise_weight_correlation", True)):
        profiles = [measures.lag_profile(edges, weighted) for edges in (graph, noise)]
        with np.errstate(invalid="ignore", divide="ignore"):
            scores[name] = float(np.asarray(np.corrcoef(profiles))[0, 1])
    return scores
