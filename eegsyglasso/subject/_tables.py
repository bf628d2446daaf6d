"""A subject's graphs as tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_loaders import electrodes

from .._types import Array
from ..models import strongest_edges
from . import measures


@dataclass(frozen=True, eq=False)
class Nodes:
    """What a table says of a graph's nodes: their names, and one detail such as their region."""

    names: np.ndarray
    detail: str
    details: np.ndarray


def electrode_nodes(ch_names: Sequence[str], labels: Sequence[str], positions: Array) -> Nodes:
    """Describe electrodes by their names in the file, and their regions."""
    return Nodes(np.array(ch_names), "region", np.array(electrodes.regions(labels, positions)))


def sample_nodes(times: Array) -> Nodes:
    """Describe a trial's samples by their numbers, and their times in ms."""
    return Nodes(np.arange(len(times)), "ms", 1000 * times)


def trial_nodes(trials: Mapping[int, str]) -> Nodes:
    """Describe trials by their rows in the recording, and their conditions."""
    return Nodes(np.array(list(trials)), "condition", np.array(list(trials.values())))


def lags_ms(n_times: int, sfreq: float) -> Array:
    """Return how long after each sample each other one comes, shape (n_times, n_times)."""
    samples = np.arange(n_times)
    return 1000 * (samples - samples[:, None]) / sfreq


def edge_table(graph: Array, nodes: Nodes, columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Tabulate a symmetric graph's edges, strongest first, and their entries of more matrices."""
    sources, targets = strongest_edges(graph, graph.size)
    return pd.DataFrame(
        {
            "source": nodes.names[sources],
            "target": nodes.names[targets],
            "weight": graph[sources, targets],
            **_details(nodes, sources, targets),
            **{name: matrix[sources, targets] for name, matrix in columns.items()},
        }
    )


def lagged_edge_table(graph: Array, nodes: Nodes, p_values: Array) -> pd.DataFrame:
    """Tabulate a lagged graph's edges, strongest first, each from the end that leads in phase."""
    first, second = strongest_edges(graph, graph.size)
    first_leads = graph[first, second] > 0
    sources = np.where(first_leads, first, second)
    targets = np.where(first_leads, second, first)
    return pd.DataFrame(
        {
            "source": nodes.names[sources],
            "target": nodes.names[targets],
            "weight": graph[sources, targets],
            "p_value": p_values[sources, targets],
            **_details(nodes, sources, targets),
        }
    )


def node_table(graph: Array, nodes: Nodes) -> pd.DataFrame:
    """Tabulate each electrode's degree and strength."""
    return pd.DataFrame(
        {
            "channel": nodes.names,
            nodes.detail: nodes.details,
            "degree": measures.degree(graph),
            "strength": measures.strength(graph),
        }
    )


def _details(nodes: Nodes, sources: np.ndarray, targets: np.ndarray) -> dict[str, np.ndarray]:
    return {
        f"source_{nodes.detail}": nodes.details[sources],
        f"target_{nodes.detail}": nodes.details[targets],
    }
