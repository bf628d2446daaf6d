"""Prepare a recording, or white noise in its place."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import mne
import numpy as np
from numpy.typing import NDArray

from data_loaders import InputError, Recording

from .._settings import Settings, combine
from ._filter import band_pass
from ._recipe import Recipe
from ._select import Selection, cut, select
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
    interpolated: dict[str, str] = field(default_factory=dict)
    onsets: NDArray[np.float64] | None = None
    recipe: Recipe | None = None

    @property
    def sfreq(self) -> float:
        """The sampling rate of `tensor`, in Hz."""
        return float((len(self.times) - 1) / (self.times[-1] - self.times[0]))


@dataclass(frozen=True)
class Survey:
    """What `prepare` would make of a recording."""

    labels: tuple[str, ...]
    unusable: dict[str, str]
    n_trials: int
    recorded_sfreq: float
    span: tuple[float, float]
    sfreq: float
    n_times: int
    continuous: bool


def prepare(
    data: Data, settings: Settings | None = None, *, progress: bool = False, **options: Any
) -> Prepared:
    """Select, filter, reference, resample and crop a recording, leaving it unchanged.

    Parameters
    ----------
    data : data_loaders.Recording, mne.Epochs or mne.io.Raw
        One subject's EEG. Continuous data is filtered before it is cut.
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
    recording, settings = as_recording(data), combine(settings, options)
    with about(recording):
        selection = select(recording, settings)
        inst, labels = _to_mne(recording), [recording.labels[i] for i in selection.channels]
        cautions = _near_copies(inst.get_data(selection.channels), labels)
        epochs = cut(inst, settings) if recording.continuous else inst
        if settings.crop:
            epochs.crop(*settings.crop)
        recorded = epochs.times
        tensor, times, notes = transform(inst, selection, settings)
    positions = recording.positions[selection.channels].round(6)
    recipe = Recipe(
        labels=tuple(labels),
        places=tuple(tuple(p.tolist()) if np.isfinite(p).all() else None for p in positions),
        scalp=tuple(recording.ch_names[i] not in recording.excluded for i in selection.channels),
        laplacian="csd" in inst,
        continuous=recording.continuous,
        sfreq=recording.sfreq,
        tmin=float(recorded[0]),
        n_samples=len(recorded),
        band=settings.band,
        taper=settings.taper,
        reference=settings.reference,
        window=tuple(settings.window) if settings.window else None,
        resample=settings.resample,
    )
    onsets = None
    if recording.continuous:
        onsets = (epochs.events[selection.trials, 0] - inst.first_samp) / recipe.sfreq + recipe.tmin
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
        onsets=onsets,
        recipe=recipe,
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


def surrogate(
    recipe: Recipe, draw: Callable[[int, int, float], NDArray[np.float64]], n_trials: int
) -> NDArray[np.float64]:
    """Return the (node, time, trial) tensor of ``draw(n_trials, n_samples, sfreq)``."""
    margin = round(recipe.sfreq) * recipe.continuous
    data = draw(n_trials, recipe.n_samples + 2 * margin, recipe.sfreq)
    if recipe.band:
        data = band_pass(data, recipe.sfreq, recipe.band, recipe.taper)
    kinds = ["eeg" if scalp else "misc" for scalp in recipe.scalp]
    info = mne.create_info(list(recipe.labels), recipe.sfreq, kinds)
    places = {k: v for k, v in zip(recipe.labels, recipe.places, strict=True) if v}
    if recipe.reference == "laplacian":
        info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    data = data[..., margin : margin + recipe.n_samples]
    fields = ("band", "taper", "reference", "window", "resample")
    settings = Settings(**{name: getattr(recipe, name) for name in fields})
    everything = Selection(list(range(len(kinds))), [], [], {}, {}, [])
    with mne.use_log_level("error"):
        epochs = mne.EpochsArray(data, info, tmin=recipe.tmin)
        return transform(epochs, everything, settings, filtered=True)[0]


def survey(recording: Recording, settings: Settings) -> Survey:
    """Return what `prepare` would do, and raise what it would raise."""
    prepared = prepare(recording, settings)
    whole = prepare(recording, replace(settings, crop=None)) if settings.crop else prepared
    assert whole.recipe is not None
    first, labels = whole.recipe.tmin, dict(zip(recording.ch_names, recording.labels, strict=True))
    return Survey(
        labels=tuple(prepared.labels),
        unusable={
            labels[name]: reason
            for name, reason in prepared.dropped_channels.items()
            if name in recording._inst.info["bads"]
            or (name not in recording.excluded and not settings.picks)
        },
        n_trials=len(prepared.trials),
        recorded_sfreq=recording.sfreq,
        span=(first, first + (whole.recipe.n_samples - 1) / recording.sfreq),
        sfreq=round(prepared.sfreq, 9),
        n_times=len(prepared.times),
        continuous=recording.continuous,
    )


def names(recording: Recording) -> set[str]:
    """Return the conditions of epochs, or the events of continuous data."""
    if recording.continuous:
        return set(map(str, recording.to_raw().annotations.description))
    return set(recording.trials["condition"])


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
