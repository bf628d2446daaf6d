"""The flow of a cohort's run: survey, agree, fit, compare, write."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from data_loaders import InputError, Recording

from .. import storage
from .._settings import Settings
from ..groups import Question
from ..report import CohortContents
from ..subject import check_views
from ._band import BandProgress
from ._command import cohort_call
from ._compare import compare
from ._cortex import refuse_unlocatable
from ._drawing import warm_up_drawing
from ._extras import Extras
from ._fit import Fitter
from ._jobs import JobRunner
from ._options import RunOptions, band_folders
from ._pooling import can_pool
from ._roster import Roster, enrol
from ._survey import set_aside_copies, survey
from ._workers import Workers, start_workers
from ._write import write_cohort

# When everyone fails, it is mostly for one reason, which need not be said a hundred times.
_MOST_REASONS = 3


@dataclass(frozen=True)
class CohortRun:
    """What a finished run found."""

    contents: CohortContents
    n_copies: int  # how many subjects were left out as copies of others


def analyse_cohort(
    cohort: Mapping[str, Recording],
    out: Path,
    settings_by_band: Sequence[Settings],
    question: Question,
    options: RunOptions,
    command: str | None = None,
) -> CohortRun:
    """Analyse a cohort in one or more bands.

    The report shows `command` as the way to repeat the run, or by default a Python call.
    """
    command = command or cohort_call(out, settings_by_band, question, options)
    for settings in settings_by_band:
        check_views(settings)
    folders = band_folders(out, settings_by_band)
    roster = enrol(cohort, question, options, settings_by_band[0])
    bands = {
        name: BandProgress(name, folder, settings, roster.entries)
        for (name, folder), settings in zip(folders.items(), settings_by_band, strict=True)
    }
    with ExitStack() as stack:
        for folder in dict.fromkeys([out, *folders.values()]):
            stack.enter_context(storage.lock(folder))
        workers = stack.enter_context(start_workers(options))

        _survey_agree_and_fit(bands, roster, out, options, workers)
        with warm_up_drawing(workers, bands.values()):
            contents = compare(bands, roster, command)
        contents = write_cohort(out, contents, options, workers)
    return CohortRun(contents, n_copies=max(len(band.copies.subjects) for band in bands.values()))


def _survey_agree_and_fit(
    bands: Mapping[str, BandProgress],
    roster: Roster,
    out: Path,
    options: RunOptions,
    workers: Workers,
) -> None:
    """Bring every subject's folder up to date, or find out why the subject must be left out."""
    runner = JobRunner(workers, len({entry.reading for entry in roster.entries.values()}))
    fitter = Fitter(out, roster, runner, Extras(figures=options.figures, cortex=options.cortex))

    survey(bands, roster, runner)
    set_aside_copies(bands, roster)
    # A cohort of like recordings takes one round. There are three reasons for another:
    # - The agreed setups differ from what the user asked for, and need a survey of their own.
    # - Only the decisive subjects were fitted, for whose sake the others were cut down.
    # - A subject has failed, and the others agree anew without it.
    while not all(band.is_finished for band in bands.values()):
        _refuse_an_empty_band(bands, roster, out)
        for band in bands.values():
            band.agree(options.equalize_trials)
            band.exclude_misfits()
            band.exclude_one_failed_fit()
        if all(band.agreement.confirmed for band in bands.values()):
            if options.cortex:
                refuse_unlocatable(bands.values())
            fitter.fit(bands)
        else:
            survey(bands, roster, runner)


def _refuse_an_empty_band(bands: Mapping[str, BandProgress], roster: Roster, out: Path) -> None:
    for band in bands.values():
        if band.subjects:
            continue
        message = "No subject could be analysed"
        message += f" in the band {band.name}." if len(bands) > 1 else "."
        if (out / storage.REPORT).exists():
            message += f" What {out} holds is of an earlier run."
        if can_pool(roster.entries.values()):
            message += " If the trials are too few, --pool fits each person's recordings together."
        for subject, reason in sorted(band.failed.items())[:_MOST_REASONS]:
            message += f"\n  {subject}: {reason}"
        if len(band.failed) > _MOST_REASONS:
            message += f"\n  These are the first {_MOST_REASONS} of {len(band.failed)} failures."
        raise InputError(message)
