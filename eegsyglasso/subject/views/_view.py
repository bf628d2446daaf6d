"""What every view offers, whether it follows from the fit or is measured on the trials."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..._settings import Settings
from ..._types import Array
from .._losses import LOSSES, Fit, Fitted

if TYPE_CHECKING:  # Reading a stored result need not wait for MNE.
    from ...preprocessing import Prepared


class Analysed(Fitted, Protocol):
    """The fields of a `Result` that views read. They cannot import it, since it imports them."""

    @property
    def lagged(self) -> Array | None:
        """The lagged coupling, if it was measured."""

    @property
    def optional_views(self) -> Mapping[str, Array]:
        """The matrices of the views that `Settings.views` asked for."""


@dataclass(frozen=True)
class Transform:
    """A change of scale that suits a view's values to a t-test."""

    label: str
    apply: Callable[[Array], Array]


@dataclass(frozen=True, kw_only=True)
class View(ABC):
    """One way to put a number on every pair of electrodes.

    Attributes
    ----------
    name : str
        Its name in arguments, tables and file names.
    label : str
        What a sentence calls it, such as "direct coupling".
    description : str
        A sentence that says what it measures.
    caveat : str
        What a reader must know before interpreting a difference in it.
    antisymmetric : bool
        Whether ``[j, i]`` is ``-[i, j]``. The sign then says which end is ahead in phase, so
        figures draw arrows, and "higher" or "lower" means nothing without the order of the pair.
    thresholded : bool
        Whether only the strongest edges are kept. Such a view is tested edge by edge, and is
        not among `Result.views`.
    transform : Transform or None
        The scale on which it is tested, if that is not its own.
    reference : str or None
        The publication that a methods paragraph cites for it.
    """

    name: str
    label: str
    description: str
    caveat: str
    antisymmetric: bool = False
    thresholded: bool = False
    transform: Transform | None = None
    reference: str | None = None

    @abstractmethod
    def compute(self, result: Analysed) -> Array:
        """Return the (node, node) matrix of a result that has this view."""

    @abstractmethod
    def is_available(self, result: Analysed) -> bool:
        """Tell whether a result has this view."""

    @abstractmethod
    def is_requested(self, settings: Settings) -> bool:
        """Tell whether these settings ask for the view, so that its absence deserves a note."""

    @abstractmethod
    def why_missing(self, settings: Settings) -> str:
        """Say why a result with these settings lacks the view. The text follows a colon."""

    def for_testing(self, values: Array) -> Array:
        """Return values of any shape on the scale on which they are tested."""
        return values if self.transform is None else self.transform.apply(values)

    def _mirrored(self, matrix: Array) -> Array:
        """Return the matrix that the upper triangle implies, exactly, with a zero diagonal."""
        upper = np.triu(matrix, 1)
        return upper - upper.T if self.antisymmetric else upper + upper.T


@dataclass(frozen=True, kw_only=True)
class FitView(View):
    """A view that follows from the fitted model, so that every stored result can give it.

    Attributes
    ----------
    from_fit : callable
        Takes a `Fit`, and returns a (node, node) matrix. Only its upper triangle is used.
    needs_gaussian : bool
        Whether it exists only for losses that define a Gaussian.
    """

    from_fit: Callable[[Fit], Array]
    needs_gaussian: bool = False

    def compute(self, result: Analysed) -> Array:
        return self.derive(Fit.of(result))

    def derive(self, fit: Fit) -> Array:
        """Return the (node, node) matrix that a fit implies."""
        return self._mirrored(self.from_fit(fit))

    def is_available(self, result: Analysed) -> bool:
        return self.suits(result.settings)

    def suits(self, settings: Settings) -> bool:
        """Tell whether the loss that the settings name can give this view."""
        return LOSSES[settings.model].is_gaussian or not self.needs_gaussian

    def is_requested(self, settings: Settings) -> bool:
        return True

    def why_missing(self, settings: Settings) -> str:
        return (
            f"there is no {self.label}, since the model {settings.model!r} defines no "
            'Gaussian. Fit with the exact loss, as the preset "study" does.'
        )


@dataclass(frozen=True, kw_only=True)
class TrialView(View):
    """A view that is measured on the prepared trials when asked for, and stored in the result.

    Attributes
    ----------
    from_trials : callable
        Takes the `Prepared` trials and the settings, and returns a (node, node) matrix. Only its
        upper triangle is used. It raises `InputError` if the trials cannot give one.
    """

    from_trials: Callable[["Prepared", Settings], Array]

    def measure(self, prepared: "Prepared", settings: Settings) -> Array:
        """Return the (node, node) matrix of the trials, or raise `InputError`."""
        return self._mirrored(self.from_trials(prepared, settings))

    @abstractmethod
    def how_to_request(self) -> str:
        """Return the keyword and the flag that ask for the view."""

    def why_missing(self, settings: Settings) -> str:
        if self.is_requested(settings):
            return f"there is no {self.label}; its notes say why."
        return f"there is no {self.label}. Fit with {self.how_to_request()}."


@dataclass(frozen=True, kw_only=True)
class OptionalView(TrialView):
    """A view of the trials that `Settings.views` and ``--view`` can ask for by its name.

    Attributes
    ----------
    requirements : callable, optional
        Takes the view's name and the settings before any work is done, and raises `InputError`
        if no recording could give the view.
    """

    requirements: Callable[[str, Settings], None] | None = None

    def check(self, settings: Settings) -> None:
        """Raise `InputError` if no recording could give the view with these settings."""
        if self.requirements is not None:
            self.requirements(self.name, settings)

    def compute(self, result: Analysed) -> Array:
        return np.array(result.optional_views[self.name])

    def is_available(self, result: Analysed) -> bool:
        return self.name in result.optional_views

    def is_requested(self, settings: Settings) -> bool:
        return self.name in settings.views

    def how_to_request(self) -> str:
        return f'views=["{self.name}"] (--view {self.name})'


@dataclass(frozen=True, kw_only=True)
class LaggedView(TrialView):
    """The view that is also tested within each subject, and so has its own setting and fields."""

    def compute(self, result: Analysed) -> Array:
        return np.array(result.lagged)

    def is_available(self, result: Analysed) -> bool:
        return result.lagged is not None

    def is_requested(self, settings: Settings) -> bool:
        return settings.lagged

    def how_to_request(self) -> str:
        return "lagged=True (--lagged)"
