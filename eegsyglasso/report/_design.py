"""A design and its tests, in plain words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from data_loaders import listing

from ..groups import Comparison, stack
from ..stats import SIGNIFICANCE_LEVEL
from ..subject import MEASURES, VIEWS

_LEVEL = f"{SIGNIFICANCE_LEVEL:.0%}"
_NAMED_PAIRS = 3


def design_sentence(comparison: Comparison) -> str | None:
    """Say who is compared with whom, and what is adjusted for."""
    people, kind = {_name(level): n for level, n in comparison.people.items()}, comparison.design
    if kind == "none":
        return None
    n, names = next(iter(people.values())), listing(people, separator=" and ")
    sized = [f"{name} (n = {count})" for name, count in people.items()]
    change = (
        f"the change {' minus '.join(map(_name, comparison.within))}" if comparison.within else ""
    )
    text = {
        "groups": f"two independent groups, {' minus '.join(sized)}"
        + f", in {change}" * bool(change),
        "omnibus": f"an omnibus test of the independent groups {listing(sized)}"
        + f", in {change}" * bool(change),
        "paired": f"paired, {' minus '.join(people)} within each of {n} people",
        "repeated": f"an omnibus test of {names}, repeated within each of {n} people",
        "predictor": f"{change or 'the graphs'} against the predictor {names}, over {n} people",
    }[kind]
    covariates = listing(comparison.covariates, separator=" and ")
    return text + f", adjusted for {covariates}" * bool(covariates)


def verdict(comparisons: Mapping[str, Comparison]) -> list[str]:
    """Say whether the whole graphs differ in any view and band."""
    tests, first = stack(comparisons, "global_tests"), next(iter(comparisons.values()))
    if tests.empty:
        return []
    tests = tests.sort_values(["p_adjusted", "p_value"], kind="stable")
    several, passed = len(comparisons) > 1, tests[tests["p_adjusted"] <= SIGNIFICANCE_LEVEL]

    def views(rows: pd.DataFrame) -> str:
        return ", ".join(
            f"{VIEWS[row.view].label}{f' in {row.band}' * several} (p = {row.p_adjusted:.2g})"
            for row in rows.itertuples()
        )

    if first.design == "predictor":
        yes, no = f"The graphs go with {first.predictor}", f"no effect of {first.predictor}"
    elif first.within and first.design != "paired":
        yes, no = "The change differs between the groups", "no difference in the change"
    else:
        yes, no = f"The {'conditions' if first.within else 'groups'} differ", "no difference"
    how = f"Each p is of the whole graph, adjusted over the views{' and bands' * several}."
    if passed.empty:
        closest = views(tests.head(1))
        return [
            f"The tests find {no}, which does not show that there is none. The closest is "
            f"{closest}. {how}"
        ]
    others = views(tests.drop(passed.index))
    return [f"{yes}: in {views(passed)}.{f' Not significant: {others}.' * bool(others)} {how}"]


def where(comparison: Comparison) -> list[str]:
    """Say which pairs, edges and measures pass their corrections."""
    sentences, silent = [], []
    for view, tests in comparison.coupling_tests.groupby("view", sort=False):
        passed = tests[tests["p_adjusted"] <= SIGNIFICANCE_LEVEL]
        if passed.empty:
            silent.append(str(view))
        else:
            sentences.append(_pairs(str(view), passed, len(tests), comparison))
    whole = comparison.global_tests
    if whole.loc[whole["p_adjusted"] <= SIGNIFICANCE_LEVEL, "view"].isin(["direct", "total"]).any():
        sentences.append(
            "Direct and total coupling also change with the strength and the spectrum of "
            "sources, so a difference in them need not be one of connections."
        )
    if silent:
        views = " or ".join(filter(None, [", ".join(silent[:-1]), silent[-1]]))
        sentences.append(
            f"No single pair of {views} coupling passes a false discovery rate of {_LEVEL}."
        )
    return sentences + _measure_tests(comparison) + _edge_tests(comparison)


def _pairs(view: str, passed: pd.DataFrame, n_pairs: int, comparison: Comparison) -> str:
    sizes = passed["effect_size"].fillna(0)
    symbol = {"predictor": "r", "omnibus": "η²", "repeated": "η²"}.get(comparison.design, "g")
    top = passed.loc[sizes.abs().nlargest(_NAMED_PAIRS).index].itertuples()
    named = ", ".join(
        _pair(row, VIEWS[view].antisymmetric and symbol != "η²", symbol) for row in top
    )
    direction = ""
    if (
        not VIEWS[view].antisymmetric and symbol != "η²"
    ):  # a lagged pair's sign depends on which end is first
        words = ("rising", "falling")
        if symbol == "g":
            words = (f"higher in {_name(comparison.contrast[0])}", "lower")
        direction = f" ({(passed['t'] > 0).sum()} {words[0]}, {(passed['t'] < 0).sum()} {words[1]})"
    return (
        f"In {VIEWS[view].label}, a false discovery rate of {_LEVEL} passes {len(passed)} of "
        f"{n_pairs} pairs{direction}. Largest: {named}."
    )


def _pair(row: Any, directed: bool, symbol: str) -> str:
    if not directed:
        return f"{row.source}–{row.target} ({symbol} = {row.effect_size:.2f})"
    first, second = (row.source, row.target)[:: 1 if row.effect_size > 0 else -1]
    return f"the lead of {first} over {second} ({symbol} = {abs(row.effect_size):.2f})"


def _measure_tests(comparison: Comparison) -> list[str]:
    tested = comparison.tests.dropna(subset="p_value").sort_values("p_value", kind="stable")
    if tested.empty:
        return []
    passed = tested[tested["p_adjusted"] <= SIGNIFICANCE_LEVEL]
    if passed.empty:
        closest = _measure(tested.iloc[0], comparison)
        return [
            f"None of the {len(tested)} measures passes after correction. The closest is {closest}."
        ]
    return [
        f"After correction there is an effect on {_measure(row, comparison)}."
        for _, row in passed.iterrows()
    ]


def _measure(row: pd.Series, comparison: Comparison) -> str:
    name, p = (
        f"“{MEASURES[row.measure][0].lower()}”",
        f"p = {row.p_value:.2g}, adjusted {row.p_adjusted:.2g}",
    )
    interval = f", 95% CI {row.ci_low:.3g} to {row.ci_high:.3g}" * pd.notna(row.ci_low)
    if comparison.design == "predictor":
        return f"{name} (slope {row.difference:.3g}{interval}, r = {row.effect_size:.2f}; {p})"
    if len(comparison.contrast) != 2:
        return f"{name} (η² = {row.effect_size:.2f}; {p})"
    size = f", Hedges' g {row.hedges_g:.2f}" * pd.notna(row.hedges_g)
    return (
        f"{name}: {row.mean_a:.3g} in {_name(row.group_a)} against {row.mean_b:.3g} in "
        f"{_name(row.group_b)} "
        f"({'adjusted ' * bool(comparison.covariates)}difference {row.difference:.3g}"
        f"{interval}{size}; {p})"
    )


def _edge_tests(comparison: Comparison) -> list[str]:
    edges, components = comparison.edge_tests, comparison.components
    if edges.empty:
        return []
    n_passed = (edges["p_adjusted"] <= SIGNIFICANCE_LEVEL).sum()
    passed = components[components["p_value"] <= SIGNIFICANCE_LEVEL]
    sets = [f"size {row.n_edges}, p = {row.p_value:.2g}" for row in passed.itertuples()]
    found = (
        f"connected sets that pass ({'; '.join(sets)})" if sets else "no connected set that passes"
    )
    return [
        f"In the drawn graph, a false discovery rate of {_LEVEL} passes {n_passed} of {len(edges)} "
        f"edges. The network-based statistic finds {found}."
    ]


def describe_tests(comparison: Comparison, n_bands: int) -> list[str]:
    """Return the methods sentences on the design and its tests."""
    if comparison.global_tests.empty:
        return []
    sentences = [
        f"The design was {design_sentence(comparison)}, with the person as the unit.",
        _scheme(comparison),
    ]
    if (change := comparison.interaction) is not None and len(change.global_tests):
        sentences.append(f"A second design was {design_sentence(change)}. {_scheme(change)}")
    views = listing((VIEWS[view].label for view in comparison.global_tests["view"]), separator=", ")
    sentences += [
        f"Tests were two-sided, with {comparison.n_permutations} permutations, or all where "
        "there were fewer; the smallest p-values of pairs were refined with more.",
        f"Each view ({views}) was tested as a whole by the sum of its pairs' squared statistics, "
        "adjusted over the views by Westfall and Young's step-down minimum p. Pairs were tested "
        "with the Benjamini–Hochberg false discovery rate within each view.",
        "In the drawn graph, edges present in at least three subjects were tested on their "
        "share of a subject's absolute weight, and also by the network-based statistic (summed "
        "over edges that share an electrode, formed at p < 0.01).",
        f"The {comparison.tests['p_value'].count()} measures were tested with Holm's correction.",
    ]
    if "total" in set(comparison.global_tests["view"]):
        sentences.append("Total coupling was tested as Fisher's z.")
    if n_bands > 1:
        sentences.append(
            f"Every correction was widened to the {n_bands} bands: by Bonferroni's for whole "
            "graphs and sets of edges, and by pooling the bands' tests otherwise."
        )
    return sentences


def _scheme(comparison: Comparison) -> str:
    statistic, exchanged = {
        "groups": ("Welch's t", "group labels were permuted"),
        "omnibus": ("Brown and Forsythe's F", "group labels were permuted"),
        "paired": ("the paired t", "the signs of people's differences were flipped"),
        "repeated": ("the repeated-measures F", "labels were permuted within each person"),
        "predictor": ("the slope's t", "the predictor was permuted"),
    }[comparison.design]
    if not comparison.covariates:
        return f"The statistic was {statistic}, and {exchanged}."
    robust = " (HC2 standard errors)" * (comparison.design in ("groups", "omnibus"))
    return (
        f"The statistic was {statistic} in a linear model with the covariates{robust}, and "
        "residuals were exchanged by Freedman and Lane's scheme."
    )


def _name(level: str) -> str:
    """Quote a group's name if it would read as a number."""
    return f"“{level}”" if level[:1].isdigit() else level
