"""The tests of every view: pair by pair, by connected set, and as a whole."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ... import stats
from ..._types import Array
from ...subject import VIEWS
from .._couplings import Couplings
from ..planning import Plan
from ._columns import COLUMNS
from ._families import Family, families

_CLUSTER_FORMING_P = 0.01


def view_tests(
    couplings: Couplings, plan: Plan, power_plan: Plan | None
) -> dict[str, pd.DataFrame]:
    """Return the tables of `COLUMNS` but that of the measures.

    `power_plan` is the plan with the power covariates, for the columns that are beyond power.
    """
    tested = {} if plan.design is None else families(couplings, plan)
    parts: dict[str, list[pd.DataFrame]] = {name: [] for name in COLUMNS if name != "tests"}
    pair_tests = {}
    for name, family in tested.items():
        if family.view.thresholded:
            table, components = _test_edges(family, plan)
            parts["components"].append(components)
        else:
            table = _test_couplings(family, plan)
        if power_plan is not None:
            table = table.assign(**pairs_beyond_power(family, power_plan))
        pair_tests[name] = _sorted_by_p(table).assign(view=name)
    for name, table in pair_tests.items():
        parts["edge_tests" if VIEWS[name].thresholded else "coupling_tests"].append(table)
    if tested:
        parts["global_tests"].append(_test_whole_graphs(tested, pair_tests, plan, power_plan))
    return {name: _joined(tables, COLUMNS[name]) for name, tables in parts.items()}


def count_passing(pair_tests: pd.DataFrame) -> dict[str, float]:
    """Count a view's pairs that pass, plainly and beyond power, for its row of `global_tests`."""
    p_values = pair_tests.reindex(columns=["p_adjusted", "p_beyond_power"])
    plain, beyond_power = (p_values <= stats.SIGNIFICANCE_LEVEL).sum()
    was_adjusted = p_values["p_beyond_power"].notna().any()
    return {"n_passing": plain, "n_beyond_power": beyond_power if was_adjusted else np.nan}


def _test_couplings(family: Family, plan: Plan) -> pd.DataFrame:
    columns, _ = _test_pairs(family, plan)
    # Differences are on the view's own scale, and the effect size on that of the test.
    columns |= plan.effect_sizes(plan.units(family.values))
    columns["effect_size"] = plan.effect_sizes(family.units)["effect_size"]
    return family.pairs.assign(**columns, **plan.level_means("mean", family.values))


def _test_edges(family: Family, plan: Plan) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the tests of single edges, and those of their connected sets."""
    assert plan.design is not None
    network = stats.Network(family.ends, stats.critical_value(plan.design, _CLUSTER_FORMING_P))
    columns, test = _test_pairs(family, plan, network=network.largest)
    presence = (family.values != 0).astype(float)
    edges = family.pairs.assign(**columns, **plan.level_means("share", presence))
    edges["component"] = pd.array([pd.NA] * len(edges), dtype="Int64")
    components = []
    for number, members in enumerate(network.sets(test.statistic), start=1):
        edges.loc[members, "component"] = number
        t_sum = test.statistic[members].sum()
        p_value = float(stats.tail(test.nulls["network"], abs(t_sum)))
        components.append((number, len(members), t_sum, p_value))
    return edges, pd.DataFrame(components, columns=COLUMNS["components"])


def pairs_beyond_power(family: Family, power_plan: Plan) -> dict[str, Array]:
    """Return the columns of a table of pairs that are adjusted for power."""
    design = power_plan.design
    assert design is not None
    # Covariates make a relabelling several times as costly, which screening wins back.
    test = stats.screened_test(family.units, design, power_plan.n_permutations, power_plan.seed)
    p_values = power_plan.refine(test.p_values, family.units, family_size=len(family.pairs))
    return {
        "p_beyond_power": stats.false_discovery_rate(p_values),
        "p_beyond_power_uncorrected": p_values,
        "t_beyond_power": test.statistic,
        "effect_size_beyond_power": power_plan.effect_sizes(family.units)["effect_size"],
    }


def _test_pairs(
    family: Family, plan: Plan, **summaries: stats.Summary
) -> tuple[dict[str, Array], stats.Test]:
    """Return the columns ``t``, ``p_value`` and ``p_adjusted``, and the test behind them."""
    assert plan.design is not None
    test = stats.permutation_test(
        family.units, plan.design, plan.n_permutations, plan.seed, summaries
    )
    p_values = plan.refine(test.p_values, family.units, family_size=len(family.pairs))
    adjusted = stats.false_discovery_rate(p_values)
    return {"t": test.statistic, "p_value": p_values, "p_adjusted": adjusted}, test


def _test_whole_graphs(
    tested: Mapping[str, Family],
    pair_tests: Mapping[str, pd.DataFrame],
    plan: Plan,
    power_plan: Plan | None,
) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "view": name,
            "n_pairs": len(pairs),
            "mean_t_squared": np.mean(pairs["t"] ** 2),
            **count_passing(pairs),
        }
        for name, pairs in pair_tests.items()
    )
    table["p_value"], table["p_adjusted"] = whole_p_values(tested, plan)
    if power_plan is not None:
        _, table["p_beyond_power"] = whole_p_values(tested, power_plan)
    return table


def whole_p_values(tested: Mapping[str, Family], plan: Plan) -> tuple[Array, Array]:
    """Return each view's p-value, by itself and adjusted over the views."""
    assert plan.design is not None
    units = [family.units for family in tested.values()]
    tests = stats.whole_tests(units, plan.design, plan.n_permutations, plan.seed)
    p_values = np.array([test.p_value for test in tests])
    return p_values, stats.min_p(p_values, [test.null for test in tests])


def _joined(tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    return table.reindex(columns=columns)


def _sorted_by_p(table: pd.DataFrame) -> pd.DataFrame:
    """Sort by p-value, and where permutations cannot tell two apart, by the statistic."""
    order = np.lexsort((-table["t"].abs().round(6), table["p_value"]))
    return table.iloc[order].reset_index(drop=True)
