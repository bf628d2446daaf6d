"""Power and cross-spectra of the fit's trials, before the band filter and standardizing."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from data_loaders import Note

from .._types import Array
from ._evoked import trials_by_evoked_response

if TYPE_CHECKING:  # Reading a stored result need not wait for MNE.
    from ..preprocessing import Prepared, Recipe

ComplexArray = NDArray[np.complexfloating]

# A longer trial is cut into half-overlapping segments of this length, as in Welch's method.
_MAX_SEGMENT_SECONDS = 4.0
# The spectrum is kept up to here, or to the top of the band if that is higher.
_HIGHEST_KEPT_HZ = 128.0
# A Hann window with fewer cycles than this cannot tell a frequency from 0 Hz.
_MIN_CYCLES = 2
# This many blocks are enough to resample, and keep a stored result small.
_MAX_BLOCKS = 16

_MICROVOLTS_PER_VOLT = 1e6
# A surface Laplacian comes in V/m², and is given in µV/cm².
_LAPLACIAN_SCALE = 1e6 / 1e4


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Spectra:
    """A subject's spectra, with the nodes in the order of `Result.labels`.

    They are Welch's estimates, with a Hann window as long as a trial or at most 4 s.

    Attributes
    ----------
    frequencies : ndarray, shape (n_frequencies,)
        In Hz, from 0 to the Nyquist frequency, but to 128 Hz at most unless the band is higher.
    density : ndarray, shape (n_nodes, n_frequencies)
        The power spectral density, in `unit` per Hz.
    band : (float, float) or None
        The limits of the band in Hz. None stands for all frequencies that the fit saw.
    cross_spectrum : ndarray of complex, shape (n_nodes, n_nodes)
        The mean of ``x_i conj(x_j)``, integrated over the band, in `unit`. The imaginary part
        of ``[i, j]`` is positive if i is ahead of j in phase.
    block_cross_spectra : ndarray of complex, shape (n_blocks, n_nodes, n_nodes)
        The same for up to 16 blocks of consecutive trials, without the evoked response.
    block_sizes : ndarray of int, shape (n_blocks,)
        The number of trials in each block.
    unit : str
        "µV²", or "(µV/cm²)²" for a surface Laplacian.
    unit_known : bool
        False if the file's unit was guessed, so that absolute power may be off by a factor.
    """

    frequencies: Array
    density: Array
    band: tuple[float, float] | None
    cross_spectrum: ComplexArray
    block_cross_spectra: ComplexArray
    block_sizes: NDArray[np.intp]
    unit: str
    unit_known: bool

    @property
    def band_power(self) -> Array:
        """Each node's density integrated over the band, in `unit`, shape (n_nodes,)."""
        return self.cross_spectrum.diagonal().real.astype(float)

    @property
    def induced_cross_spectrum(self) -> ComplexArray:
        """The cross-spectrum without the evoked response, shape (n_nodes, n_nodes)."""
        return np.average(self.block_cross_spectra, axis=0, weights=self.block_sizes)


def measure_spectra(
    prepared: "Prepared", band: tuple[float, float] | None, unit_known: bool
) -> Spectra:
    """Estimate the spectra of the trials that were prepared for the fit, in one pass over them."""
    assert prepared.recipe is not None
    sfreq = prepared.recipe.sfreq
    limits = band or (0.0, prepared.sfreq / 2)
    scale, unit = _scale_and_unit(prepared.recipe)

    summed_density = np.array(0.0)
    coefficients_in_band = []
    for trials in prepared.unfiltered_trials():
        segments = _segments(trials, sfreq)
        frequencies, shares = _frequencies_and_shares(segments.shape[-1], sfreq, limits)
        coefficients = _fourier(segments, sfreq, len(frequencies)) * scale[:, None, None]
        power = coefficients.real**2 + coefficients.imag**2
        summed_density = summed_density + power.mean(axis=2).sum(axis=0)
        coefficients_in_band.append(_weighted_for_band(coefficients, shares * frequencies[1]))

    in_band = np.concatenate(coefficients_in_band)
    induced = _without_evoked(in_band, list(prepared.trials.values()))
    blocks = _consecutive_blocks(prepared)
    return Spectra(
        frequencies=frequencies,
        density=summed_density / len(in_band),
        band=band,
        cross_spectrum=_cross_spectrum(in_band),
        # Single precision is enough to resample, and halves the largest part of the file.
        block_cross_spectra=np.array([_cross_spectrum(induced[b]) for b in blocks], np.complex64),
        block_sizes=np.array([len(block) for block in blocks]),
        unit=unit,
        unit_known=unit_known,
    )


