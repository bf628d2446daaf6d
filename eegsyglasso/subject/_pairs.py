"""Pairs of electrodes: their order in a row of values, and their names."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._types import Array


def pair_name(source: str, target: str, separator: str = "–") -> str:
    """Name one pair of electrodes, such as "F3–P4"."""
    return f"{source}{separator}{target}"


@dataclass(frozen=True)
class Pairs:
    """Every pair of these electrodes once, in the order of a matrix's upper triangle.

    The source of a pair is the electrode that comes first in `labels`.
    """

    labels: Sequence[str]

    def __len__(self) -> int:
        return len(self.labels) * (len(self.labels) - 1) // 2

    @property
    def ends(self) -> NDArray[np.intp]:
        """The indices of the sources and of the targets, shape (2, n_pairs)."""
        return np.array(np.triu_indices(len(self.labels), 1))

    def table(self) -> pd.DataFrame:
        """Return a row for each pair, with the labels of its ``source`` and ``target``."""
        sources, targets = np.array(self.labels)[self.ends]
        return pd.DataFrame({"source": sources, "target": targets})

    def names(self, separator: str = "–") -> list[str]:
        """Return the name of each pair."""
        return [pair_name(self.labels[i], self.labels[j], separator) for i, j in self.ends.T]

    def values(self, matrix: Array, labels: Sequence[str] | None = None) -> Array:
        """Return each pair's entry of a (node, node) matrix, shape (n_pairs,).

        Give `labels` if the rows of the matrix hold the same electrodes in another order.
        """
        sources, targets = self.ends
        if labels is None:
            return matrix[sources, targets]
        rows = np.array([labels.index(label) for label in self.labels])
        return matrix[rows[sources], rows[targets]]

    def matrix(self, values: Array, antisymmetric: bool = False) -> Array:
        """Return the (node, node) matrix that holds one value for each pair."""
        upper = np.zeros((len(self.labels), len(self.labels)))
        upper[tuple(self.ends)] = values
        return upper - upper.T if antisymmetric else upper + upper.T
