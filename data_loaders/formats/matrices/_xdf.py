"""Read the EEG stream of an XDF file, with its marker streams as events.

XDF is the format of the Lab Streaming Layer. pyxdf reads the streams and puts them on one clock.
"""

import logging
import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError, UnreadableError, describe_error, listing
from ..._limits import MAX_MEMBERS, check_tensor_size
from ..._notes import Note
from ...channels import is_electrode, type_from_description
from ...signals import find_steps
from ._clock import RATE_TOLERANCE, Clock, read_clock
from ._layout import Layout, unit_named
from ._matrix import Event, Matrix

_VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}
_STAMP_BYTES = 9  # at most, in front of each sample
_HEADER_CHUNK, _SAMPLES_CHUNK = 2, 3
_EEG_TYPE = re.compile(r"\b(eeg|exg)\b", re.IGNORECASE)
_MARKER_TYPE = re.compile(r"marker|event|trig|stim", re.IGNORECASE)

# pyxdf gives a stream as a dict, and its XML as dicts of lists.
_Loaded = dict[str, Any]


class _Stream(NamedTuple):
    """A stream's header, and the bytes that its samples take up."""

    id: int
    name: str
    type: str
    n_channels: int
    value_format: str
    sfreq: float  # 0 for a stream without a regular rate
    n_bytes: int

    @property
    def is_signal(self) -> bool:
        return self.value_format in _VALUE_BYTES and self.n_bytes > 0 and not self.is_markers

    @property
    def is_markers(self) -> bool:
        is_irregular_text = self.value_format == "string" and not self.sfreq
        return is_irregular_text or bool(_MARKER_TYPE.search(self.type))

    def __str__(self) -> str:
        about = f"{self.type or 'no type'}, {self.n_channels} channels, {self.sfreq:g} Hz"
        return f"{self.name!r} (number {self.id}: {about})"


