"""Reduce results, one at a time, to the little that comparing them needs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_loaders import InputError

from .._settings import SELECTING
from .._types import Array
from ..subject import VIEWS, Pairs, Result, facts, provenance
from ..subject.measures import lag_profile

# These settings may differ between comparable subjects. A cohort run sets some of them for each
# subject, so that all end up with the same channels and epochs.
_MAY_DIFFER = (
    "preset",
    "picks",
    "interpolate",
    "crop",
    "max_iter",
    "stability",
    "split_half",
    "seed",
    "views",
)
# A cohort run can also move the end of a subject's window by this many samples.
_WINDOW_TOLERANCE = 2


class Remarks(NamedTuple):
    """What a result says in words, so that a report need not load it again."""

    dropped_channels: dict[str, str]
    interpolated: dict[str, str]
    dropped_trials: dict[int, str]
    skipped_files: dict[str, str]
    notes: list[str]
    shortfalls: list[str]


@dataclass(frozen=True, eq=False)
class SubjectPower:
    """The part of a subject's `Spectra` that is compared or shown."""

    band_power: Array  # (node,)
    frequencies: Array
    spectrum: Array  # (frequency,), the mean over the nodes
    band: tuple[float, float] | None
    unit: str
    unit_known: bool


@dataclass(frozen=True, eq=False)
class SubjectValues:
    """The arrays of one subject that are compared or shown."""

    couplings: dict[str, Array]  # For each view that the subject has, a value for each pair.
    lag_profile: Array
    noise_profile: Array
    power: SubjectPower | None  # Results of formats 1 and 2 have none.

    @property
    def drawn_graph(self) -> Array:
        """The weight of each pair in the thresholded graph."""
        return next(values for name, values in self.couplings.items() if VIEWS[name].thresholded)


@dataclass(frozen=True, eq=False)
class Collection:
    """Results in the order of their subjects, with electrodes in the order of the first."""

    first: Result
    subjects: pd.DataFrame
    values: list[SubjectValues]
    remarks: dict[str, Remarks]

    @property
    def same_times(self) -> bool:
        """Whether all subjects have one epoch length and sampling rate."""
        return self.subjects["n_times"].nunique() == self.subjects["sfreq"].nunique() == 1

    def lacking(self, view: str) -> list[str]:
        """Return the subjects that do not have a view."""
        subjects = zip(self.subjects["subject"], self.values, strict=True)
        return [subject for subject, values in subjects if view not in values.couplings]

    def couplings(self) -> dict[str, Array]:
        """Return the (subject, pair) values of each view that every subject has."""
        return {
            view: np.array([values.couplings[view] for values in self.values])
            for view in VIEWS
            if not self.lacking(view)
        }


def collect(results: Iterable[Result], *, within: bool) -> Collection:
    """Check that results are comparable; `within` lets their conditions and events differ."""
    first, rows, values, remarks = None, {}, {}, {}
    for result in results:
        first = first or result
        _check_comparable(first, result, within)
        name = result.subject
        if name in rows:
            raise InputError(f"{name} is given twice; each subject must count once.")
        rows[name] = facts(result) | result.measures() | provenance(result)
        values[name] = _values(result, first.labels)
        remarks[name] = _remarks(result)
    if first is None:
        raise InputError("There are no results to compare.")
    names = sorted(rows)
    subjects = pd.DataFrame([rows[name] for name in names])
    return Collection(first, subjects, [values[name] for name in names], remarks)


def _values(result: Result, labels: list[str]) -> SubjectValues:
    """Return a result's arrays, with its electrodes in the order of `labels`."""
    pairs = Pairs(labels)
    return SubjectValues(
        couplings={
            name: pairs.values(view.compute(result), result.labels)
            for name, view in VIEWS.items()
            if view.is_available(result)
        },
        lag_profile=lag_profile(result.graph("time")),
        noise_profile=lag_profile(result.noise_graph()),
        power=_power(result, labels),
    )


def _power(result: Result, labels: list[str]) -> SubjectPower | None:
    spectra = result.spectra
    if spectra is None:
        return None
    return SubjectPower(
        band_power=spectra.band_power[[result.labels.index(label) for label in labels]],
        frequencies=spectra.frequencies,
        spectrum=spectra.density.mean(axis=0),
        band=spectra.band,
        unit=spectra.unit,
        unit_known=spectra.unit_known,
    )


def _remarks(result: Result) -> Remarks:
    return Remarks(
        dropped_channels=result.dropped_channels,
        interpolated=result.interpolated,
        dropped_trials=result.dropped_trials,
        skipped_files=result.skipped_files,
        notes=result.notes,
        shortfalls=result.shortfalls(),
    )


def _check_comparable(first: Result, other: Result, within: bool) -> None:
    if channels := sorted(set(first.labels) ^ set(other.labels)):
        raise InputError(
            f"{first.subject} and {other.subject} differ in the channels {', '.join(channels)}. "
            "Fit all subjects on the same ones, with `picks` or through run_cohort."
        )
    if settings := _different_settings(first, other, within):
        raise InputError(
            f"{first.subject} and {other.subject} were analysed with different settings "
            f"({', '.join(settings)}), so they cannot be compared."
        )


def _different_settings(first: Result, other: Result, within: bool) -> list[str]:
    ignored = set(_MAY_DIFFER)
    if within:
        ignored |= {"conditions", "events"}
    if _have_nearly_one_window(first, other):
        ignored.add("window")
    ours, theirs = vars(first.settings), vars(other.settings)
    different = [name for name in ours if name not in ignored and ours[name] != theirs[name]]

    # `Result.at_density` changes the density and leaves the settings. It may differ where the
    # penalty was selected from the data, or where it follows from the epochs' lengths.
    must_agree = len(first.times) == len(other.times) and first.settings.alpha not in SELECTING
    if must_agree and first.density != other.density and "density" not in different:
        different.append("density")
    return different


def _have_nearly_one_window(first: Result, other: Result) -> bool:
    if not first.settings.window or not other.settings.window:
        return False
    shift = np.abs(np.subtract(first.settings.window, other.settings.window)).max()
    return bool(shift <= _WINDOW_TOLERANCE / first.sfreq)
