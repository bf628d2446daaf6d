"""Couplings as features for scikit-learn."""

import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted
from threadpoolctl import threadpool_limits

from data_loaders import InputError, Recording

from .._settings import Settings
from .._types import Array
from ..preprocessing import Data, Prepared, as_recording, errors_naming, prepare, survey
from ._fit import fit, fit_of
from ._losses import Fit
from ._pairs import Pairs
from ._result import Result
from .reconcile import match_channels
from .views import COUPLINGS, OPTIONAL_VIEWS, VIEWS, FitView, TrialView, check_views, why_missing

Recordings = Collection[Data | Result] | Mapping[str, Data | Result]


class CouplingFeatures(TransformerMixin, BaseEstimator):
    """Turn each recording into the coupling of every pair of its electrodes.

    Each recording is prepared and fitted alone, and `fit` learns only the channels' labels, so
    nothing leaks between folds. For the same reason it is sound, and faster, to transform once
    and cross-validate the array.

    Parameters
    ----------
    kind : str
        Any view that `Result.coupling` can give, such as "direct", "total", "lagged" or "wpli".
    settings : Settings or dict, optional
        By default the preset "study". A dict holds changes to it, such as ``{"band": "beta"}``.
        A `Result` is not fitted again, and keeps its own.

    Attributes
    ----------
    labels_ : list of str
        The channels, in the order of the first recording. Other recordings are aligned to them
        by label. A channel that is unusable in one recording is interpolated there, with a warning.

    Examples
    --------
    >>> model = make_pipeline(CouplingFeatures("total"), StandardScaler(), LogisticRegression())
    >>> cross_val_score(model, recordings, y, groups=persons, cv=GroupKFold())  # doctest: +SKIP
    """

    def __init__(
        self, kind: str = "direct", *, settings: Settings | Mapping[str, Any] | None = None
    ) -> None:
        self.kind = kind
        self.settings = settings

    def fit(self, X: Recordings, y: Any = None) -> Self:
        """Take the channels from the first recording.

        Parameters
        ----------
        X : sequence of Recording, mne.Epochs, mne.io.Raw or Result; or a Cohort
        y : ignored

        Returns
        -------
        self
        """
        settings = self._settings()
        first = next(_each_recording(X))
        if isinstance(first, Result):
            self.labels_ = list(first.labels)
        else:
            self.labels_ = _wanted_channels(first, settings)
        return self

    def transform(self, X: Recordings) -> Array:
        """Return the couplings of each recording.

        Parameters
        ----------
        X : sequence of Recording, mne.Epochs, mne.io.Raw or Result; or a Cohort

        Returns
        -------
        ndarray, shape (n_recordings, n_pairs)
            The upper triangle of `Result.coupling`, row by row, without unit.

        Raises
        ------
        InputError
            If a recording has other channels than `labels_`, or does not suit the settings.
        """
        check_is_fitted(self)
        settings = self._settings()
        # One BLAS thread gives the same digits as `analyze`.
        with threadpool_limits(1):
            return np.array([self._row(item, settings) for item in _each_recording(X)])

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Return each pair's name, such as ``"F3-P4"``.

        Parameters
        ----------
        input_features : ignored

        Returns
        -------
        ndarray of str, shape (n_pairs,)
            In an antisymmetric view, a positive value means that the first is ahead in phase.
        """
        check_is_fitted(self)
        return np.array(Pairs(self.labels_).names(separator="-"), dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        return tags

    def _settings(self) -> Settings:
        settings = self.settings
        if not isinstance(settings, Settings):
            settings = Settings(**{"preset": "study", **(settings or {})})
        view = VIEWS.get(self.kind)
        if self.kind not in COUPLINGS or (isinstance(view, FitView) and not view.suits(settings)):
            raise InputError(f"CouplingFeatures: {why_missing(self.kind, settings)}")
        if self.kind in OPTIONAL_VIEWS:
            check_views(replace(settings, views=[self.kind]))
        return settings

    def _row(self, item: Recording | Result, settings: Settings) -> Array:
        """Return one recording's couplings, in the order of the pairs of `labels_`."""
        pairs = Pairs(self.labels_)
        if isinstance(item, Result):
            _check_channels(item.subject, item.labels, self.labels_)
            if not item.converged:
                message = f"{item.subject}: the fit did not converge."
                warnings.warn(message, ConvergenceWarning, stacklevel=2)
            return pairs.values(item.coupling(self.kind), item.labels)

        prepared = _prepare_with_all_channels(item, settings, self.labels_)
        view = VIEWS[self.kind]
        with errors_naming(item):
            if isinstance(view, TrialView):
                matrix = view.measure(prepared, settings)
            else:
                assert isinstance(view, FitView)
                matrix = view.derive(_fit_or_warn(item.subject, prepared, settings))
        return pairs.values(matrix, prepared.labels)


