"""An output folder: its lock, the record of what was written to it, and what is left over."""

import hashlib
import json
import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from data_loaders import InputError

from ._files import StrPath, check_writable, strict_json, write_files

MANIFEST = "cohort.json"
BANDS = "bands.json"
REPORT = "report.html"
SUMMARY = "summary.json"
RESULT = "result.npz"

_LOCK = ".eegsyglasso.lock"
# This file records what the last run wrote, so that the next one removes nobody else's files.
_LEDGER = ".eegsyglasso.json"
# Another command takes about this long to write its files.
_LOCK_WAIT_SECONDS = 1.0

logger = logging.getLogger(__name__)


@contextmanager
def lock(folder: StrPath, wait: bool = False) -> Iterator[None]:
    """Hold a folder for this run. The system frees the lock of a run that is killed."""
    import filelock

    check_writable(folder)
    path = Path(folder).absolute()
    created = [place for place in (path, *path.parents) if not place.exists()]
    path.mkdir(parents=True, exist_ok=True)
    held = filelock.FileLock(path / _LOCK)
    try:
        held.acquire(timeout=_LOCK_WAIT_SECONDS)
    except filelock.Timeout:
        if not wait:
            raise InputError(
                f"{folder} is in use by another run. Wait for it to end, or choose another "
                "output folder."
            ) from None
        logger.warning("%s is in use by another run. Waiting for it.", folder)
        held.acquire()
    try:
        yield
    finally:
        if created:
            _remove_if_unused(created)
        held.release()


def _remove_if_unused(created: list[Path]) -> None:
    """Remove the folders that a refused run created, the innermost first."""
    folder = created[0]
    if [file.name for file in folder.iterdir()] != [_LOCK]:
        return
    with suppress(OSError):
        (folder / _LOCK).unlink()
        for place in created:
            place.rmdir()


def digests(files: Mapping[str, bytes]) -> dict[str, str]:
    """Return the SHA-256 of each file's content."""
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


@dataclass(frozen=True)
class _Record:
    """What a subject's summary, or a run's ledger, says was written to its folder."""

    listed: set[str]
    intact: dict[str, bytes]  # the content of the listed files that are still as written
    figure_keys: dict[str, str]  # what each figure was drawn from


def _read_record(folder: Path, name: str) -> _Record:
    """Read a record. One that is missing or damaged vouches for nothing."""
    try:
        content = json.loads((folder / name).read_bytes())
        listed = dict(content["files"])
        figure_keys = dict(content.get("keys", {}))
    except (KeyError, OSError, TypeError, ValueError):
        return _Record(set(), {}, {})
    found = {}
    for file in listed:
        if Path(file).name == file:  # A record has no say over other folders.
            with suppress(OSError, ValueError):
                found[file] = (folder / file).read_bytes()
    unchanged = [file for file, digest in digests(found).items() if digest == listed[file]]
    return _Record(set(listed), {file: found[file] for file in unchanged}, figure_keys)


def is_complete(folder: Path, needed: Iterable[str] = ()) -> bool:
    """Tell whether a subject's summary lists `needed`, and all that it lists is unchanged."""
    summary = _read_record(folder, SUMMARY)
    return summary.listed.issuperset([RESULT, *needed]) and summary.listed == set(summary.intact)


def intact_files(folder: Path) -> dict[str, bytes]:
    """Return the files in a subject's folder that are still as they were written."""
    return _read_record(folder, SUMMARY).intact


def publish_subject(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write a subject's changed files, the summary last, and remove those that they outdate."""
    before = intact_files(folder)
    changed = {name: content for name, content in files.items() if before.get(name) != content}
    stale = before.keys() - files.keys()
    # All other files follow from the result, without a refit.
    write_files(folder, changed, SUMMARY, stale, expendable=files.keys() - {RESULT})


def publish_run(
    folder: Path, files: Mapping[str, bytes], marker: str, keys: Mapping[str, str]
) -> None:
    """Write a run's own files, `marker` last; `keys` say what each figure was drawn from."""
    ledger = strict_json({"files": digests(files), "keys": dict(keys)})
    earlier = _read_record(folder, _LEDGER).intact
    write_files(folder, {**files, _LEDGER: ledger}, marker=marker, stale=earlier)


def reusable(folder: Path, keys: Mapping[str, str]) -> dict[str, bytes]:
    """Return the figures that the last run drew from the same input, by file name."""
    ledger = _read_record(folder, _LEDGER)
    return {
        name: ledger.intact[name]
        for name, key in keys.items()
        if name in ledger.intact and ledger.figure_keys.get(name) == key
    }


def retract(folder: Path) -> None:
    """Remove what says that a run is finished, since its subjects are about to change."""
    for name in (MANIFEST, BANDS):
        (folder / name).unlink(missing_ok=True)


def leftovers(folder: Path, current: Iterable[str]) -> list[str]:
    """Name the results in a folder that are not `current`, and that `publish_run` would keep."""
    found: set[str] = set()
    # A subfolder with any of these in it is a subject's or a band's.
    for sign in (RESULT, SUMMARY, MANIFEST, _LEDGER, f"*/{RESULT}"):
        found.update(path.relative_to(folder).parts[0] for path in folder.glob(f"*/{sign}"))
    for pattern in ("group_*.png", "*_tests.tsv"):
        found.update(path.name for path in folder.glob(pattern))
    replaced = {*current, *_read_record(folder, _LEDGER).intact}
    return sorted(name for name in found - replaced if not name.startswith("."))
