"""Find the trials of band-passed data that would dominate a graph.

A graph rests on the part of each channel that the other channels do not predict, which is small
on a head. An artefact raises that part alone, while a stronger rhythm raises the rest as much.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from data_loaders import Note

from ..._settings import MIN_TRIALS
from ..._types import Array
from ._statistics import cross_products, mean_square, robust_deviation

# Each of these limits is a multiple of the median trial's value.
_DISTANCE_LIMIT = 3.0  # for the squared Mahalanobis distance
_UNPREDICTED_LIMIT = 10.0  # for the power that one channel keeps to itself
_POWER_LIMIT = 15.0  # for the power of the whole head, which no rhythm raises this much
_RANGE_LIMIT = 5.0  # for the unfiltered range, and for the power in the band with it
# A value must also have this robust z on a log scale, unless it is this multiple of the median.
_Z_LIMIT, _CERTAIN_RATIO = 5.0, 100.0
_SMALLEST_RATIO = 1e-12  # This keeps logarithms finite.

_PREDICTED_QUANTILE = 0.9  # The channels at this quantile show how far a rhythm has risen.
_DOMINANT_CHANNEL = 4.0  # A channel with this multiple of any other's power is named as the cause.

_ORDINARY_SHARE = 0.75  # This share of the trials defines the usual covariance.
_N_REFINEMENTS = 2
_N_FOLDS = 5
_RIDGE = 1e-3  # This lets the channels be linearly dependent, as after an average reference.


@dataclass(frozen=True)
class _Deviations:
    """How each trial compares with the ordinary ones, as multiples of the median trial."""

    distance: Array  # (trial,): the squared Mahalanobis distance
    unpredicted: Array  # (trial, channel): the power that the other channels do not predict
    predicted: Array  # (trial, channel): the power that they do; 1 where that is under half


def find_outlying_trials(
    data: Array, peak_to_peak: Array, labels: Sequence[str]
) -> dict[int, Note]:
    """Return why each outlying trial of (trial, channel, time) data is one, by its index.

    `peak_to_peak` is the (trial, channel) range before the filter. It shows a large blink, which
    in the band is as smooth as a rhythm.
    """
    n_trials, n_channels, _ = data.shape
    if n_trials <= MIN_TRIALS or n_channels < 2:
        return {}
    usual_power = np.median(mean_square(data), axis=0)
    if not usual_power.all():
        return {}
    data = data / np.sqrt(usual_power)[:, np.newaxis]
    relative_range = _relative_to_median(peak_to_peak)

    found = _trials_with_artefacts(data, relative_range, labels)
    nearly_flat = np.median(relative_range, axis=1) < 1 / _RANGE_LIMIT
    for trial in np.flatnonzero(nearly_flat).tolist():
        found[trial] = Note("nearly flat", "artefact")
    if len(found) > min(n_trials / 2, n_trials - MIN_TRIALS):
        return {}  # What most trials show is the nature of the recording.
    return dict(sorted(found.items()))


def _trials_with_artefacts(
    data: Array, relative_range: Array, labels: Sequence[str]
) -> dict[int, Note]:
    """Apply the rules to data in which each channel's median power is 1."""
    power = mean_square(data)
    deviations = _deviations_from_ordinary(data, power)
    widespread = _has_widespread_artefact(power, relative_range, deviations)
    own_rise = deviations.unpredicted / np.maximum(deviations.predicted, 1)
    loose_electrode = _stands_out(own_rise.max(axis=1), _UNPREDICTED_LIMIT)

    found = {}
    for trial in np.flatnonzero(widespread | loose_electrode).tolist():
        second_largest, largest = np.sort(power[trial])[-2:]
        if largest > _DOMINANT_CHANNEL * second_largest:
            where = labels[power[trial].argmax()]
        elif widespread[trial]:
            where = "several channels"
        else:
            where = labels[own_rise[trial].argmax()]
        found[trial] = Note(f"artefact on {where}", "artefact")
    return found


def _has_widespread_artefact(
    power: Array, relative_range: Array, deviations: _Deviations
) -> NDArray[np.bool_]:
    """Tell which trials hold something huge, a step or burst, or a large blink."""
    distance = deviations.distance
    overall_power = _relative_to_median(power.mean(axis=1))
    huge = _stands_out(np.maximum(overall_power, distance), _POWER_LIMIT)
    rise_of_rhythm = np.quantile(deviations.predicted, _PREDICTED_QUANTILE, axis=1)
    step_or_burst = _stands_out(distance, _DISTANCE_LIMIT) & (distance > rise_of_rhythm)
    large_blink = ((relative_range > _RANGE_LIMIT) & (power > _RANGE_LIMIT)).any(axis=1)
    return huge | step_or_burst | large_blink


def _deviations_from_ordinary(data: Array, power: Array) -> _Deviations:
    """Choose the ordinary trials by their power at first, and then by how little they deviate."""
    oddness = power.max(axis=1)
    for _ in range(_N_REFINEMENTS):
        ordinary = oddness <= np.quantile(oddness, _ORDINARY_SHARE)
        deviations = _cross_validated_deviations(data, ordinary)
        oddness = deviations.distance * np.sqrt(deviations.unpredicted.max(axis=1))
    return deviations


def _cross_validated_deviations(data: Array, ordinary: NDArray[np.bool_]) -> _Deviations:
    """Judge each trial by the covariance of the `ordinary` trials outside its own fold."""
    n_trials, n_channels, n_times = data.shape
    folds = [slice(first, None, _N_FOLDS) for first in range(min(_N_FOLDS, n_trials))]
    fold_products = [cross_products(data[fold][ordinary[fold]]) for fold in folds]
    all_products = sum(fold_products)

    distance = np.empty(n_trials)
    unpredicted = np.empty((n_trials, n_channels))
    predicted = np.empty((n_trials, n_channels))
    for fold, own_products in zip(folds, fold_products, strict=True):
        n_other_trials = max(1, ordinary.sum() - ordinary[fold].sum())
        covariance = (all_products - own_products) / (n_other_trials * n_times)
        precision = np.linalg.inv(covariance + _RIDGE * np.eye(n_channels))
        weighted = precision @ data[fold]
        distance[fold] = np.einsum("nct,nct->n", weighted, data[fold])
        # A row of the precision, over its diagonal entry, regresses a channel on all others.
        residual = weighted / np.diagonal(precision)[:, np.newaxis]
        unpredicted[fold] = mean_square(residual)
        predicted[fold] = mean_square(data[fold] - residual)
    return _Deviations(
        distance=_relative_to_median(distance),
        unpredicted=_relative_to_median(unpredicted),
        predicted=np.where(predicted > unpredicted, _relative_to_median(predicted), 1),
    )


def _stands_out(ratios: Array, limit: float) -> NDArray[np.bool_]:
    """Tell which trials' ratios pass `limit`, and are also outliers among the trials."""
    logs = np.log(np.maximum(ratios, _SMALLEST_RATIO))
    centre = np.median(logs)
    outlier_from = centre + _Z_LIMIT * robust_deviation(logs)
    return logs > np.clip(outlier_from, math.log(limit), centre + math.log(_CERTAIN_RATIO))


def _relative_to_median(values: Array) -> Array:
    """Divide by the median over trials, and give zeros where that median is zero."""
    usual = np.median(values, axis=0)
    return values / np.where(usual > 0, usual, np.inf)
