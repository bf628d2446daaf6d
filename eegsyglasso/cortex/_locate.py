"""Locate power and lagged coupling in the brain, for one subject or a cohort."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import mne
import numpy as np
import pandas as pd

from data_loaders import InputError, Note, listing

from .._types import Array
from ..groups import Comparison, Plan, Study
from ..plotting import design_title, has_sign
from ..subject import Pairs, Result, spectra_of
from . import _methods
from ._beamformer import interaction_matrix
from ._cortex import Cortex
from ._couplings import as_table, source_couplings
from ._head import Head
from ._hypothesis import Hypothesis
from ._sensors import Sensors, read_sensors


def locate(
    results: Study | Result | Iterable[Result] | Mapping[str, Result],
    comparison: Comparison | None = None,
    *,
    forward: mne.Forward | None = None,
) -> Cortex:
    """Find the power of each region, and the fewest coupled sources that explain the data.

    It needs only stored results, and no recordings. The first call ever solves the template
    head, which takes some seconds, and keeps it in the folder that ``EEGSYGLASSO_CACHE`` names,
    or else in the user's cache.

    Parameters
    ----------
    results : Study, Result, or iterable or mapping of Result
        A study is tested in its own design. For one result, the pairs that are coupled at all
        are sought.
    comparison : Comparison, optional
        The design to test, as `compare_groups` returned it for these same results.
    forward : mne.Forward, optional
        A head model of your own, with sources of free orientation, in place of the template.

    Returns
    -------
    Cortex

    Raises
    ------
    InputError
        If the results were stored without a cross-spectrum, the data is bipolar or a Laplacian,
        or the electrodes are too few or cover only a part of the head.
    """
    if isinstance(results, Result) and comparison is None:
        return _locate_subject(results, forward)
    if isinstance(results, Study) and comparison is None:
        comparison = results.comparison
    if isinstance(results, Result) or not isinstance(comparison, Comparison):
        raise InputError(
            "locate takes a Study, one Result, or several results with their comparison, as in "
            "locate(results, compare_groups(results))."
        )
    return _locate_cohort(results, comparison, forward, n_bands=1)


def locate_bands(
    studies: Mapping[str, Study], *, forward: mne.Forward | None = None
) -> dict[str, Cortex]:
    """Locate each band's study, with p-values corrected for the number of bands.

    Parameters
    ----------
    studies : mapping of Study
        By band, as `run_bands` returns them.
    forward : mne.Forward, optional
        See `locate`.

    Returns
    -------
    dict of Cortex
    """
    return {
        band: _locate_cohort(study, study.comparison, forward, len(studies))
        for band, study in studies.items()
    }


def region_couplings(result: Result, *, forward: mne.Forward | None = None) -> pd.DataFrame:
    """Return the multivariate interaction measure (MIM) between every two regions of a subject.

    Each region is three principal components of its LCMV signals. One true coupling leaks into
    dozens of these pairs, so a high value does not show that those two regions are coupled.

    Parameters
    ----------
    result : Result
    forward : mne.Forward, optional
        See `locate`.

    Returns
    -------
    pandas.DataFrame
        A row for each pair, with ``source``, ``target`` and ``mim``, which lies from 0 to 3 and
        has no direction.
    """
    sensors = read_sensors([result], forward)
    pairs = Pairs(list(sensors.head.region_table()["region"]))
    matrix = interaction_matrix(sensors.cross_spectra[0], sensors.head)
    return pairs.table().assign(mim=pairs.values(matrix))


def _locate_subject(result: Result, forward: mne.Forward | None) -> Cortex:
    sensors = read_sensors([result], forward)
    blocks = spectra_of(result).block_cross_spectra[:, sensors.nodes][:, :, sensors.nodes]
    hypothesis = Hypothesis.of_blocks(len(blocks), result.settings.seed)
    couplings, notes = source_couplings(blocks, sensors.head, hypothesis)
    tested = f"its mean over {len(blocks)} blocks of trials"
    return replace(
        _described(sensors, forward, result.title),
        couplings=couplings,
        notes=[*sensors.notes, *notes],
        methods=_methods.head_sentences(sensors.head, forward)
        + _methods.search_sentences(hypothesis, tested),
    )


def _locate_cohort(
    results: Iterable[Result] | Mapping[str, Result],
    comparison: Comparison,
    forward: mne.Forward | None,
    n_bands: int,
) -> Cortex:
    sensors = read_sensors(_in_order_of(comparison, results), forward)
    located = _in_design(sensors, comparison, forward, n_bands)
    interaction = None
    if comparison.interaction is not None:
        interaction = _in_design(sensors, comparison.interaction, forward, n_bands)
    return replace(located, notes=[*sensors.notes, *located.notes], interaction=interaction)


def _in_order_of(
    comparison: Comparison, results: Iterable[Result] | Mapping[str, Result]
) -> Iterable[Result]:
    """Return the result of each of the comparison's subjects, in the order of its rows."""
    subjects = list(comparison.subjects["subject"])
    if not isinstance(results, Study):  # A study reads each result only when it is asked for.
        given = results.values() if isinstance(results, Mapping) else results
        results = {_name_in(subjects, result): result for result in given}
    if missing := sorted(set(subjects) - set(results)):
        raise InputError(
            f"The comparison holds {listing(missing)}, whose results were not given. Give the "
            "same results as compare_groups was given."
        )
    return (results[subject] for subject in subjects)


