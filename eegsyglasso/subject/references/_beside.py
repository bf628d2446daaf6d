"""Fit the references on a second thread while the subject is fitted on the first."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self

Task = Callable[[Callable[[Any], None]], Any]


class _Abandoned(BaseException):
    """Ends a fit that nobody waits for; like an interrupt, it is no failure to be noted."""


class Beside:
    """Tasks that take a solver's callback, which calls `tick` and stops them on leaving."""

    def __init__(self, tasks: Sequence[Task], tick: Callable[[], Any]) -> None:
        self._tasks, self._tick = tasks, tick
        self._pool, self._left = ThreadPoolExecutor(1), threading.Event()
        self._futures: list[Future] = []

    def start(self) -> None:
        """Begin on the other thread, unless that has been done."""
        self._futures = self._futures or [self._pool.submit(t, self._step) for t in self._tasks]

    def collect(self) -> list[Any]:
        """Return the tasks' values. What the other thread has not begun is done on this one."""
        own = {
            k: self._tasks[k](self._step)
            for k in reversed(range(len(self._tasks)))
            if not self._futures or self._futures[k].cancel()
        }
        return [own[k] if k in own else self._futures[k].result() for k in range(len(self._tasks))]

    def _step(self, _: Any) -> None:
        if self._left.is_set():
            raise _Abandoned
        self._tick()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._left.set()
        self._pool.shutdown(cancel_futures=True)
