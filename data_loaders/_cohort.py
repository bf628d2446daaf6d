"""Subjects that are found but not yet read."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import mne
import pandas as pd

from ._contents import Contents
from ._errors import UnknownSubjectError, listing, printable
from ._recording import Recording, recording_from, skipped_table


@dataclass(frozen=True)
class Source:
    """How to read one subject. It is small, holds absolute paths, and can be pickled."""

    subject: str
    reader: Callable[[], Contents] = field(repr=False)
    group: str | None = None
    montage: mne.channels.DigMontage | None = field(default=None, repr=False, compare=False)
    person: str | None = None
    # Each of these reads one task or session of a BIDS participant alone.
    parts: Mapping[str, Callable[[], Contents]] = field(
        default_factory=dict, repr=False, compare=False
    )
    fields: Mapping[str, str] = field(default_factory=dict, compare=False)  # of the pattern
    # Each of these reads one combination of session and task, such as "ses-1_task-rest", of a
    # BIDS participant who has several.
    occasions: Mapping[str, Callable[[], Contents]] = field(
        default_factory=dict, repr=False, compare=False
    )
    # These are paths, or places within an archive.
    files: Sequence[object] = field(default=(), repr=False, compare=False)

    def read(self) -> Recording:
        """Read the subject's samples."""
        return self._recording(self.reader())

    def read_part(self, name: str) -> Recording:
        """Read one of `parts` or of `occasions` alone."""
        return self._recording({**self.parts, **self.occasions}[name]())

    def _recording(self, found: Contents) -> Recording:
        return recording_from(
            found, subject=self.subject, group=self.group, montage=self.montage, person=self.person
        )


class Cohort(Mapping[str, Recording]):
    """A lazy mapping from subject ID, in sorted order, to :class:`Recording`.

    Get one from :func:`load`. It holds no samples: each look-up reads the subject's files
    anew, and raises :class:`InputError` if they are unusable.

    Attributes
    ----------
    groups : dict
        Each subject's group, or None.
    table : pandas.DataFrame
        What is known of each subject, indexed by ID: ``group``, ``person``, the fields of the
        pattern, and the columns of the groups table or of participants.tsv. A column is
        float if every cell present is a number, and else text; NaN or None where missing.
    skipped : pandas.DataFrame
        ``file`` and ``reason`` for each file that was left out and belongs to no subject.
    notes : list of str
        Warnings and advice. They are not printed or logged.
    """

    def __init__(
        self,
        sources: Iterable[Source],
        skipped: Iterable[tuple[str, str]] = (),
        notes: Iterable[str] = (),
        table: pd.DataFrame | None = None,
    ) -> None:
        sources = sorted(sources, key=lambda source: source.subject)
        self._sources = {source.subject: source for source in sources}
        self.groups = {subject: source.group for subject, source in self._sources.items()}
        if table is None:
            rows = {s.subject: {"group": s.group, "person": s.person} for s in sources}
            table = pd.DataFrame.from_dict(rows, orient="index")
        self.table = table
        self.skipped = skipped_table(_printable_rows(skipped))
        self.notes = list(map(printable, notes))

    def source(self, subject: str) -> Source:
        """Return a handle with which another process can read one subject.

        Parameters
        ----------
        subject : str
            The subject's ID.

        Returns
        -------
        Source
            A small, picklable object with ``subject``, ``group`` and ``read()``.
        """
        if subject not in self._sources:
            raise UnknownSubjectError(
                f"There is no subject {subject!r}. Subjects present: {listing(self, most=200)}."
            )
        return self._sources[subject]

    def __getitem__(self, subject: str) -> Recording:
        return self.source(subject).read()

    def __contains__(self, subject: object) -> bool:
        return subject in self._sources

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)

    def __repr__(self) -> str:
        return f"<Cohort of {len(self)}: {listing(self, most=4)}>"


def _printable_rows(skipped: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    return [(printable(file), printable(reason)) for file, reason in skipped]
