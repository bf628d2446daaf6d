"""Compare band power, and derive from it the covariates of the tests beyond power."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data_loaders import Note, listing

from .. import stats
from .._types import Array
from ..subject import View
from ._collect import Collection, SubjectPower
from .planning import Plan, can_test
from .tables import POWER_COLUMNS

# The covariates are the mean of log power, and principal components of what that leaves.
_MOST_COVARIATES = 4
# The mean alone does not describe a stronger source, which changes the map as well.
_FEWEST_COVARIATES = 2
_DF_PER_COVARIATE = 4
# Where power explains more of what is tested, adjusting for it costs most of the information.
_INSEPARABLE_OVERLAP = 0.5
# Beyond this, groups hardly overlap in power, and errors in measuring it leave some unadjusted.
_EXTRAPOLATING_OVERLAP = 0.75
# No brain state changes the whole scalp's power by this much, but a wrong gain or unit does.
_ABSURD_DB_BETWEEN_LEVELS = 15.0
_ABSURD_DB_FROM_MEDIAN = 30.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Power:
    """The subjects' band power and spectra, and the tests of them in a comparison's design.

    Attributes
    ----------
    tests : pandas.DataFrame
        A row for each ``kind`` and ``electrode``, with ``p_adjusted`` family-wise over the table.
        Absolute power is in dB, and relative power is that less the mean over the electrodes.
    band_power : ndarray, shape (n_subjects, n_nodes)
        In `unit`, with the rows of `Comparison.subjects`.
    frequencies : ndarray, shape (n_frequencies,)
        In Hz.
    spectra : ndarray, shape (n_subjects, n_frequencies)
        The mean over the electrodes, in `unit` per Hz.
    band : (float, float) or None
    unit : str
        "µV²", unless the data are a surface Laplacian.
    unit_known : bool
        Whether every file stated its unit.
    scales_agree : bool
        False if power differs so much that a gain or unit must be the cause. Only relative power
        then counts in `p_value` and in the adjustment.
    doubt : str or None
        Why absolute power may be wrong.
    plan : Plan or None
        The comparison's plan with the power covariates added, if there are enough people.
    n_covariates : int
        How many those are.
    overlap : float
        The share that they explain of what is tested, given the other covariates.
        NaN if people are too few.
    """

    tests: pd.DataFrame
    band_power: Array
    frequencies: Array
    spectra: Array
    band: tuple[float, float] | None
    unit: str
    unit_known: bool
    scales_agree: bool = True
    doubt: str | None = None
    plan: Plan | None = None
    n_covariates: int = 0
    overlap: float = math.nan

    @property
    def p_value(self) -> float:
        """Whether power differs anywhere on the scalp: the least ``p_adjusted``, or NaN."""
        tests = self.tests if self.scales_agree else self.tests[self.tests["kind"] == "relative"]
        return float(tests["p_adjusted"].min())

    @property
    def inseparable(self) -> bool:
        """Whether power follows what is tested too closely to be told apart from coupling."""
        return self.overlap > _INSEPARABLE_OVERLAP and self.p_value <= stats.SIGNIFICANCE_LEVEL

    @property
    def extrapolates(self) -> bool:
        """Whether groups overlap so little in power that the tests beyond it cannot be trusted."""
        return self.inseparable and self.overlap > _EXTRAPOLATING_OVERLAP

    def can_rule_out(self, view: View) -> bool:
        """Tell whether a view that passes beyond power is evidence of more than power."""
        # An edge appears at a threshold, and no straight line in power describes that step. So
        # the drawn graph needs more overlap between the groups than the other views do.
        return not (self.inseparable if view.thresholded else self.extrapolates)


def compare_power(collection: Collection, plan: Plan) -> tuple[Power | None, list[str]]:
    """Return the comparison of power, if every subject has it, and notes on what it lacks."""
    subjects = [values.power for values in collection.values if values.power is not None]
    if len(subjects) < len(collection.values):
        return None, [] if plan.design is None else [_missing_power_note(collection)]

    band_power = np.array([own.band_power for own in subjects])
    decibels = 10 * np.log10(np.maximum(band_power, np.finfo(float).tiny))
    names = collection.subjects["subject"].to_numpy()
    scale_doubt = _scale_doubt(decibels, names, plan)
    doubt = scale_doubt or _unit_doubt(subjects, names)
    frequencies, spectra = _on_common_frequencies(subjects)
    power = Power(
        tests=_test_power(decibels, collection.first.labels, plan),
        band_power=band_power,
        frequencies=frequencies,
        spectra=spectra,
        band=subjects[0].band,
        unit=subjects[0].unit,
        unit_known=all(own.unit_known for own in subjects),
        scales_agree=scale_doubt is None,
        doubt=doubt,
    )
    notes: list[str] = [] if doubt is None else [doubt]
    if plan.design is None:
        return power, notes
    power = _with_adjustment(power, decibels, plan)
    if power.plan is None:
        notes.append(_no_adjustment_note(power, plan))
    elif power.extrapolates:
        text = (
            f"Power alone explains {power.overlap:.0%} of what is tested, so the tests beyond "
            "power extrapolate. Even a small p-value of theirs does not count as evidence."
        )
        notes.append(Note(text, "design"))
    return power, notes


def _test_power(decibels: Array, labels: list[str], plan: Plan) -> pd.DataFrame:
    if plan.design is None:
        return pd.DataFrame(columns=POWER_COLUMNS)
    values = np.hstack([decibels, _relative(decibels)])
    table = plan.test(values).assign(
        kind=np.repeat(["absolute", "relative"], len(labels)),
        electrode=2 * labels,
        **plan.level_means("mean", values),
    )
    return table.reindex(columns=POWER_COLUMNS)


def _relative(decibels: Array) -> Array:
    return decibels - decibels.mean(axis=1, keepdims=True)


def _with_adjustment(power: Power, decibels: Array, plan: Plan) -> Power:
    """Add the plan that adjusts for power, with as many covariates as the people allow."""
    design = plan.design
    assert design is not None
    n_covariates = min(_MOST_COVARIATES, design.df // _DF_PER_COVARIATE)
    if n_covariates < _FEWEST_COVARIATES:
        return power
    covariates = _power_covariates(plan.units(decibels), design, power.scales_agree)
    adjusted = design.adjusted_for(covariates[:, :n_covariates])
    power = replace(power, overlap=1 - (1 - adjusted.overlap) / (1 - design.overlap))
    if not can_test(adjusted):
        return power
    return replace(power, plan=replace(plan, design=adjusted), n_covariates=design.df - adjusted.df)


def _power_covariates(decibels: Array, design: stats.Design, with_mean: bool) -> Array:
    """Return (unit, covariate) values, the most important first.

    Changes are not centred in a paired design, so its test asks what the change in coupling
    would be if power did not change.
    """
    relative = _relative(decibels)
    # The components are those of what the user's covariates leave.
    _, _, maps = np.linalg.svd(design.adjust(relative), full_matrices=False)
    n_maps = min(_MOST_COVARIATES, relative.shape[1] - 1)
    components = relative @ maps[:n_maps].T
    return np.column_stack([decibels.mean(axis=1), components]) if with_mean else components


def _on_common_frequencies(subjects: list[SubjectPower]) -> tuple[Array, Array]:
    """Interpolate the spectra, whose frequencies follow each recording's rate, to one grid."""
    frequencies = min((own.frequencies for own in subjects), key=np.max)
    spectra = [np.interp(frequencies, own.frequencies, own.spectrum) for own in subjects]
    return frequencies, np.array(spectra)


