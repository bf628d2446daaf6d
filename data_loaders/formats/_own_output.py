"""Recognize what the analysis wrote, which may lie among the recordings."""

import zipfile
from functools import cache
from pathlib import Path

_SUFFIXES = (".tsv", ".json", ".html", ".png", ".svg", ".pdf")


class OwnOutput:
    """Tells results from other files, looking into each folder once."""

    def __init__(self) -> None:
        self._holds_results = cache(_holds_results)

    def __contains__(self, path: Path) -> bool:
        """Tell whether a file that is no recording is part of a result."""
        if path.name == "result.npz":
            return _is_result(path)
        return path.suffix in _SUFFIXES and self._holds_results(path.parent)


def _holds_results(folder: Path) -> bool:
    # A run that was cut short has subjects or a staging folder, and no cohort.json yet.
    signs = [".eegsyglasso.json", "cohort.json", ".partial-*"]
    try:
        if (folder / "report.html").exists():  # Its results lie in folders below it.
            signs += ["*/result.npz", "*/cohort.json", "*/*/result.npz"]
        found = any(any(folder.glob(sign)) for sign in signs)
        return found or any(map(_is_result, folder.glob("result.npz")))
    except OSError:
        return False


def _is_result(path: Path) -> bool:
    """Tell a stored result, whole or damaged, from a user's array of the same name."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "format_version.npy" in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return True
