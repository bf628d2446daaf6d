"""Run tasks in local processes or on a Dask cluster, so that no task can stop the rest."""

import logging
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import joblib
from tqdm import tqdm

from data_loaders import InputError

from .._process import collect_less
from ._loky import allow_worker_to_grow
from ._options import RunOptions

Tasks = Mapping[Any, Callable[[], Any]]  # by any name
Outcomes = Iterator[tuple[Any, Any]]  # each task's name, with its value or its Failure

logger = logging.getLogger(__name__)

_DIED = "its worker process died, perhaps for lack of memory"
# BLAS limits, warning filters and Matplotlib's state belong to a process, so the threads of a
# Dask worker must take turns.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Failure:
    """What a task gives in place of its value."""

    reason: str


@dataclass(frozen=True)
class Workers:
    """The processes that do a run's work. Get them from `start_workers`."""

    execute: Callable[[Tasks], Outcomes]
    progress: bool = False

    def run(self, tasks: Tasks, title: str = "", unit: str = "subject") -> Outcomes:
        """Yield each task's name and outcome, in the order in which they finish."""
        if not tasks:
            return
        # With None, tqdm shows the bar only if standard error is a terminal.
        hidden = None if self.progress else True
        yield from tqdm(
            self.execute(tasks), title, total=len(tasks), leave=False, unit=unit, disable=hidden
        )


@contextmanager
def start_workers(options: RunOptions) -> Iterator[Workers]:
    """Provide local processes, or the Dask cluster if the options name a scheduler."""
    if options.scheduler is not None:
        with _connect(options.scheduler) as client:
            yield Workers(partial(_run_on_cluster, client=client), options.progress)
        return
    if options.jobs == 0:
        raise InputError("jobs must be a positive number, or -1 for all cores.")
    n_jobs = joblib.effective_n_jobs(options.jobs or -1)
    yield Workers(partial(_run_locally, n_jobs=n_jobs), options.progress)


def attempt(task: Callable[[], Any]) -> Any:
    """Return a task's value, or a `Failure` that says why it has none."""
    try:
        return task()
    except (InputError, MemoryError, OSError) as error:
        return Failure(str(error) or type(error).__name__)
    except Exception as error:
        return Failure(f"unexpected {type(error).__name__}: {error}")


def _attempt_by_name(name: Hashable, task: Callable[[], Any]) -> tuple[Hashable, Any]:
    with _ONE_AT_A_TIME:
        return name, attempt(task)


def _run_locally(tasks: Tasks, n_jobs: int) -> Outcomes:
    unfinished = dict(tasks)
    while unfinished:
        try:
            for name, outcome in _run_in_pool(dict(unfinished), n_jobs):
                del unfinished[name]
                yield name, outcome
        except BrokenExecutor:
            # A worker's death ends the whole pool. One of the tasks that were running caused it.
            logger.warning("A worker process died. Retrying its subjects one at a time.")
            for name in list(unfinished)[:n_jobs]:
                yield name, _run_alone(unfinished.pop(name), n_jobs)


def _run_alone(task: Callable[[], Any], n_jobs: int) -> Any:
    try:
        ((_, outcome),) = _run_in_pool({"alone": task}, n_jobs)
    except BrokenExecutor:
        return Failure(_DIED)
    return outcome


def _run_in_pool(tasks: Tasks, n_jobs: int) -> Outcomes:
    with joblib.parallel_config("loky", inner_max_num_threads=1, initializer=_tune_worker):
        parallel = joblib.Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
    return parallel(joblib.delayed(_attempt_by_name)(name, task) for name, task in tasks.items())


def _tune_worker() -> None:
    collect_less()
    allow_worker_to_grow()


def _connect(scheduler: str) -> Any:
    """Return a Dask client, which closes when it is used as a context manager."""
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
    if not client.nthreads():
        logger.warning("The cluster at %s has no workers yet. Waiting for some.", scheduler)
    return client


def _run_on_cluster(tasks: Tasks, client: Any) -> Outcomes:
    from distributed import KilledWorker, as_completed

    names = {
        client.submit(_attempt_by_name, name, task, pure=False): name
        for name, task in tasks.items()
    }
    for future in as_completed(names, loop=client.loop):
        name = names.pop(future)
        try:
            _, outcome = future.result()
        except KilledWorker:
            outcome = Failure(_DIED)
        except Exception as error:  # For example, a worker may lack this package.
            outcome = Failure(f"the cluster could not run it: {type(error).__name__}: {error}")
        future.release()
        yield name, outcome
