"""The section Graphs: one subject's graphs beside what the head and the filter alone would give."""

from collections.abc import Sequence

import numpy as np

from .... import plotting
from ....subject import MEASURES, Pairs, measures, measures_for_cap
from ... import charts, wording
from ..._contents import SubjectContents
from .._drawn_graph import coupling_edges
from .._parts import Cell, Figure, Panel, Section, Table, number_cell
from ._band_fit import BandFit


def graphs_section(fits: Sequence[BandFit], contents: SubjectContents) -> Section:
    """Return the section."""
    panels = [_electrode_panel(fit) for fit in fits]
    if any(fit.result.conduction_factor is not None for fit in fits):
        panels.append(Panel(caveat=wording.HEAD_CAVEAT))
    for fit in fits:
        panels.append(_time_panel(fit))
        if "trial" in fit.result.factors:
            panels.append(_trial_panel(fit, contents))
        panels.append(_measure_panel(fit))
    return Section("graphs", "Graphs", panels)


def time_figure(fit: BandFit) -> Figure:
    """Draw the graph over time beside that of white noise."""
    result = fit.result
    chart = charts.time_graph_chart(
        result.graph("time"), result.noise_graph(), 1000 * result.times, simulated=result.simulated
    )
    caption = "The graph over time: a dot is an edge between two moments of a trial."
    return Figure(fit.file_name("temporal"), caption, chart)


def _electrode_panel(fit: BandFit) -> Panel:
    result, figures = fit.result, []
    if result.conduction_factor is not None:
        pairs = Pairs(result.labels)
        couplings = -pairs.values(result.graph())  # A negative weight in Ψ is a positive coupling.
        in_head = pairs.values(result.graph("conduction")) != 0
        parts = {
            "conduction": (in_head, "The edges that the head alone would give too"),
            "beyond_conduction": (~in_head, "The other edges"),
        }
        for name, (chosen, caption) in parts.items():
            edges = coupling_edges(np.where(chosen, couplings, 0))
            largest = float(np.abs(couplings).max())
            chart = charts.graph_chart(fit.cap, edges, caption, regions=True, largest=largest)
            figures.append(Figure(fit.file_name(name), f"{caption}.", chart))
    degree = result.nodes()["degree"].to_numpy(dtype=float)
    chart = charts.electrode_chart(fit.cap, degree, "Degree (edges)", signed=False)
    figures.append(Figure(fit.file_name("degree"), "The number of edges at each electrode.", chart))
    sentences = wording.head_sentences(fit.measures, result.density["node"])
    return Panel(
        title=fit.title("the graph over electrodes"),
        paragraphs=[" ".join(sentences), " ".join(wording.reliability_sentences(result))],
        figures=figures,
        shown_for=fit.choices,
    )


def _time_panel(fit: BandFit) -> Panel:
    result = fit.result
    lags = 1000 * np.arange(1, len(result.times)) / result.sfreq
    figures = [time_figure(fit)]
    for name, weighted in (("edges", False), ("weight", True)):
        own = measures.lag_profile(result.graph("time"), weighted)
        noise = measures.lag_profile(result.noise_graph(), weighted)
        curves = [charts.Series("this recording", plotting.group_colour(1), lags, own)]
        if result.noise_factor.any():
            colour = charts.NEUTRAL_COLOUR
            curves.append(charts.Series("white noise", colour, lags, noise, dashed=True))
        label = f"Share of the {name}"
        chart = charts.line_chart(curves, "Lag (ms)", label, simulated=result.simulated)
        figures.append(Figure(fit.file_name(f"lags_{name}"), f"{label} at each lag.", chart))
    return Panel(
        title=fit.title("the graph over time"),
        paragraphs=[" ".join(wording.time_sentences(fit.measures))],
        figures=figures,
        shown_for=fit.choices,
    )


def _trial_panel(fit: BandFit, contents: SubjectContents) -> Panel:
    name, title, figures = fit.file_name("trials"), fit.title("the graph over trials"), []
    if png := contents.images.get(f"{name}.png"):
        figures.append(Figure(name, f"{title}.", charts.image_chart(png, title)))
    text = (
        f"It has {wording.counted(len(fit.result.edges('trial')), 'edge')}. It rests on a single "
        "observation, and removing the mean over trials links all trials slightly."
    )
    return Panel(title=title, paragraphs=[text], figures=figures, shown_for=fit.choices)


def _measure_panel(fit: BandFit) -> Panel:
    result = fit.result
    rows = [
        [Cell(*MEASURES[name]), number_cell(fit.measures[name])]
        for name in measures_for_cap(result.labels, result.positions)
        if np.isfinite(fit.measures[name])
    ]
    footnote = "One subject cannot show whether any of these is unusual."
    regions = measures.region_edges(result.graph(), result.nodes()["region"].tolist())
    by_region = [
        [Cell(f"{row.region_a}–{row.region_b}"), number_cell(row.edges), number_cell(row.possible)]
        for row in regions.itertuples()
        if row.possible and "unknown" not in (row.region_a, row.region_b)
    ]
    return Panel(
        tables=[
            Table(fit.title("measures"), ["Measure", "Value"], rows, footnote, folded=True),
            Table(
                fit.title("edges by region"), ["Regions", "Edges", "Pairs"], by_region, folded=True
            ),
        ],
        shown_for=fit.choices,
    )
