"""Fit every subject of a cohort on a common footing, keeping what an earlier run finished."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from data_loaders import Cohort, InputError, Recording

from .. import __version__
from .._settings import Settings
from ..analysis import Result, analyze, is_complete, load_result, publish, subject_files
from ..analysis.groups import MANIFEST, Study
from ..preprocessing import survey
from ..storage import NewerFormatError, safe_name, short_hash
from ._workers import Failure, Outcomes, Runner, Tasks

Reader = Callable[[], Recording]
Render = Callable[[Result], dict[str, bytes]]


@dataclass(frozen=True)
class _Overview:
    """What the common footing and resuming need to know of a subject."""

    labels: tuple[str, ...]
    n_trials: int
    fingerprint: str
    description: dict[str, Any]  # stored with a result, but no reason to refit


def fit_cohort(
    cohort: Mapping[str, Recording],
    out: Path,
    settings: Settings,
    run: Runner,
    render: Render,
    equalize_trials: bool,
    progress: bool,
) -> Study:
    """Write each subject's folder. Workers only read and compute; this process writes."""
    failed: dict[str, str] = {}

    def succeeded(tasks: Tasks, description: str) -> Outcomes:
        hidden = None if progress else True
        outcomes = tqdm(run(tasks), description, len(tasks), False, unit="subject", disable=hidden)
        for subject, outcome in outcomes:
            if isinstance(outcome, Failure):
                failed[subject] = outcome.reason
            else:
                yield subject, outcome

    def look(subjects: Mapping[str, Any]) -> dict[str, _Overview]:
        tasks = {s: partial(_overview, _reader(cohort, s), settings) for s in subjects}
        return dict(sorted(succeeded(tasks, "Reading")))

    overviews = look(cohort)
    failed |= _strangers(overviews)
    overviews = {s: overview for s, overview in overviews.items() if s not in failed}
    picks, notes = _common_channels(overviews)
    if picks:
        settings = replace(settings, picks=picks)
        overviews = look(overviews)  # a channel that is gone no longer costs trials
    if equalize_trials and overviews:
        fewest = min(overviews, key=lambda subject: overviews[subject].n_trials)
        settings = replace(settings, max_trials=overviews[fewest].n_trials)
        notes.append(f"Trials were equalized to {settings.max_trials}, the number of {fewest}.")

    folders, reused, tasks = _folder_names(list(overviews)), [], {}
    for subject, overview in overviews.items():
        folder = out / folders[subject]
        about: dict[str, Any] = {**overview.description, "subject": subject}
        stored = _stored(folder, overview, settings)
        if stored is None:
            tasks[subject] = partial(_fit, _reader(cohort, subject), subject, settings, render)
            continue
        reused.append(subject)
        if not is_complete(folder) or any(getattr(stored, k) != v for k, v in about.items()):
            tasks[subject] = partial(_files, replace(stored, **about), render)
    for subject, files in succeeded(tasks, "Fitting"):
        (out / MANIFEST).unlink(missing_ok=True)  # it vouched for the subjects as they were
        publish(out / folders[subject], files)
    return Study(
        out,
        {subject: name for subject, name in folders.items() if subject not in failed},
        dict(sorted(failed.items())),
        [subject for subject in reused if subject not in failed],
        notes + _copies(overviews),
    )


def _reader(cohort: Mapping[str, Recording], subject: str) -> Reader:
    if isinstance(cohort, Cohort):
        return cohort.source(subject).read
    return partial({subject: cohort[subject]}.__getitem__, subject)


def _overview(read: Reader, settings: Settings) -> _Overview:
    recording = read()
    selection = survey(recording, settings)
    return _Overview(
        selection.labels,
        selection.n_trials,
        recording.fingerprint(),
        {"group": recording.group, "simulated": recording.simulated},
    )


def _fit(read: Reader, subject: str, settings: Settings, render: Render) -> dict[str, bytes]:
    return _files(replace(analyze(read(), settings), subject=subject), render)


def _files(result: Result, render: Render) -> dict[str, bytes]:
    return subject_files(result, render(result))


def _stored(folder: Path, overview: _Overview, settings: Settings) -> Result | None:
    """Return the earlier result if the same release fitted the same data the same way."""
    try:
        result = load_result(folder / "result.npz")
    except NewerFormatError:
        raise
    except InputError:
        return None
    earlier = (result.fingerprint, result.settings, result.versions["eegsyglasso"])
    return result if earlier == (overview.fingerprint, settings, __version__) else None


def _strangers(overviews: dict[str, _Overview]) -> dict[str, str]:
    """Find the subjects that would leave the others with hardly a channel in common."""
    sets = {subject: frozenset(overview.labels) for subject, overview in overviews.items()}
    counts = Counter(sets.values())
    usual = max(counts, key=lambda labels: (counts[labels], len(labels)), default=frozenset())
    return {
        subject: f"only {len(own & usual)} of its {len(own)} channels are among the cohort's "
        f"usual {len(usual)}, too few to compare"
        for subject, own in sets.items()
        if len(own & usual) < max(2, min(len(own), len(usual)) / 2)
    }


def _copies(overviews: dict[str, _Overview]) -> list[str]:
    """Warn of one recording under several names, which the tests would take as independent."""
    owners: dict[str, list[str]] = {}
    for subject, overview in overviews.items():
        owners.setdefault(overview.fingerprint, []).append(subject)
    return [
        f"{', '.join(subjects)} hold identical data, yet count as independent subjects."
        for subjects in owners.values()
        if len(subjects) > 1
    ]


def _common_channels(overviews: dict[str, _Overview]) -> tuple[list[str], list[str]]:
    """Return the channels to pick, none if all subjects have the same, and a note on it."""
    counts = Counter(label for overview in overviews.values() for label in overview.labels)
    common = sorted(label for label, count in counts.items() if count == len(overviews))
    if len(common) == len(counts):
        return [], []
    if len(common) < 2:
        raise InputError("The subjects have fewer than two usable channels in common.")
    lacking = [s for s, overview in overviews.items() if len(overview.labels) < len(counts)]
    return common, [
        f"Channel sets differ, so every subject was fitted on the {len(common)} channels that "
        f"all have. Left out: {', '.join(sorted(set(counts) - set(common)))}; missing or "
        f"unusable in one or more of {', '.join(lacking)}."
    ]


def _folder_names(subjects: list[str]) -> dict[str, str]:
    """Name each subject's folder, also on file systems that ignore case."""
    names = {subject: safe_name(subject) for subject in subjects}
    counts = Counter(name.casefold() for name in names.values())
    return {
        subject: name if counts[name.casefold()] == 1 else f"{name}-{short_hash(subject)}"
        for subject, name in names.items()
    }
