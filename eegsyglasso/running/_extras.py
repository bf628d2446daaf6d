"""The files that a subject's folder holds only on request: figures, and the cortex's table."""

from dataclasses import dataclass

from data_loaders import InputError, Note

from .. import storage
from ..report.figures import ReportFigure, render_each, subject_figures
from ..subject import Result, subject_files

Files = dict[str, bytes]  # by name

REGION_COUPLINGS = "region_couplings.tsv"


@dataclass(frozen=True)
class FolderContent:
    """The files of a subject's folder, and a note on each that could not be made."""

    files: Files
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class Extras:
    """Which of the optional files a run is asked for. None of them needs a refit."""

    figures: bool
    cortex: bool

    def names(self, result: Result) -> list[str]:
        """Return the names of those files."""
        names = [figure.file_name for figure in self._figures(result)]
        if self.cortex:
            names.append(REGION_COUPLINGS)
        return names

    def folder_content(self, result: Result, kept: Files) -> FolderContent:
        """Return all files of a result's folder, making the extras that are not already `kept`.

        An extra that fails leaves a note, and never costs the fit.
        """
        missing = [figure for figure in self._figures(result) if figure.file_name not in kept]
        drawn = render_each(missing)
        files, notes = kept | drawn.files, list(drawn.notes)
        if self.cortex and REGION_COUPLINGS not in files:
            from ..cortex import region_couplings

            try:
                files[REGION_COUPLINGS] = storage.tsv(region_couplings(result))
            except InputError as error:
                notes.append(Note(f"There is no {REGION_COUPLINGS}: {error}", "view"))
        return FolderContent(subject_files(result, files), notes)

    def _figures(self, result: Result) -> list[ReportFigure]:
        return subject_figures(result) if self.figures else []


def extras_that_still_hold(files: Files, stored: Result, result: Result) -> Files:
    """Return those of a stored result's optional files that also suit it as newly described."""
    # Of all that describes a subject, only the title is in its figures.
    same_title = stored.title == result.title
    return {
        name: content
        for name, content in files.items()
        if name == REGION_COUPLINGS or (same_title and name.endswith(".png"))
    }
