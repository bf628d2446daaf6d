"""The fourth step of a run: test the design on the fitted subjects."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from threadpoolctl import threadpool_limits

from data_loaders import Note, kind_of, listing

from ..groups import Study, corrected
from ..report import CohortContents
from ._band import BandProgress
from ._pooling import advice_to_pool
from ._roster import Roster


def compare(bands: Mapping[str, BandProgress], roster: Roster, command: str) -> CohortContents:
    """Return each band's study, and its tests corrected over all bands."""
    studies = {name: _study(band, roster) for name, band in bands.items()}
    notes = _notes_on_folders(bands.values())
    with threadpool_limits(1):  # The workers need the other cores meanwhile.
        comparisons = corrected(studies)
    return CohortContents(studies, comparisons, notes=notes, command=command)


def _study(band: BandProgress, roster: Roster) -> Study:
    """Return what a finished band's folder holds."""
    subjects, question = sorted(band.subjects), roster.question
    n_trials = {subject: band.agreed_survey(subject).n_trials for subject in subjects}
    notes = [
        *band.agreement.notes,
        *roster.notes,
        *band.copies.notes,
        *advice_to_pool(roster.entries.values(), n_trials),
    ]
    return Study(
        folder=band.folder,
        folders={subject: band.folder_of(subject).name for subject in subjects},
        failed=dict(sorted(band.failed.items())),
        reused=[subject for subject in subjects if subject not in band.refitted],
        # A doubt about who is who comes first, since it can change every test.
        notes=sorted(notes, key=lambda note: kind_of(note) != "people"),
        contrast=None if question.contrast is None else list(question.contrast),
        within=None if question.within is None else list(question.within),
        covariates=list(question.covariates),
        predictor=question.predictor,
        variables=roster.variables.loc[subjects].to_dict(),
    )


def _notes_on_folders(bands: Iterable[BandProgress]) -> list[str]:
    """Say once what is missing from the subjects' folders, however many it concerns."""
    concerned = defaultdict(set)
    for band in bands:
        for subject in band.subjects:
            for note in band.notes_on_folders[subject]:
                concerned[note].add(subject)
    return [
        Note(f"{listing(sorted(subjects), 3)}: {note}", kind_of(note))
        for note, subjects in concerned.items()
    ]
