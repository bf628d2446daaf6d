"""The last few references of this process, which subjects on one footing share."""

import threading
from collections.abc import Callable, Hashable

from ..._types import Array

Fitted = tuple[Array, list[str]]

_MOST_ENTRIES, _MOST_BYTES = 64, 64 * 2**20

_lock = threading.Lock()
_fitted: dict[Hashable, Fitted] = {}  # the least recently used first


def remembered(key: Hashable, compute: Callable[[], Fitted]) -> Fitted:
    """Return a copy of what `compute` gives, which must depend on nothing but `key`."""
    with _lock:
        found = _fitted.get(key)
    factor, notes = found or compute()
    with _lock:
        _fitted.pop(key, None)
        _fitted[key] = factor, notes
        while len(_fitted) > _MOST_ENTRIES or (
            len(_fitted) > 2 and sum(held.nbytes for held, _ in _fitted.values()) > _MOST_BYTES
        ):
            del _fitted[next(iter(_fitted))]
    return factor.copy(), list(notes)


def clear_references() -> None:
    """Forget every reference, so that the next analysis takes as long as a first one."""
    with _lock:
        _fitted.clear()
