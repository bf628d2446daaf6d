"""One subject's spectrum, band power and mean blink."""

from dataclasses import replace

import numpy as np
import pytest

from eegsyglasso import InputError, plotting


@pytest.fixture
def blinking(result):
    """Return a fit whose blink is 100 µV at Fp2, and a tenth of that after the correction."""
    times = np.linspace(-0.4, 0.4, 41)
    pattern = np.where(np.array(result.labels) == "Fp2", 100e-6, 20e-6)
    blink = np.outer(pattern, np.exp(-((times / 0.1) ** 2)))
    quality = replace(
        result.signal_quality,
        n_blinks=12,
        blink_times=times,
        blink_before=blink,
        blink_after=blink / 10,
    )
    return replace(result, signal_quality=quality)


def test_the_spectrum_is_the_results_own_in_decibels(result):
    ax = plotting.plot_power(result).axes[0]
    frequencies, drawn = ax.lines[0].get_data()
    expected = 10 * np.log10(result.spectrum().loc[frequencies].mean(axis=1))
    assert drawn == pytest.approx(expected.to_numpy())
    assert len(ax.collections[0].get_segments()) == len(result.labels)


def test_the_map_is_brightest_where_the_power_is(result, colour_at):
    band_power = np.where(np.array(result.labels) == "P4", 10.0, 1.0)
    shown = replace(result, spectra=replace(result.spectra, cross_spectrum=np.diag(band_power)))
    points = plotting.scalp_layout(result.positions).points + np.array([0.03, 0])
    colours = colour_at(plotting.plot_power(shown).axes[1], points)
    assert result.labels[colours.sum(axis=1).argmax()] == "P4"


@pytest.mark.parametrize("known", [True, False])
def test_a_unit_is_named_only_if_it_is_known(blinking, known):
    shown = replace(blinking, spectra=replace(blinking.spectra, unit_known=known))
    spectrum, _, bar = plotting.plot_power(shown).axes
    for ax in (spectrum, bar, plotting.plot_blinks(shown).axes[0]):
        assert ("µV" in ax.get_ylabel()) == known


def test_the_blink_is_drawn_before_and_after_on_one_scale(blinking):
    before, after = plotting.plot_blinks(blinking).axes
    assert before.lines[0].get_label().strip() == "Fp2"
    peaks = [ax.lines[0].get_ydata().max() for ax in (before, after)]
    assert peaks == pytest.approx([100, 10])
    assert before.get_ylim() == after.get_ylim() and before.get_ylim()[1] > 100


def test_an_uncorrected_blink_says_so(blinking):
    quality = replace(blinking.signal_quality, blink_after=None)
    (ax,) = plotting.plot_blinks(replace(blinking, signal_quality=quality)).axes
    assert "not corrected" in ax.get_title()


def test_what_a_result_lacks_is_named(blinking):
    no_blinks = replace(blinking.signal_quality, blink_times=None, blink_before=None)
    with pytest.raises(InputError, match="no blink was found"):
        plotting.plot_blinks(replace(blinking, signal_quality=no_blinks))
    old = replace(blinking, spectra=None, signal_quality=None)
    for draw in (plotting.plot_blinks, plotting.plot_power):
        with pytest.raises(InputError, match="again"):
            draw(old)
