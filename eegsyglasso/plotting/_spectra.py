"""Power spectra, of one subject's electrodes or of a design's groups."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.special import stdtrit

from .._types import Array
from ..groups import Comparison, Power
from ..stats import SIGNIFICANCE_LEVEL, decibels
from ..subject import Spectra
from ._drawing.canvas import Panel, open_frame, set_title
from ._drawing.colours import group_colour
from ._drawing.text import legend_label
from ._people import level_colour, values_against_predictor, values_by_level
from ._titles import predictor_label, tests_change

SPECTRUM_PANEL = Panel(width=4.6, height=3.2, left=0.85, right=0.2, bottom=0.55)
# A spectrum ends below the mains hum, unless the band reaches further.
_HIGHEST_HZ = 45
_BEYOND_BAND = 1.25

Band = tuple[float, float] | None


def decibel_unit(unit: str, is_known: bool) -> str:
    """Name the decibels of values that have this unit, if the files state one."""
    return f"dB re 1 {unit}" if is_known else "dB; the unit is unknown"


def draw_subject_spectrum(ax: Axes, spectra: Spectra) -> None:
    """Draw each electrode's spectrum in grey, and their mean."""
    shown = _shown_frequencies(spectra.frequencies, spectra.band)
    frequencies, density = spectra.frequencies[shown], spectra.density[:, shown]
    curves = [np.column_stack([frequencies, own]) for own in decibels(density)]
    ax.add_collection(
        LineCollection(curves, colors="0.75", linewidths=0.5, label=legend_label("Each electrode"))
    )
    ax.plot(
        frequencies,
        decibels(density.mean(axis=0)),
        color=group_colour(1),
        label=legend_label("Their mean"),
    )
    unit = decibel_unit(f"{spectra.unit}/Hz", spectra.unit_known)
    _frame(ax, frequencies, spectra.band, f"Power ({unit})")
    set_title(ax, "Spectrum of the trials that were fitted")


def draw_group_spectra(ax: Axes, comparison: Comparison, power: Power) -> None:
    """Draw the mean spectrum of each group or condition, with its confidence interval."""
    shown = _shown_frequencies(power.frequencies, power.band)
    frequencies, spectra = power.frequencies[shown], decibels(power.spectra[:, shown])
    if comparison.design == "predictor":
        for index, (label, people) in enumerate(_halves(comparison, spectra).items()):
            _draw_mean(ax, frequencies, people, label, group_colour(index))
    else:
        for level, people in values_by_level(comparison, spectra).items():
            _draw_mean(ax, frequencies, people, level, level_colour(comparison, level))
    if tests_change(comparison):
        ax.axhline(0, color="black", linewidth=0.5)
        _frame(ax, frequencies, power.band, "Change in power (dB)")
    else:
        unit = decibel_unit(f"{power.unit}/Hz", power.unit_known)
        _frame(ax, frequencies, power.band, f"Power ({unit})")
    interval = f"{1 - SIGNIFICANCE_LEVEL:.0%} confidence interval"
    set_title(ax, f"Spectrum, averaged over the electrodes\nmean of the people, and its {interval}")


def _halves(comparison: Comparison, spectra: Array) -> dict[str, Array]:
    """Split the people at the predictor's median, only to draw them."""
    predictor, people = values_against_predictor(comparison, spectra)
    median, name = np.median(predictor), predictor_label(comparison)
    if median == predictor.max():
        # Most people share the highest value, so that nobody is above the median.
        is_high, high, low = predictor == median, "at", "below"
    else:
        is_high, high, low = predictor > median, "above", "up to"
    return {
        f"{name} {high} {median:.3g}": people[is_high],
        f"{name} {low} {median:.3g}": people[~is_high],
    }


def _draw_mean(ax: Axes, frequencies: Array, people: Array, name: str, colour: str) -> None:
    """Draw the mean of (person, frequency) values, and Student's interval of that mean."""
    n_people = len(people)
    if not n_people:
        return
    mean = people.mean(axis=0)
    ax.plot(frequencies, mean, color=colour, label=legend_label(f"{name} (n = {n_people})", 36))
    if n_people > 1:
        standard_error = people.std(axis=0, ddof=1) / np.sqrt(n_people)
        margin = stdtrit(n_people - 1, 1 - SIGNIFICANCE_LEVEL / 2) * standard_error
        ax.fill_between(frequencies, mean - margin, mean + margin, color=colour, alpha=0.2, lw=0)


def _shown_frequencies(frequencies: Array, band: Band) -> np.ndarray:
    """Choose the frequencies to draw. At 0 Hz there is only what removing the offset left."""
    highest = np.inf if band is None else max(_HIGHEST_HZ, _BEYOND_BAND * band[1])
    return (frequencies > 0) & (frequencies <= highest)


def _frame(ax: Axes, frequencies: Array, band: Band, label: str) -> None:
    """Mark the band, and add the axes' labels and the legend."""
    if band is not None:
        low, high = band
        name = legend_label(f"The band, {low:g} to {high:g} Hz")
        ax.axvspan(low, high, color="0.92", zorder=0, label=name)
    ax.set(xlabel="Frequency (Hz)", ylabel=label, xlim=(0, frequencies[-1]))
    ax.legend(frameon=False, fontsize=8)
    open_frame(ax)
