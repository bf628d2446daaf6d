"""Find and read the tables and JSON files that describe a recording."""

import csv
import json
from pathlib import Path
from typing import Any, NamedTuple

from ..._errors import UnreadableError, listing
from ..._limits import MAX_TABLE_BYTES
from ..._notes import Kind, Note
from ..._text import decode, find_header, split_line
from ._layout import RECORDING, entities, root_of

MISSING = "n/a"


class Table(NamedTuple):
    """A sidecar's rows by line number. Columns are in lower case, and no cell is absent."""

    path: Path
    columns: list[str]
    rows: dict[int, dict[str, str]]


class Sidecars:
    """The sidecars of one recording. One that cannot be used is noted by name, and passed over."""

    def __init__(self, recording: Path) -> None:
        self.recording = recording
        self.notes: list[str] = []
        root = root_of(recording) or recording.parent
        folders = recording.parents[: len(recording.relative_to(root).parts)]
        self._names = {folder: sorted(p.name for p in folder.glob("*")) for folder in folders}

    def note(self, path: Path, text: str, kind: Kind = "reading") -> None:
        """Remark on a sidecar."""
        self.notes.append(Note(f"{path.name}: {text}", kind))

    def find(self, ending: str) -> list[Path]:
        """Return the sidecars that apply, such as ``events.tsv``: the most specific first."""
        own = entities(self.recording.name)
        matches = map(RECORDING.fullmatch, self._names[self.recording.parent])
        recordings = [match[1] for match in matches if match]
        ranked = []
        for level, (folder, names) in enumerate(self._names.items()):
            for name in names:
                if name.startswith(".") or not f"_{name}".endswith(f"_{ending}"):
                    continue
                theirs = entities(name)
                extra = theirs.keys() - own.keys()
                agrees = all(own.get(key, label) == label for key, label in theirs.items())
                # Datasets often name a sidecar with more entities than its recording has. In the
                # recording's own folder it still applies, unless it is another recording's.
                is_anothers = level > 0 or name.removesuffix(ending) in recordings
                if agrees and not (extra - {"space"} and is_anothers):
                    ranked.append((level, len(extra), -len(theirs), folder / name))
        return [path for *_, path in sorted(ranked)]

    def fields(self, *paths: Path) -> dict[str, Any]:
        """Merge JSON files, the first of which prevails."""
        merged: dict[str, Any] = {}
        for path in paths:
            try:
                found = json.loads(_text(path))
                if not isinstance(found, dict):
                    raise UnreadableError("it is no JSON object")
                merged = found | merged
            except (ValueError, RecursionError) as error:
                self.note(path, f"it cannot be read ({error}), and is not used.")
        return merged

    def table(self, ending: str, *needed: str) -> Table | None:
        """Read the most specific table of a kind, if there is one with the needed columns."""
        path = next(iter(self.find(ending)), None)
        if path is None:
            return None
        try:
            text = _text(path)
            header = find_header(text, lambda columns: set(needed) <= set(columns), "\t,;")
            if header is None:
                raise UnreadableError(f"no header row has {listing(needed)}")
            # Lines are split one at a time, so that a stray quote cannot swallow those below it.
            lines = enumerate(text.split("\n")[header.line - 1 :], header.line)
            cells = {line: split_line(content, header.delimiter) for line, content in lines}
        except (UnreadableError, csv.Error) as error:
            self.note(path, f"it cannot be read ({error}), and is not used.")
            return None
        return self._under_header(path, cells.pop(header.line), cells)

    def _under_header(self, path: Path, names: list[str], cells: dict[int, list[str]]) -> Table:
        """Put each line's cells under their columns, leaving out blank and repeated headers."""
        columns = [name.lower().replace(" ", "_") for name in names]
        cells = {line: row for line, row in cells.items() if any(row) and row != names}
        width = max(i for i, column in enumerate(columns, 1) if column)
        if ragged := [line for line, row in cells.items() if len(row) < width or any(row[width:])]:
            self.note(
                path,
                f"these lines do not have a cell for each column, and are read from the left: "
                f"{listing(ragged, 6)}.",
            )
        columns = columns[:width]
        rows = {
            line: dict.fromkeys(columns, MISSING)
            | {column: cell for column, cell in zip(columns, row, strict=False) if cell}
            for line, row in cells.items()
        }
        return Table(path, columns, rows)


def number(cell: object) -> float:
    """Convert a cell, with a decimal point or comma; NaN if it is no number."""
    try:
        return float(str(cell).replace(",", ".").replace("−", "-"))
    except ValueError:
        return float("nan")


def _text(path: Path) -> str:
    try:
        if path.stat().st_size > MAX_TABLE_BYTES:
            raise UnreadableError(f"it is larger than {MAX_TABLE_BYTES / 2**20:g} MiB")
        return decode(path.read_bytes())
    except OSError as error:
        raise UnreadableError(error.strerror) from error
