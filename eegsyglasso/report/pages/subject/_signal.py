"""The sections Power and Data quality of one subject, which describe the recording itself."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .... import plotting
from ....stats import decibels
from ....subject import Spectra
from ... import charts, wording
from ..._contents import SubjectContents
from .._parts import Cell, Figure, Panel, Section, Sentences, Table
from .._spectra import shown_frequencies, spectrum_label
from ._band_fit import BandFit

_MICROVOLTS = 1e6  # in a volt


def power_section(fits: Sequence[BandFit]) -> Section | None:
    """Return the section, unless the result was stored without its spectra."""
    panels = [_power_panel(fit, fit.result.spectra) for fit in fits if fit.result.spectra]
    return Section("power", "Power", panels) if panels else None


def quality_section(fits: Sequence[BandFit], contents: SubjectContents) -> Section:
    """Return the section."""
    notes = Sentences("Notes on the run", wording.run_notes(contents))
    panels = [*map(_quality_panel, fits), Panel(lists=[notes])]
    return Section("quality", "Data quality", panels)


def _power_panel(fit: BandFit, spectra: Spectra) -> Panel:
    result = fit.result
    shown = shown_frequencies(spectra.frequencies, spectra.band)
    density = spectra.density[:, shown]
    curve = charts.Series(
        "mean and range of the electrodes",
        plotting.group_colour(1),
        spectra.frequencies[shown],
        decibels(density.mean(axis=0)),
        (decibels(density.min(axis=0)), decibels(density.max(axis=0))),
    )
    label = spectrum_label(spectra.unit_known, spectra.unit)
    spectrum = charts.line_chart(
        [curve], "Frequency (Hz)", label, simulated=result.simulated, band=spectra.band
    )
    unit = spectra.unit if spectra.unit_known else "in the file's own unit"
    scalp = charts.electrode_chart(
        fit.cap, spectra.band_power, f"Band power ({unit})", signed=False
    )
    highest = int(spectra.band_power.argmax())
    return Panel(
        title=fit.title("band power"),
        paragraphs=[
            f"Band power is highest at {result.labels[highest]}: "
            f"{wording.number(spectra.band_power[highest])} {unit}."
        ],
        figures=[
            Figure(fit.file_name("spectrum"), "The spectrum, with the band in grey.", spectrum),
            Figure(fit.file_name("power"), "Band power at each electrode.", scalp),
        ],
        shown_for=fit.choices,
    )


def _quality_panel(fit: BandFit) -> Panel:
    result = fit.result
    warned = wording.fit_warnings(result)
    remarks = [remark for remark in wording.quality_remarks(result) if remark not in warned]
    used = pd.Series(result.trials).value_counts().sort_index()
    by_condition = ", ".join(f"{name} ({count})" for name, count in used.items())
    return Panel(
        title=fit.title("the recording and its fit"),
        paragraphs=[f"Trials used, by condition: {by_condition}."],
        tables=[_facts(fit)],
        figures=_blink_figures(fit),
        lists=[Sentences("What was left out or noticed", remarks)],
        shown_for=fit.choices,
        side_by_side=True,
    )


def _facts(fit: BandFit) -> Table:
    result, rows = fit.result, []
    if (quality := result.signal_quality) is not None:
        measured = [
            ("Blinks", quality.blink_rate, "a minute, before any correction"),
            ("Mains hum", quality.hum, "dB above the spectrum around it, before any correction"),
            ("Muscle", quality.muscle, "dB, power at 30–45 Hz relative to 4–30 Hz"),
            ("Rank", quality.rank, f"of {len(result.labels)} electrodes"),
        ]
        rows += [
            [
                Cell(name),
                Cell("not measurable") if math.isnan(value) else Cell(wording.number(value), unit),
            ]
            for name, value, unit in measured
        ]
        rows.append([Cell("Reference"), Cell(quality.reference)])
    progress = (
        f"after {wording.counted(result.n_iter, 'iteration')}, missing the conditions of an exact "
        f"optimum by {result.optimality:.1e}"
    )
    penalties = zip(result.factors, result.alpha, strict=True)
    rows += [
        [Cell("Fit"), Cell("converged" if result.converged else "stopped", progress)],
        [Cell("Penalties"), Cell(", ".join(f"{alpha:.3g} ({mode})" for mode, alpha in penalties))],
    ]
    footnote = ""
    if quality is not None and not math.isnan(quality.blink_rate):
        footnote = wording.blink_caveat(result.labels)
    return Table("What was measured", ["What", "Value"], rows, footnote)


def _blink_figures(fit: BandFit) -> list[Figure]:
    """Draw the mean blink at the electrode where it is largest, if there were blinks."""
    quality = fit.result.signal_quality
    if quality is None or quality.blink_times is None or quality.blink_before is None:
        return []
    node = int(np.ptp(quality.blink_before, axis=1).argmax())
    blinks = {"as recorded": quality.blink_before, "after correction": quality.blink_after}
    curves = [
        charts.Series(
            label,
            plotting.group_colour(number),
            1000 * quality.blink_times,
            _MICROVOLTS * own[node],
        )
        for number, (label, own) in enumerate(blinks.items())
        if own is not None
    ]
    electrode = fit.result.labels[node]
    chart = charts.line_chart(
        curves, "Time from the peak (ms)", f"{electrode} (µV)", simulated=fit.result.simulated
    )
    caption = f"The mean of {wording.counted(quality.n_blinks, 'blink')}, where it is largest."
    if quality.blink_after is None:
        caption += " Blinks were not corrected."
    return [Figure(fit.file_name("blinks"), caption, chart)]
