"""Choose trials, judge them and the channels by their samples, and record why any is left out."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from data_loaders import InputError, Note, Recording

from .._settings import MIN_TRIALS, Settings
from ._artefacts import noisy_channels, outlying_trials, thinned
from ._channels import Channels, choose_channels, match
from ._filter import Array
from ._notes import cleaned, suspects
from ._trials import Index, Reading, Trials

_FLAT = 1e-6  # of a channel's usual range
_FAINTEST = 1e-6  # V: no live electrode's range is less, whatever the other channels hold


@dataclass(frozen=True, eq=False)
class Selection:
    """The channels and trials to analyse, and their filtered samples."""

    channels: Channels
    trials: Trials
    kept: Index
    dropped: dict[int, Note]
    data: Array  # (kept trial, measured channel, time)
    notes: list[Note]


def select(
    recording: Recording, settings: Settings, filtered: bool = True, progress: bool = False
) -> Selection:
    """Cut, select, filter and clean. Unless `filtered`, `data` may hold no times."""
    filtered = filtered or settings.clean
    channels = choose_channels(recording, settings)
    _check_nodes(channels)
    trials = Trials(recording, settings, [channels.names[i] for i in channels.measured], progress)
    dropped, remarks = _unwanted_trials(trials, settings)
    notes = [*trials.notes, *remarks]
    reading = trials.read(
        _remaining(trials, dropped), sorted({*channels.measured, *channels.witnesses}), filtered
    )
    flat, remarks = _flat(reading, channels, recording.continuous)
    notes += remarks

    for channel, count in zip(reading.channels, flat.sum(axis=0), strict=True):
        if count > len(flat) / 2:
            channels.condemn(channel, Note(f"flat in {count} of {len(flat)} trials", "artefact"))
    noisy = _noisy(reading, channels, trials) if filtered else {}
    faults = {channels.labels[i]: reason for i, reason in noisy.items() if i in channels.measured}
    if settings.clean:
        for channel, reason in noisy.items():
            channels.condemn(channel, reason)
    _check_nodes(channels)

    spoiled, advice = _spoiled(reading, flat, channels, settings)
    dropped |= spoiled
    kept = _remaining(trials, dropped, advice)
    outlying: dict[int, Note] = {}
    if filtered:
        judged = [i for i in channels.measured if channels.scalp[i] and i not in noisy]
        trials.isolate(reading, spoiled)
        outlying = _outlying(reading, kept, judged, channels, trials)
        # An artefact rings into its neighbours, which are sound once it is cut out.
        if settings.clean and outlying and trials.isolate(reading, spoiled | outlying):
            outlying = _outlying(reading, kept, judged, channels, trials)
    if settings.clean:
        notes.append(cleaned(faults, outlying, len(kept)))
        dropped |= outlying
    dropped |= _surplus(_remaining(trials, dropped), settings)
    kept = _remaining(trials, dropped)
    if not settings.clean:
        notes += suspects(faults, [trial for trial in outlying if trial not in dropped], len(kept))

    data = reading.data
    if (len(kept), len(channels.measured)) != data.shape[:2]:
        data = data[reading.index(kept, channels.measured)]
    return Selection(channels, trials, kept, dict(sorted(dropped.items())), data, notes)


def tally(reasons: Iterable[str]) -> str:
    """Count equal reasons, as in ``3 flat on CZ; 1 labelled as an error``."""
    return "; ".join(f"{count} {reason}" for reason, count in Counter(reasons).most_common())


def _check_nodes(channels: Channels) -> None:
    if (count := len(channels.measured)) < 2:
        raise InputError(
            f"{count} usable channels are left, and a graph needs two. "
            f"Left out: {tally([*channels.dropped.values(), *channels.rebuilt.values()])}."
        )
    if channels.rebuilt and sum(channels.scalp[i] for i in channels.measured) < 2:
        raise InputError("interpolation needs at least two sound scalp channels.")


def _unwanted_trials(trials: Trials, settings: Settings) -> tuple[dict[int, Note], list[Note]]:
    conditions, notes = trials.conditions, []
    chosen = [True] * len(conditions)
    if settings.conditions:
        present = [*conditions, *(name for names in trials.events for name in names)]
        asked = match("condition", settings.conditions, list(dict.fromkeys(present)))
        # Epochs bring their own names, and one that is given in full means itself.
        parts = asked if trials.cut else asked.difference(conditions)
        pairs = list(zip(conditions, trials.events, strict=True))
        chosen = [name in asked or not parts.isdisjoint(events) for name, events in pairs]
        passed = {
            n for (n, e), used in zip(pairs, chosen, strict=True) if asked & {*e} and not used
        }
        if passed:
            text = f"Trials of {', '.join(sorted(passed))} were not used. To add them, name them."
            notes.append(Note(text, "events"))
    dropped = {}
    for trial, error in enumerate(trials.errors):
        if not chosen[trial]:
            dropped[trial] = Note("not of a chosen condition", "unchosen")
        elif error and not settings.include_errors:
            dropped[trial] = Note("labelled as an error", "unchosen")
    return dropped, notes


def _remaining(trials: Trials, dropped: dict[int, Note], advice: str = "") -> Index:
    n_trials = len(trials.conditions)
    kept = np.setdiff1d(np.arange(n_trials), list(dropped)).astype(np.intp)
    if len(kept) < MIN_TRIALS:
        why = f" Left out: {tally(dropped.values())}." if dropped else ""
        if trials.cut and trials.cut.lost:
            why += f" Epochs that could not be cut: {trials.cut.losses()}."
        raise InputError(
            f"too few trials: {len(kept)} of {n_trials} are usable, and at least "
            f"{MIN_TRIALS} are needed.{why}{advice}"
        )
    return kept


def _flat(
    reading: Reading, channels: Channels, continuous: bool
) -> tuple[NDArray[np.bool_], list[Note]]:
    """Tell which (trial, channel) are flat. Each channel is its own yardstick."""
    spread, notes = reading.spread, []
    # The filter spreads such a sample over its whole stretch, also from between the trials.
    finite = np.isfinite(spread + reading.data[:, :, :1].sum(axis=2)).all(axis=0)
    if not finite.all():
        name = channels.names[reading.channels[finite.argmin()]]
        raise InputError(f"channel {name} has NaN or infinite samples.")
    if continuous and not spread.any() and np.ptp(reading.mean, axis=0).any():
        # Filtering precedes cutting, so steps between epochs still leave something to fit.
        spread = np.broadcast_to(np.ptp(reading.mean, axis=0), spread.shape)
        text = (
            "Every channel is constant within each epoch and only steps between epochs. This is "
            "no EEG waveform: the graphs describe the filter's response to those steps."
        )
        notes.append(Note(text, "quality"))
    usual, scalp = np.quantile(spread, 0.75, axis=0), np.array(channels.scalp)[reading.channels]
    if scalp.any():  # rounding errors are all that is left of a channel that was its own reference
        usual[scalp] = np.maximum(usual[scalp], min(np.median(usual[scalp]), _FAINTEST))
    return spread <= _FLAT * usual, notes


def _spoiled(
    reading: Reading, flat: NDArray[np.bool_], channels: Channels, settings: Settings
) -> tuple[dict[int, Note], str]:
    """Return the trials that are flat on a channel or pass the amplitude limit, and advice."""
    used = reading.index(reading.trials, channels.measured)
    names, peak = np.array(channels.names)[channels.measured], 1e6 * reading.peak[used].max(axis=1)
    reasons, advice = {}, ""
    if (limit := settings.max_amplitude_uv) is not None:
        reason = Note(f"amplitude above {limit:g} µV", "artefact")
        reasons = dict.fromkeys(reading.trials[peak > limit].tolist(), reason)
        if np.median(peak) > limit:
            advice = (
                f" A typical trial reaches {np.median(peak):.3g} µV. If that is implausible, check "
                "the unit in the file, or --unit for a bare matrix. Otherwise raise the limit, or "
                "give --clean in its place."
            )
    for trial, where in zip(reading.trials.tolist(), flat[used], strict=True):
        if where.any():
            which = "every channel" if where.all() else ", ".join(names[where])
            reasons[trial] = Note(f"flat on {which}", "artefact")
    return reasons, advice


def _noisy(reading: Reading, channels: Channels, trials: Trials) -> dict[int, Note]:
    data = thinned(reading.data, trials.timing)[reading.index(reading.trials, channels.witnesses)]
    return {channels.witnesses[row]: reason for row, reason in noisy_channels(data).items()}


def _outlying(
    reading: Reading, kept: Index, judged: list[int], channels: Channels, trials: Trials
) -> dict[int, Note]:
    index, labels = reading.index(kept, judged), [channels.labels[i] for i in judged]
    data = thinned(reading.data, trials.timing)[index]
    found = outlying_trials(data, reading.spread[index], labels)
    return {int(kept[row]): reason for row, reason in found.items()}


def _surplus(kept: Index, settings: Settings) -> dict[int, Note]:
    """Return the trials beyond `max_trials`."""
    if settings.max_trials is None:
        return {}
    order = np.random.default_rng(settings.seed).permutation(kept)
    reason = Note(f"not in the random subset of {settings.max_trials}", "unchosen")
    return dict.fromkeys(order[settings.max_trials :].tolist(), reason)
