"""A study's answer in one sentence, and what must be read with it."""

from collections.abc import Iterable, Mapping

from ... import stats
from ...groups import Comparison, Outcome, answer, stack
from ...subject import VIEWS
from .._contents import plan_of
from ._design import (
    MOST_NAMED_BANDS,
    band_phrase,
    compared_noun,
    is_change_between_groups,
    predictor_name,
)
from ._text import capitalized, counted, p_equals, passes

_NOT_EQUAL = "is no evidence that coupling is equal"
_NO_EFFECT = "is no evidence that coupling plays no part"


def answer_sentence(comparisons: Mapping[str, Comparison]) -> str:
    """Say which outcome holds for one design, given its comparisons by band."""
    found, first = answer(comparisons), next(iter(comparisons.values()))
    coupling = "coupling"
    if len(comparisons) > 1 and found.differing:
        bands = [band for band, _ in found.beyond_power or found.differing]
        coupling += f" in {_some_bands(bands, comparisons)}"
    effect = _effect(first, coupling)
    match found.outcome:
        case Outcome.BEYOND_POWER:
            return f"{effect}, and band power does not explain it."
        case Outcome.POWER_MAY_EXPLAIN:
            return f"{effect}, but band power may explain it."
        case Outcome.INSEPARABLE:
            return f"{effect}, but {_separation(first)} that the two cannot be told apart."
        case Outcome.DIFFERENT:
            return f"{effect}; whether band power explains it could not be tested."
        case Outcome.POWER_ONLY:
            return _power_only(comparisons)
        case Outcome.NO_DIFFERENCE:
            power_tested = any(own.power is not None for own in comparisons.values())
            what = _coupling_noun(comparisons)
            return _no_effect(first, f"{what} or band power" if power_tested else what)
    if is_change_between_groups(first):
        return "Whether the change differs between the groups was not tested."
    return "Nothing was tested, so this report only describes the subjects."


def answer_caveats(designs: Iterable[Mapping[str, Comparison]]) -> list[str]:
    """Say, once, what a test that did not pass fails to show, if an answer rests on one."""
    return list(dict.fromkeys(filter(None, map(_caveat, designs))))


def _caveat(comparisons: Mapping[str, Comparison]) -> str | None:
    first = next(iter(comparisons.values()))
    consequence = _NO_EFFECT if first.design == "predictor" else _NOT_EQUAL
    outcome = answer(comparisons).outcome
    if outcome in (Outcome.POWER_MAY_EXPLAIN, Outcome.INSEPARABLE):
        return f"The effect was not shown beyond power, which {consequence}."
    if outcome in (Outcome.POWER_ONLY, Outcome.NO_DIFFERENCE):
        if not _could_pass(comparisons):
            test = "test between the groups" if is_change_between_groups(first) else "test"
            return f"No {test} could have passed with so few people, so this {consequence}."
        return _hint_of_pairs(comparisons) or f"Finding no effect {consequence}."
    return None


def _could_pass(comparisons: Mapping[str, Comparison]) -> bool:
    """Tell whether the design lets any whole graph pass its correction over the bands."""
    designs = [plan_of(own).design for own in comparisons.values()]
    smallest = [stats.smallest_p_value(design) for design in designs if design is not None]
    return any(passes(len(smallest) * p_value) for p_value in smallest)


def _coupling_noun(comparisons: Mapping[str, Comparison]) -> str:
    """Name what was not found to differ, which must not deny that single pairs pass."""
    return "overall coupling" if _hint_of_pairs(comparisons) else "coupling"


def _hint_of_pairs(comparisons: Mapping[str, Comparison]) -> str | None:
    """Say what to make of single pairs that pass although no whole graph does."""
    counts = stack(comparisons, "global_tests").groupby("view")["n_passing"].sum()
    if not counts.any():
        return None
    pairs = counted(counts.max(), "single pair", "single pairs")
    verb = "does pass its" if counts.max() == 1 else "do pass their"
    return (
        f"{pairs} of {VIEWS[counts.idxmax()].label} {verb} own correction. Take that as a hint to "
        "follow up: only the tests of whole graphs are corrected over all views."
    )


def best_evidence(comparisons: Mapping[str, Comparison]) -> str | None:
    """Quote the whole-graph test that the answer rests on, or that came closest."""
    found = answer(comparisons)
    deciding = found.beyond_power or found.differing
    tests = [
        (band, row)
        for band, comparison in comparisons.items()
        for row in comparison.global_tests.itertuples()
        if not deciding or (band, row.view) in deciding
    ]
    if not tests:
        return None
    # The drawn graph is the weakest view, so another is quoted where their p-values tie.
    band, row = min(tests, key=lambda test: (test[1].p_adjusted, VIEWS[test[1].view].thresholded))
    text = VIEWS[row.view].label
    if len(comparisons) > 1:
        text += f" in {band}"
    text += f", {p_equals(row.p_adjusted)}"
    if not deciding:
        return f"Closest: {text}."
    if found.outcome is not Outcome.DIFFERENT:
        text += f" (beyond power, {p_equals(row.p_beyond_power)})"
    return f"Strongest: {text}."


def _some_bands(bands: Iterable[str], comparisons: Mapping[str, Comparison]) -> str:
    names = list(dict.fromkeys(bands))
    if len(names) == len(comparisons) > MOST_NAMED_BANDS:
        return f"all {len(names)} bands"
    return band_phrase(names)


def _effect(comparison: Comparison, what: str) -> str:
    """Say that the design has an effect on `what`, without a full stop."""
    if comparison.design == "predictor":
        subject = f"the change in {what}" if comparison.within else what
        return f"{capitalized(subject)} goes with {predictor_name(comparison)}"
    if is_change_between_groups(comparison):
        return f"The change in {what} differs between the groups"
    return f"The {compared_noun(comparison)} differ in {what}"


def _no_effect(comparison: Comparison, what: str) -> str:
    if comparison.within and comparison.design != "paired":
        what = f"the change in {what}"
    if comparison.design == "predictor":
        return f"No relation of {what} to {predictor_name(comparison)} was found."
    return f"No difference between the {compared_noun(comparison)} was found in {what}."


def _separation(comparison: Comparison) -> str:
    if comparison.design == "predictor":
        return "band power follows it so closely"
    return "band power separates them so well"


def _power_only(comparisons: Mapping[str, Comparison]) -> str:
    first, power = next(iter(comparisons.values())), "band power"
    if len(comparisons) > 1:
        bands = [
            band
            for band, own in comparisons.items()
            if own.power is not None and passes(own.power.p_value)
        ]
        power = f"the power of {_some_bands(bands, comparisons)}"
    nothing = "relation to" if first.design == "predictor" else "difference in"
    return f"{_effect(first, power)} only; no {nothing} {_coupling_noun(comparisons)} was found."
