"""The graphs of a group, as figures show them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._types import Array
from ..subject import Pairs
from ._collect import Collection


@dataclass(frozen=True, eq=False, repr=False)
class GroupGraph:
    """The graphs of one group's subjects.

    Attributes
    ----------
    name : str
    labels : list of str
    positions : ndarray, shape (n_nodes, 3)
        Metres in MNE's head frame; NaN where unknown.
    weights : ndarray, shape (n_subjects, n_pairs)
        Each subject's thresholded node graph, in the order of ``numpy.triu_indices``.
    lags_ms : ndarray, shape (n_lags,)
        Empty if the subjects' time axes differ.
    lag_profiles, noise_profiles : ndarray, shape (n_subjects, n_lags)
        The share of temporal edges at each lag, for the subjects and their noise references.
    simulated : bool
    n_people : int, optional
        Fewer than the subjects if a person has several recordings in the group.
    """

    name: str
    labels: list[str]
    positions: Array
    weights: Array
    lags_ms: Array
    lag_profiles: Array
    noise_profiles: Array
    simulated: bool
    n_people: int | None = None

    @property
    def title(self) -> str:
        """The group with its size, marked if simulated."""
        n_recordings = len(self.weights)
        n_people = self.n_people or n_recordings
        details = [f"n = {n_people}"]
        if n_people < n_recordings:
            details.append(f"{n_recordings} recordings")
        if self.simulated:
            details.append("simulated")
        return f"{self.name} ({', '.join(details)})"

    @property
    def prevalence(self) -> Array:
        """The share of subjects that have each edge, shape (n_nodes, n_nodes)."""
        return Pairs(self.labels).matrix((self.weights != 0).mean(axis=0))

    def nodes(self) -> pd.DataFrame:
        """Return a row for each ``channel``, with its mean ``degree`` and ``strength``."""
        strength = Pairs(self.labels).matrix(np.abs(self.weights).mean(axis=0)).sum(axis=1)
        degree = self.prevalence.sum(axis=1)
        return pd.DataFrame({"channel": self.labels, "degree": degree, "strength": strength})


def group_graphs(collection: Collection, column: str) -> dict[str, GroupGraph]:
    """Return the graphs of the subjects to show, by their value in a column."""
    first, graphs = collection.first, {}
    n_lags = len(first.times) - 1 if collection.same_times else 0
    for name, members in to_show(collection.subjects, column).groupby(column):
        values = [collection.values[row] for row in members.index]
        graphs[str(name)] = GroupGraph(
            name=str(name),
            labels=first.labels,
            positions=first.positions,
            weights=np.array([own.drawn_graph for own in values]),
            lags_ms=1000 * np.arange(1, n_lags + 1) / first.sfreq,
            lag_profiles=np.array([own.lag_profile[:n_lags] for own in values]),
            noise_profiles=np.array([own.noise_profile[:n_lags] for own in values]),
            simulated=bool(members["simulated"].any()),
            n_people=members["person"].fillna(members["subject"]).nunique(),
        )
    return graphs


def to_show(subjects: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return the converged subjects, less those whose level was tested without them."""
    compared = subjects["compared"]
    level_was_tested = subjects[column].isin(subjects.loc[compared, column])
    return subjects[subjects["converged"] & (compared | ~level_was_tested)]
