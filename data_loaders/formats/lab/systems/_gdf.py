"""GDF: coded units, events at their own rate, and the missing values between runs."""

from functools import partial
from pathlib import Path

import mne
import numpy as np

from .._marks import add_bad, annotate, breaks_of
from .._opened import Opened, decode_label
from ._records import describe_channels, layout_of

_UNITS = {0: "", 4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}  # ISO 11073 codes


def open_gdf(path: Path) -> Opened:
    """Open a GDF file of version 1 or 2."""
    opened = Opened(path, mne.io.read_raw_gdf(path, verbose="error"))
    layout = layout_of(opened.inst)
    if layout["events"]:
        _, samples, codes, _, lengths = layout["events"]
        rate = float(layout.get("event_sfreq") or opened.inst.info["sfreq"])
        annotate(opened, mne.Annotations(samples / rate, lengths / rate, codes.astype(str)))
    _mark_missing(opened.inst)
    units = _units(path, layout["nchan"], coded=layout["number"] >= 1.9)
    describe_channels(opened, units, partial(_read_some, opened.inst))
    return opened


def _read_some(raw: mne.io.BaseRaw, names: list[str]) -> mne.io.BaseRaw:
    """Read channels of one rate as they are stored. Asked for some, MNE returns the first ones."""
    layout, picks = layout_of(raw), [raw.ch_names.index(name) for name in names]
    ends = np.cumsum([0, *layout["n_samps"]])
    shape = (int(layout["n_records"]), int(ends[-1]))
    records = np.memmap(
        raw.filenames[0], layout["dtype_np"], "r", int(layout["data_offset"]), shape
    )
    values = np.array([records[:, ends[i] : ends[i + 1]].ravel() for i in picks])
    step, offset, unit = (layout[key][picks, np.newaxis] for key in ("cal", "offsets", "units"))
    info = mne.create_info(names, raw.info["sfreq"] * values.shape[1] / raw.n_times)
    return mne.io.RawArray((values * step + offset) * unit, info, verbose="error")


def _units(path: Path, n: int, coded: bool) -> list[str]:
    with path.open("rb") as stream:
        stream.seek(256 + 96 * n)
        fields = stream.read(8 * n)
    width = 6 if coded else 8
    texts = [decode_label(fields[width * i : width * (i + 1)]) for i in range(n)]
    codes = np.frombuffer(fields[6 * n :], "<u2") if coded else [0] * n
    return [_UNITS.get(c, f"code {c}") or text for c, text in zip(codes, texts, strict=True)]


def _mark_missing(raw: mne.io.BaseRaw) -> None:
    """Mark the samples beside a break that hold no value: the lowest number, or NaN."""
    layout, reach = layout_of(raw), round(2 * raw.info["sfreq"])
    counts = layout["n_samps"][layout["sel"]]
    picks = np.flatnonzero((counts == counts.max()) & (np.array(raw.get_channel_types()) == "eeg"))
    lowest = ((layout["physical_min"] + layout["cal"] / 2) * layout["units"])[picks, np.newaxis]
    for sample in [0, *breaks_of(raw)] if len(picks) else []:
        start = max(sample - reach, 0)
        missing = ~(raw.get_data(picks, start, sample + reach) > lowest).any(axis=0)
        edges = start + np.flatnonzero(np.diff(missing, prepend=False, append=False))
        add_bad(raw, edges[::2], edges[1::2])
