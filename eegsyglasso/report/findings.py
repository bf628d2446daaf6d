"""What a result shows, in plain words."""

import math

import pandas as pd

from ..analysis import MEASURES, Result, Study

_LEVEL = 0.05
_SIMULATED = "This data is simulated. It says nothing about any brain."
_LIKE_NOISE = 0.9


def subject_findings(result: Result) -> list[str]:
    """Return the sentences that open a subject's report."""
    scores, edges = result.measures(), result.edges()
    findings = [_SIMULATED] * result.simulated
    if not result.converged:
        findings.append(
            f"The fit did not converge (violation {result.optimality:.1e}, tolerance "
            f"{result.settings.tol:g}). Do not interpret these graphs."
        )
    strongest = ", ".join(edges["source"][:3] + "–" + edges["target"][:3]) or "none"
    findings.append(
        f"From {len(result.trials)} trials, the graph over {len(result.labels)} channels has "
        f"{len(edges)} edges (strongest: {strongest}), and the graph over {len(result.times)} "
        f"time points has {len(result.edges('time'))}."
    )
    findings += result.shortfalls()
    findings += _neighbours(scores["neighbour_share"], result.density["node"])
    if not math.isnan(scores["asymmetry"]):
        frontal = scores["frontal_asymmetry"]
        among = "" if math.isnan(frontal) else f" ({frontal:.0%} of the frontal ones)"
        findings.append(
            f"{scores['asymmetry']:.0%} of the edges have no left-right mirror image{among}. "
            "One subject cannot show whether that is unusual."
        )
    findings += _time(pd.Series(scores))
    if "trial" in result.factors:
        findings.append(
            f"The graph over trials has {len(result.edges('trial'))} edges. It rests on a single "
            "observation, and removing the mean over trials links all trials slightly."
        )
    if result.split_half:
        shares = " and ".join(f"{dice:.2f} ({mode})" for mode, dice in result.split_half.items())
        findings.append(f"Graphs from two halves of the trials agree at a Dice index of {shares}.")
    if result.stability:
        findings.append(
            f"{(edges['stability'] >= 0.8).sum()} of the {len(edges)} node edges recur in at "
            f"least 80% of {result.settings.stability} resamples of the trials."
        )
    return findings


def cohort_findings(study: Study) -> list[str]:
    """Return the sentences that open a cohort's report."""
    comparison = study.comparison
    subjects = comparison.subjects
    sizes = ", ".join(group.title for group in comparison.groups.values())
    findings = [_SIMULATED] * bool(subjects["simulated"].any())
    findings.append(f"Subjects analysed: {len(subjects)}." + f" Groups: {sizes}." * bool(sizes))
    if study.failed:
        findings.append(f"Subjects that could not be analysed: {', '.join(study.failed)}.")
    findings += _measure_tests(comparison.tests) + _edge_tests(study)
    findings += [*study.notes, *comparison.notes]
    means = subjects[subjects["converged"]].mean(numeric_only=True)
    first = next(iter(study.values()))
    averages = _neighbours(means["neighbour_share"], first.density["node"]) + _time(means)
    findings += [f"On average, {text[0].lower()}{text[1:]}" for text in averages]
    if short := [subject for subject, result in study.items() if result.shortfalls()]:
        findings.append(f"Fewer edges than the density asks for, never padded: {', '.join(short)}.")
    return findings


def _neighbours(share: float, density: float) -> list[str]:
    if math.isnan(share):
        return []
    cause = " Volume conduction alone produces such edges." if share > 2 * density else ""
    return [
        f"{share:.0%} of the edges join the closest {100 * density:.3g}% of electrode pairs.{cause}"
    ]


def _time(scores: pd.Series) -> list[str]:
    correlation = scores["noise_weight_correlation"]
    if math.isnan(correlation):
        return []
    cause = ": the temporal bands are mostly the filter's" * bool(correlation > _LIKE_NOISE)
    return [
        f"Temporal weight by lag correlates at {correlation:.4f} with that of white noise put "
        f"through the same pipeline{cause}. The number of edges by lag correlates at "
        f"{scores['noise_edge_correlation']:.2f}; the bandwidth is {scores['bandwidth_ms']:.0f} ms "
        f"(noise: {scores['noise_bandwidth_ms']:.0f} ms) and the disorder {scores['disorder']:.2f} "
        f"(noise: {scores['noise_disorder']:.2f})."
    ]


def _measure_tests(tests: pd.DataFrame) -> list[str]:
    tested = tests.dropna(subset="p_value").sort_values("p_value", kind="stable")
    if tested.empty:
        return []
    passed = tested[tested["p_adjusted"] <= _LEVEL]
    if passed.empty:
        return [
            f"None of the {len(tested)} measures differs between the groups after correction, "
            f"which does not show that the groups are alike. The closest is "
            f"{_test(tested.iloc[0])}."
        ]
    return [f"The groups differ in {_test(row)}." for _, row in passed.iterrows()]


def _test(row: pd.Series) -> str:
    interval = f", 95% CI {row.ci_low:.3g} to {row.ci_high:.3g}, Hedges' g {row.hedges_g:.2f}"
    return (
        f"“{MEASURES[row.measure][0].lower()}”: {row.mean_a:.3g} in {row.group_a} against "
        f"{row.mean_b:.3g} in {row.group_b} (difference {row.difference:.3g}"
        f"{interval * pd.notna(row.hedges_g)}; p = {row.p_value:.2g}, "
        f"adjusted {row.p_adjusted:.2g})"
    )


def _edge_tests(study: Study) -> list[str]:
    edges, components = study.comparison.edge_tests, study.comparison.components
    if edges.empty:
        return []
    passed = components[components["p_value"] <= _LEVEL]
    sets = [f"size {row.n_edges}, p = {row.p_value:.2g}" for row in passed.itertuples()]
    found = f"sets of edges that differ ({'; '.join(sets)})" if sets else "no set that differs"
    return [
        f"{(edges['p_adjusted'] <= _LEVEL).sum()} of {len(edges)} edges differ at a false "
        f"discovery rate of 5%. The network-based statistic finds {found}."
    ]
