"""Find outlying trials and loose or noisy channels, in the band and in any unit."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from data_loaders import Note

from .._settings import MIN_TRIALS
from ._filter import Array
from ._timing import Timing

# A trial is outlying from this robust z of a log power, within limits on the power itself.
_Z = 5.0
_ROUGH = 3.0  # times the usual Mahalanobis distance, squared
_LOCAL = 10.0  # times the power that one channel usually keeps to itself
_LOUD = 15.0  # times the usual power, which a rhythm does not reach on a whole head
_CERTAIN = 100.0  # times any of these, however much the trials vary
_SWING = 5.0  # times the usual range, with as many times the usual power in the band
_CORE = 0.75  # the share of trials that defines what is usual
_FOLDS = 5
_RIDGE = 1e-3  # lets the channels be dependent, as after an average reference

_NOISY, _WILD = 4.0, 20.0  # times the amplitude of a typical channel
_OFTEN = 0.2  # of the trials: in fewer, a bad channel costs them and stays
_UNRELATED, _WEAK, _RELATED = 0.3, 0.4, 0.6  # correlations
_MIN_RELATED = 8  # channels, below which an unrelated one may simply be far from the rest
_MOST_TRIALS = 240


def thinned(data: Array, timing: Timing) -> Array:
    """Keep as many of the (trial, channel, time) samples as the band has use for."""
    if timing.mask is None or timing.mask.low == 0:
        data = data - data.mean(axis=2, keepdims=True)
    if timing.mask is None:
        return data
    step = min(int(timing.target.rate / (2 * timing.mask.top)), timing.target.size // 8)
    return data[:, :, :: max(1, step)]


def some_trials(data: Array) -> Array:
    """Return enough trials to describe a channel. A stride could fall in step with a fault."""
    if len(data) <= _MOST_TRIALS:
        return data
    return data[np.random.default_rng(0).permutation(len(data))[:_MOST_TRIALS]]


def noisy_channels(data: Array) -> dict[int, Note]:
    """Return the channels of (trial, channel, time) data that record something of their own.

    A strong rhythm shows in a channel's neighbours too, and noise does not.
    """
    data = some_trials(data)
    n_trials, n_channels, _ = data.shape
    if n_channels < 3:
        return {}
    # An average reference spreads one channel's noise over all. The median takes it back out.
    local = data - np.median(data, axis=1, keepdims=True)
    size = np.sqrt(_power(local))
    typical = np.median(size, axis=1, keepdims=True)
    typical = np.maximum(typical, np.median(typical))
    if not typical.all():
        return {}
    loud = size > _NOISY * typical
    shared = np.minimum(*(_correlations(x, loud).max(axis=1) for x in (data, local)))
    # A few huge artefacts ring into more trials, but far more faintly.
    full = loud & (size > np.quantile(size, 0.95, axis=0) / _NOISY)
    often = (full.sum(axis=0) > max(_OFTEN * n_trials, 2)) | (loud.mean(axis=0) > 0.5)
    noisy = (often & (shared < _WEAK)) | ((size > _WILD * typical).mean(axis=0) > 0.5)

    found = {}
    if n_channels >= _MIN_RELATED:
        ranked = np.sort(_correlations(data, np.ones_like(loud)), axis=1)
        if np.median(ranked[:, -3]) > _RELATED:  # as conduction makes it on a head
            for channel in np.flatnonzero(ranked[:, -1] < _UNRELATED).tolist():
                reason = f"unrelated to the other channels, r ≤ {ranked[channel, -1]:.2f}"
                found[channel] = Note(reason, "artefact")
    for channel in np.flatnonzero(noisy).tolist():
        times = np.median((size / typical)[loud[:, channel], channel])
        reason = (
            f"noisy, {times:.0f} times a typical channel in {loud[:, channel].mean():.0%} of trials"
        )
        found[channel] = Note(reason, "artefact")
    return dict(sorted(found.items())) if len(found) < n_channels / 2 else {}


def outlying_trials(data: Array, spread: Array, labels: Sequence[str]) -> dict[int, Note]:
    """Return the trials of (trial, channel, time) data that would dominate a graph.

    A graph rests on the part of each channel that the others do not predict, which is small
    on a head. An artefact raises that part; a stronger rhythm raises the rest as much.
    A blink is as smooth as a rhythm, but shows in `spread`, the (trial, channel) unfiltered range.
    """
    n_trials, n_channels, _ = data.shape
    usual = np.median(_power(data), axis=0) if n_channels else np.zeros(0)
    if n_trials <= MIN_TRIALS or n_channels < 2 or not usual.all():
        return {}
    data = data / np.sqrt(usual)[:, np.newaxis]
    power = _power(data)
    rank = power.max(axis=1)
    for _ in range(2):
        distance, own, predicted = _against_others(data, rank <= np.quantile(rank, _CORE))
        rank = distance * np.sqrt(own.max(axis=1))

    swing, local = _relative(spread), own / np.maximum(predicted, 1)
    broad = _stands_out(np.maximum(_relative(power.mean(axis=1)), distance), _LOUD)
    broad |= _stands_out(distance, _ROUGH) & (distance > np.quantile(predicted, 0.9, axis=1))
    broad |= (np.minimum(swing, power) > _SWING).any(axis=1)
    found = {}
    for trial in np.flatnonzero(broad | _stands_out(local.max(axis=1), _LOCAL)).tolist():
        second, first = np.sort(power[trial])[-2:]
        if first > _NOISY * second:
            where = labels[power[trial].argmax()]
        else:
            where = "several channels" if broad[trial] else labels[local[trial].argmax()]
        found[trial] = Note(f"artefact on {where}", "artefact")
    for trial in np.flatnonzero(np.median(swing, axis=1) < 1 / _SWING).tolist():
        found[trial] = Note("nearly flat", "artefact")
    # What most trials show is the recording's nature.
    most = min(n_trials / 2, n_trials - MIN_TRIALS)
    return dict(sorted(found.items())) if len(found) <= most else {}


def _against_others(data: Array, core: NDArray[np.bool_]) -> tuple[Array, Array, Array]:
    """Judge each trial by the covariance of `core` trials other than itself.

    Return its squared Mahalanobis distance and, for each channel, the power that the other
    channels do not predict and that which they do; all relative to the median trial. The last
    is 1 where they predict less than half.
    """
    n_trials, n_channels, n_times = data.shape
    folds = [slice(first, None, _FOLDS) for first in range(min(_FOLDS, n_trials))]
    products = [_products(data[fold][core[fold]]) for fold in folds]
    distance, (own, shared) = np.empty(n_trials), np.empty((2, n_trials, n_channels))
    for fold, left_out in zip(folds, products, strict=True):
        count = max(1, core.sum() - core[fold].sum()) * n_times
        precision = np.linalg.inv((sum(products) - left_out) / count + _RIDGE * np.eye(n_channels))
        whitened = precision @ data[fold]
        residual = whitened / np.diagonal(precision)[:, np.newaxis]
        distance[fold] = np.einsum("nct,nct->n", whitened, data[fold])
        own[fold], shared[fold] = _power(residual), _power(data[fold] - residual)
    return _relative(distance), _relative(own), np.where(shared > own, _relative(shared), 1)


def _stands_out(ratio: Array, least: float) -> NDArray[np.bool_]:
    logs = np.log(np.maximum(ratio, 1e-12))
    centre = np.median(logs)
    limit = centre + _Z * 1.4826 * np.median(abs(logs - centre))
    return logs > np.clip(limit, math.log(least), math.log(_CERTAIN) + centre)


def _correlations(data: Array, chosen: NDArray[np.bool_]) -> Array:
    """Return each channel's absolute correlation with the others, in its `chosen` trials."""
    size = np.linalg.norm(data, axis=2, keepdims=True)
    unit = data / np.where(size > 0, size, 1)  # so that no trial outweighs the rest
    sums = np.tensordot(unit * chosen[..., np.newaxis], unit, axes=([0, 2], [0, 2]))
    np.fill_diagonal(sums, 0)
    return abs(sums) / np.maximum(chosen.sum(axis=0), 1)[:, np.newaxis]


def _products(data: Array) -> Array:
    return np.tensordot(data, data, axes=([0, 2], [0, 2]))


def _power(data: Array) -> Array:
    return np.einsum("nct,nct->nc", data, data) / data.shape[2]


def _relative(values: Array) -> Array:
    usual = np.median(values, axis=0)
    return values / np.where(usual > 0, usual, np.inf)
