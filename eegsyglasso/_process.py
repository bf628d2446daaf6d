"""Tune a process that is the product's own: the command's or a worker's, never a caller's."""

import atexit
import gc


def collect_less() -> None:
    """Spare the garbage collector most passes over the libraries, a fifth of a command's time."""
    gc.set_threshold(20_000, 10, 10)
    atexit.register(gc.freeze)  # or leaving takes a last pass over everything
