"""What was compared with what, and what the sign of an effect means."""

from collections.abc import Sequence

from ..._settings import BANDS
from ...groups import Comparison
from ...plotting import has_sign
from .._contents import CohortContents, plan_of
from ._text import capitalized, counted, joined, level_name

MOST_NAMED_BANDS = 2  # in a question or an answer, which must stay short


def is_change_between_groups(comparison: Comparison) -> bool:
    """Tell whether the design compares groups in their change from one condition to the other."""
    return bool(comparison.within) and comparison.design in ("groups", "omnibus")


def compared_noun(comparison: Comparison) -> str:
    """Return "conditions" if the same people are compared with themselves, or else "groups"."""
    return "conditions" if comparison.design in ("paired", "repeated") else "groups"


def level_names(comparison: Comparison) -> list[str]:
    """Return the compared groups or conditions, in the order of the subtraction."""
    return [level_name(level) for level in plan_of(comparison).levels]


def change_name(comparison: Comparison) -> str:
    """Name the change within a person, such as "task minus rest"."""
    return " minus ".join(map(level_name, comparison.within))


def band_phrase(bands: Sequence[str], word: str = "and") -> str:
    """Write "the alpha band" or "the theta and alpha bands"."""
    if list(bands) == ["unfiltered"]:
        return "the unfiltered signal"
    several = len(bands) > 1 and word == "and"
    return f"the {joined(bands, word)} {'bands' if several else 'band'}"


def band_title(band: str) -> str:
    """Name a band with its limits, such as "alpha (8–13 Hz)"."""
    if band not in BANDS:
        return band
    low, high = BANDS[band]
    return f"{band} ({low:g}–{high:g} Hz)"


def question(comparison: Comparison, bands: Sequence[str]) -> str:
    """Ask what the design tests."""
    where = band_phrase(bands, "or")
    if len(bands) > MOST_NAMED_BANDS:
        where = f"any of {len(bands)} bands"
    if comparison.design == "none":
        return f"Which electrodes are coupled in {band_phrase(bands)}?"
    if comparison.design == "predictor":
        what = "the change in coupling" if comparison.within else "coupling"
        return f"Does {what} in {where} go with {predictor_name(comparison)}?"
    asked = f"Does coupling in {where} differ between {joined(level_names(comparison))}"
    if comparison.interaction is not None:
        groups = joined(level_names(comparison.interaction))
        asked += f", and does that change differ between {groups}"
    return f"{asked}?"


def bands_sentence(bands: Sequence[str]) -> str:
    """List the bands with their limits."""
    return f"{'Band' if len(bands) == 1 else 'Bands'}: {joined(map(band_title, bands))}."


def design_sentences(contents: CohortContents) -> list[str]:
    """Say who was compared on what, and how many subjects took no part."""
    first = contents.first
    sentences = [f"{capitalized(design_phrase(first))}."]
    if first.interaction is not None:
        sentences.append(f"Second design: {design_phrase(first.interaction)}.")
    sentences += [bands_sentence(list(contents.comparisons)), f"{len(first.labels)} electrodes."]
    failed = {subject for study in contents.studies.values() for subject in study.failed}
    if failed:
        sentences.append(f"{counted(len(failed), 'subject')} could not be analysed.")
    compared = first.subjects["compared"]
    if compared.any() and not compared.all():
        sentences.append(f"{counted((~compared).sum(), 'subject')} took no part in the tests.")
    return sentences


def design_phrase(comparison: Comparison) -> str:
    """Say who is compared with whom, and what is adjusted for, without a full stop."""
    if comparison.design == "none":
        return f"{counted(len(comparison.subjects), 'subject')}, with nothing to compare"
    text = _who(comparison)
    plan = plan_of(comparison)
    if plan.covariates:
        # Changes come last, since "the change in age and sex" would read as two changes.
        in_order = sorted(plan.covariates, key=lambda name: name in plan.as_change)
        names = [_variable(name, comparison) for name in in_order]
        text += f", adjusted for {joined(names)}"
    return text


