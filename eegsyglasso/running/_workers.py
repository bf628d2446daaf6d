"""Run one task for each subject, here or on a Dask cluster, so that none can stop the rest."""

import logging
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import joblib
from joblib.externals.loky import process_executor

from data_loaders import InputError

from .._process import collect_less

Tasks = Mapping[Any, Callable[[], Any]]
Outcomes = Iterator[tuple[Any, Any]]
Runner = Callable[[Tasks], Outcomes]

logger = logging.getLogger(__name__)

_DIED = "its worker process died, perhaps for lack of memory"
# BLAS limits, warning filters and Matplotlib's state belong to a process, not to a thread.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Failure:
    """What a task gives in place of its value."""

    reason: str


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[Runner]:
    """Give a function that yields each task's name and outcome, in order of completion."""
    if scheduler is None:
        if jobs == 0:
            raise InputError("jobs must be a positive number, or -1 for all cores.")
        yield partial(_run_locally, n_jobs=joblib.effective_n_jobs(jobs or -1))
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. In the checkout, run: pip install ".[dask]"'
        ) from None
    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from error
    with client:
        if not client.nthreads():
            logger.warning("The cluster at %s has no workers yet. Waiting for some.", scheduler)
        yield partial(_run_on_cluster, client=client)


def attempt(task: Callable[[], Any]) -> Any:
    """Return a task's value, or why it has none."""
    try:
        return task()
    except (InputError, MemoryError, OSError) as error:
        return Failure(str(error) or type(error).__name__)
    except Exception as error:
        return Failure(f"unexpected {type(error).__name__}: {error}")


def _attempt(name: Hashable, task: Callable[[], Any]) -> tuple[Hashable, Any]:
    with _ONE_AT_A_TIME:
        return name, attempt(task)


def _run_locally(tasks: Tasks, n_jobs: int) -> Outcomes:
    pending = dict(tasks)
    while pending:
        try:
            for name, outcome in _pool(dict(pending), n_jobs):
                del pending[name]
                yield name, outcome
        except BrokenExecutor:
            # A death takes the pool with it. Running each suspect alone finds the cause.
            logger.warning("A worker process died. Retrying its subjects one at a time.")
            for name in list(pending)[:n_jobs]:
                try:
                    yield from _pool({name: pending.pop(name)}, n_jobs)
                except BrokenExecutor:
                    yield name, Failure(_DIED)


def _pool(tasks: Tasks, n_jobs: int) -> Outcomes:
    with joblib.parallel_config("loky", inner_max_num_threads=1, initializer=_start_worker):
        parallel = joblib.Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
    return parallel(joblib.delayed(_attempt)(*item) for item in tasks.items())


def _start_worker() -> None:
    collect_less()
    # Loky restarts a worker that grows by 300 MB, as loading the solver and the figures does.
    process_executor._MAX_MEMORY_LEAK_SIZE = 10**9


def _run_on_cluster(tasks: Tasks, client: Any) -> Outcomes:
    from distributed import KilledWorker, as_completed

    names = {client.submit(_attempt, *item, pure=False): item[0] for item in tasks.items()}
    for future in as_completed(names, loop=client.loop):
        name = names.pop(future)
        try:
            outcome = future.result()[1]
        except KilledWorker:
            outcome = Failure(_DIED)
        except Exception as error:  # such as a worker without this package
            outcome = Failure(f"the cluster could not run it: {type(error).__name__}: {error}")
        future.release()
        yield name, outcome
