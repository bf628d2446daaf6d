"""Prepare a recording, or white noise in its place."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

import mne
import numpy as np
from numpy.typing import NDArray

from data_loaders import InputError, Recording

from .._settings import Settings, combine
from ._select import Selection, select
from ._transform import transform

Data: TypeAlias = Recording | mne.BaseEpochs | mne.io.BaseRaw

_FEW_TRIALS = 10
_BRIDGED = 0.999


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

    @property
    def sfreq(self) -> float:
        """The sampling rate of `tensor`, in Hz."""
        return float((len(self.times) - 1) / (self.times[-1] - self.times[0]))


def prepare(data: Data, settings: Settings | None = None, **options: Any) -> Prepared:
    """Select, filter, reference, resample and crop a recording, leaving it unchanged.

    Parameters
    ----------
    data : data_loaders.Recording, mne.Epochs or mne.io.Raw
        One subject's EEG. Continuous data is filtered before it is cut.
    settings : Settings, optional
        By default scalp channels, all correct trials, and the alpha band.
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
    recording, settings = as_recording(data), combine(settings, options)
    with about(recording):
        selection = select(recording, settings)
        inst, labels = _to_mne(recording), [recording.labels[i] for i in selection.channels]
        cautions = _near_copies(inst.get_data(selection.channels), labels)
        tensor, times, notes = transform(inst, selection, settings)
    if len(selection.trials) < _FEW_TRIALS:
        notes.append(f"Only {tensor.shape[2]} trials were used, so the graphs are unreliable.")
    return Prepared(
        tensor=tensor,
        ch_names=[recording.ch_names[i] for i in selection.channels],
        labels=labels,
        positions=recording.positions[selection.channels],
        times=times,
        trials={i: selection.conditions[i] for i in selection.trials},
        dropped_channels=selection.dropped_channels,
        dropped_trials=selection.dropped_trials,
        notes=[*recording.notes, *selection.notes, *notes, *cautions],
    )


def prepare_noise(recording: Recording, settings: Settings) -> NDArray[np.float64]:
    """Return the tensor that `prepare` would give if the samples used were white noise."""
    rng = np.random.default_rng(settings.seed)
    with about(recording):
        selection, inst = select(recording, settings), _to_mne(recording)
        inst.apply_function(
            lambda data: rng.standard_normal(data.shape), selection.channels, channel_wise=False
        )
        return transform(inst, selection, settings)[0]


def survey(recording: Recording, settings: Settings) -> Selection:
    """Return the channels and trials that `prepare` would use, without filtering."""
    with about(recording):
        return select(recording, settings)


def as_recording(data: Data) -> Recording:
    """Accept MNE's containers wherever a recording is expected."""
    return data if isinstance(data, Recording) else Recording.from_mne(data)


@contextmanager
def about(recording: Recording) -> Iterator[None]:
    """Name the recording in errors, and keep MNE's running commentary off the terminal."""
    try:
        with mne.use_log_level("error"):
            yield
    except InputError as error:
        raise InputError(f"{recording.origin} ({recording.subject}): {error}") from error


def _to_mne(recording: Recording) -> mne.BaseEpochs | mne.io.BaseRaw:
    return recording.to_raw() if recording.continuous else recording.to_epochs()


def _near_copies(data: NDArray[np.float64], labels: list[str]) -> list[str]:
    """Warn of channels that nearly repeat each other, given (..., channel, time) as recorded."""
    data -= data.mean(axis=-1, keepdims=True)
    products = sum(trial @ trial.T for trial in data.reshape(-1, *data.shape[-2:]))
    size = np.sqrt(np.diagonal(products))
    pairs = np.argwhere(np.triu(np.abs(products), 1) > _BRIDGED * np.outer(size, size)).tolist()
    if not pairs:
        return []
    examples = ", ".join(f"{labels[i]}–{labels[j]}" for i, j in pairs[:3])
    return [
        f"Channels are near copies of each other (correlation above {_BRIDGED} in "
        f"{len(pairs)} pairs, such as {examples}). Their edges reflect bridged electrodes "
        "or a shared signal rather than connectivity."
    ]
