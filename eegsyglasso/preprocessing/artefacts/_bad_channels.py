"""Find loose or noisy channels in band-passed data.

A strong rhythm shows in a channel's neighbours too, and the noise of one electrode does not.
"""

import numpy as np
from numpy.typing import NDArray

from data_loaders import Note

from ..._types import Array
from ._statistics import mean_square, sample_of_trials

_MIN_CHANNELS = 3  # With fewer, no channel can be called typical.

# A channel is loud in a trial, or extremely so, from these multiples of a typical amplitude.
_LOUD, _EXTREME = 4.0, 20.0
# A channel that is loud less often than this stays, and those trials are rejected instead.
_OFTEN_SHARE, _OFTEN_COUNT = 0.2, 2
_LOUDEST_TRIALS_QUANTILE = 0.95
# A loud channel is noisy if it correlates with no other channel above this.
_NOISE_CORRELATION = 0.4

# A channel of ordinary size is unrelated if it correlates with no other channel above this.
_UNRELATED_CORRELATION = 0.3
# A sound channel can be that too, as Cz is where the reference cancels what it shares with the
# rest. What it keeps to itself is then within these multiples of a typical channel's own power.
_ORDINARY_OWN_POWER = (0.25, 2.5)
_N_PREDICTORS = 8
# The rule needs a cap on which volume conduction gives a typical channel several close partners.
_DENSE_CAP_CHANNELS, _N_PARTNERS, _PARTNER_CORRELATION = 8, 3, 0.6


def find_bad_channels(data: Array) -> dict[int, Note]:
    """Return why each bad channel of (trial, channel, time) data is bad, by its index."""
    data = sample_of_trials(data)
    n_channels = data.shape[1]
    if n_channels < _MIN_CHANNELS:
        return {}
    # An average reference spreads one channel's noise over all. The median takes it back out.
    against_median = data - np.median(data, axis=1, keepdims=True)
    amplitude = np.sqrt(mean_square(against_median))
    if not _typical_amplitude(amplitude).all():
        return {}
    found = _unrelated_channels(data) | _noisy_channels(data, against_median, amplitude)
    if len(found) >= n_channels / 2:
        return {}  # What half of the channels show is the nature of the recording.
    return dict(sorted(found.items()))


def _typical_amplitude(amplitude: Array) -> Array:
    """Return the median channel's (trial, 1) amplitude, raised to its usual one in quiet trials."""
    typical = np.median(amplitude, axis=1, keepdims=True)
    return np.maximum(typical, np.median(typical))


def _noisy_channels(data: Array, against_median: Array, amplitude: Array) -> dict[int, Note]:
    """Return the channels that are often loud on their own, or mostly extremely loud."""
    relative_amplitude = amplitude / _typical_amplitude(amplitude)
    loud = relative_amplitude > _LOUD
    best_correlation = np.minimum(
        np.abs(_correlations(data, loud)).max(axis=1),
        np.abs(_correlations(against_median, loud)).max(axis=1),
    )
    loud_alone = _often_loud(amplitude, loud) & (best_correlation < _NOISE_CORRELATION)
    extreme = _in_most_trials(relative_amplitude > _EXTREME)

    found = {}
    for channel in np.flatnonzero(loud_alone | extreme).tolist():
        trials = loud[:, channel]
        ratio = np.median(relative_amplitude[trials, channel])
        reason = f"noisy, {ratio:.0f} times a typical channel in {trials.mean():.0%} of trials"
        found[channel] = Note(reason, "artefact")
    return found


def _often_loud(amplitude: Array, loud: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Tell which channels are loud in too many trials to reject the trials instead."""
    # A few huge artefacts ring into further trials, but so faintly that those need not count.
    loudest = np.quantile(amplitude, _LOUDEST_TRIALS_QUANTILE, axis=0)
    fully_loud = loud & (amplitude > loudest / _LOUD)
    often = fully_loud.sum(axis=0) > max(_OFTEN_SHARE * len(loud), _OFTEN_COUNT)
    return often | _in_most_trials(loud)


def _in_most_trials(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return flags.sum(axis=0) > len(flags) / 2


def _unrelated_channels(data: Array) -> dict[int, Note]:
    """Return the channels that share nothing with the others, as a disconnected one does."""
    if data.shape[1] < _DENSE_CAP_CHANNELS:
        return {}
    correlations = _correlations(data, chosen=np.ones(data.shape[:2], dtype=bool))
    ascending = np.sort(np.abs(correlations), axis=1)
    if np.median(ascending[:, -_N_PARTNERS]) <= _PARTNER_CORRELATION:
        return {}
    best = ascending[:, -1]
    if best.min() >= _UNRELATED_CORRELATION:
        return {}
    own_power = np.median(mean_square(data), axis=0) * _unpredicted_shares(correlations)
    least, most = np.multiply(_ORDINARY_OWN_POWER, np.median(own_power))
    unrelated = (best < _UNRELATED_CORRELATION) & ((own_power < least) | (own_power > most))
    return {
        channel: Note(f"unrelated to the other channels, r ≤ {best[channel]:.2f}", "artefact")
        for channel in np.flatnonzero(unrelated).tolist()
    }


def _unpredicted_shares(correlations: Array) -> Array:
    """Return the share of each channel's power that the channels most like it do not predict."""
    # Never more than half are used, since after an average reference all would predict it exactly.
    n_predictors = min(_N_PREDICTORS, len(correlations) // 2)
    shares = np.empty(len(correlations))
    for channel, with_others in enumerate(correlations):
        predictors = np.argsort(-np.abs(with_others))[:n_predictors]
        among_predictors = correlations[np.ix_(predictors, predictors)] + np.eye(n_predictors)
        weights = np.linalg.lstsq(among_predictors, with_others[predictors])[0]
        shares[channel] = 1 - weights @ with_others[predictors]
    return shares


def _correlations(data: Array, chosen: NDArray[np.bool_]) -> Array:
    """Return each channel's correlation with the others, in its `chosen` trials.

    `chosen` is (trial, channel). The diagonal of the result is zero.
    """
    # Each trial is scaled to unit length, so that none outweighs the rest.
    length = np.linalg.norm(data, axis=2, keepdims=True)
    scaled = data / np.where(length > 0, length, 1)
    sums = np.tensordot(np.where(chosen[..., np.newaxis], scaled, 0), scaled, ([0, 2], [0, 2]))
    np.fill_diagonal(sums, 0)
    n_chosen = np.maximum(chosen.sum(axis=0), 1)
    return sums / n_chosen[:, np.newaxis]
