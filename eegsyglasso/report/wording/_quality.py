"""What was left out of an analysis, and why."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from data_loaders import kind_of

from ...groups import Remarks
from ...preprocessing import tally
from ...subject import Result
from ._text import counted, of_kind

_FOREHEAD_ROWS = ("fp", "af")


def quality_remarks(result: Result | Remarks) -> list[str]:
    """Return what was left out of one subject and why, and the notes on its data and fit."""
    left_out = {
        "Channels left out": _by_reason(result.dropped_channels),
        "Channels rebuilt from the others": _by_reason(result.interpolated),
        "Trials left out": tally(result.dropped_trials.values()),
    }
    return [
        *(f"{what}: {text}." for what, text in left_out.items() if text),
        *skipped_files((Path(file).name, why) for file, why in result.skipped_files.items()),
        *(note for note in result.notes if kind_of(note) != "method"),
    ]


def doubts(remarks: Remarks) -> list[str]:
    """Return the notes that call one subject's data or fit into question."""
    return of_kind(remarks.notes, "artefact", "quality", "view", "fit")


def doubts_sentence(remarks: Mapping[str, Remarks]) -> str:
    """Count the subjects whose data or fit is in question. What holds for all sets none apart."""
    n_subjects = sum(bool(doubts(own)) for own in remarks.values())
    if n_subjects in (0, len(remarks)):
        return ""
    return (
        f"There is a remark on the data or the fit of {n_subjects} of the {len(remarks)} subjects. "
        "To find them, sort the table under People by its last column."
    )


def blink_caveat(labels: Iterable[str]) -> str:
    """Say that a count of blinks means little, if the cap has no electrode on the forehead."""
    if any(label.casefold().startswith(_FOREHEAD_ROWS) for label in labels):
        return ""
    return (
        "No electrode of the Fp or AF rows was analysed. Unless the files have one, or an EOG "
        "channel, blinks are easily missed, and a count of 0 does not show that there were none."
    )


def skipped_files(reasons: Iterable[tuple[str, str]]) -> list[str]:
    """Name each skipped file with its cause, but only count the harmless duplicates."""
    rows = list(reasons)
    sentences = [f"Skipped {file}: {why}." for file, why in rows if kind_of(why) != "duplicate"]
    if n_copies := len(rows) - len(sentences):
        sentences.append(f"Identical copies of trials, counted once: {n_copies}.")
    return sentences


def rejection_sentence(subjects: pd.DataFrame) -> str:
    """Sum up how many of a cohort's trials were rejected for their signal."""
    rejected = subjects["n_rejected"]
    recorded = rejected + subjects["n_trials"]
    if not rejected.any():
        return f"None of the {recorded.sum()} trials was rejected for its signal."
    share = rejected / recorded
    return (
        f"{rejected.sum()} of {recorded.sum()} trials were rejected for their signal. "
        f"{subjects.loc[share.idxmax(), 'subject']} lost the most, {share.max():.0%}."
    )


def convergence_sentence(subjects: pd.DataFrame) -> str:
    """Say whether every fit converged."""
    if n_stopped := (~subjects["converged"]).sum():
        return f"{counted(n_stopped, 'fit')} did not converge, and took no part in the tests."
    return (
        "Every fit converged. None misses the conditions of an exact optimum by more than "
        f"{subjects['optimality'].max():.1e}."
    )


def _by_reason(reasons: Mapping[str, str]) -> str:
    names: dict[str, list[str]] = {}
    for name, why in reasons.items():
        names.setdefault(why, []).append(name)
    return "; ".join(f"{', '.join(same)} ({why})" for why, same in names.items())
