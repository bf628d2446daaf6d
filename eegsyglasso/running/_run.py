"""From recordings to a folder of results, figures and a report."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from data_loaders import Cohort, InputError, Recording

from .. import storage
from .._settings import Settings, band_name, combine
from ..groups import Question, Study
from ..preprocessing import Data, as_recording
from ..report import figures, pages, quality
from ..storage import StrPath
from ..subject import Result, analyze, subject_files
from ._cohort import Band, CohortFit
from ._entries import enrol
from ._publish import publish
from ._workers import workers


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
    folders, recording = _band_folders(out, bands), as_recording(data)
    _refuse_a_cohort(out, *folders.values())
    storage.check_writable(out)
    results = {
        band: replace(
            analyze(recording, settings, progress=progress),
            recording_notes=list(recording.notes),
        )
        for band, settings in zip(folders, bands, strict=True)
    }
    plates = figures.by_band({band: figures.report_plates(r) for band, r in results.items()})
    images = figures.render(plate for some in plates.values() for plate in some)
    report = pages.subject_report(results, plates, images)
    # Only the writing is locked, so that jobs for different subjects can share a folder.
    with storage.lock(out, wait=True):
        _refuse_a_cohort(out, *folders.values())
        for band, result in results.items():
            kept = zip(figures.subject_plates(result), plates[band], strict=False)
            own = {f"{plate.name}.png": images[f"{drawn.name}.png"] for plate, drawn in kept}
            folder = folders[band] / storage.safe_name(result.subject)
            storage.publish_subject(folder, subject_files(result, own))
        storage.write_files(out, {storage.REPORT: report})
    return results


def run_cohort(
    cohort: Mapping[str, Recording],
    out: StrPath,
    settings: Settings | None = None,
    *,
    contrast: Sequence[str] | None = None,
    within: Sequence[str] | None = None,
    covariates: Sequence[str] = (),
    predictor: str | None = None,
    table: pd.DataFrame | None = None,
    equalize_trials: bool = False,
    figures: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Study:
    """Analyse every subject, test the design, and write all results and ``report.html``.

    All subjects are fitted on the same channels, sampling rate and epoch length. A subject
    already in `out` is reused if its data, its settings and this package's version are
    unchanged, whatever the design.

    Parameters
    ----------
    cohort : mapping of str to data_loaders.Recording
        As from `data_loaders.load` or `simulate_cohort`.
    out : str or path
        The output folder. Only this process writes to it; one in use is refused.
    settings : Settings, optional
    contrast : (str, str), optional
        The two groups to compare. By default, three or more get an omnibus test.
    within : (str, str), optional
        Two BIDS tasks or sessions, values of a column, conditions or events, to compare within
        each person.
    covariates : sequence of str
        Columns to adjust for, numeric or categorical.
    predictor : str, optional
        A numeric column to test in place of the groups.
    table : pandas.DataFrame, optional
        Those columns, by subject or person, where the cohort's own table lacks them.
    equalize_trials : bool
        Give every subject a random subset of as many trials as the smallest has.
    figures : bool
        Draw each subject's figures. Those of the groups are always drawn.
    jobs : int, optional
        Worker processes; by default one a core. With 1, everything runs in this process.
    scheduler : str, optional
        The address of a Dask scheduler to run on, in place of local processes.
    progress : bool
        Show progress, if standard error is a terminal.
    **options
        Fields of `Settings` to change.

    Returns
    -------
    Study
        Subjects that could not be analysed are in its ``failed``.

    Raises
    ------
    InputError
        If the design does not suit the cohort, or no subject could be analysed.
    """
    question = Question(contrast, within, covariates, predictor)
    how = (table, equalize_trials, figures, jobs, scheduler, progress)
    (study,) = _run(cohort, out, [combine(settings, options)], question, *how).values()
    return study


def run_bands(
    cohort: Mapping[str, Recording],
    out: StrPath,
    bands: Sequence[Any],
    settings: Settings | None = None,
    **options: Any,
) -> dict[str, Study]:
    """Do what `run_cohort` does in several bands, with one report that is corrected over them.

    Parameters
    ----------
    cohort, settings, **options
        As for `run_cohort`, with all of its keywords.
    out : str or path
        The output folder. With several bands, each gets a folder within it.
    bands : sequence
        Each a name such as "alpha", or limits in Hz.

    Returns
    -------
    dict of Study
        By the band's name. A study's ``comparison`` is corrected within its own band; the
        report and the tables in `out` itself are corrected over all.
    """
    question = Question(**{name: options.pop(name) for name in vars(Question()) if name in options})
    how = {name: options.pop(name) for name in _HOW if name in options}
    if isinstance(bands, str) or not len(bands):
        raise InputError(f"bands must be a list of at least one band; got {bands!r}.")
    each = [combine(settings, options | {"band": band}) for band in bands]
    return _run(cohort, out, each, question, **how)


_HOW = ("table", "equalize_trials", "figures", "jobs", "scheduler", "progress")


def _run(
    cohort: Mapping[str, Recording],
    out: StrPath,
    settings: Sequence[Settings],
    question: Question,
    table: pd.DataFrame | None = None,
    equalize_trials: bool = False,
    figures: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> dict[str, Study]:
    folders = _band_folders(out, settings)
    bands = {name: Band(folders[name], own) for name, own in zip(folders, settings, strict=True)}
    roster = enrol(cohort, question, table, settings[0])
    if isinstance(cohort, Cohort):
        skipped = ((Path(row.file).name, row.reason) for row in cohort.skipped.itertuples())
        roster.notes.extend(cohort.notes + quality.skipped_files(skipped))
    with ExitStack() as stack:
        for folder in dict.fromkeys([Path(out), *folders.values()]):
            stack.enter_context(storage.lock(folder))
        run = stack.enter_context(workers(jobs, scheduler))
        fit = CohortFit(Path(out), roster, bands, run, equalize_trials, figures, progress)
        studies = fit.studies()
        for band, study in studies.items():
            if not study:
                where = f" in the band {band}" * (len(studies) > 1)
                reasons = "".join(f"\n  {name}: {why}" for name, why in study.failed.items())
                earlier = (
                    f" What {out} holds is of an earlier run." * Path(out, storage.REPORT).exists()
                )
                raise InputError(f"No subject could be analysed{where}.{earlier}{reasons}")
        publish(Path(out), studies, run, progress)
    return studies


def _band_folders(out: StrPath, bands: Sequence[Settings]) -> dict[str, Path]:
    names = [band_name(settings.band) for settings in bands]
    if len(set(names)) < len(names):
        raise InputError(f"A band is given twice: {', '.join(names)}.")
    return {name: Path(out, name) if len(names) > 1 else Path(out) for name in names}


def _refuse_a_cohort(*folders: StrPath) -> None:
    for folder in folders:
        if any(Path(folder, name).exists() for name in (storage.MANIFEST, storage.BANDS)):
            raise InputError(f"{folder} holds a cohort's results. Choose another output folder.")
