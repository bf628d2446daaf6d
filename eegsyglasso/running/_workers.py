"""Run tasks in local processes or on a Dask cluster, so that no task can stop the rest."""

import logging
import tempfile
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from data_loaders import InputError

from ..storage import short_hash
from ._options import RunOptions
from ._processes import count_processes, submit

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

    start: Callable[[Tasks], Outcomes]
    n_processes: int | None = 1  # None on a cluster
    progress: bool = False

    @property
    def are_local(self) -> bool:
        """Whether the workers run on this machine."""
        return self.n_processes is not None

    def run(self, tasks: Tasks, title: str = "", unit: str = "subject") -> Outcomes:
        """Start the tasks, and return their names and outcomes in the order in which they finish.

        Other processes begin at once, so the caller can do something else before it iterates.
        """
        if not tasks:
            return iter(())
        return self._with_progress(self.start(tasks), title, len(tasks), unit)

    def _with_progress(self, outcomes: Outcomes, title: str, total: int, unit: str) -> Outcomes:
        # With None, tqdm shows the bar only if standard error is a terminal.
        hidden = None if self.progress and title else True
        yield from tqdm(outcomes, title, total=total, leave=False, unit=unit, disable=hidden)


@contextmanager
def start_workers(options: RunOptions) -> Iterator[Workers]:
    """Provide local processes, or the Dask cluster if the options name a scheduler."""
    if options.scheduler is not None:
        with _connect(options.scheduler) as client:
            yield Workers(partial(_start_on_cluster, client), None, options.progress)
        return
    n_processes = count_processes(options.jobs)
    with tempfile.TemporaryDirectory(prefix="eegsyglasso-", ignore_cleanup_errors=True) as folder:
        pool = _LocalPool(n_processes, _OnceForAllWorkers(Path(folder)))
        yield Workers(pool.start, n_processes, options.progress)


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


@dataclass(frozen=True)
class _OnceForAllWorkers:
    """Lets a message such as "Compiling the solver" through only in the first worker to log it."""

    folder: Path  # It holds an empty file for each message that has been shown.

    def filter(self, record: logging.LogRecord) -> bool:
        try:
            (self.folder / short_hash(record.getMessage())).touch(exist_ok=False)
        except OSError as error:
            return not isinstance(error, FileExistsError)
        return True

    def run(self, task: Callable[[], Any]) -> Any:
        package_logger = logging.getLogger("eegsyglasso")
        package_logger.addFilter(self)
        try:
            return task()
        finally:
            package_logger.removeFilter(self)


@dataclass(frozen=True)
class _LocalPool:
    """Processes on this machine. With only one, the tasks run in this process as they are read."""

    n_processes: int
    messages: _OnceForAllWorkers

    def start(self, tasks: Tasks) -> Outcomes:
        return self._despite_deaths(self._submit(tasks), dict(tasks))

    def _submit(self, tasks: Tasks) -> Outcomes:
        calls = [
            partial(_attempt_by_name, name, partial(self.messages.run, task))
            for name, task in tasks.items()
        ]
        return submit(calls, self.n_processes)

    def _despite_deaths(self, outcomes: Outcomes, unfinished: dict[Any, Any]) -> Outcomes:
        while unfinished:
            try:
                for name, outcome in outcomes:
                    del unfinished[name]
                    yield name, outcome
            except BrokenExecutor:
                # A worker's death ends the whole pool. One of the running tasks caused it.
                logger.warning("A worker process died. Retrying its subjects one at a time.")
                for name in list(unfinished)[: self.n_processes]:
                    yield name, self._run_alone(unfinished.pop(name))
                outcomes = self._submit(unfinished) if unfinished else iter(())

    def _run_alone(self, task: Callable[[], Any]) -> Any:
        try:
            ((_, outcome),) = self._submit({"alone": task})
        except BrokenExecutor:
            return Failure(_DIED)
        return outcome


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


def _start_on_cluster(client: Any, tasks: Tasks) -> Outcomes:
    names = {
        client.submit(_attempt_by_name, name, task, pure=False): name
        for name, task in tasks.items()
    }
    return _outcomes_on_cluster(client, names)


def _outcomes_on_cluster(client: Any, names: dict[Any, Hashable]) -> Outcomes:
    from distributed import KilledWorker, as_completed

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
