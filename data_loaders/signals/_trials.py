"""Trials that come already cut: their wrapping as MNE's epochs, and the table of them."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._notes import Note


def eeg_info(ch_names: Sequence[str], sfreq: float) -> mne.Info:
    """Describe channels that count as EEG until their names show otherwise."""
    return mne.create_info(list(ch_names), sfreq, "eeg", verbose="error")


def make_epochs(
    data: NDArray[np.float64],
    info: mne.Info,
    conditions: Sequence[str],
    *,
    tmin: float = 0.0,
    metadata: pd.DataFrame | None = None,
) -> mne.EpochsArray:
    """Wrap (trial, channel, time) volts as epochs, with an event for each condition."""
    names, codes = np.unique(conditions, return_inverse=True)
    onsets = np.arange(len(data)) * data.shape[2]
    return mne.EpochsArray(
        data,
        info,
        events=np.column_stack([onsets, np.zeros_like(onsets), codes + 1]),
        event_id={str(name): code for code, name in enumerate(names, 1)},
        tmin=tmin,
        proj=False,
        metadata=metadata,
        verbose="error",
    )


def event_names_of(epochs: mne.BaseEpochs) -> list[str]:
    """Return the name of each epoch's event, or its code where it has none."""
    names = {code: name for name, code in epochs.event_id.items()}
    return [names.get(code, str(code)) for code in epochs.events[:, 2]]


def label_trials(epochs: mne.BaseEpochs) -> list[str]:
    """Give the metadata, in place, the columns ``condition`` and ``error``, and return notes."""
    notes: list[str] = []
    trials = pd.DataFrame(index=range(len(epochs)))
    if epochs.metadata is not None:
        trials = epochs.metadata.reset_index(drop=True)
    if "condition" not in trials:
        trials["condition"] = event_names_of(epochs)
    trials["condition"] = ["n/a" if pd.isna(name) else str(name) for name in trials["condition"]]
    if "error" in trials and pd.api.types.infer_dtype(trials["error"]) != "boolean":
        trials = trials.rename(columns={"error": "original_error"})
        text = (
            "The metadata column 'error' is not true or false, so it flags no trial. "
            "It is kept as 'original_error'."
        )
        notes.append(Note(text, "reading"))
    trials["error"] = trials["error"].isin([True]) if "error" in trials else False
    epochs.metadata = trials
    return notes
