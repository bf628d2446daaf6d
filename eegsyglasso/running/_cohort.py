"""The flow of a cohort's run: survey, agree, fit, compare, write."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from data_loaders import InputError, Note, Recording

from .. import storage
from .._settings import Settings
from ..groups import Question, Study, corrected
from ._band import BandProgress
from ._fit import Fitter, subject_folders
from ._options import RunOptions, band_folders
from ._roster import Roster, enrol
from ._survey import survey
from ._workers import start_workers
from ._write import write_cohort


def analyse_cohort(
    cohort: Mapping[str, Recording],
    out: Path,
    settings_by_band: Sequence[Settings],
    question: Question,
    options: RunOptions,
) -> dict[str, Study]:
    """Analyse a cohort in one or more bands, and return each band's study by the band's name."""
    folders = band_folders(out, settings_by_band)
    roster = enrol(cohort, question, options.table, settings_by_band[0])
    bands = {
        name: BandProgress(name, folder, settings, roster.entries)
        for (name, folder), settings in zip(folders.items(), settings_by_band, strict=True)
    }
    with ExitStack() as stack:
        for folder in dict.fromkeys([out, *folders.values()]):
            stack.enter_context(storage.lock(folder))
        workers = stack.enter_context(start_workers(options))
        fitter = Fitter(out, roster, workers, draw=options.figures)

        # A cohort of like recordings takes one round. Another is needed to check setups that
        # differ from what the user asked for, and to agree anew when a subject has failed.
        while not all(band.is_finished for band in bands.values()):
            survey(bands, roster, workers)
            _refuse_an_empty_band(bands, out)
            for band in bands.values():
                band.agree(options.equalize_trials)
            if all(band.agreement.confirmed for band in bands.values()):
                fitter.fit(bands)

        studies = {name: _study(band, roster) for name, band in bands.items()}
        comparisons = corrected(studies)
        return write_cohort(out, studies, comparisons, workers)


def _refuse_an_empty_band(bands: Mapping[str, BandProgress], out: Path) -> None:
    for band in bands.values():
        if band.subjects:
            continue
        message = "No subject could be analysed"
        message += f" in the band {band.name}." if len(bands) > 1 else "."
        if (out / storage.REPORT).exists():
            message += f" What {out} holds is of an earlier run."
        for subject, reason in sorted(band.failed.items()):
            message += f"\n  {subject}: {reason}"
        raise InputError(message)


def _study(band: BandProgress, roster: Roster) -> Study:
    """Return what a finished band's folder holds."""
    subjects, question = sorted(band.subjects), roster.question
    folders = subject_folders(roster.entries)
    return Study(
        folder=band.folder,
        folders={subject: folders[subject] for subject in subjects},
        failed=dict(sorted(band.failed.items())),
        reused=[subject for subject in subjects if subject not in band.refitted],
        notes=[*band.agreement.notes, *_notes_on_copies(band, roster), *roster.notes],
        contrast=None if question.contrast is None else list(question.contrast),
        within=None if question.within is None else list(question.within),
        covariates=list(question.covariates),
        predictor=question.predictor,
        variables=roster.variables.loc[subjects].to_dict(),
    )


def _notes_on_copies(band: BandProgress, roster: Roster) -> list[Note]:
    by_content = defaultdict(list)
    for subject in sorted(band.subjects):
        entry = roster.entries[subject]
        chosen_trials = entry.condition if entry.selects_trials else None
        by_content[band.overview(subject).fingerprint, chosen_trials].append(subject)
    return [
        Note(f"{', '.join(same)} hold identical data, yet count as separate recordings.", "quality")
        for same in by_content.values()
        if len(same) > 1
    ]
