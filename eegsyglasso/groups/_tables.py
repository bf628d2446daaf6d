"""Tables of tests: by measure, by edge, by connected set, by pair, and of whole graphs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import stats
from .._types import Array
from ._plan import Plan, can_test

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
LEVEL = 0.05

# Rarer edges cannot differ significantly. The rule ignores the groups, so it biases nothing.
_MIN_OCCURRENCES = 3
_CLUSTER_FORMING_P = 0.01
_NEARLY_ONE = 1 - 1e-9
_SIZE = {"omnibus": "share", "repeated": "share", "predictor": "r"}


@dataclass(frozen=True)
class Tester:
    """Runs every test of one plan on the same relabellings."""

    plan: Plan
    labels: list[str]
    n_permutations: int
    seed: int

    def tables(
        self, measures: pd.DataFrame, graphs: Array, couplings: Mapping[str, Array]
    ) -> dict[str, pd.DataFrame]:
        """Return `COLUMNS`' tables, given (recording, measure) and (recording, pair) values."""
        tables: dict[str, list[pd.DataFrame]] = {name: [] for name in COLUMNS}
        tables["tests"].append(self._measures(measures))
        views: dict[str, tuple[stats.Test, pd.DataFrame]] = {}
        common = np.count_nonzero(graphs[self.plan.rows], axis=0) >= _MIN_OCCURRENCES
        if self.plan.design is not None:
            if common.any():
                test, edges, components = self._edges(graphs, common, self.plan.design)
                views["graph"] = test, edges
                tables["edge_tests"].append(edges)
                tables["components"].append(components)
            for view, values in couplings.items():
                views[view] = self._couplings(view, values, self.plan.design)
                tables["coupling_tests"].append(views[view][1].assign(view=view))
            tables["global_tests"].append(_whole_graphs(views))
        return {
            name: (pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()).reindex(
                columns=COLUMNS[name]
            )
            for name, parts in tables.items()
        }

    def _measures(self, measures: pd.DataFrame) -> pd.DataFrame:
        values, plan = measures.to_numpy(dtype=float), self.plan
        table = pd.DataFrame({"measure": measures.columns})
        if len(plan.levels) <= 2:
            for side, level, sample in zip("ab", plan.levels, plan.sides(values), strict=False):
                described = pd.DataFrame(sample).agg(["count", "mean", "std"])
                table[f"group_{side}"], table[f"n_{side}"] = (
                    level,
                    described.loc["count"].astype(int),
                )
                table[f"mean_{side}"], table[f"sd_{side}"] = (
                    described.loc["mean"],
                    described.loc["std"],
                )
        table = table.reindex(columns=COLUMNS["tests"])
        table["difference"] = table["mean_a"] - table["mean_b"]
        units = plan.units(values)
        # Measures that the same people lack share a design, and one pass over its relabellings.
        patterns, which = np.unique(np.isfinite(units), axis=1, return_inverse=True)
        for k, present in enumerate(patterns.T):
            if plan.design is None or not can_test(design := plan.design.subset(present)):
                continue
            chosen = which.ravel() == k
            sample = units[np.ix_(present, chosen)]
            test = stats.permutation_test(sample, design, self.n_permutations, self.seed)
            found = self._sizes(sample, design) | {"t": test.statistic, "p_value": test.p_values}
            table.loc[chosen, list(found)] = np.column_stack(list(found.values()))
        table["p_adjusted"] = stats.holm(table["p_value"].to_numpy(dtype=float))
        return table

    def _edges(
        self, graphs: Array, common: np.ndarray, design: stats.Design
    ) -> tuple[stats.Test, pd.DataFrame, pd.DataFrame]:
        # As shares of a subject's absolute weight, which the penalty does not scale.
        total = np.abs(graphs).sum(axis=1, keepdims=True)
        shares = np.abs(graphs[:, common]) / np.where(total > 0, total, 1)
        ends = np.array(np.triu_indices(len(self.labels), 1))[:, common]
        network = stats.Network(ends, stats.critical_value(design, _CLUSTER_FORMING_P))
        test, table = self._pairs(self.plan.units(shares), ends, design, network=network.largest)
        table = table.assign(**self._side_means("share", (shares != 0).astype(float)))
        table["component"], components = pd.array([pd.NA] * len(table), dtype="Int64"), []
        for number, edges in enumerate(network.sets(test.statistic), 1):
            table.loc[edges, "component"], mass = number, test.statistic[edges].sum()
            p_value = float(stats.tail(test.nulls["network"], abs(mass)))
            components.append((number, len(edges), mass, p_value))
        return test, _by_p(table), pd.DataFrame(components, columns=COLUMNS["components"])

    def _couplings(
        self, view: str, values: Array, design: stats.Design
    ) -> tuple[stats.Test, pd.DataFrame]:
        # Correlations crowd together near 1, as those of neighbours do. Fisher's z undoes that.
        tested = np.arctanh(values.clip(-_NEARLY_ONE, _NEARLY_ONE)) if view == "total" else values
        units = self.plan.units(tested)
        test, table = self._pairs(units, np.array(np.triu_indices(len(self.labels), 1)), design)
        sizes = self._sizes(self.plan.units(values), design)
        sizes["effect_size"] = self._sizes(units, design)["effect_size"]
        return test, _by_p(table.assign(**self._side_means("mean", values), **sizes))

    def _pairs(
        self, units: Array, ends: np.ndarray, design: stats.Design, **summaries: stats.Summary
    ) -> tuple[stats.Test, pd.DataFrame]:
        how = (units, design, self.n_permutations, self.seed)
        test = stats.permutation_test(*how, {"whole": stats.sum_of_squares, **summaries})
        test = stats.sharpen(test, *how)
        source, target = np.array(self.labels)[ends]
        columns = {"source": source, "target": target, "t": test.statistic}
        columns |= {
            "p_value": test.p_values,
            "p_adjusted": stats.false_discovery_rate(test.p_values),
        }
        return test, pd.DataFrame(columns)

    def _side_means(self, name: str, values: Array) -> dict[str, Array]:
        if len(self.plan.levels) != 2:
            return {}
        sides = zip("ab", self.plan.sides(values), strict=True)
        return {f"{name}_{side}": sample.mean(axis=0) for side, sample in sides}

    def _sizes(self, units: Array, design: stats.Design) -> dict[str, Array]:
        names = {"effect_size": _SIZE.get(self.plan.kind, "g")}
        if design.effect.shape[1] == 1:
            names |= {"difference": "estimate", "ci_low": "low", "ci_high": "high"}
        if names["effect_size"] == "g":
            names |= {"hedges_g": "g", "g_low": "g_low", "g_high": "g_high"}
        sizes = stats.effect_sizes(units, design)
        return {column: sizes[name] for column, name in names.items()}


def _whole_graphs(views: Mapping[str, tuple[stats.Test, pd.DataFrame]]) -> pd.DataFrame:
    rows = []
    for view, (test, pairs) in views.items():
        total = float(stats.sum_of_squares(test.statistic))
        rows.append(
            {
                "view": view,
                "n_pairs": len(pairs),
                "mean_t_squared": total / len(pairs),
                "p_value": float(stats.tail(test.nulls["whole"], total)),
                "n_passing": int((pairs["p_adjusted"] <= LEVEL).sum()),
            }
        )
    table = pd.DataFrame(rows)
    nulls = [test.nulls["whole"] for test, _ in views.values()]
    return table.assign(p_adjusted=stats.min_p(table["p_value"].to_numpy(), nulls))


def _by_p(table: pd.DataFrame) -> pd.DataFrame:
    """Sort by p-value, and where permutations cannot tell two apart, by the statistic."""
    order = np.lexsort((-table["t"].abs().round(6), table["p_value"]))
    return table.iloc[order].reset_index(drop=True)
