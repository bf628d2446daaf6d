"""events.tsv, which replaces a file's events but not its breaks and bad spans."""

from collections import defaultdict
from typing import Any

import mne
import numpy as np

from ..._errors import InputError, listing
from ..lab import OpenedFile, Segments, annotate, is_bad, is_break, is_event, samples_of, spans_of
from ._sidecars import MISSING, Sidecars, Table, number

_TIME_COLUMNS = {"onset", "duration", "sample"}
_NAME_COLUMNS = ("trial_type", "stim_type", "value")
# Elsewhere, as under response_time, -99 is a missing value and no break.
_CODE_COLUMNS = {*_NAME_COLUMNS, "type", "event_type", "code", "event_code"}


def apply_events(opened: OpenedFile, table: Table, sidecars: Sidecars) -> None:
    """Annotate continuous data in place."""
    rows = _rows_with_times(table, sidecars)
    if not rows:
        return
    spans = mne.Annotations(
        [number(row["onset"]) for row in rows],
        [np.fmax(number(row.get("duration")), 0) for row in rows],
        _names(rows),
        extras=_extras(rows),
    )
    breaks = [number(row["onset"]) for row in rows if _marks_break(row)]
    spans.append(breaks, [0] * len(breaks), ["BAD boundary"] * len(breaks))
    in_file = spans_of(opened.inst)
    annotate(opened, spans, opened.timeline if _counts_gaps(opened, spans, in_file) else None)
    kept = in_file[np.flatnonzero([not is_event(text) for text in in_file.description])]
    onsets = kept.onset + opened.inst.first_time
    opened.inst.annotations.append(onsets, kept.duration, kept.description, kept.ch_names)


def _rows_with_times(table: Table, sidecars: Sidecars) -> list[dict[str, str]]:
    """Leave out events without a readable time. A break or bad span must not be lost so."""
    rows, unreadable = [], []
    for line, row in table.rows.items():
        onset, duration = row["onset"], row.get("duration", MISSING)
        if np.isfinite(number(onset)) and (np.isfinite(number(duration)) or _is_missing(duration)):
            rows.append(row)
            continue
        marks_bad_span = any(is_bad(row.get(column, "")) for column in _NAME_COLUMNS)
        if not _is_missing(onset) and (_marks_break(row) or marks_bad_span):
            raise InputError(
                f"{table.path}, line {line}: a break or bad span has the onset {onset!r} and "
                f"the duration {duration!r}. Write both as numbers of seconds."
            )
        unreadable.append(line)
    if unreadable:
        text = f"these lines have no readable time, and are left out: {listing(unreadable, 6)}."
        sidecars.note(table.path, text, "events")
    return rows


def _marks_break(row: dict[str, str]) -> bool:
    return any(
        is_break(cell) and (column in _CODE_COLUMNS or np.isnan(number(cell)))
        for column, cell in row.items()
    )


def stated_segments(opened: OpenedFile, seconds: float) -> Segments:
    """Lay out the trials of a file that only its sidecar calls epoched."""
    raw = opened.inst
    length, samples = round(seconds * raw.info["sfreq"]), samples_of(raw, is_event)
    grid = range(0, raw.n_times - length + 1, length)
    # Time zero is the offset within a trial that at least half of the events share.
    offsets, counts = np.unique(samples % length, return_counts=True)
    if len(samples) and counts.max() >= max(len(samples) / 2, 2):
        return Segments(grid, length, int(offsets[counts.argmax()]))
    if raw.n_times % length and len(samples) and (np.diff(samples) >= length).all():
        return Segments(samples.tolist(), length, 0)  # The trials have padding between them.
    return Segments(grid, length)


def _is_missing(cell: str) -> bool:
    return cell.lower() in (MISSING, "nan")


def _names(rows: list[dict[str, str]]) -> list[str]:
    """Name events as mne-bids does: by their type, with the value if the type has several."""
    column = next((column for column in _NAME_COLUMNS if column in rows[0]), "")
    pairs = [(row.get(column, MISSING), row.get("value", MISSING)) for row in rows]
    values = defaultdict(set)
    for kind, value in pairs:
        values[kind].add(value)
    names = []
    for kind, value in pairs:
        if kind == MISSING:
            names.append(value)
        elif len(values[kind]) > 1 and not is_break(kind):
            names.append(f"{kind}/{'na' if value == MISSING else value}")
        else:
            names.append(kind)
    return names


def _extras(rows: list[dict[str, str]]) -> list[dict[str, Any]]:
    """Keep the other columns, as numbers where all of a column's cells are."""
    extras: list[dict[str, Any]] = [{} for _ in rows]
    for column in rows[0].keys() - _TIME_COLUMNS - {*_NAME_COLUMNS, "description", "ch_names", ""}:
        for convert in (int, float, str):
            try:
                cells = [convert(row[column]) for row in rows]
            except ValueError:
                continue
            for extra, cell in zip(extras, cells, strict=True):
                extra[column] = cell
            break
    return extras


def _counts_gaps(opened: OpenedFile, spans: mne.Annotations, own: mne.Annotations) -> bool:
    """Tell whether a table's onsets count the gaps of an EDF+D file, as the file's own do.

    Converters differ. The reading under which more rows meet an annotation of the file wins.
    """
    if opened.timeline is None:
        return False
    stored, recorded = opened.timeline.stored(spans.onset)
    known = own.onset.round(3)
    with_gaps = np.isin(stored[recorded].round(3), known).sum()
    counted = bool(with_gaps >= np.isin(spans.onset.round(3), known).sum())
    reading = "to count" if counted else "not to count"
    opened.note(f"it has gaps, which the onsets in events.tsv are taken {reading}.", "events")
    return counted
