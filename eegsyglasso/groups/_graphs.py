"""Reduce results, one at a time, to the little that comparing them needs."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial.distance import squareform

from data_loaders import InputError

from .._settings import SELECTING
from .._types import Array
from ..subject import Result, facts, provenance
from ..subject.measures import lag_profile

# Settings that may differ between comparable subjects, as a common footing makes some do.
_FREE = ("preset", "picks", "interpolate", "crop", "max_iter", "stability", "split_half", "seed")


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
        n = self.n_people or len(self.weights)
        more = f", {len(self.weights)} recordings" * (n < len(self.weights))
        return f"{self.name} (n = {n}{more}{', simulated' * self.simulated})"

    @property
    def prevalence(self) -> Array:
        """The share of subjects that have each edge, shape (n_nodes, n_nodes)."""
        return squareform((self.weights != 0).mean(axis=0))

    def nodes(self) -> pd.DataFrame:
        """Return a row for each ``channel``, with its mean ``degree`` and ``strength``."""
        strength = squareform(np.abs(self.weights).mean(axis=0)).sum(axis=1)
        degree = self.prevalence.sum(axis=1)
        return pd.DataFrame({"channel": self.labels, "degree": degree, "strength": strength})


class Remarks(NamedTuple):
    """What a result says in words, so that a report need not load it again."""

    dropped_channels: dict[str, str]
    interpolated: dict[str, str]
    dropped_trials: dict[int, str]
    skipped_files: dict[str, str]
    notes: list[str]
    shortfalls: list[str]


@dataclass(frozen=True)
class Collection:
    """Results in the order of their subjects, with channels in the order of the first."""

    first: Result
    subjects: pd.DataFrame
    arrays: dict[str, list[Any]]  # by view, "graph", "lags" and "noise"; None where one is lacking
    remarks: dict[str, Remarks]

    @property
    def same_times(self) -> bool:
        """Whether all subjects have one epoch length and sampling rate."""
        return len(set(zip(self.subjects["n_times"], self.subjects["sfreq"], strict=True))) == 1

    def group_graphs(self, column: str) -> dict[str, GroupGraph]:
        """Return the graphs of the subjects to show, by the values of a column."""
        first, groups = self.first, {}
        n_lags = len(first.times) - 1 if self.same_times else 0
        for name, members in to_show(self.subjects, column).groupby(column):
            own = {key: [self.arrays[key][row] for row in members.index] for key in self.arrays}
            groups[str(name)] = GroupGraph(
                name=str(name),
                labels=first.labels,
                positions=first.positions,
                weights=np.array(own["graph"]),
                lags_ms=1000 * np.arange(1, n_lags + 1) / first.sfreq,
                lag_profiles=np.array([profile[:n_lags] for profile in own["lags"]]),
                noise_profiles=np.array([profile[:n_lags] for profile in own["noise"]]),
                simulated=bool(members["simulated"].any()),
                n_people=members["person"].fillna(members["subject"]).nunique(),
            )
        return groups


def to_show(subjects: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return the converged subjects, less those whose level was tested without them."""
    compared = subjects["compared"]
    tested = subjects[column].isin(subjects.loc[compared, column])
    return subjects[subjects["converged"] & (compared | ~tested)]


def collect(results: Iterable[Result], within: bool) -> Collection:
    """Check that results are comparable; `within` lets their conditions and events differ."""
    rows, remarks, first = {}, {}, None
    arrays: dict[str, dict[str, Array]] = defaultdict(dict)
    for result in results:
        first = first or result
        _check_comparable(first, result, within)
        name = result.subject
        if name in rows:
            raise InputError(f"{name} is given twice; each subject must count once.")
        rows[name] = facts(result) | result.measures() | provenance(result)
        left_out = result.dropped_channels, result.interpolated, result.dropped_trials
        remarks[name] = Remarks(*left_out, result.skipped_files, result.notes, result.shortfalls())
        order = [result.labels.index(label) for label in first.labels]
        matrices = {"graph": result.graph()} | {v: result.coupling(v) for v in result.views}
        for key, matrix in matrices.items():
            arrays[key][name] = squareform(matrix[np.ix_(order, order)], checks=False)
        arrays["lags"][name] = lag_profile(result.graph("time"))
        arrays["noise"][name] = lag_profile(result.noise_graph())
    if first is None:
        raise InputError("There are no results to compare.")
    names = sorted(rows)
    lists = {key: [found.get(name) for name in names] for key, found in arrays.items()}
    return Collection(first, pd.DataFrame([rows[name] for name in names]), lists, remarks)


def _check_comparable(first: Result, other: Result, within: bool) -> None:
    if different := sorted(set(first.labels) ^ set(other.labels)):
        raise InputError(
            f"{first.subject} and {other.subject} differ in the channels {', '.join(different)}. "
            "Fit all subjects on the same ones, with `picks` or through run_cohort."
        )
    free = {*_FREE, *("conditions", "events") * within}
    windows = first.settings.window, other.settings.window
    if all(windows) and np.ptp(np.array(windows), axis=0).max() <= 2 / first.sfreq:
        free.add("window")  # a common footing can move its end by a sample
    ours, theirs = vars(first.settings), vars(other.settings)
    different = [name for name in ours if name not in free and ours[name] != theirs[name]]
    if first.density != other.density and len(first.times) == len(other.times):
        different += ["density"] * (first.settings.alpha not in SELECTING)
    if different:
        raise InputError(
            f"{first.subject} and {other.subject} were analysed with different settings "
            f"({', '.join(dict.fromkeys(different))}), so they cannot be compared."
        )
