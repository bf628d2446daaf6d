"""Correct the tests of several bands for their number."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from .. import stats
from .._types import Array
from ..subject import VIEWS
from ._comparison import Comparison
from ._notes import sample_size_notes
from ._study import Study
from .planning import Plan
from .tables import POWER_COLUMNS, Family, count_passing, families

# Each column of corrected p-values of pairs, with the column that it corrects.
_CORRECTED_FROM = {"p_adjusted": "p_value", "p_beyond_power": "p_beyond_power_uncorrected"}


def corrected(studies: Mapping[str, Study]) -> dict[str, Comparison]:
    """Return the comparison of each band's study, corrected over the bands."""
    comparisons = {band: study.comparison for band, study in studies.items()}
    return over_bands(comparisons) if len(studies) > 1 else comparisons


def over_bands(comparisons: Mapping[str, Comparison]) -> dict[str, Comparison]:
    """Return each band's comparison with every family of tests widened to all bands."""
    n_bands = sum(not comparison.global_tests.empty for comparison in comparisons.values())
    measures = {band: comparison.tests for band, comparison in comparisons.items()}
    measures = _pooled(measures, stats.holm, {"p_adjusted": "p_value"})
    pair_tests = _pair_tests_over_bands(comparisons)
    changes = {band: own.interaction for band, own in comparisons.items() if own.interaction}
    changes = over_bands(changes) if changes else {}

    widened = {}
    for band, comparison in comparisons.items():
        comparison = replace(comparison, tests=measures[band], interaction=changes.get(band))
        if band in pair_tests:
            comparison = _with_pair_tests(comparison, pair_tests[band])
            comparison = _with_bonferroni(comparison, n_bands)
        widened[band] = comparison
    return widened


def stack(comparisons: Mapping[str, Comparison], table: str) -> pd.DataFrame:
    """Return one table of every band, with a last column ``band``.

    `table` is the name of a table of `Comparison`, or "power_tests" or "couplings".
    """
    parts = [
        _table(comparison, table).assign(band=band) for band, comparison in comparisons.items()
    ]
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def _table(comparison: Comparison, name: str) -> pd.DataFrame:
    if name == "power_tests":
        return comparison.power.tests if comparison.power else pd.DataFrame(columns=POWER_COLUMNS)
    if name == "couplings":
        return comparison.couplings.table() if comparison.couplings else pd.DataFrame()
    return getattr(comparison, name)


def _pair_tests_over_bands(
    comparisons: Mapping[str, Comparison],
) -> dict[str, dict[str, pd.DataFrame]]:
    """Return the tests of pairs by band and view, with one false discovery rate for each view."""
    tested = {
        band: families(comparison.couplings, comparison.plan)
        for band, comparison in comparisons.items()
        if comparison.couplings and comparison.plan and not comparison.global_tests.empty
    }
    n_tests: Counter[str] = Counter()
    for by_view in tested.values():
        n_tests.update({view: len(family.pairs) for view, family in by_view.items()})

    tables: dict[str, dict[str, pd.DataFrame]] = {band: {} for band in tested}
    for view in filter(n_tests.get, VIEWS):
        refined = {
            band: _refined(comparisons[band], by_view[view], n_tests[view])
            for band, by_view in tested.items()
            if view in by_view
        }
        for band, table in _pooled(refined, stats.false_discovery_rate, _CORRECTED_FROM).items():
            tables[band][view] = table
    return tables


def _refined(comparison: Comparison, family: Family, n_tests: int) -> pd.DataFrame:
    """Return a view's tests of pairs, precise enough for a lone pair to pass among `n_tests`."""
    table = comparison.edge_tests
    if not family.view.thresholded:
        table = comparison.coupling_tests[comparison.coupling_tests["view"] == family.view.name]
    # The table is sorted by p-value, and the family by electrode.
    family_order = pd.MultiIndex.from_frame(family.pairs)
    units = family.units[:, family_order.get_indexer(table.set_index(["source", "target"]).index)]
    plans: dict[str, Plan | None] = {
        "p_value": comparison.plan,
        "p_beyond_power_uncorrected": comparison.power.plan if comparison.power else None,
    }
    refined = {
        column: plan.refine(table[column].to_numpy(float), units, n_tests)
        for column, plan in plans.items()
        if plan is not None
    }
    return table.assign(**refined).sort_values("p_value", kind="stable", ignore_index=True)


def _pooled(
    tables: Mapping[str, pd.DataFrame],
    correct: Callable[[Array], Array],
    corrected_from: Mapping[str, str],
) -> dict[str, pd.DataFrame]:
    """Correct columns of p-values over the rows of all the tables together."""
    result = {band: table.copy() for band, table in tables.items()}
    starts = np.cumsum([len(table) for table in tables.values()])[:-1]
    for column, source in corrected_from.items():
        p_values = np.concatenate([table[source].to_numpy(float) for table in tables.values()])
        for table, part in zip(result.values(), np.split(correct(p_values), starts), strict=True):
            table[column] = part
    return result


def _with_pair_tests(comparison: Comparison, by_view: Mapping[str, pd.DataFrame]) -> Comparison:
    """Replace the tests of pairs, and the counts of those that pass."""
    edges = [table for view, table in by_view.items() if VIEWS[view].thresholded]
    couplings = [table for view, table in by_view.items() if not VIEWS[view].thresholded]
    whole = comparison.global_tests
    counts = pd.DataFrame([count_passing(by_view[view]) for view in whole["view"]], whole.index)
    return replace(
        comparison,
        edge_tests=edges[0] if edges else comparison.edge_tests,
        coupling_tests=pd.concat(couplings, ignore_index=True),
        global_tests=whole.assign(**counts),
    )


def _with_bonferroni(comparison: Comparison, n_bands: int) -> Comparison:
    """Widen the tests that are family-wise within a band; bands may differ in their people."""

    def multiplied(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
        return table.assign(**{name: np.minimum(n_bands * table[name], 1) for name in columns})

    power = comparison.power
    outdated = sample_size_notes(comparison)
    notes = [note for note in comparison.notes if note not in outdated]
    return replace(
        comparison,
        global_tests=multiplied(comparison.global_tests, "p_adjusted", "p_beyond_power"),
        components=multiplied(comparison.components, "p_value"),
        power=replace(power, tests=multiplied(power.tests, "p_adjusted")) if power else None,
        notes=notes + sample_size_notes(comparison, n_bands),
    )
