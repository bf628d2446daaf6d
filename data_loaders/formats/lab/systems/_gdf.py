"""GDF: coded units, events at their own rate, and the missing values between runs."""

from functools import partial
from pathlib import Path

import mne
import numpy as np

from .._marks import add_bad, annotate, breaks_of
from .._mne_private import header_in_use
from .._opened import OpenedFile, decode_label
from ._records import record_units, upsample_slow_channels

_UNITS = {0: "", 4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}  # ISO 11073 codes
_FIRST_VERSION_WITH_UNIT_CODES = 1.9
_MISSING_WITHIN_SECONDS = 2


def open_gdf(path: Path) -> OpenedFile:
    """Open a GDF file of version 1 or 2."""
    opened = OpenedFile(path, mne.io.read_raw_gdf(path, verbose="error"))
    header = header_in_use(opened.inst)
    if header["events"]:
        _, samples, codes, _, lengths = header["events"]
        rate = float(header.get("event_sfreq") or opened.inst.info["sfreq"])
        annotate(opened, mne.Annotations(samples / rate, lengths / rate, codes.astype(str)))
    _mark_missing(opened.inst)
    has_codes = header["number"] >= _FIRST_VERSION_WITH_UNIT_CODES
    record_units(opened, _units(path, header["nchan"], has_codes))
    upsample_slow_channels(opened, partial(_read_some, opened.inst))
    return opened


def _read_some(raw: mne.io.BaseRaw, names: list[str]) -> mne.io.BaseRaw:
    """Read channels of one rate as they are stored. Asked for some, MNE returns the first ones."""
    header, picks = header_in_use(raw), [raw.ch_names.index(name) for name in names]
    ends = np.cumsum([0, *header["n_samps"]])
    shape = (int(header["n_records"]), int(ends[-1]))
    records = np.memmap(
        raw.filenames[0], header["dtype_np"], "r", int(header["data_offset"]), shape
    )
    values = np.array([records[:, ends[i] : ends[i + 1]].ravel() for i in picks])
    step, offset, unit = (header[key][picks, np.newaxis] for key in ("cal", "offsets", "units"))
    info = mne.create_info(names, raw.info["sfreq"] * values.shape[1] / raw.n_times)
    return mne.io.RawArray((values * step + offset) * unit, info, verbose="error")


def _units(path: Path, n_channels: int, has_codes: bool) -> list[str]:
    """Read the units: 8 bytes of text each, or in GDF 2 six of text and then a code of two."""
    with path.open("rb") as stream:
        stream.seek(256 + 96 * n_channels)  # The labels and transducers come first.
        fields = stream.read(8 * n_channels)
    width = 6 if has_codes else 8
    texts = [decode_label(fields[width * i : width * (i + 1)]) for i in range(n_channels)]
    if not has_codes:
        return texts
    codes = np.frombuffer(fields[width * n_channels :], "<u2")
    return [
        _UNITS.get(code, f"code {code}") or text for code, text in zip(codes, texts, strict=True)
    ]


def _mark_missing(raw: mne.io.BaseRaw) -> None:
    """Mark the samples beside a break that hold no value: the lowest number, or NaN."""
    header, reach = header_in_use(raw), round(_MISSING_WITHIN_SECONDS * raw.info["sfreq"])
    counts = header["n_samps"][header["sel"]]
    picks = np.flatnonzero((counts == counts.max()) & (np.array(raw.get_channel_types()) == "eeg"))
    if not len(picks):
        return
    lowest = ((header["physical_min"] + header["cal"] / 2) * header["units"])[picks, np.newaxis]
    for sample in [0, *breaks_of(raw)]:
        start = max(sample - reach, 0)
        missing = ~(raw.get_data(picks, start, sample + reach) > lowest).any(axis=0)
        edges = start + np.flatnonzero(np.diff(missing, prepend=False, append=False))
        add_bad(raw, starts=edges[::2], stops=edges[1::2])
