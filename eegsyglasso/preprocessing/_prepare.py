"""Prepare a recording, or only find out what would become of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import mne
import numpy as np
from numpy.typing import NDArray

from data_loaders import InputError, Note, Recording, signals_of

from .._settings import Settings, combine
from ._interpolate import with_rebuilt
from ._measure_quality import measure_quality
from ._recipe import Recipe
from ._select import Selection, select
from ._signal_quality import SignalQuality
from ._unfiltered import UnfilteredTrials
from .artefacts import bridging_notes

Data: TypeAlias = Recording | mne.BaseEpochs | mne.io.BaseRaw

_FEW_TRIALS = 10
# Positions are rounded to the nanometre, since their last bits depend on the machine.
_POSITION_DECIMALS = 9


@dataclass(frozen=True, eq=False, repr=False)
class Prepared:
    """Trials ready to fit, and what was done to get them.

    Attributes
    ----------
    tensor : ndarray, shape (n_nodes, n_times, n_trials)
        In volts (V/m² after a Laplacian). The estimators standardize it.
    ch_names, labels : list of str
        The nodes, as the file names them and in their clean form.
    positions : ndarray, shape (n_nodes, 3)
        Metres in MNE's head frame; NaN where unknown.
    times : ndarray, shape (n_times,)
        In seconds.
    trials : dict
        The condition of each trial used, by its row among the recording's trials.
    dropped_channels, dropped_trials : dict
        Why each of the others was left out, by name and by row.
    notes : list of str
        What else a reader of the result should know.
    interpolated : dict
        Why each node that was rebuilt from the others was, by label.
    onsets : ndarray, shape (n_trials,), or None
        The second of the recording at which each trial starts. None for ready-cut epochs whose
        file does not say when they were recorded.
    recipe : Recipe
        All that decided how the samples were transformed, as a hashable value.
    signal_quality : SignalQuality
        The recording's blinks, hum, muscle activity, rank and reference.
    """

    tensor: NDArray[np.float64]
    ch_names: list[str]
    labels: list[str]
    positions: NDArray[np.float64]
    times: NDArray[np.float64]
    trials: dict[int, str]
    dropped_channels: dict[str, str]
    dropped_trials: dict[int, str]
    notes: list[str]
    interpolated: dict[str, str] = field(default_factory=dict)
    onsets: NDArray[np.float64] | None = None
    recipe: Recipe | None = None
    signal_quality: SignalQuality | None = None
    _unfiltered: UnfilteredTrials | None = None

    @property
    def sfreq(self) -> float:
        """The sampling rate of `tensor`, in Hz."""
        return float((len(self.times) - 1) / (self.times[-1] - self.times[0]))

    def unfiltered_trials(self) -> Iterator[NDArray[np.float64]]:
        """Read the trials of `tensor` again, without the band filter and at the recorded rate.

        They are cleaned, rebuilt and referenced as the tensor is, and cover the same time
        window. A recording that is read from its file needs that file to be still in place.

        Yields
        ------
        ndarray, shape (n_trials_in_block, n_nodes, n_recorded_times)
            A few trials at a time, in the order of `trials` and in the unit of `tensor`.
        """
        if self._unfiltered is None:
            raise InputError("Only trials that come from prepare() can be read again.")
        return iter(self._unfiltered)


@dataclass(frozen=True)
class Survey:
    """What `prepare` would make of a recording."""

    labels: tuple[str, ...]  # the nodes
    unusable: dict[str, str]  # by label, why a wanted scalp channel is left out
    n_trials: int
    recorded_sfreq: float
    span: tuple[float, float]  # a trial's first and last time in s, before any cropping
    # These three describe the tensor.
    start: float  # in s
    sfreq: float
    n_times: int
    continuous: bool


def prepare(
    data: Data, settings: Settings | None = None, *, progress: bool = False, **options: Any
) -> Prepared:
    """Cut, select, filter, clean, reference and resample a recording, leaving it unchanged.

    Parameters
    ----------
    data : data_loaders.Recording, mne.Epochs or mne.io.Raw
        One subject's EEG. Continuous data is filtered across the borders of its epochs.
    settings : Settings, optional
        By default scalp channels, all correct trials, and the alpha band.
    progress : bool
        Show how far a long recording has been read, if standard error is a terminal.
    **options
        Fields of `Settings` to change.

    Returns
    -------
    Prepared

    Raises
    ------
    InputError
        If the data does not suit the settings, or too few trials or channels are left.
    """
    prepared, _ = prepare_with_survey(as_recording(data), combine(settings, options), progress)
    return prepared


def prepare_with_survey(
    recording: Recording, settings: Settings, progress: bool = False
) -> tuple[Prepared, Survey]:
    """Return what `prepare` and `survey` do, for the cost of the first."""
    with errors_naming(recording):
        selection = select(recording, settings, progress=progress)
        recipe = _make_recipe(recording, selection, settings)
        prepared = _make_prepared(recording, selection, recipe, settings)
    return prepared, _make_survey(recording, selection, recipe)


def survey(recording: Recording, settings: Settings) -> Survey:
    """Return what `prepare` would do, and raise what it would. This filters only to clean."""
    with errors_naming(recording):
        selection = select(recording, settings, filtered=False)
        recipe = _make_recipe(recording, selection, settings)
    return _make_survey(recording, selection, recipe)


def condition_names(recording: Recording) -> set[str]:
    """Return the events of continuous data, or the conditions of epochs with their ``/`` parts."""
    if recording.continuous:
        return signals_of(recording).event_names
    conditions = set(recording.trials["condition"])
    parts = {part for name in conditions if name != "n/a" for part in name.split("/")}
    return conditions | parts


def as_recording(data: Data) -> Recording:
    """Accept MNE's containers wherever a recording is expected."""
    return data if isinstance(data, Recording) else Recording.from_mne(data)


