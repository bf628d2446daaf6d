"""Join the files of one subject, so that no filter or epoch spans two of them."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd

from ..._contents import Contents
from ..._limits import check_tensor_size
from ...signals import event_names_of, make_epochs
from ._onsets import join_onsets
from ._views import join


def join_contents(files: Sequence[Contents], origin: str) -> Contents:
    """Join files with the same channels, rate and kind of trials. Notes are the caller's task.

    Positions and the reference are those of the first. A channel that is bad in one is bad in all.
    """
    parts = [file.inst for file in files]
    if isinstance(parts[0], mne.io.BaseRaw):
        inst, onsets = join(parts), None
    else:
        inst = _join_epochs(parts, origin)
        onsets = join_onsets(parts, [file.onsets for file in files])
    inst.info["bads"] = sorted({name for part in parts for name in part.info["bads"]})
    lowest_rates: dict[str, float] = {}
    for file in files:
        for name, rate in file.stored_sfreq.items():
            lowest_rates[name] = min(rate, lowest_rates.get(name, rate))
    return Contents(
        inst,
        origin,
        skipped=[row for file in files for row in file.skipped],
        stored_sfreq=lowest_rates,
        reference=files[0].reference,
        unit_known=all(file.unit_known for file in files),
        onsets=onsets,
    )


def _join_epochs(parts: Sequence[mne.BaseEpochs], origin: str) -> mne.EpochsArray:
    first = parts[0]
    n_trials = sum(len(part.events) for part in parts)
    check_tensor_size(origin, len(first.ch_names), len(first.times), n_trials)
    data = np.concatenate([part.get_data(copy=False, verbose="error") for part in parts])
    conditions = [name for part in parts for name in event_names_of(part)]
    tables = [part.metadata for part in parts if part.metadata is not None]
    metadata = pd.concat(tables, ignore_index=True) if len(tables) == len(parts) else None
    return make_epochs(data, first.info, conditions, tmin=first.tmin, metadata=metadata)
