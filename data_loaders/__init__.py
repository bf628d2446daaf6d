"""Read EEG recordings as node × time × trial tensors in volts.

Start with :func:`load`. The package knows file formats and electrode names, and nothing of
the analysis.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import InputError

if TYPE_CHECKING:
    from . import electrodes
    from ._cohort import Cohort
    from ._epoching import cut_epochs
    from ._load import load
    from ._recording import Recording

__all__ = ["Cohort", "InputError", "Recording", "cut_epochs", "electrodes", "load"]

# MNE and pandas are slow to import, so what needs them is imported on first use.
_MODULES = {
    "Cohort": "._cohort",
    "Recording": "._recording",
    "cut_epochs": "._epoching",
    "load": "._load",
}


def __getattr__(name: str) -> Any:
    if name == "electrodes":
        return import_module(".electrodes", __name__)
    if name in _MODULES:
        return getattr(import_module(_MODULES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
