"""Tune a process that is the product's own: the command's or a worker's, never a caller's."""

import atexit
import gc

_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def collect_less() -> None:
    """Run the garbage collector less often.

    The libraries create so many objects that passing over them took a fifth of a command's time.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Frozen objects are spared the last collection, which Python runs as it exits.
    atexit.register(gc.freeze)
