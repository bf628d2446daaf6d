"""Cut continuous data into trials."""

import math
from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._errors import InputError, listing
from ._limits import check_tensor_size


def cut_epochs(
    raw: mne.io.BaseRaw,
    *,
    events: Sequence[str] | None = None,
    tmin: float = 0.0,
    duration: float = 1.0,
) -> mne.Epochs:
    """Cut continuous data into epochs of equal length.

    Parameters
    ----------
    raw : mne.io.Raw
        The continuous data. It is not changed.
    events : sequence of str, optional
        Annotation descriptions, or trigger codes written as strings, at which to cut. By
        default the epochs follow one another, and their condition is ``"continuous"``.
    tmin : float
        Start of an epoch relative to its event, in seconds.
    duration : float
        Length of an epoch in seconds. Each has ``round(duration * sfreq)`` samples.

    Returns
    -------
    mne.Epochs
        Preloaded, without baseline correction or projection, and with ``condition`` and
        ``error`` as metadata. Epochs that touch a span annotated as bad, run past an end of
        the data or repeat another's sample are left out, and show in ``drop_log``.

    Raises
    ------
    InputError
        If an event does not occur, or no epoch is left.
    """
    origin = str(raw.filenames[0] or "The recording")
    sfreq = raw.info["sfreq"]
    if not (math.isfinite(tmin) and math.isfinite(duration) and round(duration * sfreq) >= 1):
        raise InputError(
            f"Cannot cut epochs of {duration:g} s from {tmin:g} s at {sfreq:g} Hz. "
            "Give a finite start and a duration of at least one sample."
        )
    start, length = round(tmin * sfreq), round(duration * sfreq)
    if length > raw.n_times:
        raise InputError(
            f"{origin} lasts {raw.n_times / sfreq:g} s, less than one epoch of {duration:g} s."
        )
    if events is None:
        onsets = {"continuous": raw.first_samp + length * np.arange(raw.n_times // length)}
    else:
        onsets = _named_onsets(raw, [events] if isinstance(events, str) else events, origin)
    names = list(onsets)
    table = np.array(
        sorted((sample, 0, code) for code, name in enumerate(names, 1) for sample in onsets[name])
    )
    check_tensor_size(origin, len(raw.ch_names), length, len(table))
    epochs = mne.Epochs(
        raw,
        table,
        {name: code for code, name in enumerate(names, 1)},
        tmin=start / sfreq,
        tmax=(start + length - 1) / sfreq,
        baseline=None,
        proj=False,
        preload=True,
        event_repeated="drop",
        verbose="error",
    )
    if not len(epochs):
        raise InputError(
            f"{origin}: each of the {len(table)} epochs touches a span annotated as bad or runs "
            "past an end of the data. Choose shorter epochs or other events."
        )
    conditions = [names[code - 1] for code in epochs.events[:, 2]]
    with mne.use_log_level("error"):
        epochs.metadata = pd.DataFrame({"condition": conditions, "error": False})
    return epochs


def _named_onsets(
    raw: mne.io.BaseRaw, events: Sequence[str], origin: str
) -> dict[str, NDArray[np.int64]]:
    present = _onsets(raw)
    wanted = [str(event) for event in events]
    unknown = [event for event in wanted if event not in present]
    if unknown or not wanted:
        problem = f"has no event {listing(map(repr, unknown))}" if unknown else "needs an event"
        raise InputError(
            f"{origin} {problem}. Events present: {listing(map(repr, present), 40) or 'none'}."
        )
    return {event: np.unique(present[event]) for event in wanted}


def _onsets(raw: mne.io.BaseRaw) -> dict[str, list[int]]:
    """Return the samples of every annotation and trigger code."""
    onsets: dict[str, list[int]] = {}
    names = sorted({str(name) for name in raw.annotations.description})
    if names:
        codes = {name: code for code, name in enumerate(names)}
        table, _ = mne.events_from_annotations(raw, codes, regexp=None, verbose="error")
        for sample, _, code in table:
            onsets.setdefault(names[code], []).append(sample)
    if "stim" in raw.get_channel_types():
        # BioSemi keeps the amplifier's state in the bits above the trigger's sixteen.
        mask = 0xFFFF if "Status" in raw.ch_names else None
        table = mne.find_events(
            raw, consecutive=True, shortest_event=1, mask=mask, initial_event=True, verbose="error"
        )
        for sample, _, code in table:
            onsets.setdefault(str(code), []).append(sample)
    return dict(sorted(onsets.items()))