@contextmanager
def errors_naming(recording: Recording) -> Iterator[None]:
    """Put the recording's file and subject before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{recording.origin} ({recording.subject}): {error}") from error


def _make_prepared(
    recording: Recording, selection: Selection, recipe: Recipe, settings: Settings
) -> Prepared:
    channels, trials, kept = selection.channels, selection.trials, selection.kept
    samples, notes = with_rebuilt(selection.data, channels, settings.seed)
    in_band = trials.timing.decimate_to_band(selection.data)
    notes += bridging_notes(in_band, channels.labels_of(channels.measured))
    if len(kept) < _FEW_TRIALS:
        text = (
            f"Only {len(kept)} trials were used, so the graphs are unreliable. Use more "
            "conditions, or cut continuous data into shorter epochs."
        )
        notes.append(Note(text, "quality"))
    n_recorded = len(recording.ch_names)
    window = trials.timing.recorded.within(settings.window)
    return Prepared(
        tensor=recipe.to_tensor(samples),
        ch_names=[channels.names[channel] for channel in channels.nodes],
        labels=list(recipe.labels),
        positions=channels.positions[channels.nodes],
        times=trials.timing.target.times,
        trials={trial: trials.conditions[trial] for trial in kept.tolist()},
        dropped_channels={
            channels.names[i]: why for i, why in sorted(channels.dropped.items()) if i < n_recorded
        },
        dropped_trials=dict(selection.dropped),
        notes=[*recording.notes, *selection.notes, *notes],
        interpolated={channels.labels[i]: why for i, why in sorted(channels.rebuilt.items())},
        onsets=None if trials.onsets is None else trials.onsets[kept],
        recipe=recipe,
        signal_quality=measure_quality(recording, selection, recipe),
        _unfiltered=UnfilteredTrials(
            selection.reader, kept, window, channels, recipe, settings.seed
        ),
    )


def _make_survey(recording: Recording, selection: Selection, recipe: Recipe) -> Survey:
    channels, whole = selection.channels, selection.trials.whole
    return Survey(
        labels=recipe.labels,
        unusable={
            channels.labels[channel]: reason
            for channel, reason in sorted(channels.dropped.items())
            if channels.on_scalp[channel]
            and channel not in channels.unpicked
            and reason.kind == "artefact"
        },
        n_trials=len(selection.kept),
        recorded_sfreq=recording.sfreq,
        span=(whole.first, whole.last),
        start=recipe.timing.target.first,
        sfreq=recipe.timing.target.rate,
        n_times=recipe.timing.target.size,
        continuous=recording.continuous,
    )


def _make_recipe(recording: Recording, selection: Selection, settings: Settings) -> Recipe:
    channels = selection.channels
    nodes = channels.nodes
    positions = channels.positions[nodes].round(_POSITION_DECIMALS)
    return Recipe(
        labels=tuple(channels.labels_of(nodes)),
        places=tuple(tuple(p.tolist()) if np.isfinite(p).all() else None for p in positions),
        scalp=tuple(channels.on_scalp[node] for node in nodes),
        laplacian="csd" in signals_of(recording).types,
        continuous=recording.continuous,
        timing=selection.trials.timing,
        reference=settings.reference,
    )
