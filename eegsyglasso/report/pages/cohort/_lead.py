"""The first screen of a cohort's report."""

from collections.abc import Sequence

from ....groups import Outcome, answer
from ... import wording
from ..._contents import CohortContents
from .._parts import Choices, Figure, Lead
from ._analysis import MAIN_DESIGN, Analysis
from ._graphs import consensus_figures
from ._pair_tests import PairTests
from ._power import strongest_power_map
from ._verdicts import strength, verdict_table


def opening_choices(contents: CohortContents, tests: Sequence[PairTests]) -> Choices:
    """Return what the page opens with: the view that best shows the answer."""
    plain = [own for own in tests if not own.beyond_power]
    if not plain:
        return {"design": MAIN_DESIGN, "band": next(iter(contents.comparisons))}
    return max(plain, key=strength).choices


def first_screen(
    contents: CohortContents,
    analyses: Sequence[Analysis],
    tests: Sequence[PairTests],
    opening: Choices,
) -> Lead:
    """Return the question, the answer, the verdicts, the warnings and the main figure."""
    identity_warnings = wording.identity_warnings(contents)
    return Lead(
        question=wording.question(contents.first, list(contents.comparisons)),
        simulated=wording.SIMULATED if contents.simulated else "",
        design=wording.design_sentences(contents),
        identity_warnings=identity_warnings,
        answer=" ".join(wording.answer_sentence(design) for design in contents.designs),
        caveats=wording.answer_caveats(contents.designs) + wording.design_limits(contents),
        verdicts=verdict_table(contents, analyses, tests),
        sources=wording.sources_sentence(contents),
        warnings=wording.cohort_warnings(contents),
        all_clear=wording.all_clear(contents) if tests and not identity_warnings else "",
        figures=_main_figures(contents, analyses, tests, opening),
    )


def _main_figures(
    contents: CohortContents,
    analyses: Sequence[Analysis],
    tests: Sequence[PairTests],
    opening: Choices,
) -> list[Figure]:
    if not tests:
        return consensus_figures(analyses[0])[:1]
    outcomes = {answer(design).outcome for design in contents.designs}
    if Outcome.POWER_ONLY in outcomes and not any(answer(d).differing for d in contents.designs):
        return [strongest_power_map(analyses)]
    shown = next(own for own in tests if own.choices == opening)
    passing = wording.passing_phrase(shown.n_passing, len(shown.pairs))
    caption = f"{shown.title}: {passing}."
    if shown.has_arrows:
        caption += f" {wording.ARROW_CAVEAT}"
    return [shown.scalp(caption)]
