"""Fit the references on a second thread while the subject is fitted on the first."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self

from .._fit import Callback


class _Abandoned(BaseException):
    """Ends a fit that nobody waits for; like an interrupt, it is no failure to be noted."""


class BackgroundFits:
    """Fits that run on a second thread, and are stopped on leaving the ``with`` block.

    Parameters
    ----------
    fits : sequence of callable
        Each takes a callback for its solver, through which it is stopped.
    on_step : callable
        Called after each step of a solver, to show progress.
    """

    def __init__(
        self, fits: Sequence[Callable[[Callback], Any]], on_step: Callable[[], Any]
    ) -> None:
        self._fits = fits
        self._on_step = on_step
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._abandoned = threading.Event()
        self._futures: list[Future] = []

    def start(self) -> None:
        """Begin on the second thread, unless that has been done."""
        if not self._futures:
            self._futures = [self._thread.submit(fit, self._after_step) for fit in self._fits]

    def collect(self) -> list[Any]:
        """Return the fits' values. What the second thread has not begun is done on this one."""
        values = {}
        # The second thread works from the first fit onwards, so this one starts with the last.
        for index in reversed(range(len(self._fits))):
            if not self._futures or self._futures[index].cancel():
                values[index] = self._fits[index](self._after_step)
        for index, future in enumerate(self._futures):
            if index not in values:
                values[index] = future.result()
        return [values[index] for index in range(len(self._fits))]

    def _after_step(self, _solution: Any) -> None:
        if self._abandoned.is_set():
            raise _Abandoned
        self._on_step()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._abandoned.set()
        self._thread.shutdown(cancel_futures=True)
