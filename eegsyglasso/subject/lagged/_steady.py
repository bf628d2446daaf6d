"""Blocks of frequencies, for rhythms that are too steady for blocks of time.

Two unconnected rhythms that hold their phase for many seconds keep one lag for as long. Every
block of time then tells the same story, and the pair seems coupled. A second Fourier transform,
across the trials, resolves the band as finely as the whole recording allows. There a steady
rhythm falls into one block, and so counts as one piece of evidence. The transform keeps the sum
of the scores, which is the coupling, as it was.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..._types import Array
from ._null import MAX_BLOCKS
from ._scores import Coefficients, equalized

ComplexArray = NDArray[np.complex128]

# A rhythm that lies between two frequencies leaks into both and their neighbours, so a block
# holds three. It holds fewer if that would leave too few blocks for a fine test.
_FREQUENCIES_PER_BLOCK = 3
_ENOUGH_BLOCKS = 16

# The steadiest rhythm is found by comparing each trial with the next few, if they are close.
_N_FOLLOWING_TRIALS = 5
_MAX_GAP_SECONDS = 10.0
# From one frequency that is tried to the next, the phase over the longest gap turns this little.
_CYCLES_PER_STEP = 0.05
_N_FINE_STEPS = 41


def across_trials(Z: Coefficients, onsets: Array, band: tuple[float, float]) -> Coefficients:
    """Transform the trials' axis into one of fine frequencies, centred on the steadiest rhythm.

    Taking that rhythm's phase out of each trial keeps it in one place even if the trials are
    unevenly spaced. A phase that all channels share changes no score.
    """
    phases = 2 * np.pi * _steadiest_frequency(Z, onsets, band) * onsets
    aligned = Z * np.exp(-1j * phases)[:, None, None]
    return np.fft.fftshift(np.fft.fft(aligned, axis=0, norm="ortho"), axes=0)


def frequency_block_starts(n_frequencies: int) -> NDArray[np.intp]:
    """Return the first frequency of each block, such that one block is centred on the middle."""
    width = int(np.clip(n_frequencies // _ENOUGH_BLOCKS, 1, _FREQUENCIES_PER_BLOCK))
    width = max(width, math.ceil(n_frequencies / MAX_BLOCKS))
    middle_block_start = n_frequencies // 2 - width // 2
    return np.union1d([0], np.arange(middle_block_start % width, n_frequencies, width))


def _steadiest_frequency(Z: Coefficients, onsets: Array, band: tuple[float, float]) -> float:
    """Return the frequency in Hz that best predicts each trial's phase from the others'.

    Nearby trials give it roughly. The whole recording then gives it so exactly that even a pure
    sinusoid does not leak out of its block.
    """
    trials = equalized(Z).reshape(len(Z), -1)
    gaps, covariances = _autocovariance(trials, onsets)
    if len(gaps) == 0:
        return 0.0
    step = _CYCLES_PER_STEP / gaps.max()
    rough = np.arange(*band, step)
    best = rough[_fourier_sums(covariances, gaps, rough).real.argmax()]
    fine = best + np.linspace(-step, step, _N_FINE_STEPS)
    amplitudes = np.linalg.norm(_fourier_sums(trials, onsets, fine), axis=1)
    return float(fine[amplitudes.argmax()])


def _fourier_sums(values: ComplexArray, times: Array, frequencies: Array) -> ComplexArray:
    """Return the Fourier transform over the first axis of values at uneven times."""
    return np.exp(-2j * np.pi * np.outer(frequencies, times)) @ values


def _autocovariance(trials: ComplexArray, onsets: Array) -> tuple[Array, ComplexArray]:
    """Return the gaps in s between nearby trials, and the trials' summed product at each gap."""
    by_gap: dict[float, complex] = {}
    for step in range(1, _N_FOLLOWING_TRIALS + 1):
        # Gaps that agree to the millisecond count as one, which leaves few for regular epochs.
        gaps = (onsets[step:] - onsets[:-step]).round(3)
        products = np.einsum("tk,tk->t", trials[step:], trials[:-step].conj())
        for gap, product in zip(gaps, products, strict=True):
            if 0 < gap <= _MAX_GAP_SECONDS:
                by_gap[gap] = by_gap.get(gap, 0) + product
    return np.array(list(by_gap)), np.array(list(by_gap.values()))
