"""What a worker does with one recording."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from data_loaders import Recording

from .._settings import Settings
from ..preprocessing import Survey, names, survey
from ..report import figures
from ..subject import Result, analyze_subject, subject_files
from ._entries import Entry
from ._workers import attempt

Job = Callable[[Entry, Recording], Any]


@dataclass(frozen=True)
class Overview:
    """What the common footing and resuming need to know of a subject."""

    survey: Survey
    fingerprint: str
    description: dict[str, Any]  # stored with a result, but no reason to refit

    @property
    def size(self) -> int:
        """The number of values in the subject's own tensor."""
        return len(self.survey.labels) * self.survey.n_times * self.survey.n_trials


@dataclass(frozen=True)
class Absent:
    """A condition that a recording does not have, with those that it has."""

    names: set[str]


def on_one_reading(jobs: Sequence[tuple[Entry, Job]]) -> list[Any]:
    """Read the recording that the entries share; return each job's value or failure."""
    recording = jobs[0][0].read()
    return [attempt(partial(job, entry, recording)) for entry, job in jobs]


def overview(entry: Entry, recording: Recording, settings: Settings) -> Overview | Absent:
    """Look at a recording without fitting it."""
    if entry.selects:
        present = names(recording)
        if str(entry.condition).casefold() not in map(str.casefold, present):
            return Absent(present)
    found = survey(recording, entry.narrow(settings, recording.continuous))
    return Overview(found, recording.fingerprint(), _description(entry, recording))


def fit(entry: Entry, recording: Recording, settings: Settings, draw: bool) -> dict[str, bytes]:
    """Return the files of a subject's folder."""
    settings = entry.narrow(settings, recording.continuous)
    result = analyze_subject(recording, settings, threads=False)
    return files(replace(result, **_description(entry, recording)), draw, {})


def files(result: Result, draw: bool, drawn: Mapping[str, bytes]) -> dict[str, bytes]:
    """Return the files of a result's folder, drawing the figures unless all are `drawn`."""
    if draw and len(drawn) < len(figures.subject_plates(result)):
        drawn = figures.render_subject(result)
    return subject_files(result, drawn)


def describe(result: Result, description: Mapping[str, Any]) -> Result:
    """Return a stored result as this run describes it; the same object if nothing differs."""
    if all(getattr(result, name) == value for name, value in description.items()):
        return result
    own = [note for note in result.notes if note not in result.recording_notes]
    return replace(result, **description, notes=[*description["recording_notes"], *own])


def _description(entry: Entry, recording: Recording) -> dict[str, Any]:
    skipped = recording.skipped
    return {
        **{name: getattr(entry, name) for name in ("subject", "group", "person", "condition")},
        "simulated": recording.simulated,
        "skipped_files": dict(zip(skipped["file"], skipped["reason"], strict=True)),
        "recording_notes": list(recording.notes),
    }
