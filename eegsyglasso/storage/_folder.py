"""An output folder: its lock, the record of what was written to it, and what is left over."""

import hashlib
import json
import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from data_loaders import InputError

from ._files import StrPath, check_writable, strict_json, write_files

MANIFEST = "cohort.json"
BANDS = "bands.json"
REPORT = "report.html"
SUMMARY = "summary.json"
RESULT = "result.npz"

_LOCK = ".eegsyglasso.lock"
_LEDGER = ".eegsyglasso.json"
_PATIENCE = 1.0  # seconds; about as long as another command takes to write its files

logger = logging.getLogger(__name__)


@contextmanager
def lock(folder: StrPath, wait: bool = False) -> Iterator[None]:
    """Hold a folder for this run. The system frees the lock of a run that is killed."""
    import filelock

    check_writable(folder)
    path = Path(folder).absolute()
    new = [place for place in (path, *path.parents) if not place.exists()]
    path.mkdir(parents=True, exist_ok=True)
    held = filelock.FileLock(path / _LOCK)
    try:
        held.acquire(timeout=_PATIENCE)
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
        if new and [file.name for file in path.iterdir()] == [
            _LOCK
        ]:  # a refused run leaves no trace
            with suppress(OSError):
                (path / _LOCK).unlink()
                for place in new:
                    place.rmdir()
        held.release()


def digests(files: Mapping[str, bytes]) -> dict[str, str]:
    """Return the SHA-256 of each file's content."""
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


def intact(folder: Path, record: str) -> tuple[dict[str, bytes], dict[str, Any]]:
    """Return the files that a JSON record lists and that are still as written, and the record."""
    try:
        content = json.loads((folder / record).read_bytes())
        listed = dict(content["files"])
    except (KeyError, OSError, TypeError, ValueError):
        return {}, {"files": {}}
    files = {}
    for name in listed:
        with suppress(OSError, ValueError):
            if Path(name).name == name:
                files[name] = (folder / name).read_bytes()
    return {n: files[n] for n, digest in digests(files).items() if digest == listed[n]}, content


def is_complete(folder: Path, needed: Iterable[str] = ()) -> bool:
    """Tell whether a subject's summary lists `needed`, and all that it lists is unchanged."""
    files, summary = intact(folder, SUMMARY)
    return set(files) == set(summary["files"]) >= {RESULT, *needed}


def subject_figures(folder: Path) -> dict[str, bytes]:
    """Return the figures in a subject's folder that are still as they were written."""
    return {
        name: file for name, file in intact(folder, SUMMARY)[0].items() if name.endswith(".png")
    }


def publish_subject(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write a subject's changed files, the summary last, and remove those that they outdate."""
    before = intact(folder, SUMMARY)[0]
    changed = {name: file for name, file in files.items() if before.get(name) != file}
    write_files(folder, changed, marker=SUMMARY, stale=before.keys() - files.keys())


def publish_run(
    folder: Path, files: Mapping[str, bytes], marker: str, keys: Mapping[str, str]
) -> None:
    """Write a run's own files, `marker` last; `keys` say what each figure was drawn from."""
    ledger = {_LEDGER: strict_json({"files": digests(files), "keys": dict(keys)})}
    write_files(folder, {**files, **ledger}, marker=marker, stale=intact(folder, _LEDGER)[0])


def reusable(folder: Path, keys: Mapping[str, str]) -> dict[str, bytes]:
    """Return the figures that the last run drew from the same input, by file name."""
    files, ledger = intact(folder, _LEDGER)
    return {n: files[n] for n, key in keys.items() if n in files and ledger["keys"].get(n) == key}


def retract(folder: Path) -> None:
    """Remove what says that a run is finished, since its subjects are about to change."""
    for name in (MANIFEST, BANDS):
        (folder / name).unlink(missing_ok=True)


def leftovers(folder: Path, current: Iterable[str]) -> list[str]:
    """Name the results in a folder that are not `current`, and that `publish_run` would keep."""
    replaced = {*current, *intact(folder, _LEDGER)[0]}
    marks = (RESULT, SUMMARY, MANIFEST, _LEDGER, f"*/{RESULT}")
    found = [
        path.parent.relative_to(folder).parts[0] for m in marks for path in folder.glob(f"*/{m}")
    ]
    found += [path.name for name in ("group_*.png", "*_tests.tsv") for path in folder.glob(name)]
    return sorted(name for name in set(found) - replaced if not name.startswith("."))
