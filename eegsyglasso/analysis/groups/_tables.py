"""Tables of tests between two groups: by measure, by edge and by connected set of edges."""

import numpy as np
import pandas as pd
from scipy import stats

from ...stats import MIN_SUBJECTS, effect, holm, network_statistic, permutation_p, welch_t
from ..measures import Array

_MEASURE_COLUMNS = [
    *("measure", "group_a", "group_b", "n_a", "n_b", "mean_a", "mean_b", "sd_a", "sd_b"),
    *("difference", "ci_low", "ci_high", "hedges_g", "g_low", "g_high", "p_value", "p_adjusted"),
]
EDGE_COLUMNS = ["source", "target", "share_a", "share_b", "t", "p_value", "p_adjusted", "component"]
COMPONENT_COLUMNS = ["component", "n_edges", "t_sum", "p_value"]

# Rarer edges cannot differ significantly. The rule ignores the groups, so it biases nothing.
_MIN_OCCURRENCES = 3
# Enough permutations for a lone edge to pass the correction.
_PERMUTATIONS_PER_EDGE = 50


def measure_tests(
    subjects: pd.DataFrame, names: list[str], pair: tuple[str, ...], n_permutations: int, seed: int
) -> pd.DataFrame:
    """Describe each measure in the groups of `pair`, and test it where both are large enough."""
    rows = []
    for name in names:
        samples = [subjects.loc[subjects["group"] == group, name].dropna() for group in pair]
        row: dict[str, object] = {"measure": name}
        for side, group, sample in zip("ab", pair, samples, strict=False):
            described = {
                "group": group,
                "n": len(sample),
                "mean": sample.mean(),
                "sd": sample.std(),
            }
            row |= {f"{key}_{side}": value for key, value in described.items()}
        if len(pair) == 2:
            first, second = (sample.to_numpy(dtype=float) for sample in samples)
            row["difference"] = samples[0].mean() - samples[1].mean()
            if min(len(first), len(second)) >= MIN_SUBJECTS:
                (p_value,) = permutation_p(first[:, None], second[:, None], n_permutations, seed)
                row |= {**effect(first, second), "p_value": p_value}
        rows.append(row)
    table = pd.DataFrame(rows, columns=_MEASURE_COLUMNS)
    table["p_adjusted"] = holm(table["p_value"].to_numpy(dtype=float))
    return table


def edge_tests(
    first: Array, second: Array, labels: list[str], n_permutations: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Test edges singly and as connected sets, given weights of shape (subject, pair)."""
    tested = np.count_nonzero(first, axis=0) + np.count_nonzero(second, axis=0) >= _MIN_OCCURRENCES
    if min(len(first), len(second)) < MIN_SUBJECTS or not tested.any():
        return pd.DataFrame(columns=EDGE_COLUMNS), pd.DataFrame(columns=COMPONENT_COLUMNS)
    first, second = (_relative(weights)[:, tested] for weights in (first, second))
    ends = np.array(np.triu_indices(len(labels), 1))[:, tested]
    n_edgewise = max(n_permutations, _PERMUTATIONS_PER_EDGE * int(tested.sum()))
    p_values = permutation_p(first, second, n_edgewise, seed)

    membership, components = np.full(len(p_values), np.nan), []
    found = network_statistic(first, second, ends, n_permutations, seed)
    for number, (edges, t_sum, p_value) in enumerate(found, 1):
        membership[edges] = number
        components.append((number, len(edges), t_sum, p_value))
    columns = [
        *np.array(labels)[ends],
        *((weights != 0).mean(axis=0) for weights in (first, second)),
        welch_t(first, second),
        p_values,
        stats.false_discovery_control(p_values),
        pd.array(membership, dtype="Int64"),
    ]
    table = pd.DataFrame(dict(zip(EDGE_COLUMNS, columns, strict=True)))
    return (
        table.sort_values("p_value", kind="stable", ignore_index=True),
        pd.DataFrame(components, columns=COMPONENT_COLUMNS),
    )


def _relative(weights: Array) -> Array:
    """Return each subject's absolute weights as shares of their sum, whatever the penalty."""
    total = np.abs(weights).sum(axis=1, keepdims=True)
    return np.abs(weights) / np.where(total > 0, total, 1)
