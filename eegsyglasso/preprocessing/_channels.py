"""Choose channels by what is known before any sample is read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from data_loaders import InputError, Note, Recording, signals_of
from data_loaders.channels import SCALP_TYPES, clean_labels, template_positions
from data_loaders.signals import Signals, stretches

from .._settings import Settings
from .._types import Array


@dataclass
class Channels:
    """A recording's channels, followed by those that are missing from it and to be rebuilt.

    A channel is known by its index in `names`.
    """

    names: list[str]
    labels: list[str]
    positions: Array
    on_scalp: list[bool]
    # The sound scalp channels, among which a noisy one stands out. Picking or rebuilding some
    # of them does not change this list, and so does not change which are found to be noisy.
    compared: list[int]
    marked_bad: set[int]
    dropped: dict[int, Note] = field(default_factory=dict)  # with the reason
    rebuilt: dict[int, Note] = field(default_factory=dict)  # with the reason
    unpicked: set[int] = field(default_factory=set)

    @property
    def nodes(self) -> list[int]:
        """The channels of the tensor."""
        return [channel for channel in range(len(self.names)) if channel not in self.dropped]

    @property
    def measured(self) -> list[int]:
        """The nodes whose own samples are used."""
        return [channel for channel in self.nodes if channel not in self.rebuilt]

    def labels_of(self, channels: Sequence[int]) -> list[str]:
        """Return the labels of some channels."""
        return [self.labels[channel] for channel in channels]

    def reject(self, channel: int, reason: Note) -> None:
        """Stop using a channel's samples. One that is to be rebuilt stays a node."""
        if channel in self.rebuilt:
            self.rebuilt[channel] = reason
        else:
            self.dropped.setdefault(channel, reason)
        if channel in self.compared:
            self.compared.remove(channel)


def choose_channels(recording: Recording, settings: Settings) -> Channels:
    """Apply the settings to the channels' roles, marks and rates."""
    signals = signals_of(recording)
    sound = [i for i, name in enumerate(recording.ch_names) if name not in recording.excluded]
    channels = Channels(
        names=list(recording.ch_names),
        labels=list(recording.labels),
        positions=recording.positions,
        on_scalp=[kind in SCALP_TYPES for kind in signals.types],
        compared=list(sound),
        marked_bad={signals.ch_names.index(name) for name in signals.inst.info["bads"]},
    )
    for name in settings.interpolate or ():
        _mark_for_rebuilding(channels, name)
    _drop_excluded(channels, recording, settings)
    if settings.picks is not None:
        _drop_unpicked(channels, settings.picks)

    good_share = _good_shares(signals)
    half_of_typical = np.median(good_share[sound]) / 2
    for channel, name in enumerate(recording.ch_names):
        stored_rate = recording.stored_sfreq.get(name, math.inf)
        if settings.band is not None and stored_rate / 2 <= settings.band[1]:
            reason = f"stored at {stored_rate:g} Hz, too slowly for the band"
            channels.reject(channel, Note(reason, "artefact"))
        elif good_share[channel] < half_of_typical:
            channels.reject(channel, Note("annotated as bad for most of the recording", "artefact"))

    # Trials are cut across the bad spans of an unused channel, so such a channel cannot be read.
    measured = channels.measured
    channels.compared = [i for i in channels.compared if i in measured or good_share[i] == 1]
    return channels


def match_names(kind: str, wanted: Sequence[str], present: Sequence[str]) -> set[str]:
    """Find each wanted name as it is spelled, or else in any case. Refuse one that is absent."""
    found: set[str] = set()
    for name in wanted:
        matches = _spellings(name, present)
        if not matches:
            one_spelling_each = {other.casefold(): other for other in present}
            listed = ", ".join(one_spelling_each.values())
            raise InputError(f"there is no {kind} {name!r}. Present: {listed}.")
        found |= matches
    return found


def _spellings(name: str, present: Sequence[str]) -> set[str]:
    if name in present:
        return {name}
    return {other for other in present if other.casefold() == name.strip().casefold()}


def _drop_excluded(channels: Channels, recording: Recording, settings: Settings) -> None:
    """Drop the channels that are marked bad or not on the scalp, unless all are asked for."""
    types = signals_of(recording).types
    for channel, name in enumerate(recording.ch_names):
        reason = recording.excluded.get(name)
        if types[channel] == "stim":  # Trigger codes are no signal, so they are never a node.
            channels.dropped[channel] = Note(reason or "trigger channel", "unchosen")
        elif reason and (settings.channels == "scalp" or channel in channels.rebuilt):
            is_bad_electrode = channels.on_scalp[channel]
            channels.reject(channel, Note(reason, "artefact" if is_bad_electrode else "unchosen"))
        elif reason:
            # The channel is a node on request, but takes no part in a reference.
            channels.on_scalp[channel] = False


def _drop_unpicked(channels: Channels, picks: Sequence[str]) -> None:
    picked = match_names("channel", picks, [*channels.labels, *channels.names])
    for channel, (name, label) in enumerate(zip(channels.names, channels.labels, strict=True)):
        if name not in picked and label not in picked:
            channels.dropped.setdefault(channel, Note("not among the picked channels", "unchosen"))
            channels.rebuilt.pop(channel, None)
            channels.unpicked.add(channel)


def _good_shares(signals: Signals) -> Array:
    """Return the share of each channel's samples that lies in no bad span of its own."""
    shares = np.ones(len(signals.ch_names))
    for channel, name in enumerate(signals.ch_names):
        own_spans = [span for span in signals.spans if name in span.channels]
        if own_spans:
            n_good = np.diff(stretches(own_spans, signals.n_times)).sum()
            shares[channel] = n_good / signals.n_times
    return shares


def _mark_for_rebuilding(channels: Channels, name: str) -> None:
    """Mark the named channel, after adding it if the recording lacks it."""
    label = clean_labels([name])[0]
    known = [*channels.labels, *channels.names]
    spellings = _spellings(name, known) or _spellings(label, known)
    if not spellings:
        _add_missing(channels, name, label)
        return
    # The labels come first in `known`, and then the names of the same channels.
    channel = min(known.index(spelling) for spelling in spellings) % len(channels.names)
    if not channels.on_scalp[channel]:
        raise InputError(f"{name} is no scalp channel, so it cannot be interpolated.")
    channels.rebuilt.setdefault(channel, Note("on request", "artefact"))


def _add_missing(channels: Channels, name: str, label: str) -> None:
    position = template_positions([label])
    if not np.isfinite(position).all():
        raise InputError(
            f"there is no channel {name!r} to interpolate, and a missing one needs a name of "
            "the 10-05 system."
        )
    channels.rebuilt[len(channels.names)] = Note("missing from the file", "artefact")
    channels.names.append(label)
    channels.labels.append(label)
    channels.on_scalp.append(True)
    channels.positions = np.vstack([channels.positions, position])