def resolution_notes(spectra: Spectra) -> list[str]:
    """Say so if the trials are too short to tell the band's power from that of other bands."""
    if spectra.band is None:
        return []
    resolution = spectra.frequencies[1]
    cycles_in_a_trial = np.mean(spectra.band) / resolution
    if cycles_in_a_trial >= _MIN_CYCLES:
        return []
    text = (
        f"Band power is only rough, since these short trials resolve no more than {resolution:.2g} "
        "Hz. Use a longer window or longer epochs."
    )
    return [Note(text, "quality")]


def _scale_and_unit(recipe: "Recipe") -> tuple[Array, str]:
    """Return the factor that converts each node from SI units, and the unit of power."""
    if recipe.laplacian or recipe.reference == "laplacian":
        return np.where(recipe.scalp, _LAPLACIAN_SCALE, _MICROVOLTS_PER_VOLT), "(µV/cm²)²"
    return np.full(len(recipe.labels), _MICROVOLTS_PER_VOLT), "µV²"


def _segments(trials: Array, sfreq: float) -> Array:
    """Return a (trial, node, segment, time) view of (trial, node, time) samples."""
    length = min(trials.shape[-1], round(_MAX_SEGMENT_SECONDS * sfreq))
    step = length - length // 2
    return sliding_window_view(trials, length, axis=-1)[:, :, ::step]


def _frequencies_and_shares(
    n_samples: int, sfreq: float, limits: tuple[float, float]
) -> tuple[Array, Array]:
    """Return the frequencies to keep, and the share of each one's bin that lies within the limits.

    A bin on a limit counts half. Band power then does not depend on the length of the trials, and
    neighbouring bands add up.
    """
    frequencies = np.fft.rfftfreq(n_samples, 1 / sfreq).astype(float)
    half_bin = frequencies[1] / 2
    starts = np.maximum(frequencies - half_bin, 0)
    ends = np.minimum(frequencies + half_bin, sfreq / 2)
    low, high = limits
    shares = (ends.clip(low, high) - starts.clip(low, high)) / (ends - starts)
    n_kept = np.count_nonzero(starts < max(high, _HIGHEST_KEPT_HZ) + half_bin)
    return frequencies[:n_kept], shares[:n_kept]


def _fourier(segments: Array, sfreq: float, n_frequencies: int) -> ComplexArray:
    """Return the first Fourier coefficients, scaled so that their square is a one-sided density."""
    n_samples = segments.shape[-1]
    hann = np.hanning(n_samples + 1)[:-1]
    windowed = segments - segments.mean(axis=-1, keepdims=True)
    windowed *= hann
    coefficients = np.fft.rfft(windowed)[..., :n_frequencies]
    # Every frequency but 0 Hz and the Nyquist frequency also stands for its negative.
    cycles = np.arange(n_frequencies)
    sides = np.where((cycles == 0) | (2 * cycles == n_samples), 1, 2)
    return coefficients * np.sqrt(sides / (sfreq * np.sum(hann**2)))


def _weighted_for_band(coefficients: ComplexArray, hz_in_band: Array) -> ComplexArray:
    """Return (trial, node, coefficient) values whose squares sum to each trial's band power."""
    n_trials, n_nodes, n_segments, _ = coefficients.shape
    inside = hz_in_band > 0
    weighted = coefficients[..., inside] * np.sqrt(hz_in_band[inside] / n_segments)
    return weighted.reshape(n_trials, n_nodes, -1)


def _without_evoked(coefficients: ComplexArray, conditions: list[str]) -> ComplexArray:
    induced = coefficients.copy()
    for trials in trials_by_evoked_response(conditions):
        induced[trials] -= coefficients[trials].mean(axis=0)
    return induced


def _consecutive_blocks(prepared: "Prepared") -> list[NDArray[np.intp]]:
    """Return the trials of each block, which are neighbours in time as far as that is known."""
    n_trials = len(prepared.trials)
    if prepared.onsets is None:
        in_time = np.arange(n_trials)
    else:
        in_time = np.argsort(prepared.onsets, kind="stable")
    return np.array_split(in_time, min(n_trials, _MAX_BLOCKS))


def _cross_spectrum(coefficients: ComplexArray) -> ComplexArray:
    """Return the mean over trials of the cross products, as an exactly Hermitian matrix."""
    summed = np.tensordot(coefficients, coefficients.conj(), axes=([0, 2], [0, 2]))
    return (summed + summed.conj().T) / (2 * len(coefficients))
