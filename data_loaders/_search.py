"""Find the recordings under the paths that a user gives."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ._errors import InputError, UnreadableError
from ._notes import Note
from .formats import Location, OwnOutput, bids, lab, matrices, uci, walk
from .formats.matrices import Evidence
from .tables import Pattern


@dataclass
class Inventory:
    """Files sorted by what reads them."""

    uci: dict[str, list[Location]] = field(default_factory=lambda: defaultdict(list))
    bids: dict[tuple[Path, str], list[Path]] = field(default_factory=lambda: defaultdict(list))
    lab: list[Path] = field(default_factory=list)
    matrices: list[Path] = field(default_factory=list)
    unmatched: list[Path | Location] = field(default_factory=list)  # also among the skipped
    skipped: list[tuple[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def search(
    paths: Iterable[Path], layout: matrices.Layout, pattern: Pattern | None, ignore: Iterable[Path]
) -> Inventory:
    """Sort the files at or under absolute paths, reading as little of each as possible."""
    return _Search(layout, pattern, ignore).run(sorted(paths))


class _Search:
    """One search. A file is `named` if the user gave its own path, and not just its folder's."""

    def __init__(
        self, layout: matrices.Layout, pattern: Pattern | None, ignore: Iterable[Path]
    ) -> None:
        self._layout, self._pattern = layout, pattern
        self._ignored = {path.resolve() for path in ignore if _exists(path)}
        self._visited: set[Path] = set()
        self._own_output = OwnOutput()
        self._matrices: dict[Path, Evidence] = {}
        self._found = Inventory()

    def run(self, paths: list[Path]) -> Inventory:
        found = self._found
        named = {lab.main_file(path) for path in paths if not _is_folder(path)}
        files = set(named)
        for folder in filter(_is_folder, paths):
            files.update(map(lab.main_file, self._files_under(folder)))
        seen = set(self._ignored)
        files -= self._take_channel_files(files)
        for path in sorted(files):
            # In BIDS, identical recordings may be links to one stored file and still count twice.
            if root := bids.root_of(path):
                self._sort_bids_file(path, root, path in named)
            elif path.resolve() not in seen:
                seen.add(path.resolve())
                self._sort_file(path, path in named)
        self._settle_matrices(named)
        if self._layout and not found.matrices:
            text = (
                "No bare matrix was found, so --sfreq, --ch-names, --unit, --variable and --axes "
                "are not used: other formats say these things themselves."
            )
            found.notes.append(Note(text, "reading"))
        return found

    def _files_under(self, folder: Path) -> Iterator[Path]:
        if folder.resolve() in self._visited:  # Links can form loops.
            return
        self._visited.add(folder.resolve())
        try:
            children = sorted(folder.glob("sub-*/") if bids.is_root(folder) else folder.iterdir())
        except OSError as error:
            self._skip(folder, f"the folder cannot be read: {error.strerror}")
            return
        for child in children:
            if uci.is_clutter(child.name):
                continue
            if not _is_folder(child):
                yield child
            elif child.resolve() not in self._ignored:
                yield from self._files_under(child)
            elif any(lab.lab_suffix(path.name) for path in child.rglob("*")):
                self._skip(child, "it holds recordings, but is the output folder or is ignored")

    def _take_channel_files(self, files: set[Path]) -> set[Path]:
        """Add each folder that has one file for each channel, and return the files dealt with."""
        by_folder = defaultdict(list)
        for path in sorted(files):
            by_folder[path.parent].append(path)
        taken: set[Path] = set()
        for folder, given in by_folder.items():
            if not (recordings := matrices.find_channel_files(given)):
                continue
            members = [path for recording in recordings for path in recording.values()]
            taken.update(members)
            if len(recordings) > 1:
                reason = "it has a file for each channel of several recordings; give each a folder"
                self._skip(folder, reason)
            elif recordings != matrices.find_channel_files(sorted(folder.glob("[!.]*"))):
                self._skip(folder, "it has a file for each channel; give the folder, not the files")
            elif self._matches_pattern(folder):
                self._matrices[folder] = Evidence.SURE
        return taken

    def _sort_bids_file(self, path: Path, root: Path, named: bool) -> None:
        if participant := bids.participant_of(path):
            if self._matches_pattern(path):
                self._found.bids[root, participant].append(path)
        elif named:
            self._sort_file(path, named)
        elif path.parent.name == "eeg" and _is_recording_by_name(path.name):
            self._skip(path, "not named as a BIDS EEG recording")

    def _sort_file(self, path: Path, named: bool) -> None:
        if path.name.startswith("._"):
            self._skip(path, "macOS metadata, not EEG data")
        elif lab.lab_suffix(path.name):
            self._add_lab_file(path)
        elif not path.is_file():
            self._skip(path, "a broken link, or not a regular file")
        elif not named and (subject := uci.subject_of_archive(path.name)):
            self._add_trials([(subject, Location(path))])
        else:
            self._sort_by_content(path, named)

    def _sort_by_content(self, path: Path, named: bool) -> None:
        try:
            trials, skipped = _find_uci_trials(path)
        except InputError as error:
            # Half an archive must not pass for a whole one, so none of it is used.
            if named:
                raise
            trials, skipped = [], [(str(path), str(error).removeprefix(str(path)).strip(": ."))]
        if not trials and matrices.is_matrix(path.name):
            try:
                self._add_matrix(path)
                return
            except UnreadableError as error:
                skipped = [(str(path), str(error))] if error.args else skipped
        elif not trials and named and lab.lab_suffix(path.name, named=True):
            self._add_lab_file(path)
            return
        self._add_trials(trials)
        if skipped and (named or path not in self._own_output):
            for file, reason in skipped:
                self._skip(file, reason)

    def _add_lab_file(self, path: Path) -> None:
        if lab.holds_no_signals(path):
            self._skip(path, "it holds annotations and no signals")
        elif self._matches_pattern(path):
            self._found.lab.append(path)

    def _add_trials(self, trials: list[tuple[str, Location]]) -> None:
        for subject, where in trials:
            if self._matches_pattern(where):
                self._found.uci[subject].append(where)

    def _add_matrix(self, path: Path) -> None:
        evidence = matrices.screen(path, self._layout)
        if path in self._own_output and (evidence < Evidence.LIKELY or path.suffix == ".npz"):
            raise UnreadableError("a result of an analysis, not a recording")
        if self._matches_pattern(path):
            self._matrices[path] = evidence

    def _settle_matrices(self, named: set[Path]) -> None:
        """Keep a study's side files, such as behaviour or exports, from passing for subjects."""
        found, has_options = self._found, bool(self._layout)
        has_other_formats = bool(found.uci or found.bids or found.lab)
        seen = set(self._matrices.values())
        has_sure = has_other_formats or Evidence.SURE in seen
        best = Evidence.SURE if has_sure else max(seen, default=Evidence.SURE)
        originals = {path.with_suffix(""): path for path in found.lab}
        for path, evidence in self._matrices.items():
            asked_for = has_options or path in named
            original = originals.get(path.with_suffix(""))
            if original and not (has_options and path in named):
                self._skip(path, f"taken for a copy or side file of {original.name}")
            elif evidence < Evidence.LIKELY and (evidence < best or not asked_for):
                self._skip(path, "numbers, but nothing shows them to be the channels of EEG")
            elif evidence == Evidence.LIKELY and has_sure and not has_options:
                self._skip(path, "a bare matrix; if it is EEG, give --sfreq and --ch-names")
            elif evidence == Evidence.UNREAD and has_other_formats and not asked_for:
                self._skip(path, "taken for a side file; if it is EEG, give its own path too")
            else:
                found.matrices.append(path)

    def _matches_pattern(self, path: Path | Location) -> bool:
        if self._pattern is None or self._pattern.matches(path):
            return True
        if path not in self._found.unmatched[-1:]:  # A table may hold several subjects.
            self._found.unmatched.append(path)
            self._skip(path, f"it does not match the pattern {self._pattern.text!r}")
        return False

    def _skip(self, file: object, reason: str) -> None:
        self._found.skipped.append((str(file), Note(reason, "reading")))


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # A list of channel names can be too long for a path.
        return False


