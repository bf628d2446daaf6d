"""The layout of ``result.npz``: plain arrays, and everything else as one JSON string."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from data_loaders import InputError, Note, kind_of

from .._settings import Settings

FORMAT_VERSION = 2

_ARRAYS = ("positions", "times", "diagonal", "alpha", "noise_factor")
_OPTIONAL = ("conduction_factor", "lagged", "lagged_p")
_NAMES = ("ch_names", "labels")
_NOTES = ("notes", "recording_notes")
_REASONS = ("dropped_channels", "dropped_trials", "skipped_files", "interpolated")


def encode(fields: dict[str, Any]) -> bytes:
    """Return the file's content for the fields of a `Result`."""
    fields = dict(fields)
    arrays = {name: np.asarray(fields.pop(name)) for name in (*_ARRAYS, *_NAMES)}
    arrays |= {f"factor_{mode}": factor for mode, factor in fields.pop("factors").items()}
    arrays |= {f"stability_{mode}": shares for mode, shares in fields.pop("stability").items()}
    arrays |= {name: array for name in _OPTIONAL if (array := fields.pop(name)) is not None}
    kinds = {name: list(map(kind_of, fields[name].values())) for name in _REASONS}
    kinds |= {name: list(map(kind_of, fields[name])) for name in _NOTES}
    arrays["kinds"] = np.array(json.dumps(kinds))
    arrays["metadata"] = np.array(json.dumps(fields | {"settings": asdict(fields["settings"])}))
    arrays["format_version"] = np.array(FORMAT_VERSION)
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def decode(path: Path) -> dict[str, Any]:
    """Return the fields of the `Result` in a file."""
    with path.open("rb") as stream, np.load(stream, allow_pickle=False) as file:
        check_version(path, version := int(file["format_version"]))
        fields = json.loads(str(file["metadata"]))
        fields["settings"] = settings = Settings(**fields["settings"])
        fields |= {name: file[name] for name in _ARRAYS}
        fields |= {name: file[name].tolist() for name in _NAMES}
        fields["factors"] = {mode: file[f"factor_{mode}"] for mode in settings.modes}
        rated = settings.modes if settings.stability else ()
        fields["stability"] = {mode: file[f"stability_{mode}"] for mode in rated}
        fields |= {name: file[name] for name in _OPTIONAL if name in file}
        if version > 1:  # version 1 has plain text, and leaves the newer fields at their defaults
            _give_kinds(fields, json.loads(str(file["kinds"])))
    for name in ("trials", "dropped_trials"):  # JSON keys are strings
        fields[name] = {int(trial): text for trial, text in fields[name].items()}
    return fields


def with_kinds(texts: Iterable[str], kinds: Iterable[Any]) -> list[str]:
    """Turn stored text back into the notes that it was."""
    pairs = zip(texts, kinds, strict=True)
    return [text if kind == "other" else Note(text, kind) for text, kind in pairs]


def _give_kinds(fields: dict[str, Any], kinds: dict[str, list[Any]]) -> None:
    for name in _NOTES:
        fields[name] = with_kinds(fields[name], kinds[name])
    for name in _REASONS:
        reasons = with_kinds(fields[name].values(), kinds[name])
        fields[name] = dict(zip(fields[name], reasons, strict=True))


class NewerFormatError(InputError):
    """A file that only a later release can read."""


def check_version(path: Path, version: int) -> None:
    """Refuse a file from a later release."""
    if version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path} has format version {version}, from a newer eegsyglasso; this one reads up "
            f"to version {FORMAT_VERSION}. Upgrade eegsyglasso."
        )


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the many ways in which a stored file can be wrong into one clear error."""
    try:
        yield
    except NewerFormatError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.") from None
    except PermissionError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    except (
        EOFError,
        KeyError,
        OSError,
        RuntimeError,
        TypeError,
        ValueError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(f"{path} is not an eegsyglasso result, or is damaged.") from error
