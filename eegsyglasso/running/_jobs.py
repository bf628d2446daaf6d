"""Send jobs on recordings to the workers, so that all jobs on one recording share a reading."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from data_loaders import Recording

from ._entry import Entry
from ._workers import Failure, Workers, attempt


@dataclass(frozen=True)
class Job:
    """Work to do for one subject in one band."""

    band: str
    entry: Entry
    work: Callable[[Entry, Recording], Any]


def run_jobs(jobs: Sequence[Job], workers: Workers, title: str) -> Iterator[tuple[Job, Any]]:
    """Yield each job with its value or its `Failure`, in the order in which they finish."""
    by_reading = defaultdict(list)
    for job in jobs:
        by_reading[job.entry.reading].append(job)
    tasks = {reading: partial(_on_one_reading, shared) for reading, shared in by_reading.items()}

    for reading, outcomes in workers.run(tasks, title):
        shared = by_reading[reading]
        if isinstance(outcomes, Failure):  # The recording could not be read at all.
            outcomes = [outcomes] * len(shared)
        yield from zip(shared, outcomes, strict=True)


def _on_one_reading(jobs: Sequence[Job]) -> list[Any]:
    recording = jobs[0].entry.read()
    return [attempt(partial(job.work, job.entry, recording)) for job in jobs]
