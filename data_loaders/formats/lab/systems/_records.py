"""What EDF, BDF and GDF share: records, in which each channel has its own rate and unit."""

from collections.abc import Callable, Sequence

import mne
import numpy as np

from ...._errors import listing
from ....channels import type_from_name
from .._marks import breaks_of
from .._mne_private import header_in_use, indices_in_file
from .._opened import OpenedFile, Unit
from .._upsampling import upsample


def stored_rates(raw: mne.io.BaseRaw) -> dict[str, float]:
    """Return the rate of each signal that MNE upsampled as it read the file, if it did."""
    header, indices = header_in_use(raw), indices_in_file(raw)
    if "record_length" not in header or len(indices) != len(raw.ch_names):
        return {}
    # Channels are found by their place, since they may have been dropped or renamed. One that
    # was added has a place beyond the file's last, and counts as fast.
    fastest = header["max_samp"]
    samples_per_record = np.append(header["n_samps"][header["sel"]], fastest)
    counts = samples_per_record[np.minimum(indices, len(samples_per_record) - 1)]
    numerator, denominator = header["record_length"]  # The seconds of a record, as a fraction.
    rates = counts * denominator / numerator
    is_signal = np.array(raw.get_channel_types()) != "stim"
    is_slow = is_signal & (counts < fastest) & (rates < raw.info["sfreq"])
    return {raw.ch_names[index]: float(rates[index]) for index in np.flatnonzero(is_slow)}


def record_units(opened: OpenedFile, units: Sequence[str]) -> None:
    """Keep each channel's unit beside the one that MNE applied, and note missing ranges."""
    raw, header = opened.inst, header_in_use(opened.inst)
    magnitudes = np.maximum(abs(header["physical_min"]), abs(header["physical_max"]))
    described = map(Unit, units, header["units"], magnitudes)
    opened.units = dict(zip(raw.ch_names, described, strict=True))
    has_no_range = header["physical_min"] == header["physical_max"]
    has_no_range |= header["digital_min"] == header["digital_max"]
    is_signal = np.array(raw.get_channel_types()) != "stim"
    if unscaled := [raw.ch_names[index] for index in np.flatnonzero(has_no_range & is_signal)]:
        if not all(map(type_from_name, unscaled)):
            opened.unit_known = False
        opened.note(
            f"the header gives no range for {listing(unscaled)}, so the scale of the values is "
            "unknown."
        )


def upsample_slow_channels(
    opened: OpenedFile, reopen: Callable[[list[str]], mne.io.BaseRaw]
) -> None:
    """Replace MNE's upsampling, once the breaks are marked. `reopen` opens some channels alone."""
    raw, header = opened.inst, header_in_use(opened.inst)
    slow = opened.stored_sfreq = stored_rates(raw)
    # GDF keeps the values of a sparse channel, whose rate is 0, among its events.
    if rates := sorted(set(slow.values()) - {0}):
        groups = [reopen([name for name in slow if slow[name] == rate]) for rate in rates]
        between_records = [int(at) for at in breaks_of(raw) if at % header["max_samp"] == 0]
        opened.inst = upsample(raw, groups, between_records)
