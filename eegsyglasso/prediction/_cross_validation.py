"""Predict each person with ridge regressions that have never seen them."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import RepeatedKFold

from .._types import Array
from ._task import Task

ALL = "all"
N_FOLDS = 10
N_REPEATS = 3

# Each set of features is scaled to a total variance of 1, so one grid serves any number of them.
_PENALTIES = np.logspace(-2, 2, 9)
_ROUNDING = 1e-10  # A feature that keeps less of its size than this does not vary.


def held_out_predictions(features: Mapping[str, Array], task: Task, seed: int) -> dict[str, Array]:
    """Return predictions in the shape of `task.truths`, from each set of features and from all.

    Each of `features` has the shape (n_units, n_features). The folds do not depend on the
    truth, so the same folds serve every relabelling, and one fit handles all of them at once.
    """
    predictions = {name: np.zeros(task.truths.shape) for name in [*features, ALL]}
    for held_out in _folds(task, seed):
        fold = _Fold(task, held_out)
        prepared = {name: fold.prepare(values) for name, values in features.items()}
        prepared[ALL] = _side_by_side(list(prepared.values()))
        for name, (training, test) in prepared.items():
            predictions[name][:, held_out] += fold.fit_and_predict(training, test) / N_REPEATS
    return predictions


def _folds(task: Task, seed: int) -> Iterator[NDArray[np.bool_]]:
    """Yield the units that each fold holds out; a person's units always stay together."""
    n_splits = min(N_FOLDS, task.n_people)
    folds = RepeatedKFold(n_splits=n_splits, n_repeats=N_REPEATS, random_state=seed % 2**32)
    for _, people in folds.split(np.arange(task.n_people)):
        yield np.isin(task.people, people)


def _side_by_side(sets: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Join sets of training and test features, so that each set has an equal say."""
    weight = 1 / np.sqrt(len(sets))
    training, test = zip(*sets, strict=True)
    return weight * np.hstack(training), weight * np.hstack(test)


class _Fold:
    """One split. Whatever is learned here is learned from its training units alone."""

    def __init__(self, task: Task, held_out: NDArray[np.bool_]) -> None:
        self.held_out = held_out
        nuisance = task.nuisance[~held_out]
        self.nuisance_predictor = task.nuisance[held_out] @ np.linalg.pinv(nuisance)
        # The model is trained on contrasts: weighted sums of the units in which the nuisance
        # cancels. Plain residuals would give the same fit, but a wrong penalty. They sum to
        # zero, so the one that the inner leave-one-out hides would follow from all the others.
        self.contrasts = null_space(nuisance.T).T
        truths = np.moveaxis(task.truths[:, ~held_out], 1, 0)
        self.answer_shape = truths.shape[1:]
        self.targets = self.contrasts @ truths.reshape(len(truths), -1)

    def prepare(self, values: Array) -> tuple[Array, Array]:
        """Remove the nuisance from (unit, feature) values and scale them; return both parts."""
        seen, unseen = values[~self.held_out], values[self.held_out]
        training = self.contrasts @ seen
        test = unseen - self.nuisance_predictor @ seen
        spread = np.sqrt(np.mean(training**2, axis=0))
        varies = spread > _ROUNDING * np.abs(seen).max(axis=0)
        scale = np.zeros_like(spread)
        scale[varies] = 1 / (spread[varies] * np.sqrt(varies.sum()))
        return training * scale, test * scale

    def fit_and_predict(self, training: Array, test: Array) -> Array:
        """Return (relabelling, held-out unit, output) predictions, each at its own best penalty."""
        model = RidgeCV(_PENALTIES, fit_intercept=False, alpha_per_target=True)
        predictions = model.fit(training, self.targets).predict(test)
        return np.moveaxis(predictions.reshape(len(test), *self.answer_shape), 0, 1)
