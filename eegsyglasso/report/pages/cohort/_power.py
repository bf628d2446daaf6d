"""The section Power: the spectra, and where on the scalp band power differs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .... import plotting
from ...._types import Array
from ....groups import Comparison, Power
from ....stats import decibels
from ... import charts, wording
from ..._contents import plan_of
from .._data import json_numbers
from .._parts import Cell, Figure, Panel, Section, Table, number_column, p_cell
from .._spectra import shown_frequencies, spectrum_label
from ._analysis import Analysis
from ._dots import level_colour

_CONFIDENCE = 0.95
_TABLE_ROWS = 10
_KINDS = {"absolute": "absolute power", "relative": "relative power"}
_ADJUSTMENT = (
    "Relative power is an electrode's log power less the person's mean over the scalp. The tests "
    "beyond power adjust for that mean and for the main patterns of relative power. This is an "
    "adjustment and not a proof: it cannot see, for example, a shift of the peak within the band."
)


def power_section(analyses: Sequence[Analysis]) -> Section | None:
    """Return the section, unless the results were stored without their power."""
    panels = []
    for analysis in analyses:
        if analysis.comparison.power is not None:
            panels.append(_overview(analysis, analysis.comparison.power))
        if power := _tested(analysis):
            panels.append(_electrodes(analysis, power))
    if not panels:
        return None
    if any(_tested(analysis) for analysis in analyses):
        panels.append(Panel(caveat=_ADJUSTMENT))
    return Section("power", "Power", panels)


def strongest_power_map(analyses: Sequence[Analysis]) -> Figure:
    """Return the scalp map that holds the smallest p-value of power."""
    tested = [(analysis, power) for analysis in analyses if (power := _tested(analysis))]
    analysis, power = min(tested, key=lambda pair: pair[1].p_value)
    return _map(analysis, power, _ranked(power)["kind"].iloc[0])


def power_data(designs: Sequence[Analysis]) -> dict[str, Any] | None:
    """Return every subject's power in one band, and each design's tests, for the scripts."""
    power = designs[0].comparison.power
    if power is None:
        return None
    return {
        "decibels": json_numbers(decibels(power.band_power), 3),
        "units": {
            "absolute": f"Band power (dB re 1 {power.unit})"
            if power.unit_known
            else "Band power (dB)",
            "relative": "Band power less the scalp's mean (dB)",
        },
        "tests": {own.design: _test_data(own, power) for own in designs if (power := _tested(own))},
    }


def _tested(analysis: Analysis) -> Power | None:
    power = analysis.comparison.power
    return power if power is not None and np.isfinite(power.p_value) else None


def _ranked(power: Power) -> pd.DataFrame:
    tests = wording.trusted_power_tests(power)
    return tests.iloc[np.lexsort((-tests["t"].abs(), tests["p_adjusted"]))]


def _of_kind(analysis: Analysis, power: Power, kind: str) -> pd.DataFrame:
    """Return the tests of absolute or of relative power, in the order of the cap."""
    tests = power.tests[power.tests["kind"] == kind]
    return tests.set_index("electrode").reindex(analysis.cap.labels)


def _test_data(analysis: Analysis, power: Power) -> dict[str, Any]:
    effect = wording.effect_label(analysis.comparison)
    captions = {
        kind: [
            f"{wording.capitalized(name)} at {row.Index}: {effect} = "
            f"{wording.number(row.effect_size)}, adjusted {wording.p_equals(row.p_adjusted)}."
            for row in _of_kind(analysis, power, kind).itertuples()
        ]
        for kind, name in _KINDS.items()
    }
    return {
        "strongest": _ranked(power).iloc[0][["kind", "electrode"]].to_dict(),
        "captions": captions,
    }


def _overview(analysis: Analysis, power: Power) -> Panel:
    return Panel(
        title=analysis.title("band power"),
        paragraphs=wording.power_sentences(analysis.comparison, power),
        figures=[_spectra(analysis, power)],
        shown_for=analysis.choices,
        side_by_side=True,
    )


def _electrodes(analysis: Analysis, power: Power) -> Panel:
    kinds = wording.trusted_power_tests(power)["kind"].unique()
    people = Figure(analysis.file_name("power_people"), script={"draw": "power"})
    return Panel(
        figures=[*(_map(analysis, power, kind) for kind in kinds), people],
        tables=[_table(analysis.comparison, power)],
        shown_for=analysis.choices,
    )


def _map(analysis: Analysis, power: Power, kind: str) -> Figure:
    comparison, tests = analysis.comparison, _of_kind(analysis, power, kind)
    passing = np.flatnonzero(tests["p_adjusted"].map(wording.passes))
    chart = charts.electrode_chart(
        analysis.cap,
        tests["effect_size"].to_numpy(dtype=float),
        f"{wording.effect_label(comparison)}, {wording.direction_label(comparison)}",
        signed=plotting.has_sign(comparison),
        marked=set(passing),
    )
    marks = (
        "A black ring marks an electrode that passes." if len(passing) else "No electrode passes."
    )
    caption = f"{analysis.title(_KINDS[kind])}. {marks}"
    script = {"chooses": "power", "kind": kind, "in-band": analysis.band}
    return Figure(analysis.file_name(f"{kind}_power"), caption, chart, script)


def _spectra(analysis: Analysis, power: Power) -> Figure:
    plan = plan_of(analysis.comparison)
    shown = shown_frequencies(power.frequencies, power.band)
    spectra, label = decibels(power.spectra[:, shown]), spectrum_label(power.unit_known, power.unit)
    samples = {"all subjects": spectra}
    if plan.levels and plan.cells:
        samples = dict(zip(plan.levels, plan.sides(spectra), strict=True))
        if wording.is_change_between_groups(analysis.comparison):
            label = f"Change in power (dB), {wording.change_name(analysis.comparison)}"
    curves = [
        _mean_curve(name, level_colour(analysis.comparison, name), power.frequencies[shown], sample)
        for name, sample in samples.items()
        if len(sample)
    ]
    chart = charts.line_chart(
        curves, "Frequency (Hz)", label, simulated=analysis.cap.simulated, band=power.band
    )
    caption = (
        f"The spectrum over all electrodes, as a mean with its {_CONFIDENCE:.0%} interval. "
        f"The analysed band is grey. {wording.adjustment_note(analysis.comparison, 'Spectra')}"
    )
    return Figure(analysis.file_name("spectra"), caption, chart)


def _mean_curve(name: str, colour: str, frequencies: Array, spectra: Array) -> charts.Series:
    mean, interval = spectra.mean(axis=0), None
    if len(spectra) > 1:
        standard_error = spectra.std(axis=0, ddof=1) / np.sqrt(len(spectra))
        # This is the quantile of Student's t, without the slow import of scipy.stats.
        margin = special.stdtrit(len(spectra) - 1, (1 + _CONFIDENCE) / 2) * standard_error
        interval = (mean - margin, mean + margin)
    return charts.Series(f"{name} (n = {len(spectra)})", colour, frequencies, mean, interval)


def _table(comparison: Comparison, power: Power) -> Table:
    shown = _ranked(power).head(_TABLE_ROWS)
    names = [
        Cell(
            f"{row.electrode}, {row.kind}",
            choose={"power": {"kind": row.kind, "electrode": row.electrode}},
        )
        for row in shown.itertuples()
    ]
    columns = [("Electrode", names)]
    for column, heading in wording.mean_headings(comparison).items():
        columns.append((f"{heading} (dB)", number_column(shown[column])))
    columns += [
        (wording.effect_label(comparison), number_column(shown["effect_size"])),
        ("Family-wise p", [*map(p_cell, shown["p_adjusted"])]),
    ]
    title, footnote = (
        "The electrodes with the smallest p",
        wording.adjustment_note(comparison, "Means"),
    )
    return Table.from_columns(title, columns, footnote=footnote, folded=True)
