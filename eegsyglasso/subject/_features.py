"""Couplings as features for scikit-learn."""

import itertools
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
from ..preprocessing import Data, Prepared, about, as_recording, prepare, survey
from . import _coupling
from ._fit import fit
from ._result import Result, lacking
from .lagged import lagged_coupling

Recordings = Collection[Data | Result] | Mapping[str, Data | Result]


class CouplingFeatures(TransformerMixin, BaseEstimator):
    """Turn each recording into the coupling of every pair of its electrodes.

    Each recording is prepared and fitted alone, and `fit` learns only the channels' labels, so
    nothing leaks between folds. For the same reason it is sound, and faster, to transform once
    and cross-validate the array.

    Parameters
    ----------
    kind : {"direct", "total", "lagged"}
        The view, as in `Result.coupling`.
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
        settings, first = self._settings(), next(_each(X))
        self.labels_ = list(first.labels) if isinstance(first, Result) else _cap(first, settings)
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
        settings, rows = self._settings(), []
        i, j = np.triu_indices(len(self.labels_), 1)
        with threadpool_limits(1):  # as in `analyze`, whose digits these are
            for item in _each(X):
                labels, matrix = self._coupling(item, settings)
                order = np.array([labels.index(label) for label in self.labels_])
                rows.append(matrix[order[i], order[j]])
        return np.array(rows)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Return each pair's name, such as ``"F3-P4"``.

        Parameters
        ----------
        input_features : ignored

        Returns
        -------
        ndarray of str, shape (n_pairs,)
            A positive lagged coupling means that the first of the two leads.
        """
        check_is_fitted(self)
        return np.array(
            ["-".join(pair) for pair in itertools.combinations(self.labels_, 2)], object
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        return tags

    def _settings(self) -> Settings:
        settings = self.settings
        if not isinstance(settings, Settings):
            settings = Settings(**{"preset": "study", **(settings or {})})
        if self.kind not in (*_coupling.views(settings.model), "lagged"):
            raise InputError(f"CouplingFeatures: {lacking(self.kind, settings)}")
        return settings

    def _coupling(self, item: Recording | Result, settings: Settings) -> tuple[list[str], Array]:
        """Return one recording's labels, and its couplings in their order."""
        if isinstance(item, Result):
            _same_channels(item.subject, item.labels, self.labels_)
            if not item.converged:
                warnings.warn(f"{item.subject}: the fit did not converge.", ConvergenceWarning, 2)
            return item.labels, item.coupling(self.kind)
        prepared = _prepare_whole(item, settings, self.labels_)
        with about(item):
            if self.kind == "lagged":
                matrix, _, notes = lagged_coupling(prepared, settings)
                if matrix is None:
                    raise InputError(" ".join(notes))
                return prepared.labels, matrix
            model, notes = fit(prepared.tensor, settings)
        if notes:
            category = UserWarning if model.converged_ else ConvergenceWarning
            warnings.warn(f"{item.subject}: {' '.join(notes)}", category, 2)
        matrix = _coupling.coupling(self.kind, settings.model, model.factors_, model.diagonal_)
        return prepared.labels, matrix


def _each(X: Any) -> Iterator[Recording | Result]:
    """Yield the recordings one at a time, since a cohort reads them only when asked."""
    if isinstance(X, Data | Result | str) or not isinstance(X, Collection) or not len(X):
        raise InputError(
            f"CouplingFeatures needs a list of one or more recordings; got {type(X).__name__}."
        )
    for item in X.values() if isinstance(X, Mapping) else X:
        if not isinstance(item, Data | Result):
            raise InputError(
                "CouplingFeatures takes Recording, Result and MNE's Epochs and Raw; got "
                f"{type(item).__name__}. For an array, use Recording.from_array."
            )
        yield item if isinstance(item, Result) else as_recording(item)


def _cap(recording: Recording, settings: Settings) -> list[str]:
    """Return the channels that the settings ask for, whatever their signal is like."""
    found = survey(recording, replace(settings, clean=False))
    wanted = {*found.labels, *found.unusable}
    return [x for x in dict.fromkeys([*recording.labels, *found.labels]) if x in wanted]


def _prepare_whole(recording: Recording, settings: Settings, labels: list[str]) -> Prepared:
    """Prepare a recording with all of `labels`, rebuilding those that it finds unusable."""
    prepared, rebuilt = prepare(recording, settings), list[str]()
    if set(prepared.labels) != set(labels):
        _same_channels(recording.subject, _cap(recording, settings), labels)
    # Cleaning judges a channel against the rest, so rebuilding one can expose another.
    while missing := [x for x in labels if x not in {*prepared.labels, *rebuilt}]:
        rebuilt += missing
        prepared = prepare(
            recording, settings, interpolate=[*(settings.interpolate or ()), *rebuilt]
        )
    if rebuilt:
        names = ", ".join(rebuilt)
        warnings.warn(f"{recording.subject}: interpolated the unusable {names}.", stacklevel=2)
    return prepared


def _same_channels(subject: str, found: Sequence[str], labels: Sequence[str]) -> None:
    differences = {
        "lacks": [label for label in labels if label not in found],
        "also has": [label for label in found if label not in labels],
    }
    if said := [f"{verb} {', '.join(names)}" for verb, names in differences.items() if names]:
        raise InputError(
            f"{subject} has other channels than the first recording: it {' and '.join(said)}. "
            "In the settings, choose common channels with picks, or rebuild missing ones with "
            "interpolate."
        )
