"""Band power on the scalp, beside the spectrum."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from data_loaders import InputError

from ..groups import Comparison
from ..stats import SIGNIFICANCE_LEVEL
from ..subject import Result
from ._drawing.canvas import figure_of, new_panels, set_heading, set_title
from ._drawing.scales import AMOUNT_MAP, EFFECT_MAP, MAGNITUDE_MAP, colour_bar, largest
from ._drawing.scalp_map import draw_scalp_map, map_panel
from ._drawing.settings import figure_function
from ._spectra import SPECTRUM_PANEL, draw_group_spectra, draw_subject_spectrum
from ._titles import design_title, effect_size_label, effect_sizes, has_sign, positive_effect


@figure_function
def plot_power(result: Result | Comparison) -> Figure:
    """Draw the spectrum with the band marked, and scalp maps of the power in that band.

    Parameters
    ----------
    result : Result or Comparison
        A subject gets each electrode's spectrum and a map of band power. A comparison, or its
        ``interaction``, gets each group's mean spectrum with its confidence interval, and maps of
        the effect on absolute and on relative power, with a dot on the electrodes that pass.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the results were stored without their spectra, as in format versions 1 and 2.
    """
    if isinstance(result, Result):
        return _subject_power(result)
    return _tested_power(result)


def _subject_power(result: Result) -> Figure:
    # This call explains the matter if the result has no spectra.
    band_power = result.power().to_numpy()
    spectra = result.spectra
    assert spectra is not None
    spectrum, scalp = new_panels([SPECTRUM_PANEL, map_panel(result)])
    draw_subject_spectrum(spectrum, spectra)
    norm = Normalize(0, largest(band_power))
    draw_scalp_map(scalp, result, band_power, AMOUNT_MAP, norm)
    set_title(scalp, "Total power" if spectra.band is None else "Power in the band")
    unit = spectra.unit if spectra.unit_known else "the unit is unknown"
    colour_bar(scalp, AMOUNT_MAP, norm, f"Power ({unit})")
    figure = figure_of(scalp)
    set_heading(figure, result.title)
    return figure


def _tested_power(comparison: Comparison) -> Figure:
    power = comparison.power
    if power is None:
        raise InputError("This comparison has no band power. Its notes say why.")
    tests = power.tests.dropna(subset="p_adjusted")
    kinds = list(tests["kind"].unique())
    spectrum, *maps = new_panels([SPECTRUM_PANEL, *(map_panel(comparison) for _ in kinds)])
    draw_group_spectra(spectrum, comparison, power)
    verdict = "not tested"
    if maps:
        _draw_effects(dict(zip(kinds, maps, strict=True)), comparison, tests)
        verdict = f"whole scalp: adjusted p = {power.p_value:.2g}"
        if has_sign(comparison):
            verdict += f"; orange: {positive_effect(comparison, 'higher')}"
    if power.doubt is not None:
        verdict += f"\n{power.doubt}"
    figure = figure_of(spectrum)
    set_heading(figure, f"Band power: {design_title(comparison)}\n{verdict}")
    return figure


def _draw_effects(maps: dict[str, Axes], comparison: Comparison, tests: pd.DataFrame) -> None:
    """Draw the effect on each kind of power in its axes, all on one scale."""
    tests = tests.assign(effect_size=effect_sizes(tests))
    limit = largest(tests["effect_size"].to_numpy())
    if has_sign(comparison):
        cmap, norm = EFFECT_MAP, Normalize(-limit, limit)
    else:
        cmap, norm = MAGNITUDE_MAP, Normalize(0, limit)
    for kind, ax in maps.items():
        own = tests[tests["kind"] == kind].set_index("electrode").reindex(comparison.labels)
        passes = (own["p_adjusted"] <= SIGNIFICANCE_LEVEL).to_numpy()
        sizes = np.nan_to_num(own["effect_size"].to_numpy())
        draw_scalp_map(ax, comparison, sizes, cmap, norm, marked=passes)
        set_title(
            ax,
            f"{kind.capitalize()} power\nwhite dots: {passes.sum()} of {len(passes)} pass "
            f"(family-wise {SIGNIFICANCE_LEVEL:.0%})",
        )
    colour_bar(list(maps.values()), cmap, norm, effect_size_label(comparison))
