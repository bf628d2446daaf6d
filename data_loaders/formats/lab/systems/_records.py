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


def stored_rates(raw: mne.io.BaseRaw) -> dict[str, float]:
    """Return the rate of each signal that MNE upsampled as it read the file, if it did."""
    layout = layout_of(raw)
    if "record_length" not in layout or len(raw._read_picks[0]) != len(raw.ch_names):
        return {}
    # By place, as channels may have been dropped or renamed. Added ones are fast.
    counts = np.append(layout["n_samps"][layout["sel"]], layout["max_samp"])
    counts = counts[np.minimum(raw._read_picks[0], len(counts) - 1)]
    rates = counts * layout["record_length"][1] / layout["record_length"][0]
    return {
        name: float(rate)
        for name, kind, count, rate in zip(
            raw.ch_names, raw.get_channel_types(), counts, rates, strict=True
        )
        if kind != "stim" and count < layout["max_samp"] and rate < raw.info["sfreq"]
    }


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

    slow = opened.stored_sfreq = stored_rates(raw)
    # GDF keeps the values of a sparse channel, whose rate is 0, among its events.
    if rates := sorted(set(slow.values()) - {0}):
        groups = [reopen([name for name in slow if slow[name] == rate]) for rate in rates]
        seams = [int(sample) for sample in breaks_of(raw) if sample % layout["max_samp"] == 0]
        opened.inst = upsample(raw, groups, seams)