def _each_recording(X: Any) -> Iterator[Recording | Result]:
    """Yield the recordings one at a time, since a cohort reads them only when asked."""
    is_a_collection = isinstance(X, Collection) and not isinstance(X, Data | Result | str)
    if not is_a_collection or len(X) == 0:
        raise InputError(
            f"CouplingFeatures needs a list of one or more recordings; got {type(X).__name__}."
        )
    items = X.values() if isinstance(X, Mapping) else X
    for item in items:
        if not isinstance(item, Data | Result):
            raise InputError(
                "CouplingFeatures takes Recording, Result and MNE's Epochs and Raw; got "
                f"{type(item).__name__}. For an array, use Recording.from_array."
            )
        yield item if isinstance(item, Result) else as_recording(item)


def _fit_or_warn(subject: str, prepared: Prepared, settings: Settings) -> Fit:
    """Fit the trials, and pass on the solver's notes as a warning."""
    model, notes = fit(prepared.tensor, settings)
    if notes:
        category = UserWarning if model.converged_ else ConvergenceWarning
        warnings.warn(f"{subject}: {' '.join(notes)}", category, stacklevel=2)
    return fit_of(model, settings)


def _wanted_channels(recording: Recording, settings: Settings) -> list[str]:
    """Return the channels that the settings ask for, whatever their signal is like."""
    found = survey(recording, replace(settings, clean=False))
    wanted = {*found.labels, *found.unusable}
    in_the_files_order = dict.fromkeys([*recording.labels, *found.labels])
    return [label for label in in_the_files_order if label in wanted]


def _prepare_with_all_channels(
    recording: Recording, settings: Settings, labels: list[str]
) -> Prepared:
    """Prepare a recording with all of `labels`, rebuilding those that it finds unusable."""
    prepared = prepare(recording, settings)
    match = match_channels(prepared.labels, labels)
    if match.is_exact:
        return prepared
    _check_channels(recording.subject, _wanted_channels(recording, settings), labels)
    rebuilt: list[str] = []
    # Cleaning judges a channel against the rest, so rebuilding one can expose another.
    while match.missing:
        rebuilt += match.missing
        settings = replace(settings, interpolate=match.interpolate(settings))
        prepared = prepare(recording, settings)
        match = match_channels([*prepared.labels, *rebuilt], labels)
    names = ", ".join(rebuilt)
    warnings.warn(f"{recording.subject}: interpolated the unusable {names}.", stacklevel=2)
    return prepared


def _check_channels(subject: str, present: Sequence[str], wanted: Sequence[str]) -> None:
    match = match_channels(present, wanted)
    differences = []
    if match.missing:
        differences.append(f"lacks {', '.join(match.missing)}")
    if match.surplus:
        differences.append(f"also has {', '.join(match.surplus)}")
    if differences:
        raise InputError(
            f"{subject} has other channels than the first recording: it "
            f"{' and '.join(differences)}. In the settings, choose common channels with picks, or "
            "rebuild missing ones with interpolate."
        )