def _who(comparison: Comparison) -> str:
    names = level_names(comparison)
    n_people = len(set(plan_of(comparison).people))
    people = counted(n_people, "person", "people")
    each = people if n_people == 1 else f"each of {people}"
    if comparison.design == "paired":
        return f"paired, {' minus '.join(names)} within {each}"
    if comparison.design == "repeated":
        return f"{joined(names)}, repeated within {each}"
    if comparison.design == "predictor":
        what = f"the change {change_name(comparison)}" if comparison.within else "coupling"
        return f"{what} against {predictor_name(comparison)}, over {people}"
    sized = [f"{level_name(level)} (n = {count})" for level, count in comparison.people.items()]
    if comparison.design == "groups":
        text = f"two independent groups, {' minus '.join(sized)}"
    else:
        text = f"{len(sized)} independent groups, {joined(sized)}"
    if comparison.within:
        text += f", in the change {change_name(comparison)}"
    return text


def predictor_name(comparison: Comparison) -> str:
    """Name the predictor as it entered the design."""
    return _variable(str(comparison.predictor), comparison)


def _variable(name: str, comparison: Comparison) -> str:
    """Name a covariate or the predictor as it entered the design."""
    return f"the change in {name}" if name in plan_of(comparison).as_change else name


def design_title(comparison: Comparison) -> str:
    """Name a design in a few words, to tell it from the other of the same report."""
    if is_change_between_groups(comparison):
        return "the change between groups"
    return " minus ".join(level_names(comparison))


def mean_headings(comparison: Comparison) -> dict[str, str]:
    """Give the columns ``mean_a`` and ``mean_b`` their groups' names, if there are one or two."""
    levels = level_names(comparison)
    if len(levels) > 2:
        return {}
    mean = "Mean change" if is_change_between_groups(comparison) else "Mean"
    return {f"mean_{side}": f"{mean} in {level}" for side, level in zip("ab", levels, strict=False)}


def adjustment_note(comparison: Comparison, what: str, beyond_power: bool = False) -> str:
    """Say that `what`, such as "Means", are not adjusted as their test is; or nothing."""
    covariates = [*plan_of(comparison).covariates, *(["band power"] if beyond_power else [])]
    if not covariates:
        return ""
    return f"{what} are as measured, while the test is adjusted for {joined(covariates)}."


def effect_label(comparison: Comparison) -> str:
    """Name the effect size that the design's tests give."""
    if comparison.design == "predictor":
        return "correlation r"
    return "Hedges' g" if has_sign(comparison) else "partial η²"


def direction_label(comparison: Comparison) -> str:
    """Say what a positive effect is, such as "patients minus controls"."""
    if comparison.design == "predictor":
        return f"with {predictor_name(comparison)}"
    if has_sign(comparison):
        return " minus ".join(level_names(comparison))
    return f"among {joined(level_names(comparison))}"


def sign_labels(comparison: Comparison) -> tuple[str, str]:
    """Say what a positive effect means, and what a negative one does, in a signed design."""
    if comparison.design == "predictor":
        predictor = predictor_name(comparison)
        return f"rising with {predictor}", f"falling with {predictor}"
    first, second = level_names(comparison)
    if is_change_between_groups(comparison):
        return f"change more positive in {first}", f"change more positive in {second}"
    return f"higher in {first}", f"higher in {second}"


def arrow_label(comparison: Comparison) -> str:
    """Say what an arrow means in a view whose sign is a lead in phase."""
    if comparison.design == "predictor":
        return f"the start's phase lead is {sign_labels(comparison)[0]}"
    first = level_names(comparison)[0]
    if is_change_between_groups(comparison):
        return f"the start's phase lead gains more in {first}"
    return f"the start leads in phase more in {first}"
