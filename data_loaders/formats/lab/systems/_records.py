"""What EDF, BDF and GDF share: records, in which each channel has its own rate and unit."""

from collections.abc import Callable, Sequence
from typing import Any

import mne
import numpy as np

from ...._errors import listing
from .._marks import breaks_of
from .._opened import Opened, Unit
from .._views import upsample


def layout_of(raw: mne.io.BaseRaw) -> dict[str, Any]:
    """Return the header as MNE understood it and will apply it, which it offers in no other way."""
    layout: dict[str, Any] = raw._raw_extras[0]
    return layout


def describe_channels(
    opened: Opened, units: Sequence[str], reopen: Callable[[list[str]], mne.io.BaseRaw]
) -> None:
    """Record units and rates, once the breaks are marked. ``reopen`` opens some channels alone."""
    raw, layout = opened.inst, layout_of(opened.inst)
    names = np.array(raw.ch_names)
    signals = np.array(raw.get_channel_types()) != "stim"
    reach = np.maximum(abs(layout["physical_min"]), abs(layout["physical_max"]))
    opened.units = dict(zip(raw.ch_names, map(Unit, units, layout["units"], reach), strict=True))
    unscaled = (layout["physical_min"] == layout["physical_max"]) | (
        layout["digital_min"] == layout["digital_max"]
    )
    if (unscaled & signals).any():
        opened.note(
            f"the header gives no range for {listing(names[unscaled & signals])}, so the scale of "
            "the values is unknown."
        )

    counts = layout["n_samps"][layout["sel"]]
    fastest, groups = layout["max_samp"], []
    for count in np.unique(counts[signals & (counts < fastest)]):
        group = names[signals & (counts == count)].tolist()
        opened.stored_sfreq |= dict.fromkeys(group, float(raw.info["sfreq"] * count / fastest))
        if count:  # GDF keeps the values of a sparse channel among its events.
            groups.append(reopen(group))
    if groups:
        seams = [int(sample) for sample in breaks_of(raw) if sample % fastest == 0]
        opened.inst = upsample(raw, groups, seams)
