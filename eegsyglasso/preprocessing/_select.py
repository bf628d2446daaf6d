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
from ._notes import cleaning_notes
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
    notes = list(trials.notes)
    dropped = _unwanted_trials(trials, settings, notes)
    wanted = _remaining(trials, dropped)
    columns = sorted({*channels.measured, *channels.witnesses})
    reading = trials.read(wanted, columns, filtered)
    if not (finite := np.isfinite(reading.spread).all(axis=0)).all():
        name = channels.names[columns[finite.argmin()]]
        raise InputError(f"channel {name} has NaN or infinite samples.")

    def samples(rows: Index, of: list[int]) -> Array:
        data = thinned(reading.data, trials.timing)
        return data[np.ix_(np.searchsorted(wanted, rows), np.searchsorted(columns, of))]

    flat = _flat(reading, np.array(channels.scalp)[columns], recording.continuous, notes)
    for channel, count in zip(columns, flat.sum(axis=0), strict=True):
        if count > len(wanted) / 2:
            channels.condemn(channel, Note(f"flat in {count} of {len(wanted)} trials", "artefact"))
    noisy: dict[int, Note] = {}
    if filtered:
        found = noisy_channels(samples(wanted, channels.witnesses))
        noisy = {channels.witnesses[row]: reason for row, reason in found.items()}
    used = channels.measured
    if settings.clean:
        for channel, reason in noisy.items():
            channels.condemn(channel, reason)
    _check_nodes(channels)

    measured = np.searchsorted(columns, channels.measured)
    names = np.array(channels.names)[channels.measured]
    spoiled = _spoiled(flat[:, measured], reading.peak[:, measured], names, settings)
    dropped |= {int(wanted[row]): reason for row, reason in spoiled.items()}
    kept = _remaining(trials, dropped, _unit_advice(reading.peak[:, measured], settings))

    outlying: dict[int, Note] = {}
    if filtered:
        judged = [i for i in channels.measured if channels.scalp[i] and i not in noisy]
        walls = wanted[list(spoiled)]
        trials.isolate(wanted, columns, walls, reading.data)
        found = outlying_trials(samples(kept, judged), [channels.labels[i] for i in judged])
        # An artefact rings into its neighbours, which are sound once it is cut out.
        walls = np.r_[walls, kept[list(found)]]
        if settings.clean and found and trials.isolate(wanted, columns, walls, reading.data):
            found = outlying_trials(samples(kept, judged), [channels.labels[i] for i in judged])
        outlying = {int(kept[row]): reason for row, reason in found.items()}
    n_judged = len(kept)
    if settings.clean:
        dropped |= outlying
    kept = _subset(_remaining(trials, dropped), dropped, settings)
    if not settings.clean:
        outlying = {trial: reason for trial, reason in outlying.items() if trial not in dropped}
        n_judged = len(kept)
    faults = {channels.labels[i]: reason for i, reason in noisy.items() if i in used}
    notes += cleaning_notes(faults, outlying, n_judged, settings.clean)
    data = reading.data
    if (len(kept), len(measured)) != data.shape[:2]:
        data = data[np.ix_(np.searchsorted(wanted, kept), measured)]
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


def _unwanted_trials(trials: Trials, settings: Settings, notes: list[Note]) -> dict[int, Note]:
    conditions = trials.conditions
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
    return dropped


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
    reading: Reading, scalp: NDArray[np.bool_], continuous: bool, notes: list[Note]
) -> NDArray[np.bool_]:
    """Tell which (trial, channel) are flat. Each channel is its own yardstick."""
    spread = reading.spread
    if continuous and not spread.any() and np.ptp(reading.mean, axis=0).any():
        # Filtering precedes cutting, so steps between epochs still leave something to fit.
        spread = np.broadcast_to(np.ptp(reading.mean, axis=0), spread.shape)
        text = (
            "Every channel is constant within each epoch and only steps between epochs. This is "
            "no EEG waveform: the graphs describe the filter's response to those steps."
        )
        notes.append(Note(text, "quality"))
    usual = np.quantile(spread, 0.75, axis=0)
    if scalp.any():  # rounding errors are all that is left of a channel that was its own reference
        usual[scalp] = np.maximum(usual[scalp], min(np.median(usual[scalp]), _FAINTEST))
    return spread <= _FLAT * usual


def _spoiled(
    flat: NDArray[np.bool_], peak: Array, names: NDArray, settings: Settings
) -> dict[int, Note]:
    """Return the rows that are flat on a channel or pass the amplitude limit."""
    reasons = {}
    if (limit := settings.max_amplitude_uv) is not None:
        rows = np.flatnonzero(peak.max(axis=1) > limit * 1e-6)
        reasons = dict.fromkeys(rows.tolist(), Note(f"amplitude above {limit:g} µV", "artefact"))
    for row in np.flatnonzero(flat.any(axis=1)).tolist():
        reasons[row] = Note(f"flat on {', '.join(names[flat[row]])}", "artefact")
    return reasons


def _unit_advice(peak: Array, settings: Settings) -> str:
    typical = 1e6 * np.median(peak.max(axis=1))
    if settings.max_amplitude_uv is None or typical <= settings.max_amplitude_uv:
        return ""
    return (
        f" A typical trial reaches {typical:.3g} µV. If that is implausible, check the unit in "
        "the file, or --unit for a bare matrix. Otherwise raise the limit, or use --clean."
    )


def _subset(kept: Index, dropped: dict[int, Note], settings: Settings) -> Index:
    """Keep at most `max_trials` trials, and add the others to `dropped`."""
    if settings.max_trials is None:
        return kept
    order = np.random.default_rng(settings.seed).permutation(kept)
    reason = Note(f"not in the random subset of {settings.max_trials}", "unchosen")
    dropped |= dict.fromkeys(order[settings.max_trials :].tolist(), reason)
    return np.sort(order[: settings.max_trials])
