"""From recordings to a folder of results, figures and a report."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from data_loaders import Cohort, InputError, Recording

from .._settings import Settings, combine
from ..analysis import Result, Study, analyze, publish, subject_files
from ..analysis.groups import MANIFEST, check_contrast, study_files
from ..preprocessing import Data
from ..report import figures, pages, quality
from ..storage import StrPath, check_writable, safe_name, write_files
from ._cohort import fit_cohort
from ._workers import Failure, Runner, workers

REPORT = "report.html"
_GROUP_FIGURES = ("measures", "consensus", "difference", "degree", "strength", "lags")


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
    if Path(out, MANIFEST).exists():
        raise InputError(f"{out} holds a cohort's results. Choose another output folder.")
    check_writable(out)
    result = analyze(data, settings, progress=progress, **options)
    images, brain = figures.render_subject(result), figures.brain_plates(result)
    publish(Path(out, safe_name(result.subject)), subject_files(result, images))
    plates = figures.subject_plates(result) + brain
    write_files(out, {REPORT: pages.subject_report(result, plates, images | figures.render(brain))})
    return result


def run_cohort(
    cohort: Mapping[str, Recording],
    out: StrPath,
    settings: Settings | None = None,
    *,
    contrast: Sequence[str] | None = None,
    equalize_trials: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Study:
    """Analyse every subject, compare the groups, and write all results and ``report.html``.

    All subjects are fitted on the channels that they have in common. A subject already in
    `out` is reused if its data, its settings and this package's version are unchanged.

    Parameters
    ----------
    cohort : mapping of str to data_loaders.Recording
        As from `data_loaders.load` or `simulate_cohort`.
    out : str or path
        The output folder. Only this process writes to it.
    settings : Settings, optional
    contrast : (str, str), optional
        The two groups to compare. Needed only if there are more than two.
    equalize_trials : bool
        Give every subject a random subset of as many trials as the smallest has.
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
        If no subject could be analysed.
    """
    settings, remarks = combine(settings, options), []
    if isinstance(cohort, Cohort):
        groups = list(cohort.groups.values())
        skipped = ((Path(row.file).name, row.reason) for row in cohort.skipped.itertuples())
        remarks = cohort.notes + quality.skipped_files(skipped)
    else:
        groups = [recording.group for recording in cohort.values()]
    if contrast is not None:
        check_contrast(contrast, filter(None, groups))
    check_writable(out)
    with workers(jobs, scheduler) as run:
        study = fit_cohort(
            cohort, Path(out), settings, run, figures.render_subject, equalize_trials, progress
        )
        if not study:
            reasons = "".join(f"\n  {subject}: {why}" for subject, why in study.failed.items())
            raise InputError(f"No subject could be analysed.{reasons}")
        chosen = None if contrast is None else list(contrast)
        study = replace(study, notes=study.notes + remarks, contrast=chosen)
        plates = figures.cohort_plates(study.comparison)
        images = _render_on_workers(plates, run)
    files = study_files(study) | images | {REPORT: pages.cohort_report(study, plates, images)}
    write_files(out, files, marker=MANIFEST, stale=[f"group_{name}.png" for name in _GROUP_FIGURES])
    return study


def _render_on_workers(plates: list[figures.Plate], run: Runner) -> dict[str, bytes]:
    """Draw the figures in parallel, and here any that a worker could not."""
    drawn = dict(run({plate.name: partial(figures.render, [plate]) for plate in plates}))
    images: dict[str, bytes] = {}
    for plate in plates:
        files = drawn[plate.name]
        images |= figures.render([plate]) if isinstance(files, Failure) else files
    return images
