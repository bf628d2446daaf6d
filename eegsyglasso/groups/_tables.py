"""Tables of tests: by measure, by edge, by connected set, by pair, and of whole graphs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import stats
from .._types import Array
from ..subject import VIEWS, Pairs, View
from .planning import Plan, can_test

COLUMNS = {
    "tests": [
        *("measure", "group_a", "group_b", "n_a", "n_b", "mean_a", "mean_b", "sd_a", "sd_b"),
        *("difference", "ci_low", "ci_high", "hedges_g", "g_low", "g_high"),
        *("p_value", "p_adjusted", "t", "effect_size"),
    ],
    "edge_tests": [
        *("source", "target", "share_a", "share_b", "t", "p_value", "p_adjusted", "component")
    ],
    "components": ["component", "n_edges", "t_sum", "p_value"],
    "global_tests": ["view", "n_pairs", "mean_t_squared", "p_value", "p_adjusted", "n_passing"],
    "coupling_tests": [
        *("view", "source", "target", "mean_a", "mean_b", "difference", "effect_size"),
        *("t", "p_value", "p_adjusted"),
    ],
}

# Rarer edges cannot differ significantly. The rule ignores the groups, so it biases nothing.
_MIN_OCCURRENCES = 3
_CLUSTER_FORMING_P = 0.01


@dataclass(frozen=True)
class _ViewTests:
    """The tests of one view."""

    test: stats.Test
    pairs: pd.DataFrame
    components: pd.DataFrame | None = None  # Only a thresholded view has connected sets.


@dataclass(frozen=True)
class Tester:
    """Runs every test of one plan on the same relabellings."""

    plan: Plan
    pairs: Pairs
    n_permutations: int
    seed: int

    def tables(
        self, measures: pd.DataFrame, couplings: Mapping[str, Array]
    ) -> dict[str, pd.DataFrame]:
        """Return the tables of `COLUMNS`, given (subject, measure) and (subject, pair) values."""
        views = self._test_views(couplings)
        edges = [tests for name, tests in views.items() if VIEWS[name].thresholded]
        parts = {
            "tests": [self._test_measures(measures)],
            "edge_tests": [tests.pairs for tests in edges],
            "components": [tests.components for tests in edges],
            "global_tests": [_whole_graphs(views)] if views else [],
            "coupling_tests": [
                tests.pairs.assign(view=name)
                for name, tests in views.items()
                if not VIEWS[name].thresholded
            ],
        }
        return {name: _joined(parts[name], columns) for name, columns in COLUMNS.items()}

    def _test_views(self, couplings: Mapping[str, Array]) -> dict[str, _ViewTests]:
        design = self.plan.design
        if design is None:
            return {}
        views = {}
        for name, values in couplings.items():
            if not VIEWS[name].thresholded:
                views[name] = self._test_couplings(VIEWS[name], values, design)
                continue
            common = np.count_nonzero(values[self.plan.rows], axis=0) >= _MIN_OCCURRENCES
            if common.any():
                views[name] = self._test_edges(values, common, design)
        return views

    def _test_measures(self, measures: pd.DataFrame) -> pd.DataFrame:
        table = self._describe_measures(measures)
        units = self.plan.units(measures.to_numpy(dtype=float))
        # Measures that the same people lack share a design, and one pass over its relabellings.
        patterns, pattern_of = np.unique(np.isfinite(units), axis=1, return_inverse=True)
        for number, present in enumerate(patterns.T):
            design = None if self.plan.design is None else self.plan.design.subset(present)
            if design is None or not can_test(design):
                continue
            chosen = pattern_of.ravel() == number
            sample = units[np.ix_(present, chosen)]
            test = stats.permutation_test(sample, design, self.n_permutations, self.seed)
            found = self._sizes(sample, design) | {"t": test.statistic, "p_value": test.p_values}
            table.loc[chosen, list(found)] = np.column_stack(list(found.values()))
        return table.assign(p_adjusted=stats.holm(table["p_value"].to_numpy(dtype=float)))

    def _describe_measures(self, measures: pd.DataFrame) -> pd.DataFrame:
        table = pd.DataFrame({"measure": measures.columns})
        if len(self.plan.levels) <= 2:
            samples = self.plan.sides(measures.to_numpy(dtype=float))
            for side, level, values in zip("ab", self.plan.levels, samples, strict=False):
                sample = pd.DataFrame(values)
                table[f"group_{side}"] = level
                table[f"n_{side}"] = sample.count()
                table[f"mean_{side}"] = sample.mean()
                table[f"sd_{side}"] = sample.std()
        table = table.reindex(columns=COLUMNS["tests"])
        return table.assign(difference=table["mean_a"] - table["mean_b"])

    def _test_edges(self, weights: Array, common: np.ndarray, design: stats.Design) -> _ViewTests:
        # Edges are tested as shares of a subject's absolute weight, which no penalty scales.
        total = np.abs(weights).sum(axis=1, keepdims=True)
        shares = np.abs(weights[:, common]) / np.where(total > 0, total, 1)
        threshold = stats.critical_value(design, _CLUSTER_FORMING_P)
        network = stats.Network(self.pairs.ends[:, common], threshold)
        test = self._test_pairs(self.plan.units(shares), design, network=network.largest)

        edges = self.pairs.table()[common].reset_index(drop=True)
        edges = edges.assign(**_results(test), **self._means("share", (shares != 0).astype(float)))
        edges["component"] = pd.array([pd.NA] * len(edges), dtype="Int64")
        components = []
        for number, members in enumerate(network.sets(test.statistic), start=1):
            edges.loc[members, "component"] = number
            t_sum = test.statistic[members].sum()
            p_value = float(stats.tail(test.nulls["network"], abs(t_sum)))
            components.append((number, len(members), t_sum, p_value))
        components_table = pd.DataFrame(components, columns=COLUMNS["components"])
        return _ViewTests(test, _sorted_by_p(edges), components_table)

    def _test_couplings(self, view: View, values: Array, design: stats.Design) -> _ViewTests:
        units = self.plan.units(view.for_testing(values))
        test = self._test_pairs(units, design)
        # Differences are on the view's own scale, and the effect size on that of the test.
        sizes = self._sizes(self.plan.units(values), design)
        sizes["effect_size"] = self._sizes(units, design)["effect_size"]
        table = self.pairs.table().assign(**_results(test), **self._means("mean", values), **sizes)
        return _ViewTests(test, _sorted_by_p(table))

    def _test_pairs(
        self, units: Array, design: stats.Design, **summaries: stats.Summary
    ) -> stats.Test:
        summaries["whole"] = stats.sum_of_squares
        test = stats.permutation_test(units, design, self.n_permutations, self.seed, summaries)
        return stats.sharpen(test, units, design, self.n_permutations, self.seed)

    def _means(self, name: str, values: Array) -> dict[str, Array]:
        """Return the columns ``<name>_a`` and ``<name>_b``, if two levels are compared."""
        if len(self.plan.levels) != 2:
            return {}
        first, second = self.plan.sides(values)
        return {f"{name}_a": first.mean(axis=0), f"{name}_b": second.mean(axis=0)}

    def _sizes(self, units: Array, design: stats.Design) -> dict[str, Array]:
        """Return the columns of effect sizes that the kind of design has."""
        sizes = stats.effect_sizes(units, design)
        if self.plan.kind in ("omnibus", "repeated"):
            return {"effect_size": sizes["share"]}
        columns = {
            "difference": sizes["estimate"],
            "ci_low": sizes["low"],
            "ci_high": sizes["high"],
        }
        if self.plan.kind == "predictor":
            return columns | {"effect_size": sizes["r"]}
        columns |= {"hedges_g": sizes["g"], "g_low": sizes["g_low"], "g_high": sizes["g_high"]}
        return columns | {"effect_size": sizes["g"]}


def _results(test: stats.Test) -> dict[str, Array]:
    adjusted = stats.false_discovery_rate(test.p_values)
    return {"t": test.statistic, "p_value": test.p_values, "p_adjusted": adjusted}


def _whole_graphs(views: Mapping[str, _ViewTests]) -> pd.DataFrame:
    rows = []
    for name, tests in views.items():
        total = float(stats.sum_of_squares(tests.test.statistic))
        rows.append(
            {
                "view": name,
                "n_pairs": len(tests.pairs),
                "mean_t_squared": total / len(tests.pairs),
                "p_value": float(stats.tail(tests.test.nulls["whole"], total)),
                "n_passing": int((tests.pairs["p_adjusted"] <= stats.SIGNIFICANCE_LEVEL).sum()),
            }
        )
    table = pd.DataFrame(rows)
    nulls = [tests.test.nulls["whole"] for tests in views.values()]
    return table.assign(p_adjusted=stats.min_p(table["p_value"].to_numpy(), nulls))


def _joined(parts: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return table.reindex(columns=columns)


def _sorted_by_p(table: pd.DataFrame) -> pd.DataFrame:
    """Sort by p-value, and where permutations cannot tell two apart, by the statistic."""
    order = np.lexsort((-table["t"].abs().round(6), table["p_value"]))
    return table.iloc[order].reset_index(drop=True)
