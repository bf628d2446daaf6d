"""How good held-out predictions are, and how sure that is."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from .._types import Array
from ..stats import SIGNIFICANCE_LEVEL, fisher_z
from ._task import Task

_N_RESAMPLES = 2000
_TIE = 1e-12  # Scores that differ by less are equal.
_Z = ndtri(1 - SIGNIFICANCE_LEVEL / 2)


def scores(task: Task, predictions: Array) -> Array:
    """Return the AUC, or for a predictor the correlation, for each of the task's truths."""
    if task.kind == "score":
        return _correlation(task.truths[..., 0], predictions[..., 0])
    if task.kind == "order":
        # Each person's two recordings are shown in both orders, of which one is right.
        is_right = np.concatenate([task.truths > 0, task.truths < 0], axis=1)
        return _auc(is_right, np.concatenate([predictions, -predictions], axis=1))
    return _auc(task.truths > 0, predictions)


def with_covariates_removed(task: Task) -> Task:
    """Return the task to judge by: for a predictor, only what the covariates leave of it counts."""
    if task.kind != "score":
        return task
    explained = task.nuisance @ np.linalg.pinv(task.nuisance)
    return replace(task, truths=task.truths - explained @ task.truths)


def p_value(observed: float, by_chance: Array) -> float:
    """Return the share of relabellings, the observed one among them, that do at least as well."""
    n_as_good = int(np.sum(by_chance >= observed - _TIE))
    return max(n_as_good, 1) / len(by_chance)


def interval(task: Task, observed: float, by_chance: Array) -> tuple[float, float]:
    """Return an interval whose width follows from how much the score varies by chance.

    The usual formulas take the predictions as fixed. They are too narrow here, because each
    person also helps to predict all the others. The relabellings repeat that dependence.
    """
    if task.kind == "score":
        margin = _Z * fisher_z(by_chance).std()
        centre = fisher_z(np.array(observed))
        return float(np.tanh(centre - margin)), float(np.tanh(centre + margin))
    # This is Wilson's interval for a share, among as many cases as would vary this much at 0.5.
    weight = _Z**2 * by_chance.var() / 0.25
    centre = (observed + weight / 2) / (1 + weight)
    margin = np.sqrt(weight * observed * (1 - observed) + weight**2 / 4) / (1 + weight)
    return float(max(centre - margin, 0)), float(min(centre + margin, 1))


def gain_interval(
    task: Task, from_all: Array, from_power: Array, level: float, seed: int
) -> tuple[float, float]:
    """Return an interval for the gain of all features over power alone, by resampling people."""
    units_by_person = np.argsort(task.people, kind="stable").reshape(task.n_people, -1)
    drawn = np.random.default_rng(seed).integers(task.n_people, size=(_N_RESAMPLES, task.n_people))
    units = units_by_person[drawn].reshape(_N_RESAMPLES, -1)
    resampled = replace(task, truths=task.truths[0][units])
    gains = scores(resampled, from_all[0][units]) - scores(resampled, from_power[0][units])
    low, high = np.nanquantile(gains, [level / 2, 1 - level / 2])
    return float(low), float(high)


def _auc(is_positive: np.ndarray, predictions: Array) -> Array:
    """Return the Mann-Whitney AUC over axis 1, averaged over the outputs on axis 2."""
    n_positive = is_positive.sum(axis=1)
    n_pairs = n_positive * (is_positive.shape[1] - n_positive)
    rank_sum = np.sum(rankdata(predictions, axis=1) * is_positive, axis=1)
    wins = rank_sum - n_positive * (n_positive + 1) / 2
    # A resample can lack a class, and then has no AUC.
    return np.mean(wins / np.where(n_pairs > 0, n_pairs, np.nan), axis=1)


def _correlation(first: Array, second: Array) -> Array:
    """Return the correlation of each row of two arrays, or 0 where one does not vary."""
    first = first - first.mean(axis=1, keepdims=True)
    second = second - second.mean(axis=1, keepdims=True)
    size = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return np.sum(first * second, axis=1) / np.where(size > 0, size, np.inf)
