"""What was found in the cortex. A region is named only for a pair that was located."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from .._contents import CohortContents
from ._text import LEVEL, capitalized, counted, passes

if TYPE_CHECKING:
    from ...cortex import Cortex

CORTEX_CAVEAT = (
    "The head is a template, and not anyone's own, so a source may lie in a neighbouring region. "
    "Only coupling at a lag is located. Coupling at zero lag is not, since it cannot be told from "
    "volume conduction. Which source leads is not known, because a source's polarity is arbitrary."
)

_NAMED_PAIRS = 2


def sources_phrase(cortex: Mapping[str, "Cortex"]) -> str:
    """Name the strongest pairs of sources over all bands, without a capital or a full stop."""
    names, n_unlocated = [], 0
    for band, own in cortex.items():
        where = f" ({band})" if len(cortex) > 1 else ""
        for pair in own.couplings.itertuples():
            if pair.located:
                names.append(f"{pair.region_a} with {pair.region_b}{where}")
            else:
                n_unlocated += 1
    parts = names[:_NAMED_PAIRS]
    if parts:
        parts[0] = f"lagged coupling of {parts[0]}"
    if n_more := len(names) - len(parts):
        parts.append(counted(n_more, "more pair"))
    if n_unlocated:
        parts.append(
            f"{counted(n_unlocated, 'pattern')} of lagged coupling that could not be located"
        )
    return "; ".join(parts) or "no pair of sources passes the test of lagged coupling"


def sources_sentence(contents: CohortContents) -> str:
    """Sum up a cohort's sources for the first screen, in words that follow a colon; or nothing."""
    if not any(own.tested for own in contents.cortex.values()):
        return ""
    text = f"{sources_phrase(contents.cortex)}."
    regions = {
        row.region
        for own in contents.cortex.values()
        if own.tested
        for row in own.power.itertuples()
        if passes(row.p_adjusted)
    }
    if regions:
        text += f" Power shows an effect in {counted(len(regions), 'region')}."
    changes = {band: own.interaction for band, own in contents.cortex.items() if own.interaction}
    if changes:
        text += f" In the change between groups: {sources_phrase(changes)}."
    return text


def source_sentences(cortex: "Cortex", signs: tuple[str, str] | None) -> list[str]:
    """Say which sources are coupled, given what a positive and a negative statistic mean."""
    couplings = cortex.couplings
    if couplings.empty:
        return ["No pair of sources was found. That does not show that there is none."]
    sentences = []
    for pair in couplings[couplings["located"]].itertuples():
        text = f"{capitalized(pair.region_a)} with {pair.region_b}"
        if signs is not None:
            text += f": lagged coupling is {signs[0] if pair.t > 0 else signs[1]}"
        sentences.append(f"{text}.")
    if n_unlocated := len(couplings) - len(sentences):
        patterns = counted(n_unlocated, "pattern passes", "patterns pass")
        sentences.append(
            f"{patterns} the test at the electrodes but could not be located, so no region is "
            "named. The table says why."
        )
    return sentences


def region_power_sentence(cortex: "Cortex", signs: tuple[str, str] | None) -> str:
    """Say in how many regions power passes its test; if none was run, where it is highest."""
    power = cortex.power
    if not cortex.tested:
        highest = power.loc[power["relative_power"].idxmax(), "region"]
        return f"The region with the most power is {highest}."
    passed = power[power["p_adjusted"].map(passes)]
    text = (
        f"Absolute or relative power passes a family-wise {LEVEL} test in "
        f"{passed['region'].nunique() or 'none'} of the {power['region'].nunique()} regions."
    )
    if passed.empty:
        return text
    clearest = passed.loc[passed["t"].abs().idxmax()]
    what = [f"{clearest['kind']} power"]
    if signs is not None:
        what.append(signs[0] if clearest["t"] > 0 else signs[1])
    return f"{text} The clearest is {clearest['region']} ({', '.join(what)})."
