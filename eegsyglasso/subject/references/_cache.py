"""The last few references of this process, which subjects with the same setup share."""

import threading
from collections.abc import Callable, Hashable

from ..._types import Array

# A reference's factor, and the notes on it.
Reference = tuple[Array, list[str]]

_MAX_ENTRIES = 64
_MAX_BYTES = 64 * 2**20
# One subject's two references stay, however large they are.
_MIN_ENTRIES = 2

_lock = threading.Lock()
_references: dict[Hashable, Reference] = {}  # The least recently used comes first.


def cached(key: Hashable, compute: Callable[[], Reference]) -> Reference:
    """Return a copy of what `compute` gives, which must depend on nothing but `key`."""
    with _lock:
        reference = _references.get(key)
    if reference is None:
        reference = compute()
    with _lock:
        _references.pop(key, None)
        _references[key] = reference
        while _is_too_full():
            least_recently_used = next(iter(_references))
            del _references[least_recently_used]
    factor, notes = reference
    return factor.copy(), list(notes)


def clear_references() -> None:
    """Forget every reference, so that the next analysis takes as long as a first one."""
    with _lock:
        _references.clear()


def _is_too_full() -> bool:
    if len(_references) <= _MIN_ENTRIES:
        return False
    n_bytes = sum(factor.nbytes for factor, _ in _references.values())
    return len(_references) > _MAX_ENTRIES or n_bytes > _MAX_BYTES
