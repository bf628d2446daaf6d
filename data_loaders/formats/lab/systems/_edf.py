"""EDF and BDF: gaps between records, annotations in any encoding, and BioSemi's Status channel."""

import re
from collections import Counter
from functools import partial
from pathlib import Path

import mne
import numpy as np
from numpy.typing import NDArray

from ...._errors import UnreadableError, listing
from .._edf_header import ANNOTATIONS, Header, read_header
from .._marks import add_breaks, annotate, breaks_of
from .._opened import Clock, Opened, decode_label
from ._records import describe_channels, layout_of

# A time-stamped annotation list: onset, duration, texts.
_LIST = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d*\.?\d*))?\x14([^\0]*)")
_WIDTHS = {".edf": 2, ".bdf": 3}


def open_edf(path: Path) -> Opened:
    """Open an EDF or BDF file."""
    header, width = read_header(path), _WIDTHS[path.suffix.lower()]
    signals = [i for i, label in enumerate(header.labels) if label not in ANNOTATIONS]
    if not signals:
        raise UnreadableError("it holds no signals, only annotations. Give the recording itself.")
    records = _records(path, header, width)
    read = partial(
        mne.io.read_raw_edf if width == 2 else mne.io.read_raw_bdf,
        path,
        encoding="latin1",  # It cannot fail, and the annotations are read again below.
        exclude_after_unique=True,
        verbose="error",
    )
    opened = Opened(path, read())
    if header.n_records not in (-1, len(records)):
        opened.note(
            f"the header's count of {header.n_records} records does not match the file size. "
            f"The {len(records)} that are there are used."
        )
    if not header.duration:
        opened.note("the header gives its records no duration; 1 s is assumed for the rate.")
    counts = Counter(header.labels[i] for i in signals)
    if repeated := [label for label, count in counts.items() if count > 1]:
        opened.note(f"channels that share a name are numbered: {listing(repeated)}.", "channels")
    units = [decode_label(header.units[i]) for i in signals]
    _calibrate_triggers(opened.inst, units)
    _annotate(opened, header, records, width)
    describe_channels(opened, units, lambda names: read(include=names))
    return opened


def hides_gaps(raw: mne.io.BaseRaw) -> bool:
    """Tell whether MNE read a file with gaps as if it had none."""
    path = raw.filenames[0]
    if not path or layout_of(raw).get("subtype") not in ("edf", "bdf"):
        return False
    try:
        gaps = read_header(path).discontinuous and open_edf(path).clock is not None
    except (OSError, EOFError, ValueError):
        return False  # The samples may be in memory, and the file gone.
    return gaps and not len(breaks_of(raw))


def _records(path: Path, header: Header, width: int) -> NDArray[np.uint8]:
    """Map the whole records as (record, byte)."""
    start, values = 256 * (1 + len(header.labels)), sum(header.counts)
    size = path.stat().st_size - start
    if size < width * values:
        raise UnreadableError("it ends before its first record does. Download or copy it again.")
    if size == header.n_records * values * (5 - width):
        with path.open("rb") as stream:
            # Only BDF starts with 0xFF. An EDF may be cut off at just this size.
            if (stream.read(1) == b"\xff") == (width == 2):
                suffix = ".bdf" if width == 2 else ".edf"
                raise UnreadableError(f"it is a {suffix} file by its content. Rename it so.")
    return np.memmap(path, np.uint8, "r", start, (size // (width * values), width * values))


def _annotate(opened: Opened, header: Header, records: NDArray[np.uint8], width: int) -> None:
    """Read the annotations and the time of each record. MNE takes the records to be adjacent."""
    raw, ends = opened.inst, width * np.cumsum([0, *header.counts])
    columns = [slice(*ends[i : i + 2]) for i, n in enumerate(header.labels) if n in ANNOTATIONS]
    began = np.full(len(records), np.nan)
    found: dict[tuple[float, float, str, int], list[str]] = {}
    for column in columns:
        for index, record in enumerate(np.array(records[:, column])):
            for rank, (onset, duration, texts) in enumerate(_LIST.findall(record.tobytes())):
                if column is columns[0] and rank == 0 and texts[:1] in (b"\x14", b""):
                    began[index] = float(onset)
                for text in map(decode_label, filter(None, texts.split(b"\x14"))):
                    # MNE writes an annotation of several channels once for each: text@@channel.
                    name, _, channel = text.rpartition("@@")
                    own = bool(name) and channel in raw.ch_names
                    key = (name, -1) if own else (text, len(found))
                    channels = found.setdefault((float(onset), float(duration or 0), *key), [])
                    channels += [channel] * own

    opened.clock = _clock(header, began, raw.n_times / raw.info["sfreq"], raw.info["sfreq"])
    onsets, durations, texts = ([key[i] for key in found] for i in range(3))
    # Times count from the header's whole second, and the first record may start after it.
    onsets = np.array(onsets, dtype=float) - np.nan_to_num(began[0])
    spans = mne.Annotations(onsets, durations, texts, ch_names=list(found.values()))
    annotate(opened, spans, opened.clock)
    if opened.clock:
        add_breaks(raw, np.rint(opened.clock.edges * raw.info["sfreq"]))


def _clock(header: Header, began: NDArray[np.float64], total: float, sfreq: float) -> Clock | None:
    """Return the stretches between gaps, or None if there is no gap."""
    if np.isnan(began).any():
        if header.discontinuous:
            raise UnreadableError(
                "it is marked as discontinuous (EDF+D), but its records do not say when they "
                "began, so its gaps cannot be found. Export it again."
            )
        return None
    duration = total / len(began)
    gaps = np.flatnonzero(abs(np.diff(began) - duration) > max(0.5 / sfreq, 1.001e-3)) + 1
    # Some writers call a file with gaps continuous. Others stamp every record wrongly.
    if not len(gaps) or (not header.discontinuous and 2 * len(gaps) >= len(began) - 1):
        return None
    firsts = np.array([0, *gaps])
    edges = np.append(firsts * duration, total)
    return Clock(np.maximum.accumulate(began[firsts] - began[0]), edges)


def _calibrate_triggers(raw: mne.io.BaseRaw, units: list[str]) -> None:
    """Round trigger codes by their range. MNE truncates them, and in a BDF takes the bare bits."""
    layout = layout_of(raw)
    for i in layout["stim_channel_idxs"]:
        physical = layout["physical_max"][i] - layout["physical_min"][i]
        digital = layout["digital_max"][i] - layout["digital_min"][i]
        # BioSemi's bits are the codes, even where the header repeats the range of the EEG.
        biosemi = units[i] == "Boolean" or physical in (2**19 - 2, 2**19 - 1, 2**19)
        if digital > 0 and physical >= 1 and not biosemi and abs(physical - digital) > 1:
            layout["cal"][i] = step = physical / digital
            layout["offsets"][i] = layout["physical_min"][i] - layout["digital_min"][i] * step + 0.5
