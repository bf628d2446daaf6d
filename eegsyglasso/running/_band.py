"""How far the subjects of one band have come in a run."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from data_loaders import Excerpt

from .. import storage
from .._settings import Settings
from .._types import Array
from ..preprocessing import Survey
from ._agree import Agreement, agree
from ._copies import Copies
from ._setup import SubjectSetup


@dataclass(frozen=True, eq=False)
class Overview:
    """What agreeing and resuming need to know of a subject, without its samples."""

    survey: Survey
    fingerprint: str
    excerpt: Excerpt  # by which copies are recognized
    positions: dict[str, Array]  # of every channel of the recording, by label
    is_laplacian: bool  # as recorded
    description: dict[str, Any]  # These fields of a `Result` can change without a refit.


class BandProgress:
    """The only state that a run changes: who is left, what is known of them, what is written.

    It does no work itself. It says which surveys and fits are still to do, and is told how
    they went. Whoever fails is excluded, and the rest then agree as if it had never been there.
    """

    def __init__(
        self, name: str, folder: Path, settings: Settings, subjects: Iterable[str]
    ) -> None:
        self.name = name
        self.folder = folder
        self.settings = settings
        self.subjects = list(subjects)  # those that are not excluded
        self.failed: dict[str, str] = {}
        self.notes_on_folders: dict[str, list[str]] = {}  # such as that a figure is missing
        self.copies = Copies(subjects=[], notes=[])
        self.refitted: set[str] = set()
        self.agreement = Agreement()
        self._folder_names = _folder_names(self.subjects)
        self._as_asked = SubjectSetup.as_asked(settings)
        self._overviews: dict[tuple[str, SubjectSetup], Overview] = {}
        # The setups that have been proposed for each subject since the last exclusion.
        self._proposed = {subject: [self._as_asked] for subject in self.subjects}
        self._written: dict[str, SubjectSetup] = {}
        self._failed_fits: dict[tuple[str, SubjectSetup], str] = {}

    @property
    def is_finished(self) -> bool:
        """Whether every subject's folder holds its fit under a confirmed agreement."""
        return self.agreement.confirmed and not self.to_fit()

    def folder_of(self, subject: str) -> Path:
        """Return the folder of a subject's results."""
        return self.folder / self._folder_names[subject]

    def overview(self, subject: str) -> Overview:
        """Return the subject's overview under the user's own settings."""
        return self._overviews[subject, self._as_asked]

    def agreed_survey(self, subject: str) -> Survey:
        """Return the subject's survey under the last setup that was proposed for it."""
        return self._overviews[subject, self._proposed[subject][-1]].survey

    def to_survey(self) -> dict[str, SubjectSetup]:
        """Return the subjects whose latest setup has not been surveyed, with that setup."""
        latest = {subject: self._proposed[subject][-1] for subject in self.subjects}
        return {
            subject: setup
            for subject, setup in latest.items()
            if (subject, setup) not in self._overviews
        }

    def record_survey(self, subject: str, setup: SubjectSetup, overview: Overview) -> None:
        """Keep what a survey found."""
        self._overviews[subject, setup] = overview

    def agree(self, equalize_trials: bool) -> None:
        """Renew the agreement from all surveys so far. Its new setups are the next to survey."""
        surveys = {
            subject: {setup: self._overviews[subject, setup].survey for setup in setups}
            for subject, setups in self._proposed.items()
        }
        self.agreement = agree(surveys, self.settings, equalize_trials)
        if not self.agreement.confirmed:
            for subject, setup in self.agreement.setups.items():
                self._proposed[subject].append(setup)

    def to_fit(self) -> dict[str, SubjectSetup]:
        """Return the subjects whose folder does not yet hold a fit under their agreed setup."""
        return {
            subject: setup
            for subject, setup in self.agreement.setups.items()
            if self._written.get(subject) != setup
        }

    def record_written(self, subject: str, notes: list[str]) -> None:
        """Record that the subject's folder now holds a fit under its agreed setup."""
        self.notes_on_folders[subject] = notes
        self._written[subject] = self.agreement.setups[subject]

    def record_failed_fit(self, subject: str, reason: str) -> None:
        """Record that the subject cannot be fitted under its agreed setup."""
        self._failed_fits[subject, self.agreement.setups[subject]] = reason

    def exclude(self, reasons: Mapping[str, str]) -> None:
        """Go on without these subjects, and report them as failed."""
        self.failed |= reasons
        self.drop(reasons)

    def drop(self, subjects: Iterable[str]) -> None:
        """Go on without these subjects, and forget all that was proposed for their sake."""
        dropped = set(subjects)
        self.subjects = [subject for subject in self.subjects if subject not in dropped]
        self._proposed = {subject: [self._as_asked] for subject in self.subjects}
        self.agreement = Agreement()

    def exclude_misfits(self) -> None:
        """Exclude the subjects that cannot join the agreement, if there are any."""
        if self.agreement.misfits:
            self.exclude(self.agreement.misfits)

    def exclude_one_failed_fit(self) -> None:
        """Exclude the smallest of the subjects that could not be fitted as agreed.

        The others may have failed only because they were cut down to its size, so they get
        another try under the next agreement.
        """
        if not self.agreement.confirmed:
            return
        reasons = {
            subject: self._failed_fits[subject, setup]
            for subject, setup in self.agreement.setups.items()
            if (subject, setup) in self._failed_fits
        }
        if reasons:
            smallest = min(reasons, key=self._tensor_size)
            self.exclude({smallest: reasons[smallest]})

    def _tensor_size(self, subject: str) -> int:
        survey = self.overview(subject).survey
        return len(survey.labels) * survey.n_times * survey.n_trials


def _folder_names(subjects: Iterable[str]) -> dict[str, str]:
    """Name each subject's folder, so that they differ also on file systems that ignore case."""
    names = {subject: storage.safe_name(subject) for subject in subjects}
    counts = Counter(name.casefold() for name in names.values())
    return {
        subject: name if counts[name.casefold()] == 1 else f"{name}-{storage.short_hash(subject)}"
        for subject, name in names.items()
    }
