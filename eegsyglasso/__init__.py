"""EEG connectivity over electrodes and time with the Sylvester graphical lasso."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from data_loaders import InputError

    from ._settings import Settings
    from ._workflow import run_cohort, run_subject
    from .analysis import (
        Comparison,
        Result,
        Study,
        analyze,
        compare_groups,
        load_result,
        load_study,
        simulate_cohort,
    )
    from .models import SyGlasso, TeraLasso, Tlasso
    from .preprocessing import prepare

__version__ = "0.1.0"

__all__ = [
    "Comparison",
    "InputError",
    "Result",
    "Settings",
    "Study",
    "SyGlasso",
    "TeraLasso",
    "Tlasso",
    "analyze",
    "compare_groups",
    "load_result",
    "load_study",
    "prepare",
    "run_cohort",
    "run_subject",
    "simulate_cohort",
]

# Names load on first use, so that the solver and --help never wait for MNE or Matplotlib.
_HOMES = {
    "InputError": "data_loaders",
    "Settings": "._settings",
    "prepare": ".preprocessing",
    **dict.fromkeys(["SyGlasso", "TeraLasso", "Tlasso"], ".models"),
    **dict.fromkeys(["run_cohort", "run_subject"], "._workflow"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, ".analysis"), __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
