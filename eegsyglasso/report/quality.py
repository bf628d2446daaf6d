"""What was left out of an analysis, in plain words."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from data_loaders import kind_of

from ..groups import Comparison, Remarks
from ..preprocessing import tally
from ..subject import Result


def data_quality(result: Result | Remarks, brief: bool = False) -> list[str]:
    """Return what was left out of a result and why, and its notes; if `brief`, not its methods."""
    left_out = {
        "Channels left out": _by_reason(result.dropped_channels),
        "Channels rebuilt from the others": _by_reason(result.interpolated),
        "Trials left out": tally(result.dropped_trials.values()),
    }
    return [
        *(f"{what}: {text}." for what, text in left_out.items() if text),
        *skipped_files((Path(file).name, why) for file, why in result.skipped_files.items()),
        *(note for note in result.notes if not (brief and kind_of(note) == "method")),
    ]


def cleaning(comparison: Comparison, cleaned: bool) -> list[str]:
    """Sum up what was rejected in a cohort, and which subjects' data is in doubt."""
    subjects = comparison.subjects
    rejected, sentences = subjects["n_rejected"], []
    if rejected.any():
        share = rejected / (rejected + subjects["n_trials"])
        sentences.append(
            f"Trials rejected for their signal: {rejected.sum()} of "
            f"{rejected.sum() + subjects['n_trials'].sum()}; the most, {share.max():.0%}, in "
            f"{subjects.loc[share.idxmax(), 'subject']}."
        )
    doubtful = sum("quality" in map(kind_of, own.notes) for own in comparison.remarks.values())
    if doubtful:
        advice = " --clean leaves out outlying trials and noisy channels."
        sentences.append(
            f"The data of {doubtful} of {len(subjects)} subjects raises doubts, which the report "
            f"lists under Data quality.{advice * (not cleaned)}"
        )
    return sentences


def _by_reason(reasons: Mapping[str, str]) -> str:
    names: dict[str, list[str]] = {}
    for name, why in reasons.items():
        names.setdefault(why, []).append(name)
    return "; ".join(f"{', '.join(same)} ({why})" for why, same in names.items())


def skipped_files(reasons: Iterable[tuple[str, str]]) -> list[str]:
    """Name each skipped file with its cause, but only count the harmless duplicates."""
    rows = list(reasons)
    named = [f"Skipped {file}: {why}." for file, why in rows if kind_of(why) != "duplicate"]
    copies = len(rows) - len(named)
    return named + [f"Identical copies of trials, counted once: {copies}."] * bool(copies)
