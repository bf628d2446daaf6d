"""Analyse one subject, and write its folder and report."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from data_loaders import InputError

from .. import storage
from .._settings import Settings, combine
from ..preprocessing import Data, as_recording
from ..report import figures, pages
from ..storage import StrPath
from ..subject import Result, analyze, subject_files
from ._options import band_folders


def run_subject(
    data: Data,
    out: StrPath,
    settings: Settings | None = None,
    *,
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

    Returns
    -------
    Result
    """
    (result,) = run_subject_bands(data, out, [combine(settings, options)], progress).values()
    return result


def run_subject_bands(
    data: Data, out: StrPath, bands: Sequence[Settings], progress: bool
) -> dict[str, Result]:
    """Do what `run_subject` does for each band, with one report."""
    folders, recording = band_folders(out, bands), as_recording(data)
    _refuse_a_cohort(out, *folders.values())
    storage.check_writable(out)

    results = {}
    for band, settings in zip(folders, bands, strict=True):
        result = analyze(recording, settings, progress=progress)
        results[band] = replace(result, recording_notes=list(recording.notes))
    shown = figures.by_band(
        {band: figures.all_subject_figures(result) for band, result in results.items()}
    )
    images = figures.render(figure for of_band in shown.values() for figure in of_band)
    report = pages.subject_report(results, shown, images)

    # Only the writing is locked, so that jobs for different subjects can share a folder.
    with storage.lock(out, wait=True):
        _refuse_a_cohort(out, *folders.values())
        for band, result in results.items():
            # The folder's figures are the first of those shown, without the band in their names.
            pairs = zip(figures.subject_figures(result), shown[band], strict=False)
            own = {stored.file_name: images[drawn.file_name] for stored, drawn in pairs}
            folder = folders[band] / storage.safe_name(result.subject)
            storage.publish_subject(folder, subject_files(result, own))
        storage.write_files(out, {storage.REPORT: report})
    return results


def _refuse_a_cohort(*folders: StrPath) -> None:
    for folder in folders:
        if any(Path(folder, name).exists() for name in (storage.MANIFEST, storage.BANDS)):
            raise InputError(f"{folder} holds a cohort's results. Choose another output folder.")
