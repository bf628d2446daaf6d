"""The pool of worker processes on this machine. It imports little, so that it can start early."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import joblib

from data_loaders import InputError

from .._process import collect_less
from ._loky import allow_worker_to_grow

# Only this many workers load their libraries early. The number of subjects is not yet known at
# that point, and for a small cohort more workers would take memory and do nothing.
_MOST_STARTED_EARLY = 4


def count_processes(jobs: int | None) -> int:
    """Return the number of worker processes that ``jobs`` stands for."""
    if jobs == 0:
        raise InputError("jobs must be a positive number, or -1 for all cores.")
    return joblib.effective_n_jobs(jobs or -1)


def submit(calls: Sequence[Callable[[], Any]], n_processes: int) -> Iterator[Any]:
    """Start the calls, and return their values in the order in which they finish."""
    with joblib.parallel_config("loky", inner_max_num_threads=1, initializer=_tune_worker):
        parallel = joblib.Parallel(n_processes, return_as="generator_unordered", batch_size=1)
    return parallel([joblib.delayed(call)() for call in calls])


@contextmanager
def workers_starting(jobs: int | None, scheduler: str | None) -> Iterator[None]:
    """Let a run's workers load their libraries while this process loads its own."""
    n_processes = count_processes(jobs) if scheduler is None else 1
    if n_processes == 1:
        yield
        return
    loading = submit([_load_libraries] * min(n_processes, _MOST_STARTED_EARLY), n_processes)
    try:
        yield
    finally:
        list(loading)


def _load_libraries() -> None:
    import_module("._survey", __package__)


def _tune_worker() -> None:
    collect_less()
    allow_worker_to_grow()