def _is_folder(path: Path) -> bool:
    # Some recordings, such as EGI's .mff, are folders.
    return path.is_dir() and path.suffix.lower() not in (".mff", ".mefd", ".ds")


def _is_recording_by_name(name: str) -> bool:
    is_matrix = matrices.is_matrix(name) and not matrices.is_table(name)
    return is_matrix or lab.lab_suffix(name) is not None


def _find_uci_trials(path: Path) -> tuple[list[tuple[str, Location]], list[tuple[str, str]]]:
    """Return where a file or archive holds whose UCI trials, and what else it holds."""
    trials, skipped = [], []

    def wanted(where: Location) -> bool:
        if not uci.is_data_member(where):
            return False
        if subject := uci.subject_of_archive(where.name):
            trials.append((subject, where))
            return False
        if _is_recording_by_name(where.name):
            skipped.append((str(where), "this format cannot be read in an archive; unpack it"))
            return False
        return True

    for where, stream in walk(path, wanted):
        try:
            trials += [(subject, where) for subject in uci.subjects_in(where, stream)]
        except UnreadableError as error:
            reason = str(error)
            if where.members and matrices.is_table(where.name):
                reason += "; tables other than Kaggle's are read only once they are unpacked"
            skipped.append((str(where), reason))
    return trials, skipped
