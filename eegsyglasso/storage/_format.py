"""The layout of ``result.npz``: plain arrays, and everything else as one JSON string."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from data_loaders import InputError, Note, kind_of

from .._settings import Settings

FORMAT_VERSION = 3

# How the fields of a `Result` are stored. All that are not named here go into the JSON.
_ARRAYS = ("positions", "times", "diagonal", "alpha", "noise_factor")
_OPTIONAL_ARRAYS = ("conduction_factor", "lagged", "lagged_p")
_LISTS_OF_NAMES = ("ch_names", "labels")
# Each array of these dictionaries is stored under this prefix and its key.
_DICTS_OF_ARRAYS = {"factors": "factor_", "stability": "stability_", "optional_views": "view_"}
# JSON would lose the kind of a `Note`, so the kinds of these texts are stored beside them.
_LISTS_OF_NOTES = ("notes", "recording_notes")
_DICTS_OF_NOTES = ("dropped_channels", "dropped_trials", "skipped_files", "interpolated")
# These fields are dataclasses of their own, or None. Their arrays are stored as "part.field".
_PARTS = ("spectra", "signal_quality")
# Half of a Hermitian matrix says nothing new, so these are stored as real matrices.
_HERMITIAN = ("spectra.cross_spectrum", "spectra.block_cross_spectra")
# Measured values hardly compress, and zeros and text do so at the fastest level too.
_COMPRESSION_LEVEL = 1


def encode(fields: Mapping[str, Any]) -> bytes:
    """Return the file's content for the fields of a `Result`."""
    metadata = dict(fields)
    arrays = {name: np.asarray(metadata.pop(name)) for name in (*_ARRAYS, *_LISTS_OF_NAMES)}
    for name, prefix in _DICTS_OF_ARRAYS.items():
        for key, array in metadata.pop(name).items():
            arrays[prefix + key] = array
    for name in _OPTIONAL_ARRAYS:
        array = metadata.pop(name)
        if array is not None:
            arrays[name] = array
    for name in _PARTS:
        if metadata[name] is not None:
            part_arrays, metadata[name] = _split_part(name, metadata[name])
            arrays |= part_arrays
    metadata["settings"] = asdict(metadata["settings"])
    arrays["kinds"] = np.array(json.dumps(_kinds_of_notes(metadata)))
    arrays["metadata"] = np.array(json.dumps(metadata))
    arrays["format_version"] = np.array(FORMAT_VERSION)
    return _npz(arrays)


def decode(path: Path, parts: Mapping[str, type]) -> dict[str, Any]:
    """Return the fields of the `Result` in a file; `parts` holds the class of each of its parts.

    This is also the migration. Each version has only added fields, so those that an older file
    lacks are left out here, and keep the defaults that `Result` and `Settings` give them.
    """
    with path.open("rb") as stream, np.load(stream, allow_pickle=False) as file:
        version = int(file["format_version"])
        check_version(path, version)
        fields = json.loads(str(file["metadata"]))
        fields["settings"] = Settings(**fields["settings"])
        fields |= _read_arrays(file, fields["settings"])
        # Version 2 added the kinds of notes, and version 3 the parts.
        if version >= 2:
            fields |= _notes_with_kinds(fields, json.loads(str(file["kinds"])))
        for name in _PARTS:
            if version >= 3 and fields[name] is not None:
                fields[name] = parts[name](**_read_part(file, name, fields[name]))
    # JSON has turned the trials' numbers into text.
    for name in ("trials", "dropped_trials"):
        fields[name] = {int(trial): text for trial, text in fields[name].items()}
    return fields


def with_kinds(texts: Iterable[str], kinds: Iterable[Any]) -> list[str]:
    """Turn stored text back into the notes that it was."""
    pairs = zip(texts, kinds, strict=True)
    return [text if kind == "other" else Note(text, kind) for text, kind in pairs]


def _read_arrays(file: Mapping[str, np.ndarray], settings: Settings) -> dict[str, Any]:
    fields: dict[str, Any] = {name: file[name] for name in _ARRAYS}
    fields |= {name: file[name] for name in _OPTIONAL_ARRAYS if name in file}
    fields |= {name: file[name].tolist() for name in _LISTS_OF_NAMES}
    # The settings say which keys there must be, so that a file that lacks one counts as damaged.
    keys = {
        "factors": settings.modes,
        "stability": settings.modes if settings.stability else (),
        # A view that the trials could not give is absent, and has a note.
        "optional_views": [name for name in settings.views if f"view_{name}" in file],
    }
    for name, prefix in _DICTS_OF_ARRAYS.items():
        fields[name] = {key: file[prefix + key] for key in keys[name]}
    return fields


def _npz(arrays: Mapping[str, np.ndarray]) -> bytes:
    """Do what ``numpy.savez_compressed`` does, which has no choice of how hard it compresses."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(
        buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION_LEVEL
    ) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return buffer.getvalue()


def _split_part(name: str, part: Any) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """Return a part's arrays by their names in the file, and its other fields."""
    arrays, others = {}, {}
    for field, value in vars(part).items():
        key = f"{name}.{field}"
        if key in _HERMITIAN:
            arrays[key] = _pack_hermitian(value)
        elif isinstance(value, np.ndarray):
            arrays[key] = value
        else:
            others[field] = value
    return arrays, others


def _read_part(
    file: Mapping[str, np.ndarray], name: str, others: Mapping[str, Any]
) -> dict[str, Any]:
    # JSON has turned tuples into lists.
    fields = {
        field: tuple(value) if isinstance(value, list) else value for field, value in others.items()
    }
    for key in file:
        part, _, field = key.partition(".")
        if part == name:
            fields[field] = _unpack_hermitian(file[key]) if key in _HERMITIAN else file[key]
    return fields


def _pack_hermitian(matrices: np.ndarray) -> np.ndarray:
    """Put the real parts on and above the diagonal, and the imaginary parts below it."""
    return np.triu(matrices.real) + np.tril(matrices.imag, -1)


def _unpack_hermitian(packed: np.ndarray) -> np.ndarray:
    real = np.triu(packed) + np.triu(packed, 1).swapaxes(-1, -2)
    imaginary = np.tril(packed, -1) - np.tril(packed, -1).swapaxes(-1, -2)
    return real + 1j * imaginary


def _kinds_of_notes(fields: Mapping[str, Any]) -> dict[str, list[str]]:
    kinds: dict[str, list[str]] = {}
    for name in _DICTS_OF_NOTES:
        kinds[name] = [kind_of(note) for note in fields[name].values()]
    for name in _LISTS_OF_NOTES:
        kinds[name] = [kind_of(note) for note in fields[name]]
    return kinds


def _notes_with_kinds(fields: Mapping[str, Any], kinds: Mapping[str, list[str]]) -> dict[str, Any]:
    notes: dict[str, Any] = {}
    for name in _LISTS_OF_NOTES:
        notes[name] = with_kinds(fields[name], kinds[name])
    for name in _DICTS_OF_NOTES:
        reasons = with_kinds(fields[name].values(), kinds[name])
        notes[name] = dict(zip(fields[name], reasons, strict=True))
    return notes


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
