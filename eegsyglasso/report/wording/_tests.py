"""Sentences on what the tests of pairs, measures, power and prediction found."""

import math
from typing import TYPE_CHECKING

import pandas as pd

from ..._types import Array
from ...groups import Comparison, Power
from ...plotting import has_sign
from ...subject import MEASURES, View, pair_name
from ._design import compared_noun, is_change_between_groups, predictor_name, sign_labels
from ._text import LEVEL, capitalized, counted, joined, p_equals, passes, with_decimals

if TYPE_CHECKING:
    from ...prediction import Gain, Prediction

DISCOUNTED = (
    "This does not count towards the answer: where power separates people so well, the threshold "
    "of the drawn graph can turn a difference in power into one that no adjustment removes."
)
TESTED_EDGES = "Each subject's drawn graph has its own edges; those that several have are tested."
MEANING_OF_HIGHER = "Higher means more positive, also where both values are negative."


def view_definition(view: View, source: str = "") -> str:
    """Say what a view is, with any `source` after its name."""
    meaning = view.description[0].lower() + view.description[1:]
    return f"{capitalized(view.label)}{source} is {meaning}"


def view_introduction(view: View) -> str:
    """Say what a view is, and what can mislead in it."""
    return f"{view_definition(view)} {view.caveat}"


def pair_title(view: View, source: str, target: str) -> str:
    """Name a pair, in an antisymmetric view by what a positive value means."""
    return f"{source} ahead of {target}" if view.antisymmetric else pair_name(source, target)


def passing_phrase(n_passing: int, n_pairs: int) -> str:
    """Say how many pairs pass their correction, without a capital or a full stop."""
    if not n_passing:
        return f"none of the {n_pairs} pairs passes a false discovery rate of {LEVEL}"
    verb = "passes" if n_passing == 1 else "pass"
    return f"{n_passing} of {n_pairs} pairs {verb} a false discovery rate of {LEVEL}"


def view_sentence(
    comparison: Comparison, view: View, p_value: float, passing_effects: Array, n_pairs: int
) -> str:
    """Say whether a view passes as a whole, and how many of its pairs do with which sign."""
    text = f"As a whole, the graph {_verdict(comparison, p_value)} (adjusted {p_equals(p_value)}), "
    text += "and " if passes(p_value) == bool(len(passing_effects)) else "but "
    text += passing_phrase(len(passing_effects), n_pairs)
    # In an antisymmetric view, a sign only tells which electrode of the pair is named first.
    if len(passing_effects) and has_sign(comparison) and not view.antisymmetric:
        text += f" ({_by_sign(comparison, passing_effects)})"
    if passes(p_value) and not len(passing_effects):
        return f"{text}. The effect is spread thinly, so no one pair should be named."
    return f"{text}."


def measures_sentence(tests: pd.DataFrame) -> str:
    """Say which of the measures that sum up a graph pass their correction."""
    n_tested = tests["p_adjusted"].count()
    if not n_tested:
        return "The measures are described, and not tested."
    names = [MEASURES[row.measure][0] for row in tests.itertuples() if passes(row.p_adjusted)]
    if not names:
        return f"None of the {counted(n_tested, 'measure')} passes Holm's correction."
    verb = "passes" if len(names) == 1 else "pass"
    quoted = joined(f"“{name.lower()}”" for name in names)
    return f"{len(names)} of {counted(n_tested, 'measure')} {verb} Holm's correction: {quoted}."


def trusted_power_tests(power: Power) -> pd.DataFrame:
    """Return the tests of power, less those of absolute power if the files' scales disagree."""
    return power.tests if power.scales_agree else power.tests[power.tests["kind"] == "relative"]


def power_sentences(comparison: Comparison, power: Power) -> list[str]:
    """Say where band power differs, and how much of the tested effect goes with it."""
    if math.isnan(power.p_value):
        return ["Power is described, and not tested."]
    verdict = _verdict(comparison, power.p_value)
    sentences = [f"Band power {verdict} (family-wise {p_equals(power.p_value)})."]
    for kind, tests in trusted_power_tests(power).groupby("kind", sort=False):
        effects = tests.loc[tests["p_adjusted"].map(passes), "t"].to_numpy()
        if len(effects):
            verb = "passes" if len(effects) == 1 else "pass"
            text = f"In {kind} power, {len(effects)} of {len(tests)} electrodes {verb}"
            if has_sign(comparison):
                text += f" ({_by_sign(comparison, effects)})"
            sentences.append(f"{text}.")
    paragraphs = [" ".join(sentences)]
    if power.plan is not None and passes(power.p_value):
        what = f"tells the {compared_noun(comparison)} apart"
        if comparison.design == "predictor":
            what = f"predicts {comparison.predictor}"
        paragraphs.append(
            f"Band power alone {what} with an R² of {power.overlap:.2f}. The nearer that is to 1, "
            "the less the tests beyond power have left to work with."
        )
    if power.doubt is not None and power.scales_agree:  # Otherwise the first screen warns of it.
        paragraphs.append(power.doubt)
    return paragraphs


def prediction_title(comparison: Comparison) -> str:
    """Say what was predicted."""
    if comparison.design == "predictor":
        return f"Predicting a new person's {comparison.predictor}"
    if comparison.design in ("paired", "repeated"):
        return "Predicting which of a new person's recordings is which"
    return "Predicting a new person's group"


def prediction_sentence(prediction: "Prediction") -> str:
    """Quote how well all features together predict beside power alone, in the best band."""
    table, score = prediction.table, prediction.score
    together = table[table["features"] == "all"].dropna(subset=score)
    if together.empty:
        return ""
    best, where = together.loc[together[score].idxmax()], ""
    if "band" in table:
        table, where = table[table["band"] == best["band"]], f" in {best['band']}, the best band"
    name = "AUC" if score == "auc" else "r"
    text = f"Prediction{where}: {name} = {with_decimals(best[score], 2)}"
    text += f" ({p_equals(best['p_adjusted'])})"
    for alone in table.loc[table["features"] == "power", score]:
        text += f", and {with_decimals(alone, 2)} from power alone"
    return f"{text}."


def gain_sentence(gain: "Gain | None", score: str) -> str:
    """Say whether coupling predicts better together with power than power does alone."""
    if gain is None:
        return "Whether coupling adds to band power could not be tested."
    verdict = "adds to band power" if gain.adds else "was not shown to add to band power"
    name = "area under the curve" if score == "auc" else "correlation"
    estimate, low, high = (with_decimals(x, 2) for x in (gain.estimate, gain.ci_low, gain.ci_high))
    return (
        f"Coupling {verdict}: with it, the {name} changes by {estimate} (95% interval {low} to "
        f"{high})."
    )


def _verdict(comparison: Comparison, p_value: float) -> str:
    """Return the verb phrase for a test's result, such as "differs between the groups"."""
    if comparison.design == "predictor":
        verb = "changes in step with" if comparison.within else "goes with"
        negated = "change in step with" if comparison.within else "go with"
        with_what = predictor_name(comparison)
    else:
        verb, negated = "differs", "differ"
        if is_change_between_groups(comparison):
            verb, negated = "changes differently", "change differently"
        with_what = f"between the {compared_noun(comparison)}"
    return f"{verb} {with_what}" if passes(p_value) else f"was not found to {negated} {with_what}"


def _by_sign(comparison: Comparison, effects: Array) -> str:
    positive, negative = sign_labels(comparison)
    n_positive = int((effects > 0).sum())
    if 0 < n_positive < len(effects):
        return f"{n_positive} {positive}, {len(effects) - n_positive} {negative}"
    return positive if n_positive else negative
