"""The first screen of one subject's report."""

import math
from collections.abc import Sequence

from ... import wording
from ..._contents import SubjectContents
from .._parts import Cell, Figure, Lead, Table
from ._band_fit import BandFit
from ._graphs import time_figure
from ._where import ViewValues


def first_screen(fit: BandFit, views: Sequence[ViewValues], contents: SubjectContents) -> Lead:
    """Return one band's question, answer, findings, warnings and main figures."""
    result = fit.result
    own = [view for view in views if view.fit is fit]
    graph = next(view for view in own if view.view.thresholded)
    lagged = next((view for view in own if view.p_values is not None), None)
    return Lead(
        question=wording.subject_question(result, fit.band),
        simulated=wording.SIMULATED if result.simulated else "",
        design=[wording.recording_sentence(result), wording.bands_sentence([fit.band])],
        answer=wording.subject_answer(result),
        caveats=wording.of_kind(contents.notes, "design"),
        verdicts=_findings(fit, graph, lagged, contents),
        warnings=wording.fit_warnings(result),
        all_clear=wording.subject_all_clear(result),
        figures=_main_figures(fit, graph, lagged),
        shown_for=fit.choices,
    )


def _main_figures(fit: BandFit, graph: ViewValues, lagged: ViewValues | None) -> list[Figure]:
    scalp = graph.scalp("The graph over electrodes.")
    if fit.result.settings.preset == "paper" or lagged is None:
        return [scalp, time_figure(fit)]
    caption = "No pair passes the test of lagged coupling."
    if len(lagged.strongest):
        caption = f"The pairs that pass the test of lagged coupling. {wording.ARROW_CAVEAT}"
    return [scalp, lagged.scalp(caption)]


def _findings(
    fit: BandFit, graph: ViewValues, lagged: ViewValues | None, contents: SubjectContents
) -> Table:
    result = fit.result
    electrodes = wording.counted(len(graph.strongest), "edge")
    if len(graph.strongest):
        electrodes += f"; strongest {wording.strongest_edges(result)}"
    time = wording.counted(len(result.edges("time")), "edge")
    if not math.isnan(fit.measures["noise_weight_correlation"]):
        like_noise = wording.is_like_noise(fit.measures)
        time += ", much like filtered noise" if like_noise else ", unlike filtered noise"
    rows = [
        [Cell("Over electrodes", choose=graph.choices, link="where"), Cell(electrodes)],
        [Cell("Over time", choose=fit.choices, link="graphs"), Cell(time)],
    ]
    if lagged is not None:
        found = f"{len(lagged.strongest)} of {len(lagged.values)} pairs pass the test"
        rows.append([Cell("At a lag", choose=lagged.choices, link="where"), Cell(found)])
    if fit.band in contents.cortex:
        found = wording.sources_phrase({fit.band: contents.cortex[fit.band]})
        rows.append([Cell("Between sources", choose=fit.choices, link="cortex"), Cell(found)])
    return Table("Findings", ["Coupling", "What was found"], rows)
