"""Read every recording of a cohort once, and describe each in a row."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

from tqdm import tqdm

from data_loaders import (
    Cohort,
    InputError,
    Recording,
    Source,
    excerpt_of,
    find_cut,
    listing,
    signals_of,
)

from ..report import skipped_files
from ..running import RecordingFacts

Row = dict[str, object]  # by column


@dataclass
class Listing:
    """What reading a cohort showed."""

    rows: list[Row] = field(default_factory=list)
    facts: dict[str, RecordingFacts] = field(default_factory=dict)  # by subject
    errors: list[str] = field(default_factory=list)
    unreadable: set[str] = field(default_factory=set)
    # Each problem is said once, with the recordings that have it.
    problems: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))


def read_all(cohort: Cohort) -> Listing:
    """Describe every subject. A BIDS participant gets a row for each task and session."""
    found = Listing()
    for subject in tqdm(cohort, "Reading", unit="subject", leave=False, disable=None):
        source, n_rows = cohort.source(subject), len(found.rows)
        for occasion, read in _readers(source):
            try:
                _add(found, source, occasion, read())
            except InputError as error:
                found.errors.append(str(error))
            except Exception as error:  # One odd file must not hide what the others hold.
                found.errors.append(f"{subject} cannot be read ({type(error).__name__}: {error}).")
        if len(found.rows) == n_rows:
            found.unreadable.add(subject)
    return found


def problems(source: Cohort | Recording) -> list[str]:
    """Return the skipped files and the notes of a cohort or a recording."""
    skipped = zip(source.skipped["file"], source.skipped["reason"], strict=True)
    return skipped_files(skipped) + source.notes


def _readers(source: Source) -> Iterator[tuple[str | None, Callable[[], Recording]]]:
    if not source.occasions:
        yield None, source.read
    for occasion in sorted(source.occasions):
        yield occasion, partial(source.read_part, occasion)


@dataclass(frozen=True)
class _Trials:
    """The trials of a recording. Those of continuous data are its whole seconds."""

    count: int
    n_samples: int  # of one trial
    by_condition: Mapping[str, int]
    columns: Row  # what else is said of them
    problems: tuple[str, ...] = ()


def _add(found: Listing, source: Source, occasion: str | None, recording: Recording) -> None:
    trials = _of_continuous(recording) if recording.continuous else _of_epochs(recording)
    size: Row = {
        "channels": len(recording.ch_names),
        "scalp": len(recording.ch_names) - len(recording.excluded),
        "samples": trials.n_samples,
        "Hz": f"{recording.sfreq:g}",
        "trials": trials.count,
    }
    found.rows.append(_identity(source, occasion) | size | trials.columns)
    name = f"{source.subject}_{occasion}" if occasion else source.subject
    for problem in [*problems(recording), *trials.problems]:
        found.problems[problem].append(name)
    if occasion is None:
        excerpt = excerpt_of(recording)
        found.facts[source.subject] = RecordingFacts(excerpt, trials.count, trials.by_condition)


def _identity(source: Source, occasion: str | None) -> Row:
    row: Row = {"subject": source.subject, "group": source.group or "no group"}
    if source.person:
        row["person"] = source.person
    if occasion:
        row["part"] = occasion
    for name, value in source.fields.items():
        if name not in ("group", "person"):
            row[f"{{{name}}}"] = value
    return row


def _of_epochs(recording: Recording) -> _Trials:
    trials = recording.trials
    labels = trials["condition"] + trials["error"].map({True: " err", False: ""})
    # As in MNE, a trial of "auditory/left" is also one of "auditory" and of "left".
    names = [part for name in trials["condition"] for part in {name, *name.split("/")}]
    return _Trials(
        count=len(trials),
        n_samples=signals_of(recording).n_times,
        by_condition=Counter(names),
        columns={"conditions": _tally(Counter(labels))},
    )


def _of_continuous(recording: Recording) -> _Trials:
    """Count the seconds and the events, without cutting any."""
    signals = signals_of(recording)
    remarks: tuple[str, ...] = ()
    try:
        count = len(find_cut(signals, None, 0.0, 1.0).kept)
    except InputError as error:
        count, remarks = 0, (f"Cut into seconds, {error}",)
    events = {name: len(signals.events[name]) for name in signals.event_names}
    columns: Row = {
        "conditions": f"continuous: {count}",
        "seconds": f"{round(signals.n_times / recording.sfreq, 1):g}",
    }
    if events:
        columns["events"] = _tally(events)
    return _Trials(count, round(recording.sfreq), events, columns, remarks)


def _tally(counts: Mapping[str, int]) -> str:
    return listing((f"{name}: {counts[name]}" for name in sorted(counts)), 20)
