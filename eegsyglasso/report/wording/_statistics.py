"""The methods paragraph on the tests, which says of each design only what was run in it."""

from ...groups import Comparison
from ...subject import VIEWS
from .._contents import CohortContents, plan_of
from ._design import design_phrase
from ._text import LEVEL, capitalized, counted, joined

_STATISTICS = {
    "groups": "Welch's t",
    "omnibus": "Brown and Forsythe's F",
    "paired": "the paired t",
    "repeated": "the repeated-measures F",
    "predictor": "the slope's t with HC2 standard errors",
}
_RELABELLINGS = {
    "groups": "group labels were permuted",
    "omnibus": "group labels were permuted",
    "paired": "the signs of people's differences were flipped",
    "repeated": "labels were permuted within each person",
    "predictor": "the predictor was permuted",
}


def statistics_methods(contents: CohortContents) -> list[str]:
    """Describe the designs and their tests; nothing if no test was run."""
    first = contents.first
    if first.global_tests.empty:
        return []
    sentences = [f"The design was {design_phrase(first)}, with the person as the unit."]
    sentences.append(_scheme(first))
    change = first.interaction
    if change is not None and not change.global_tests.empty:
        sentences += [f"A second design was {design_phrase(change)}.", _scheme(change)]
    sentences.append(
        f"Tests were two-sided at a level of {LEVEL}, with {first.n_permutations} permutations, "
        "or all where there were fewer; the smallest p-values of pairs were refined with more."
    )
    sentences += _coupling_tests(first) + _power_tests(first)
    if len(contents.comparisons) > 1:
        sentences.append(
            f"Every correction was widened to the {len(contents.comparisons)} bands: by "
            "Bonferroni's for whole graphs, power and sets of edges, and by pooling the bands' "
            "tests otherwise."
        )
    return sentences


def _scheme(comparison: Comparison) -> str:
    statistic = _STATISTICS[comparison.design]
    if not plan_of(comparison).covariates:
        return f"The statistic was {statistic}, and {_RELABELLINGS[comparison.design]}."
    model = "a linear model with the covariates"
    if comparison.design in ("groups", "omnibus"):
        model += " (HC2 standard errors)"
    return (
        f"The statistic was {statistic} in {model}, and residuals were exchanged (Freedman and "
        "Lane, 1983)."
    )


def _coupling_tests(comparison: Comparison) -> list[str]:
    views = [VIEWS[name] for name in comparison.global_tests["view"]]
    sentences = [
        f"Each view ({joined((view.label for view in views), most=len(views))}) was tested as a "
        "whole by a studentized sum of products between different people (after Chen and Qin, "
        "2010), adjusted over the views by the step-down minimum p (Westfall and Young, 1993).",
        "Pairs were tested with the false discovery rate within each view (Benjamini and "
        "Hochberg, 1995).",
    ]
    sentences += [
        f"{capitalized(view.label)} was tested as {view.transform.label}."
        for view in views
        if view.transform is not None
    ]
    if not comparison.edge_tests.empty:
        sentences.append(
            "In the drawn graph, edges present in at least three subjects were tested on their "
            "share of a subject's absolute weight, and also by the network-based statistic "
            "(Zalesky and others, 2010), summed over edges that share an electrode and formed at "
            "p < 0.01."
        )
    if not comparison.edge_tests.empty and plan_of(comparison).recordings_follow_design:
        sentences.append("The drawn graph was tested on equally many recordings of each person.")
    if n_measures := comparison.tests["p_value"].count():
        sentences.append(
            f"The {counted(n_measures, 'measure')} of the graphs were corrected as one family "
            "(Holm, 1979)."
        )
    if comparison.design != "paired":  # Flipping a person's sign keeps their spread.
        sentences.append(
            "Where the spread of the values followed the design, the tests of pairs, sets of "
            "edges, measures and power were run again with relabellings that keep that spread, "
            "single features also by weighted least squares, and the largest p-value was kept."
        )
    return sentences


def _power_tests(comparison: Comparison) -> list[str]:
    power = comparison.power
    if power is None or power.tests.empty:
        return []
    sentences = [
        "Log band power was tested at each electrode, both as it is and less the person's mean "
        "over electrodes, with one family-wise correction by the largest statistic."
    ]
    if power.plan is not None:
        n_components = power.n_covariates - 1 if power.scales_agree else power.n_covariates
        covariates = f"{counted(n_components, 'principal component')} of relative log power"
        if power.scales_agree:
            covariates = f"the mean of log band power over electrodes and {covariates}"
        sentences.append(
            f"To test coupling beyond power, whole graphs and pairs were tested again with "
            f"{covariates} as further covariates, and corrected in the same way."
        )
    return sentences
