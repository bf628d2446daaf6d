"""The one private setting of loky, joblib's pool of processes, that this package changes.

No public option does the same. A test fails if a new joblib no longer has the setting.
"""

from joblib.externals.loky import process_executor

_ALLOWED_GROWTH_BYTES = 10**9


def allow_worker_to_grow() -> None:
    """Keep loky from taking this worker's growth for a memory leak.

    Loky restarts a worker that has grown by 300 MB since its first task. Loading the solver and
    Matplotlib takes that much, and a new worker would only load them again.
    """
    process_executor._MAX_MEMORY_LEAK_SIZE = _ALLOWED_GROWTH_BYTES