def read_xdf(path: Path, layout: Layout) -> Matrix:
    """Read the only EEG stream, or the one that ``layout.variable`` names."""
    import pyxdf

    with _pyxdf_errors() as errors:
        streams = _list_streams(path)
        eeg = _choose_stream(streams, layout.variable)
        sample_bytes = eeg.n_channels * _VALUE_BYTES[eeg.value_format] + _STAMP_BYTES
        check_tensor_size(str(path), eeg.n_channels, eeg.n_bytes // sample_bytes)
        markers = [stream for stream in streams if stream.is_markers]
        # pyxdf's own removal of jitter would smooth over any gap shorter than a second.
        found, _ = pyxdf.load_xdf(
            path, [stream.id for stream in (eeg, *markers)], dejitter_timestamps=False
        )
    loaded = {stream["info"]["stream_id"]: stream for stream in found}
    stamps, samples = loaded[eeg.id]["time_stamps"], loaded[eeg.id]["time_series"]
    is_closed = "footer" in loaded[eeg.id]
    if not is_closed:  # pyxdf does not notice a file that ends within its last sample.
        stamps, samples = stamps[:-1], samples[:-1]
    if len(stamps) < 2:
        raise UnreadableError(f"its stream {eeg.name!r} has no samples. Copy the file again")
    check_tensor_size(str(path), *samples.shape)

    matrix = Matrix(samples.T.astype(np.float64), axes=("channel", "time"))
    if errors or not is_closed:
        matrix.note("The file is damaged, cut off or was never closed. Its whole samples are used.")
    if others := [stream for stream in streams if stream.is_signal and stream != eeg]:
        matrix.note(f"The stream {eeg.name!r} is read, and not {listing(others)}.")
    _describe_channels(matrix, loaded[eeg.id])
    _set_timing(matrix, stamps, eeg.sfreq, layout.sfreq)
    _add_events(matrix, stamps, [event for each in markers for event in _markers(each, loaded)])
    return matrix


@contextmanager
def _pyxdf_errors() -> Iterator[list[logging.LogRecord]]:
    """Collect the errors that pyxdf logs, keep it quiet, and word its failures."""
    logger, handler = logging.getLogger("pyxdf"), BufferingHandler(capacity=MAX_MEMBERS)
    handler.setLevel(logging.ERROR)
    logger.addHandler(handler)
    propagated, logger.propagate = logger.propagate, False
    try:
        yield handler.buffer
    except (InputError, MemoryError, PermissionError):
        raise
    except Exception as error:  # pyxdf fails in many ways on a damaged file.
        raise UnreadableError(
            f"it cannot be read as XDF ({describe_error(error)}). It may be cut off, or not what "
            "its suffix says"
        ) from error
    finally:
        logger.removeHandler(handler)
        logger.propagate = propagated


def _list_streams(path: Path) -> list[_Stream]:
    """List the streams without reading their samples."""
    from pyxdf.pyxdf import parse_xdf

    chunks = parse_xdf(path)
    n_bytes: Counter[int] = Counter()
    for chunk in chunks:
        if chunk["tag"] == _SAMPLES_CHUNK:
            n_bytes[chunk["stream_id"]] += chunk["nbytes"]
    return [
        _Stream(
            id=chunk["stream_id"],
            name=chunk.get("name") or "",
            type=chunk.get("type") or "",
            n_channels=int(chunk["channel_count"]),
            value_format=chunk["channel_format"],
            sfreq=float(chunk["nominal_srate"]),
            n_bytes=n_bytes[chunk["stream_id"]],
        )
        for chunk in chunks
        if chunk["tag"] == _HEADER_CHUNK
    ]


def _choose_stream(streams: list[_Stream], wanted: str | None) -> _Stream:
    signals = [stream for stream in streams if stream.is_signal]
    if not signals:
        raise UnreadableError(
            f"it has no stream with samples of a signal, only {listing(streams) or 'a header'}"
        )
    if wanted:
        by_name = [stream for stream in signals if stream.name.casefold() == wanted.casefold()]
        fitting = by_name or [stream for stream in signals if str(stream.id) == wanted]
        problem = f"{len(fitting) or 'none'} of its streams are named {wanted!r}"
    else:
        fitting = [stream for stream in signals if _EEG_TYPE.search(stream.type)]
        problem = f"{len(fitting) or 'none'} of its streams have the type EEG"
    if len(fitting) != 1:
        raise UnreadableError(
            f"{problem}: {listing(fitting or signals)}. Give the name or number of the one to "
            "read with --variable"
        )
    return fitting[0]


def _children(element: object, *tags: str) -> list[Any]:
    """Return the elements of pyxdf's XML at the end of a path of tags."""
    found = [element]
    for tag in tags:
        found = [child for each in found if isinstance(each, dict) for child in each.get(tag, [])]
    return found


def _text(element: object, *tags: str) -> str:
    return next((text.strip() for text in _children(element, *tags) if isinstance(text, str)), "")


def _describe_channels(matrix: Matrix, stream: _Loaded) -> None:
    """Take names, types, units and the reference from the stream's description, if it has one."""
    n_channels = len(matrix.data)
    channels = _children(stream["info"], "desc", "channels", "channel")
    if channels and len(channels) != n_channels:
        matrix.note(
            f"The stream has {n_channels} channels but describes {len(channels)}, so the "
            "description is not used."
        )
    if len(channels) != n_channels:
        channels = [None] * n_channels
    names = [
        _text(each, "label") or _text(each, "name") or f"ch{at}"
        for at, each in enumerate(channels, 1)
    ]
    matrix.ch_names = names
    matrix.ch_types = [type_from_description(_text(channel, "type")) for channel in channels]
    units = [_text(channel, "unit") for channel in channels]
    matrix.set_units([unit_named(unit) for unit in units])
    for row, unit in enumerate(units):
        # Beside voltages, a channel in another unit is no EEG, whatever the stream calls it.
        if matrix.unit and unit and not unit_named(unit) and not is_electrode(names[row]):
            matrix.ch_types[row] = matrix.ch_types[row] or "misc"
    matrix.mark_missing(names, is_eeg=matrix.types_of(names) == "eeg")
    labels = _children(stream["info"], "desc", "reference", "label")
    matrix.reference = " ".join(label for label in labels if isinstance(label, str))
    if _text(stream["info"], "desc", "reference", "common_average").lower() == "yes":
        matrix.reference = "average"


def _set_timing(
    matrix: Matrix, stamps: NDArray[np.float64], nominal: float, given: float | None
) -> None:
    """Take the stream's nominal rate, unless the user sides with stamps that contradict it."""
    clock = read_clock(stamps, seconds_per_unit=1.0, sfreq=nominal or given)
    matrix.sfreq = nominal or clock.sfreq
    if nominal and clock.sfreq and clock.sfreq != nominal:
        if given and math.isclose(given, clock.sfreq, rel_tol=RATE_TOLERANCE):
            matrix.sfreq = clock.sfreq
        else:
            text = (
                f"The stream says {nominal:g} Hz, which is used, but its time stamps run at "
                f"{clock.sfreq:.4g} Hz. If they are right, give --sfreq {clock.sfreq:.4g}."
            )
            matrix.notes.append(Note(text, "quality"))
        clock = Clock(breaks=clock.breaks)
    matrix.follow(clock)


def _markers(stream: _Stream, loaded: dict[int, _Loaded]) -> Iterator[tuple[float, str]]:
    """Yield the time and name of each marker. A regular stream of numbers is a trigger channel."""
    stamps, values = loaded[stream.id]["time_stamps"], loaded[stream.id]["time_series"]
    if stream.value_format == "string":
        names = ["/".join(filter(None, map(str.strip, row))) for row in values]
    elif stream.sfreq:
        for steps in map(find_steps, values.T):
            yield from zip(stamps[steps.samples], map(str, steps.codes), strict=True)
        return
    else:
        names = ["/".join(f"{value:.15g}" for value in row) for row in values.tolist()]
    yield from ((stamp, name) for stamp, name in zip(stamps, names, strict=True) if name)


def _add_events(
    matrix: Matrix, stamps: NDArray[np.float64], markers: list[tuple[float, str]]
) -> None:
    """Put each marker on its nearest sample, by a line through the stamps of each stretch."""
    times = np.array([time for time, _ in markers])
    samples = np.full(len(times), -1)
    for start, stop in pairwise([0, *matrix.breaks, len(stamps)]):
        if stop - start < 2 or stamps[stop - 1] <= stamps[start]:
            continue
        step, first = np.polyfit(np.arange(stop - start), stamps[start:stop] - stamps[start], 1)
        nearest = np.rint((times - stamps[start] - first) / step)
        inside = (nearest >= 0) & (nearest < stop - start)
        samples[inside] = start + nearest[inside]
    for sample, (_, name) in zip(samples.tolist(), markers, strict=True):
        if sample >= 0:
            matrix.events.append(Event(sample, 0, name))
    if n_lost := int((samples < 0).sum()):
        matrix.notes.append(
            Note(f"Markers outside the recorded samples are left out: {n_lost}.", "events")
        )
