"""Send jobs on recordings to the workers, and read each recording as seldom as memory allows."""

import io
import pickle
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import psutil

from data_loaders import Recording

from .._settings import Settings
from ..preprocessing import Prepared
from ._entry import Entry
from ._workers import Failure, Workers, attempt

# Between the survey and the fit, a run keeps no more than this of all recordings together.
_MOST_BYTES_KEPT = 256 * 2**20
_MOST_SHARE_OF_FREE_MEMORY = 1 / 8


@dataclass
class Reading:
    """A recording that has been read, and whatever has been prepared from it."""

    recording: Recording
    prepared: dict[Settings, Prepared] = field(default_factory=dict)
    will_be_kept: bool = False  # whether a later job can use what is prepared now


@dataclass(frozen=True)
class Job:
    """Work to do for one subject in one band."""

    band: str
    entry: Entry
    work: Callable[[Entry, Reading], Any]
    keep_reading: bool = False  # whether a later job will probably need the recording again


class JobRunner:
    """Runs jobs so that all those on one recording share a reading.

    A later job may go to another worker. So a reading that is worth keeping comes back to this
    process as pickled bytes, if it is no larger than its share of the memory.
    """

    def __init__(self, workers: Workers, n_readings: int) -> None:
        self.workers = workers
        self._kept: dict[str, bytes] = {}
        free = int(_MOST_SHARE_OF_FREE_MEMORY * psutil.virtual_memory().available)
        # A cluster reads a file again sooner than it sends it here and back.
        self._bytes_each = min(_MOST_BYTES_KEPT, free) // n_readings if workers.are_local else 0

    def run(self, jobs: Sequence[Job], title: str) -> Iterator[tuple[Job, Any]]:
        """Yield each job with its value or its `Failure`, in the order in which they finish."""
        by_reading = defaultdict(list)
        for job in jobs:
            by_reading[job.entry.reading].append(job)
        tasks = {
            name: partial(_on_one_reading, shared, self._kept.get(name), self._bytes_each)
            for name, shared in by_reading.items()
        }
        for name, outcome in self.workers.run(tasks, title):
            if isinstance(outcome, Failure):  # The recording could not be read at all.
                yield from ((job, outcome) for job in by_reading[name])
                continue
            values, pickled = outcome
            if pickled is not None:
                self._kept[name] = pickled
            yield from zip(by_reading[name], values, strict=True)


def _on_one_reading(
    jobs: Sequence[Job], kept: bytes | None, most_bytes: int
) -> tuple[list[Any], bytes | None]:
    """Return each job's outcome, and the reading if it is to be kept. This runs in a worker."""
    reading = Reading(jobs[0].entry.read()) if kept is None else pickle.loads(kept)
    before = None
    if any(job.keep_reading for job in jobs):
        before = kept or _pickled(reading, most_bytes)
    reading.will_be_kept = before is not None
    values = [attempt(partial(job.work, job.entry, reading)) for job in jobs]
    if before is None or not reading.prepared:
        return values, before
    # If what was prepared is too much to keep, the recording alone is still worth it.
    return values, _pickled(reading, most_bytes) or before


def _pickled(reading: Reading, most_bytes: int) -> bytes | None:
    """Return None for a reading that is too large or cannot be pickled. It will be read again."""
    buffer = _BoundedBuffer(most_bytes)
    outcome = attempt(partial(pickle.dump, reading, buffer, pickle.HIGHEST_PROTOCOL))
    return None if isinstance(outcome, Failure) else buffer.getvalue()


class _BoundedBuffer(io.BytesIO):
    """Stops pickling before a large recording is copied."""

    def __init__(self, most_bytes: int) -> None:
        super().__init__()
        self._most_bytes = most_bytes

    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > self._most_bytes:
            raise MemoryError
        return super().write(data)
