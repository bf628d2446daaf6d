"""Predict from band power, from each view and from all together, and tabulate how well it went."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from data_loaders import Note

from .. import stats
from .._types import Array
from ..groups import Comparison, Plan
from ..subject import VIEWS
from . import _scores
from ._cross_validation import ALL, N_FOLDS, N_REPEATS, held_out_predictions
from ._task import Task, make_task

POWER = "power"

# With fewer, a fold leaves too few people to choose a penalty from.
_MIN_PEOPLE = 8
_MIN_TRAINING_DF = 3


@dataclass(frozen=True)
class Gain:
    """How much better all features predict than power alone, in AUC or in r.

    Coupling `adds` to power if the interval lies above zero, and all features beat chance.
    """

    estimate: float
    ci_low: float
    ci_high: float
    adds: bool


@dataclass(frozen=True, eq=False)
class Prediction:
    """How well people were predicted by models that had not seen them.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each set of ``features``, with the `score`, ``ci_low``, ``ci_high``, ``p_value``,
        Holm's ``p_adjusted`` over the table, and ``n_people``. The row "all" also has the
        ``gain_over_power`` with its interval. With several bands, the last column is ``band``.
    score : {"auc", "r"}
        The name of the score's column.
    gains : dict of Gain
        By band, where the results hold power.
    notes : list of str
        What could not be predicted, and why.
    methods : list of str
        Sentences for a methods paragraph; none if nothing was predicted.
    """

    table: pd.DataFrame
    score: str
    gains: dict[str, Gain]
    notes: list[str]
    methods: list[str]

    @property
    def adds_to_power(self) -> bool | None:
        """Whether coupling predicts better than power alone in any band; None if unknown."""
        if not self.gains:
            return None
        return any(gain.adds for gain in self.gains.values())


def predict(comparisons: Mapping[str, Comparison], seed: int = 0) -> Prediction:
    """Cross-validate the prediction of what each band's comparison tests.

    Parameters
    ----------
    comparisons : mapping of str to Comparison
        By band.
    seed : int
        Seeds the folds, the relabellings and the resampling.

    Returns
    -------
    Prediction
    """
    has_predictor = any(comparison.predictor for comparison in comparisons.values())
    score = "r" if has_predictor else "auc"
    level = stats.SIGNIFICANCE_LEVEL / len(comparisons)
    rows: list[dict[str, Any]] = []
    gains: dict[str, Gain] = {}
    notes: list[str] = []
    for band, comparison in comparisons.items():
        plan = comparison.plan
        if plan is None or plan.design is None or _too_few_people(plan, plan.design):
            notes.append(_not_predicted(band, plan))
            continue
        task = make_task(plan.design, plan.codes, plan.people, seed)
        with threadpool_limits(1):  # One thread gives the same digits on any number of cores.
            predictions = held_out_predictions(_features(comparison, plan), task, seed)
        task = _scores.with_covariates_removed(task)
        own = {name: _row(task, found, score) for name, found in predictions.items()}
        if POWER in predictions:
            gain = _gain(task, predictions, own[ALL]["p_value"], level, seed)
            gains[band] = gain
            own[ALL].update(
                gain_over_power=gain.estimate, gain_low=gain.ci_low, gain_high=gain.ci_high
            )
        else:
            notes.append(_without_power(band))
        rows += [{"features": name, **row, "band": band} for name, row in own.items()]

    table = _table(rows, score, several_bands=len(comparisons) > 1)
    return Prediction(table, score, gains, notes, _methods(score) if rows else [])


def _too_few_people(plan: Plan, design: stats.Design) -> bool:
    n_people = plan.n_people
    units_held_out = np.ceil(n_people / N_FOLDS) * len(design) / n_people
    return n_people < _MIN_PEOPLE or design.df + 1 - units_held_out < _MIN_TRAINING_DF


def _features(comparison: Comparison, plan: Plan) -> dict[str, Array]:
    """Return the (unit, feature) values of log band power and of each unthresholded view."""
    assert plan.design is not None and comparison.couplings is not None
    by_subject = {}
    if comparison.power is not None:
        by_subject[POWER] = np.log(comparison.power.band_power)
    for name, values in comparison.couplings.values.items():
        if not VIEWS[name].thresholded:
            by_subject[name] = VIEWS[name].for_testing(values)
    features = {name: plan.units(values) for name, values in by_subject.items()}
    if plan.design.blocks is None:
        return features
    # A person's levels are told apart from each other, so their own mean carries no answer.
    return {name: plan.design.centre(values) for name, values in features.items()}


def _row(task: Task, predictions: Array, score: str) -> dict[str, Any]:
    every = _scores.scores(task, predictions)
    observed, by_chance = float(every[0]), every[1:]
    low, high = _scores.interval(task, observed, by_chance)
    return {
        score: observed,
        "ci_low": low,
        "ci_high": high,
        "p_value": _scores.p_value(observed, by_chance),
        "n_people": task.n_people,
    }


def _gain(
    task: Task, predictions: Mapping[str, Array], p_value_of_all: float, level: float, seed: int
) -> Gain:
    from_all, from_power = predictions[ALL], predictions[POWER]
    estimate = float(_scores.scores(task, from_all)[0] - _scores.scores(task, from_power)[0])
    low, high = _scores.gain_interval(task, from_all, from_power, level, seed)
    return Gain(estimate, low, high, adds=low > 0 and p_value_of_all <= level)


def _table(rows: list[dict[str, Any]], score: str, several_bands: bool) -> pd.DataFrame:
    columns = ["features", score, "ci_low", "ci_high", "p_value", "p_adjusted", "n_people"]
    columns += ["gain_over_power", "gain_low", "gain_high"]
    if several_bands:
        columns.append("band")
    table = pd.DataFrame(rows, columns=columns)
    table["p_adjusted"] = stats.holm(table["p_value"].to_numpy(dtype=float))
    return table


def _not_predicted(band: str, plan: Plan | None) -> Note:
    why = "there is no design to test"
    if plan is not None and plan.design is not None:
        why = (
            f"{plan.n_people} people are too few to hold some out. It takes at least "
            f"{_MIN_PEOPLE}, and more with covariates"
        )
    return Note(f"Nothing was predicted in the {band} band, because {why}.", "design")


def _without_power(band: str) -> Note:
    return Note(
        f"The results of the {band} band hold no power, so it is unknown whether coupling adds "
        "to it. Fit the recordings again.",
        "view",
    )


def _methods(score: str) -> list[str]:
    judged_by = "the area under the ROC curve"
    if score == "r":
        judged_by = "their correlation with the true values"
    return [
        "The tested variable was predicted by ridge regression (scikit-learn) from log band "
        "power, from each view, and from all of these with equal weight, in up to "
        f"{N_FOLDS} folds of people, repeated {N_REPEATS} times.",
        "Covariates were removed, features scaled and the penalty chosen within each fold's "
        "training data.",
        f"Held-out predictions were averaged over the repeats and judged by {judged_by}, with a "
        "p-value and an interval from repeating the whole procedure on relabelled data.",
    ]
