"""Compare the graphs of two groups."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.spatial.distance import squareform

from data_loaders import InputError

from ..._settings import Settings
from ...stats import MIN_SUBJECTS
from .._outputs import facts
from .._result import Result
from .._scores import MEASURES, NODE_MEASURES
from ..measures import Array, lag_profile
from ._tables import edge_tests, measure_tests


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
    """

    name: str
    labels: list[str]
    positions: Array
    weights: Array
    lags_ms: Array
    lag_profiles: Array
    noise_profiles: Array
    simulated: bool

    @property
    def title(self) -> str:
        """The group with its size, marked if simulated."""
        return f"{self.name} (n = {len(self.weights)}{', simulated' * self.simulated})"

    @property
    def prevalence(self) -> Array:
        """The share of subjects that have each edge, shape (n_nodes, n_nodes)."""
        return squareform((self.weights != 0).mean(axis=0))

    def nodes(self) -> pd.DataFrame:
        """Return a row for each ``channel``, with its mean ``degree`` and ``strength``."""
        strength = squareform(np.abs(self.weights).mean(axis=0)).sum(axis=1)
        degree = self.prevalence.sum(axis=1)
        return pd.DataFrame({"channel": self.labels, "degree": degree, "strength": strength})


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Groups described and, where they are large enough, tested. Differences are a minus b.

    Attributes
    ----------
    subjects : pandas.DataFrame
        A row for each subject: data, fit and measures.
    groups : dict of GroupGraph
        By name, over the subjects whose fit converged.
    contrast : tuple of str
        The groups a and b; shorter if there are no two to compare.
    tests : pandas.DataFrame
        A row for each measure, with effect sizes, ``p_value`` and Holm's ``p_adjusted``.
    edge_tests : pandas.DataFrame
        A row for each edge that occurs in three subjects or more, with the false discovery
        rate as ``p_adjusted``, and its ``component``.
    components : pandas.DataFrame
        The network-based statistic's connected sets of edges, with family-wise ``p_value``.
    notes : list of str
        Who was left out, and what could not be tested.
    n_permutations : int
    """

    subjects: pd.DataFrame
    groups: dict[str, GroupGraph]
    contrast: tuple[str, ...]
    tests: pd.DataFrame
    edge_tests: pd.DataFrame
    components: pd.DataFrame
    notes: list[str]
    n_permutations: int


def compare_groups(
    results: Iterable[Result] | Mapping[str, Result],
    contrast: Sequence[str] | None = None,
    *,
    n_permutations: int = 9999,
    seed: int = 0,
) -> Comparison:
    """Test whether two groups differ, with the subject as the unit.

    Parameters
    ----------
    results : iterable or mapping of Result
        Fitted with the same settings on the same channels, as `run_cohort` ensures. Subjects
        without a group or a converged fit are listed, and not tested.
    contrast : (str, str), optional
        The two groups to compare. Needed only if there are more than two.
    n_permutations : int
        Relabellings for each test. Tests are exact where there are fewer in all.
    seed : int

    Returns
    -------
    Comparison
        Without p-values if a group has fewer than four subjects.
    """
    subjects, groups, same_times = _collect(
        results.values() if isinstance(results, Mapping) else results
    )
    if contrast is not None:
        check_contrast(contrast, subjects["group"].dropna())
    pair = tuple(g for g in contrast or (groups if len(groups) <= 2 else ()) if g in groups)
    names = list(MEASURES if same_times else NODE_MEASURES)
    usable = subjects[subjects["converged"]]
    labels = next(iter(groups.values())).labels if groups else []
    first, second = [groups[g].weights for g in pair] if len(pair) == 2 else np.empty((2, 0, 0))
    edges, components = edge_tests(first, second, labels, n_permutations, seed)
    return Comparison(
        subjects=subjects,
        groups=groups,
        contrast=pair,
        tests=measure_tests(usable, names, pair, n_permutations, seed),
        edge_tests=edges,
        components=components,
        notes=_notes(subjects, groups, pair, same_times),
        n_permutations=n_permutations,
    )


def check_contrast(contrast: Sequence[str], groups: Iterable[str]) -> None:
    """Refuse a contrast that is not two of the groups."""
    present = sorted(set(groups))
    if len(contrast) != 2 or len(set(contrast) & set(present)) != 2:
        raise InputError(
            f"The contrast must name two different groups; got {', '.join(contrast)}. "
            f"Groups present: {', '.join(present) or 'none'}."
        )


def _collect(results: Iterable[Result]) -> tuple[pd.DataFrame, dict[str, GroupGraph], bool]:
    """Reduce the results, one at a time, to a table and the graphs of each group."""
    rows, graphs, first = {}, {}, None
    for result in results:
        first = first or result
        _check_comparable(first, result)
        if result.subject in rows:
            raise InputError(f"{result.subject} is given twice; each subject must count once.")
        rows[result.subject] = facts(result) | result.measures()
        order = [result.labels.index(label) for label in first.labels]
        graphs[result.subject] = (
            squareform(result.graph()[np.ix_(order, order)], checks=False),
            lag_profile(result.graph("time")),
            lag_profile(result.noise_graph()),
        )
    if first is None:
        raise InputError("There are no results to compare.")
    table = pd.DataFrame([rows[subject] for subject in sorted(rows)])
    same_times = len(table[["n_times", "sfreq"]].drop_duplicates()) == 1
    n_lags = len(first.times) - 1 if same_times else 0
    groups = {}
    for name, members in table[table["converged"]].groupby("group"):
        weights, lags, noise = zip(*(graphs[s] for s in members["subject"]), strict=True)
        groups[str(name)] = GroupGraph(
            name=str(name),
            labels=first.labels,
            positions=first.positions,
            weights=np.array(weights),
            lags_ms=1000 * np.arange(1, n_lags + 1) / first.sfreq,
            lag_profiles=np.array([profile[:n_lags] for profile in lags]),
            noise_profiles=np.array([profile[:n_lags] for profile in noise]),
            simulated=bool(members["simulated"].any()),
        )
    return table, groups, same_times


def _check_comparable(first: Result, other: Result) -> None:
    if different := sorted(set(first.labels) ^ set(other.labels)):
        raise InputError(
            f"{first.subject} and {other.subject} differ in the channels {', '.join(different)}. "
            "Fit all subjects on the same ones, with `picks` or through run_cohort."
        )
    ours, theirs = (vars(_footing(result.settings)) for result in (first, other))
    different = [name for name in ours if ours[name] != theirs[name]]
    if first.density != other.density and not isinstance(first.settings.alpha, str):
        different.append("density")
    if different:
        raise InputError(
            f"{first.subject} and {other.subject} were analysed with different settings "
            f"({', '.join(dict.fromkeys(different))}), so they cannot be compared."
        )


def _footing(settings: Settings) -> Settings:
    """Blank the settings that may differ between comparable subjects."""
    return replace(settings, picks=None, max_iter=None, stability=0, split_half=False, seed=0)


def _notes(
    subjects: pd.DataFrame, groups: dict[str, GroupGraph], pair: tuple[str, ...], same_times: bool
) -> list[str]:
    notes = []
    for left_out, why in (
        (~subjects["converged"], "their fit did not converge"),
        (subjects["group"].isna() & bool(groups), "they have no group"),
    ):
        if left_out.any():
            names = ", ".join(subjects.loc[left_out, "subject"])
            notes.append(f"Left out of the comparison because {why}: {names}.")
    if not same_times:
        notes.append("Epoch lengths or sampling rates differ, so time measures are not compared.")
    if len(pair) < 2:
        advice = "Choose two as the contrast." if len(groups) > 2 else "Tests need two."
        return [*notes, f"Groups found: {', '.join(groups) or 'none'}. {advice}"]
    if min(len(groups[name].weights) for name in pair) < MIN_SUBJECTS:
        notes.append(
            f"A group has fewer than {MIN_SUBJECTS} subjects, so the groups are described and "
            "no p-value is given."
        )
    a, b = (subjects.loc[subjects["group"] == name, "n_trials"].mean() for name in pair)
    if max(a, b) > 1.1 * min(a, b):
        notes.append(
            f"The groups differ in their mean number of trials ({a:.0f} against {b:.0f}), which "
            "can by itself change the graphs. Consider equalizing trials."
        )
    return notes
