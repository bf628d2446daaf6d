"""Choose channels by what is known before any sample is read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from data_loaders import InputError, Note, Recording, signals_of
from data_loaders.channels import SCALP_TYPES, clean_labels, template_positions
from data_loaders.signals import Signals, stretches

from .._settings import Settings
from ._filter import Array


@dataclass
class Channels:
    """A recording's channels, followed by those that are missing and to be rebuilt."""

    names: list[str]
    labels: list[str]
    positions: Array
    scalp: list[bool]
    dropped: dict[int, Note]
    rebuilt: dict[int, Note]  # with the reason
    # The scalp channels among which a noisy one stands out. Picking or rebuilding some of them
    # does not change the set, and so changes no verdict.
    witnesses: list[int]
    unpicked: set[int] = field(default_factory=set)

    @property
    def nodes(self) -> list[int]:
        """The channels of the tensor."""
        return [channel for channel in range(len(self.names)) if channel not in self.dropped]

    @property
    def measured(self) -> list[int]:
        """The nodes whose own samples are used."""
        return [channel for channel in self.nodes if channel not in self.rebuilt]

    def condemn(self, channel: int, reason: Note) -> None:
        """Leave a channel out for its signal, unless it is not used anyway."""
        if channel in self.rebuilt:
            self.rebuilt[channel] = reason
        else:
            self.dropped.setdefault(channel, reason)
        if channel in self.witnesses:
            self.witnesses.remove(channel)


def choose_channels(recording: Recording, settings: Settings) -> Channels:
    """Apply the settings to the channels' roles, marks and rates."""
    signals, names = signals_of(recording), recording.ch_names
    scalp = [kind in SCALP_TYPES for kind in signals.types]
    sound = [i for i, name in enumerate(names) if name not in recording.excluded]
    channels = Channels(
        list(names), list(recording.labels), recording.positions, scalp, {}, {}, list(sound)
    )
    _add_rebuilt(channels, settings.interpolate or ())

    for channel, name in enumerate(names):
        reason = recording.excluded.get(name)
        if signals.types[channel] == "stim":  # codes are no signal, and are never filtered
            channels.dropped[channel] = Note(reason or "trigger channel", "unchosen")
        elif reason and (settings.channels == "scalp" or channel in channels.rebuilt):
            channels.condemn(channel, Note(reason, "artefact" if scalp[channel] else "unchosen"))
        elif reason:
            scalp[channel] = False  # used on request, but no part of a reference
    if settings.picks is not None:
        picked = match("channel", settings.picks, [*channels.labels, *channels.names])
        for channel, spellings in enumerate(zip(channels.names, channels.labels, strict=True)):
            if picked.isdisjoint(spellings):
                channels.dropped.setdefault(
                    channel, Note("not among the picked channels", "unchosen")
                )
                channels.rebuilt.pop(channel, None)
                channels.unpicked.add(channel)

    good_shares = _good_shares(signals)
    typical = np.median(good_shares[sound])
    for channel, name in enumerate(names):
        rate = recording.stored_sfreq.get(name, math.inf)
        if settings.band is not None and rate / 2 <= settings.band[1]:
            reason = f"stored at {rate:g} Hz, too slowly for the band"
            channels.condemn(channel, Note(reason, "artefact"))
        elif good_shares[channel] < typical / 2:
            reason = "annotated as bad for most of the recording"
            channels.condemn(channel, Note(reason, "artefact"))
    # The bad spans of a channel that is not used cost no trials, so it cannot be read.
    measured = channels.measured
    channels.witnesses = [i for i in channels.witnesses if i in measured or good_shares[i] == 1]
    return channels


def _good_shares(signals: Signals) -> Array:
    """Return the share of each channel's samples that lies in no bad span of its own."""
    own = [span for span in signals.spans if span.channels]
    if not own:
        return np.ones(len(signals.ch_names))
    good = [
        np.diff(stretches([span for span in own if name in span.channels], signals.n_times)).sum()
        for name in signals.ch_names
    ]
    return np.array(good) / signals.n_times


def match(kind: str, wanted: Sequence[str], present: Sequence[str]) -> set[str]:
    """Find each wanted name as spelled or else in any case."""
    found: set[str] = set()
    for name in wanted:
        if not (matches := _spellings(name, present)):
            listed = ", ".join({other.casefold(): other for other in present}.values())
            raise InputError(f"there is no {kind} {name!r}. Present: {listed}.")
        found |= matches
    return found


def _spellings(name: str, present: Sequence[str]) -> set[str]:
    folded = name.strip().casefold()
    return {name} if name in present else {other for other in present if other.casefold() == folded}


def _add_rebuilt(channels: Channels, wanted: Sequence[str]) -> None:
    for name in wanted:
        label = clean_labels([name])[0]
        known = [*channels.labels, *channels.names]
        found = _spellings(name, known) or _spellings(label, known)
        position = template_positions([label])
        if not found and np.isfinite(position).all():
            channels.rebuilt[len(channels.names)] = Note("missing from the file", "artefact")
            channels.names.append(label)
            channels.labels.append(label)
            channels.scalp.append(True)
            channels.positions = np.vstack([channels.positions, position])
            continue
        if not found:
            raise InputError(
                f"there is no channel {name!r} to interpolate, and a missing one needs a name of "
                "the 10-05 system."
            )
        channel = min(known.index(spelling) for spelling in found) % len(channels.names)
        if not channels.scalp[channel]:
            raise InputError(f"{name} is no scalp channel, so it cannot be interpolated.")
        channels.rebuilt.setdefault(channel, Note("on request", "artefact"))
