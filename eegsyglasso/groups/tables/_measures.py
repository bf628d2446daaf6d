"""The tests of the measures that sum up a subject in one number each."""

import numpy as np
import pandas as pd

from ... import stats
from ..planning import Plan, can_test
from ._columns import COLUMNS


def measure_tests(measures: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Return a row for each column of (subject, measure) values, which may be NaN."""
    table = _describe(measures, plan)
    if plan.design is None:
        return table
    units = plan.units(measures.to_numpy(dtype=float))
    # Measures that the same people lack share a design, and one pass over its relabellings.
    patterns, pattern_of_measure = np.unique(np.isfinite(units), axis=1, return_inverse=True)
    for number, present in enumerate(patterns.T):
        design = plan.design.subset(present)
        if not can_test(design):
            continue
        chosen = pattern_of_measure.ravel() == number
        sample = units[np.ix_(present, chosen)]
        test = stats.permutation_test(sample, design, plan.n_permutations, plan.seed)
        found = plan.effect_sizes(sample, design) | {"t": test.statistic, "p_value": test.p_values}
        table.loc[chosen, list(found)] = np.column_stack(list(found.values()))
    return table.assign(p_adjusted=stats.holm(table["p_value"].to_numpy(dtype=float)))


def _describe(measures: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    table = pd.DataFrame({"measure": measures.columns})
    if len(plan.levels) <= 2:
        samples = plan.sides(measures.to_numpy(dtype=float))
        for side, level, values in zip("ab", plan.levels, samples, strict=False):
            sample = pd.DataFrame(values)
            table[f"group_{side}"] = level
            table[f"n_{side}"] = sample.count()
            table[f"mean_{side}"] = sample.mean()
            table[f"sd_{side}"] = sample.std()
    table = table.reindex(columns=COLUMNS["tests"])
    return table.assign(difference=table["mean_a"] - table["mean_b"])
