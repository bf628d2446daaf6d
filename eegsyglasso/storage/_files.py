"""Write files whole or not at all, with names from users' data kept as text."""

import csv
import hashlib
import io
import json
import math
import os
import re
import shutil
import tempfile
from collections.abc import Container, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data_loaders import InputError

StrPath = str | os.PathLike[str]

_STAGING = ".partial-eegsyglasso-"
_LONGEST_NAME = 60
# Windows reserves the names of devices, and a folder named like an output file would replace it.
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?|.*\.(tsv|json|html|png|svg|pdf)")


def write_files(
    folder: StrPath,
    files: Mapping[str, bytes],
    marker: str | None = None,
    stale: Iterable[str] = (),
    expendable: Container[str] = (),
) -> None:
    """Put `files` into `folder`, replacing nothing until all of them are on disk.

    The file `marker` vouches for the others, so it goes first and returns last. `stale` names
    files of an earlier run that must not survive beside the new ones. Waiting for the disk takes
    longer than writing, so it is skipped for `expendable` files, which a rerun checks and renews.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    if marker:
        # A run that was killed may have left its staging folder behind.
        for leftover in folder.glob(f"{_STAGING}*"):
            shutil.rmtree(leftover, ignore_errors=True)
    with tempfile.TemporaryDirectory(prefix=_STAGING, dir=folder) as staging:
        for name, content in files.items():
            try:
                _write(Path(staging, name), content, durably=name not in expendable)
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(folder / name)) from error
        if marker:
            (folder / marker).unlink(missing_ok=True)
        for name in set(stale).difference(files):
            (folder / name).unlink(missing_ok=True)
        for name in files:
            if name != marker:
                Path(staging, name).replace(folder / name)
        if marker and marker in files:
            Path(staging, marker).replace(folder / marker)


def _write(path: Path, content: bytes, durably: bool) -> None:
    with path.open("wb") as file:
        file.write(content)
        if durably:
            file.flush()
            os.fsync(file.fileno())


def safe_name(name: str) -> str:
    """Return `name` if it is a harmless file name on every system, or else a stand-in."""
    safe = re.sub(r"[^\w. -]", "_", name)[:_LONGEST_NAME].strip(". -")
    if safe == name and name and not _RESERVED.fullmatch(name):
        return name
    return f"{safe.replace('.', '_') or 'subject'}-{short_hash(name)}"


def short_hash(name: str) -> str:
    """Return a suffix that keeps similar names apart."""
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]


def tsv(table: pd.DataFrame) -> bytes:
    """Return a table as tab-separated text in which a spreadsheet finds no formula."""
    text = io.StringIO()
    # For the small tables of a subject, this takes a third of the time of DataFrame.to_csv.
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(_as_text(str(name)) for name in table.columns)
    writer.writerows(zip(*(_cells(column) for _, column in table.items()), strict=True))
    return text.getvalue().encode(errors="backslashreplace")


def _cells(column: pd.Series) -> list[Any]:
    cells = column.tolist()
    if not pd.api.types.is_numeric_dtype(column):
        # A long column of names has few different ones.
        as_text = {cell: _as_text(cell) for cell in set(cells) if isinstance(cell, str)}
        cells = [as_text.get(cell, cell) for cell in cells]
    for row in np.flatnonzero(pd.isna(column.array)):
        cells[row] = "n/a"
    return cells


def _as_text(value: str) -> str:
    value = re.sub(r"[\t\r\n]", " ", value)
    looks_like_formula = value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if looks_like_formula else value


def strict_json(content: Any) -> bytes:
    """Return indented JSON, with null for the NaN and infinity that JSON lacks."""
    return json.dumps(_finite(content), indent=2, allow_nan=False).encode() + b"\n"


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def check_writable(folder: StrPath) -> None:
    """Refuse an unusable output folder before the work starts, and without creating it."""
    path = Path(folder).absolute()
    existing = next(place for place in (path, *path.parents) if place.exists())
    if not existing.is_dir():
        raise InputError(f"Cannot write to {folder}: {existing} is a file, not a folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"Cannot write to {folder}: {existing} is read-only.")
