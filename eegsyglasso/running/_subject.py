"""Analyse one subject, and write its folder and report."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from data_loaders import InputError, Recording

from .. import report, storage
from .._settings import Settings, combine
from ..preprocessing import Data, as_recording, errors_naming, prepare
from ..report import SubjectContents, figures
from ..storage import StrPath
from ..subject import Result, analyze_subject, check_views
from ._command import subject_call
from ._cortex import is_laplacian, refuse_unlocatable_cap
from ._explain import with_own_sources
from ._extras import Extras, Files, FolderContent
from ._options import band_folders

if TYPE_CHECKING:
    from ..cortex import Cortex


def run_subject(
    data: Data,
    out: StrPath,
    settings: Settings | None = None,
    *,
    cortex: bool = False,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Analyse one subject, and write its folder and ``report.html``.

    Parameters
    ----------
    data : data_loaders.Recording, mne.Epochs or mne.io.Raw
    out : str or path
        The output folder. One that holds a cohort is refused, since its tables would no
        longer match its subjects.
    settings, progress, **options
        As for `analyze`.
    cortex : bool
        Also locate power and lagged coupling in a template brain, as `locate` does, and write
        their tables. Electrodes that cannot locate anything are refused before the fit.

    Returns
    -------
    Result
    """
    bands = [combine(settings, options)]
    return analyse_recording(data, Path(out), bands, cortex=cortex, progress=progress).first


def analyse_recording(
    data: Data,
    out: Path,
    bands: Sequence[Settings],
    *,
    cortex: bool,
    progress: bool,
    command: str | None = None,
    notes: Sequence[str] = (),
) -> SubjectContents:
    """Do what `run_subject` does for each band, and return all that the one report shows.

    The report has `command` as the way to repeat the run, or by default a Python call. It also has
    `notes`, which are about the search for the files.
    """
    folders, recording = band_folders(out, bands), as_recording(data)
    _refuse_a_cohort(out, *folders.values())
    storage.check_writable(out)
    for settings in bands:
        check_views(settings)

    results = {
        band: _fit(recording, settings, cortex, progress)
        for band, settings in zip(folders, bands, strict=True)
    }
    command = command or subject_call(out, bands[0], cortex)
    contents = SubjectContents(results, notes=notes, command=command)
    if cortex:
        contents = with_own_sources(contents)
    extras = Extras(figures=True, cortex=cortex)
    by_band = {
        band: _folder_content(result, contents.cortex.get(band), extras)
        for band, result in results.items()
    }
    notes = [*contents.notes, *(note for folder in by_band.values() for note in folder.notes)]
    contents = replace(contents, images=_images(contents, by_band), notes=notes)

    # Only the writing is locked, so that jobs for different subjects can share a folder.
    with storage.lock(out, wait=True):
        _refuse_a_cohort(out, *folders.values())
        name = storage.safe_name(recording.subject)
        for band, content in by_band.items():
            storage.publish_subject(folders[band] / name, content.files)
        storage.write_files(out, {storage.REPORT: report.subject_page(contents)})
    return contents


def _fit(recording: Recording, settings: Settings, cortex: bool, progress: bool) -> Result:
    with threadpool_limits(1):  # as in `analyze`, so that the digits are the same
        prepared = prepare(recording, settings, progress=progress)
    if cortex:
        with errors_naming(recording):
            labels, positions = prepared.labels, prepared.positions
            refuse_unlocatable_cap(labels, positions, settings, is_laplacian(recording))
    result = analyze_subject(recording, settings, progress=progress, prepared=prepared)
    return replace(result, recording_notes=list(recording.notes))


def _folder_content(result: Result, located: "Cortex | None", extras: Extras) -> FolderContent:
    if located is None:
        return extras.folder_content(result, kept={})
    drawn = figures.render_each(figures.cortex_figures(located))
    tables = {
        "region_power.tsv": storage.tsv(located.power),
        "source_couplings.tsv": storage.tsv(located.couplings),
    }
    content = extras.folder_content(result, kept=tables | drawn.files)
    return replace(content, notes=drawn.notes + content.notes)


def _images(contents: SubjectContents, by_band: Mapping[str, FolderContent]) -> Files:
    """Return the folders' figures under the report's names, which tell the bands apart."""
    wanted = {band: figures.subject_figures(result) for band, result in contents.results.items()}
    for band, located in contents.cortex.items():
        wanted[band] += figures.cortex_figures(located)
    return {
        shown.file_name: by_band[band].files[stored.file_name]
        for band, renamed in figures.by_band(wanted).items()
        for stored, shown in zip(wanted[band], renamed, strict=True)
        if stored.file_name in by_band[band].files
    }


def _refuse_a_cohort(*folders: StrPath) -> None:
    for folder in folders:
        if any(Path(folder, name).exists() for name in (storage.MANIFEST, storage.BANDS)):
            raise InputError(f"{folder} holds a cohort's results. Choose another output folder.")
