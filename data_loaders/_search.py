"""Find the recordings under the paths that a user gives."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ._errors import InputError, UnreadableError
from .formats import Location, bids, lab, uci, walk


@dataclass
class Inventory:
    """Files sorted by what reads them."""

    uci: dict[str, list[Location]] = field(default_factory=lambda: defaultdict(list))
    bids: dict[tuple[Path, str], list[Path]] = field(default_factory=lambda: defaultdict(list))
    lab: list[Path] = field(default_factory=list)
    skipped: list[tuple[str, str]] = field(default_factory=list)


def search(paths: Iterable[Path], ignore: Iterable[Path] = ()) -> Inventory:
    """Sort the files at or under absolute paths, reading as little of each as possible."""
    inventory = Inventory()
    paths = sorted(paths)
    named = {lab.main_file(path) for path in paths if not _is_folder(path)}
    files = set(named)
    visited: set[Path] = set()
    for folder in filter(_is_folder, paths):
        files.update(map(lab.main_file, _files_under(folder, visited, inventory)))
    seen = {path.resolve() for path in ignore}
    for path in sorted(files):
        # In BIDS, identical recordings may be links to one stored file and still count twice.
        if root := bids.root_of(path):
            if participant := bids.participant_of(path):
                inventory.bids[root, participant].append(path)
            elif path in named and lab.lab_suffix(path.name):
                inventory.lab.append(path)
            elif path.parent.name == "eeg" and lab.lab_suffix(path.name):
                inventory.skipped.append((str(path), "not named as a BIDS EEG recording"))
        elif path.resolve() not in seen:
            seen.add(path.resolve())
            _sort_file(path, path in named, inventory)
    return inventory


def _is_folder(path: Path) -> bool:
    # Some recordings, such as EGI's .mff, are folders.
    return path.is_dir() and path.suffix.lower() not in (".mff", ".mefd", ".ds")


def _files_under(folder: Path, visited: set[Path], inventory: Inventory) -> Iterator[Path]:
    if folder.resolve() in visited:  # Links can form loops.
        return
    visited.add(folder.resolve())
    try:
        children = sorted(folder.glob("sub-*/") if bids.is_root(folder) else folder.iterdir())
    except OSError as error:
        inventory.skipped.append((str(folder), f"the folder cannot be read: {error.strerror}"))
        return
    for child in children:
        if uci.is_clutter(child.name):
            continue
        if _is_folder(child):
            yield from _files_under(child, visited, inventory)
        else:
            yield child


def _sort_file(path: Path, named: bool, inventory: Inventory) -> None:
    if path.name.startswith("._"):
        inventory.skipped.append((str(path), "macOS metadata, not EEG data"))
    elif lab.lab_suffix(path.name):
        inventory.lab.append(path)
    elif not path.is_file():
        inventory.skipped.append((str(path), "a broken link, or not a regular file"))
    elif not named and (subject := uci.subject_of_archive(path.name)):
        inventory.uci[subject].append(Location(path))
    else:
        try:
            trials, skipped = _look_inside(path)
        except InputError as error:
            # Half an archive must not pass for a whole one, so none of it is used.
            if named:
                raise
            trials, skipped = [], [(str(path), str(error).removeprefix(str(path)).strip(": ."))]
        if not trials and named and lab.lab_suffix(path.name, named=True):
            inventory.lab.append(path)
            return
        for subject, where in trials:
            inventory.uci[subject].append(where)
        inventory.skipped += skipped


def _look_inside(path: Path) -> tuple[list[tuple[str, Location]], list[tuple[str, str]]]:
    """Return where a file or archive holds whose UCI trials, and what else it holds."""
    trials, skipped = [], []

    def wanted(where: Location) -> bool:
        if not uci.is_data_member(where):
            return False
        if subject := uci.subject_of_archive(where.name):
            trials.append((subject, where))
            return False
        if lab.lab_suffix(where.name):
            skipped.append((str(where), "this format cannot be read in an archive; unpack it"))
            return False
        return True

    for where, stream in walk(path, wanted):
        try:
            trials += [(subject, where) for subject in uci.subjects_in(where, stream)]
        except UnreadableError as error:
            skipped.append((str(where), str(error)))
    return trials, skipped
