"""What was left out of an analysis, in plain words."""

from collections.abc import Iterable
from pathlib import Path

from data_loaders import kind_of

from ..analysis import Result
from ..preprocessing import tally


def data_quality(result: Result) -> list[str]:
    """Return what was left out of a result and why, and its notes."""
    by_reason: dict[str, list[str]] = {}
    for channel, why in result.dropped_channels.items():
        by_reason.setdefault(why, []).append(channel)
    left_out = {
        "Channels": "; ".join(f"{', '.join(names)} ({why})" for why, names in by_reason.items()),
        "Trials": tally(result.dropped_trials.values()),
    }
    return [
        *(f"{what} left out: {text}." for what, text in left_out.items() if text),
        *skipped_files((Path(file).name, why) for file, why in result.skipped_files.items()),
        *result.notes,
    ]


def skipped_files(reasons: Iterable[tuple[str, str]]) -> list[str]:
    """Name each skipped file with its cause, but only count the harmless duplicates."""
    rows = list(reasons)
    named = [f"Skipped {file}: {why}." for file, why in rows if kind_of(why) != "duplicate"]
    copies = len(rows) - len(named)
    return named + [f"Identical copies of trials, counted once: {copies}."] * bool(copies)