def _scale_doubt(decibels: Array, names: np.ndarray, plan: Plan) -> Note | None:
    """Say if levels, or single subjects, differ in power by more than brains do."""
    scalp_mean = decibels.mean(axis=1, keepdims=True)
    means = [float(side.mean()) for side in plan.sides(scalp_mean) if len(side)]
    outlying = np.abs(scalp_mean[:, 0] - np.median(scalp_mean)) > _ABSURD_DB_FROM_MEDIAN
    if means and np.ptp(means) > _ABSURD_DB_BETWEEN_LEVELS:
        values = " against ".join(f"{mean:.0f}" for mean in means)
        finding = (
            f"{listing(plan.levels, separator=' and ')} differ absurdly in scale ({values} dB)"
        )
    elif outlying.any():
        finding = (
            f"the scale of {listing(names[outlying], 4)} is over {_ABSURD_DB_FROM_MEDIAN:.0f} dB "
            "from the median"
        )
    else:
        return None
    text = (
        f"Absolute power is in doubt, so only relative power counts: {finding}. Check the files' "
        "units and gains."
    )
    return Note(text, "confound")


def _unit_doubt(subjects: list[SubjectPower], names: np.ndarray) -> Note | None:
    unknown = [name for name, own in zip(names, subjects, strict=True) if not own.unit_known]
    if not unknown:
        return None
    whose = "the files" if len(unknown) == len(names) else f"the files of {listing(unknown, 4)}"
    text = (
        f"Absolute power is in doubt, since {whose} state no unit that can be trusted. Relative "
        "power does not depend on the unit."
    )
    return Note(text, "quality")


def _missing_power_note(collection: Collection) -> Note:
    subjects = zip(collection.subjects["subject"], collection.values, strict=True)
    lacking = [subject for subject, values in subjects if values.power is None]
    which = "these results" if len(lacking) == len(collection.values) else listing(lacking, 4)
    text = (
        f"Power is not compared or adjusted for, since an earlier release stored {which} without "
        "it. Fit the recordings again to get it."
    )
    return Note(text, "view")


def _no_adjustment_note(power: Power, plan: Plan) -> Note:
    if math.isnan(power.overlap):
        reason = f"{plan.n_people} people are too few to adjust this design for power"
    else:
        reason = "Power follows what is tested exactly"
    return Note(f"{reason}, so there is no test beyond power.", "design")
