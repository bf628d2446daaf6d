"""The network-based statistic: connected sets of edges whose statistics share a sign."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ._design import Array, Indices


@dataclass(frozen=True)
class Network:
    """Edges with `ends` of shape (2, edge), which join a set where they exceed `threshold`."""

    ends: Indices
    threshold: float

    def largest(self, statistics: Array) -> Array:
        """Return the largest summed statistic of a set, for each row of (relabelling, edge)."""
        rows, edges, sets = self._label(statistics)
        sum_of_set = np.bincount(sets, weights=np.abs(statistics[rows, edges]))
        largest = np.zeros(len(statistics))
        np.maximum.at(largest, rows, sum_of_set[sets])
        return largest

    def sets(self, statistic: Array) -> list[Indices]:
        """Return the edges of each set, the largest summed statistic first."""
        _, edges, sets = self._label(statistic[None])
        found = [edges[sets == label] for label in np.unique(sets)]
        return sorted(found, key=lambda members: -abs(statistic[members].sum()))

    def _label(self, statistics: Array) -> tuple[Indices, Indices, Indices]:
        """Return the row, edge and set of every statistic beyond the threshold."""
        rows, edges = np.nonzero(np.abs(statistics) > self.threshold)
        # Each row and sign gets its own copy of the nodes, so one search serves them all.
        n_nodes = int(self.ends.max()) + 1
        copy = 2 * rows + (statistics[rows, edges] > 0)
        sources, targets = self.ends[:, edges] + n_nodes * copy
        size = 2 * n_nodes * len(statistics)
        links = np.ones(len(edges), dtype=bool)
        graph = sparse.csr_array((links, (sources, targets)), shape=(size, size))
        _, set_of_node = connected_components(graph, directed=False)
        return rows, edges, set_of_node[sources]
