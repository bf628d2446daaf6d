"""Analyse one subject, and write its folder and report."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from data_loaders import InputError, Recording

from .. import report, storage
from .._settings import Settings, combine
from ..preprocessing import Data, as_recording, errors_naming, prepare
from ..report import SubjectContents, figures
from ..storage import StrPath
from ..subject import Result, analyze_subject, check_views
from ._command import subject_call
from ._explain import with_own_sources
from ._extras import Extras, Files
from ._options import band_folders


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
) -> SubjectContents:
    """Do what `run_subject` does for each band, and return all that the one report shows."""
    folders, recording = band_folders(out, bands), as_recording(data)
    _refuse_a_cohort(out, *folders.values())
    storage.check_writable(out)
    for settings in bands:
        check_views(settings)

    results = {
        band: _fit(recording, settings, cortex, progress)
        for band, settings in zip(folders, bands, strict=True)
    }
    contents = SubjectContents(results, command=command or subject_call(out, bands[0], cortex))
    if cortex:
        contents = with_own_sources(contents)
    files_by_band, contents = _folder_files(contents, cortex)

    # Only the writing is locked, so that jobs for different subjects can share a folder.
    with storage.lock(out, wait=True):
        _refuse_a_cohort(out, *folders.values())
        for band, files in files_by_band.items():
            storage.publish_subject(folders[band] / storage.safe_name(recording.subject), files)
        storage.write_files(out, {storage.REPORT: report.subject_page(contents)})
    return contents


def _fit(recording: Recording, settings: Settings, cortex: bool, progress: bool) -> Result:
    with threadpool_limits(1):  # as in `analyze`, so that the digits are the same
        prepared = prepare(recording, settings, progress=progress)
    if cortex:
        from ..cortex import check_cap

        with errors_naming(recording):
            check_cap(prepared.labels, prepared.positions, settings)
    result = analyze_subject(recording, settings, progress=progress, prepared=prepared)
    return replace(result, recording_notes=list(recording.notes))


def _folder_files(
    contents: SubjectContents, cortex: bool
) -> tuple[Mapping[str, Files], SubjectContents]:
    """Return each band's files, and the contents with the images and notes that came of them."""
    files_by_band, images, notes = {}, {}, list(contents.notes)
    wanted, extras = {}, Extras(figures=True, cortex=cortex)
    for band, result in contents.results.items():
        wanted[band], of_cortex = figures.subject_figures(result), {}
        if (located := contents.cortex.get(band)) is not None:
            wanted[band] += figures.cortex_figures(located)
            drawn = figures.render_each(figures.cortex_figures(located))
            notes += drawn.notes
            of_cortex = drawn.files | {
                "region_power.tsv": storage.tsv(located.power),
                "source_couplings.tsv": storage.tsv(located.couplings),
            }
        content = extras.folder_content(result, kept=of_cortex)
        files_by_band[band] = content.files
        notes += content.notes

    # The report knows the figures of several bands by names that have the band in them.
    for band, renamed in figures.by_band(wanted).items():
        for stored, shown in zip(wanted[band], renamed, strict=True):
            if stored.file_name in files_by_band[band]:
                images[shown.file_name] = files_by_band[band][stored.file_name]
    return files_by_band, replace(contents, images=images, notes=notes)


def _refuse_a_cohort(*folders: StrPath) -> None:
    for folder in folders:
        if any(Path(folder, name).exists() for name in (storage.MANIFEST, storage.BANDS)):
            raise InputError(f"{folder} holds a cohort's results. Choose another output folder.")