def _name_in(subjects: list[str], result: Result) -> str:
    """Return a result's name in a comparison, which adds the condition if one was fitted alone."""
    conditions = result.settings.conditions or result.settings.events
    if result.subject in subjects or not conditions:
        return result.subject
    return f"{result.subject}_{conditions[0]}"


def _in_design(
    sensors: Sensors, comparison: Comparison, forward: mne.Forward | None, n_bands: int
) -> Cortex:
    plan, power = comparison.plan, comparison.power
    described = _described(sensors, forward, design_title(comparison))
    if plan is None or plan.design is None:
        text = (
            "There is no design to test, so no coupled sources were sought, and the power of the "
            "regions is the mean of all subjects."
        )
        return replace(described, notes=[Note(text, "design")])

    hypothesis = Hypothesis(
        unit_weights=plan.units(np.eye(len(sensors.covariances))),
        design=plan.design,
        power_design=power.plan.design if power and power.plan else None,
        seed=plan.seed,
        n_bands=n_bands,
    )
    couplings, notes = source_couplings(sensors.cross_spectra, sensors.head, hypothesis)
    if power and power.doubt:
        notes.append(Note(f"{power.doubt} The regions' power shares this doubt.", "quality"))
    return replace(
        described,
        power=_power_tests(sensors.region_power, sensors.head, plan, hypothesis),
        couplings=couplings,
        notes=list(notes),
        methods=described.methods + _methods.search_sentences(hypothesis, "the design's contrast"),
        tested=True,
        signed=has_sign(comparison),
    )


def _described(sensors: Sensors, forward: mne.Forward | None, title: str) -> Cortex:
    """Return the recordings' mean power by region, without any test."""
    decibels = sensors.region_power.mean(axis=0)
    power = sensors.head.region_table()
    return Cortex(
        power=power.assign(power=decibels, relative_power=decibels - decibels.mean()),
        couplings=as_table([]),
        notes=[],
        methods=_methods.head_sentences(sensors.head, forward),
        references=list(_methods.REFERENCES),
        title=title,
    )


def _power_tests(decibels: Array, head: Head, plan: Plan, hypothesis: Hypothesis) -> pd.DataFrame:
    """Test (recording, region) power, as it is and against each recording's own mean."""
    kinds = {"absolute": decibels, "relative": decibels - decibels.mean(axis=1, keepdims=True)}
    values = np.hstack(list(kinds.values()))
    regions = pd.concat({kind: head.region_table() for kind in kinds}, names=["kind"])
    regions = regions.reset_index("kind").reset_index(drop=True)
    tests = plan.test(values).assign(**plan.level_means("mean", values))
    tests["p_adjusted"] = hypothesis.corrected(tests["p_adjusted"].to_numpy())
    columns = ["t", "p_value", "p_adjusted", "mean_a", "mean_b", "difference", "effect_size"]
    return regions.join(tests.reindex(columns=columns))
