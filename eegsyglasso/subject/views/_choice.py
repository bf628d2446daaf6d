"""Which views there are to ask for, which a result has, and measuring those asked for."""

from typing import TYPE_CHECKING

from data_loaders import InputError, Note

from ..._settings import Settings
from ..._types import Array
from ._definitions import VIEWS
from ._view import Analysed, OptionalView

if TYPE_CHECKING:  # Reading a stored result need not wait for MNE.
    from ...preprocessing import Prepared

_OPTIONAL = {name: view for name, view in VIEWS.items() if isinstance(view, OptionalView)}
# The names that `Settings.views` takes.
OPTIONAL_VIEWS = tuple(_OPTIONAL)
# The names that `Result.coupling` takes.
COUPLINGS = tuple(name for name, view in VIEWS.items() if not view.thresholded)


def check_views(settings: Settings) -> None:
    """Refuse, before any work, a view in `Settings.views` that is unknown or cannot be computed."""
    for name in settings.views:
        if name in _OPTIONAL:
            _OPTIONAL[name].check(settings)
            continue
        choices = f"The views that can be added are {', '.join(OPTIONAL_VIEWS)}."
        if name in VIEWS:
            raise InputError(
                f'The view {name!r} follows from the other settings, and the preset "study" has '
                f"it. {choices}"
            )
        raise InputError(f"There is no view {name!r}. {choices}")


def measure_optional_views(
    prepared: "Prepared", settings: Settings
) -> tuple[dict[str, Array], list[str]]:
    """Return the matrices of the views in `Settings.views`, and a note for each that has none."""
    matrices = {}
    notes: list[str] = []
    for name in settings.views:
        try:
            matrices[name] = _OPTIONAL[name].measure(prepared, settings)
        except InputError as error:
            notes.append(Note(f"There is no {VIEWS[name].label}: {error}", "view"))
    return matrices, notes


def available_views(result: Analysed) -> tuple[str, ...]:
    """Return the names of the unthresholded views that a result has."""
    return tuple(name for name in COUPLINGS if VIEWS[name].is_available(result))


def why_missing(name: str, settings: Settings) -> str:
    """Say why a result with these settings has no coupling of this name, which may be unknown."""
    if name in COUPLINGS:
        return VIEWS[name].why_missing(settings)
    return f"there is no coupling {name!r}. Choose one of {', '.join(COUPLINGS)}."
