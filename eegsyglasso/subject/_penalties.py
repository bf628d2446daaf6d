"""How strongly each mode is penalized, and how many of its edges are drawn."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from .._settings import SELECTING, Settings
from .._types import Array
from ..models import n_edges

# The search aims at this many times the edges that are drawn. Fitting about 14% of the node pairs
# and keeping 5% is more reproducible than fitting 5%.
SURPLUS = {"node": 2.8, "time": 1.0, "trial": 1.0}

# The light penalty was chosen on the data that docs/study.md names. It stops growing at a mode of
# 64: a heavier one would leave only neighbours, whose chains imply a correlation across the whole
# cap that the data does not have.
_LIGHT_SCALE = 0.01
_LIGHT_MAX_SIZE = 64
LIGHT_RULE = (
    f"for a graph of m nodes, {_LIGHT_SCALE:g} √min(m, {_LIGHT_MAX_SIZE}) times the number of "
    "vectors of m values that a trial holds"
)

# The density "auto" is a mean degree, up to a largest share of pairs. The paper's graphs have
# degrees of 3 and 13. At a degree of 3, a graph over time would hold only the first two lags.
_AUTO_DEGREE = {"node": 3, "time": 10, "trial": 3}
_AUTO_MAX_DENSITY = {"node": 1.0, "time": 0.5, "trial": 1.0}


def light_penalties(shape: Sequence[int]) -> tuple[float, ...]:
    """Return the penalties of ``alpha="light"``, given the sizes of the modes.

    A mode's loss sums over its fibres, so the penalty grows with them. The number of trials
    is left out on purpose: it would shrink short recordings more than long ones.
    """
    return tuple(
        _LIGHT_SCALE * math.sqrt(min(size, _LIGHT_MAX_SIZE)) * math.prod(shape) / size
        for size in shape
    )


def least_penalties(settings: Settings, shape: Sequence[int]) -> list[float]:
    """Return the penalties below which "cv" and "ebic" may not go.

    Both would lower the time penalty without end to predict the filter's empty stop band, and
    leave the node mode nothing to explain.
    """
    least = [0.0] * len(settings.modes)
    if settings.band is not None:
        time = settings.modes.index("time")
        least[time] = light_penalties(shape[: len(settings.modes)])[time]
    return least


def densities(settings: Settings, shape: Sequence[int]) -> tuple[float, ...]:
    """Return the share of pairs that each mode of a (node, time, trial) tensor is drawn at."""
    if settings.density != "auto":
        return tuple(settings.density)
    return tuple(
        min(_AUTO_DEGREE[mode] / max(size - 1, 1), _AUTO_MAX_DENSITY[mode])
        for mode, size in zip(settings.modes, shape, strict=False)
    )


def shown_density(factors: Sequence[Array], settings: Settings) -> dict[str, float]:
    """Return each mode's density: the one asked for, or the one that the data selected."""
    shares: tuple[float, ...]
    if settings.alpha in SELECTING:
        shares = tuple(np.count_nonzero(factor) / math.perm(len(factor), 2) for factor in factors)
    else:
        shares = densities(settings, [len(factor) for factor in factors])
    return {mode: float(share) for mode, share in zip(settings.modes, shares, strict=True)}


def describe_shortfalls(
    factors: Mapping[str, Array], density: Mapping[str, float], settings: Settings
) -> list[str]:
    """Return a sentence for each graph with fewer edges than asked for, or room for none."""
    sentences = []
    for mode, factor in factors.items():
        n_fitted = np.count_nonzero(factor) // 2
        n_wanted = n_edges(len(factor), density[mode])
        percentage = f"{100 * density[mode]:.3g}%"
        if n_wanted == 0 and settings.alpha not in SELECTING:
            n_pairs = math.comb(len(factor), 2)
            enough_for_one_edge = math.ceil(100 / n_pairs) / 100
            sentences.append(
                f"The {mode} graph is empty because {percentage} of its {n_pairs} pairs is less "
                "than one edge. Raise the density (--density auto, or at least "
                f"{enough_for_one_edge:g}), or use --preset study."
            )
        elif n_fitted < n_wanted:
            sentences.append(
                f"The {mode} graph has only {n_fitted} of the {n_wanted} edges that a density of "
                f"{percentage} asks for, and is not padded."
            )
    return sentences
