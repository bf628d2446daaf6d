"""Find channels that nearly repeat each other, as electrodes bridged by gel do."""

import math
from collections.abc import Sequence

import numpy as np

from data_loaders import Note

from ..._types import Array
from ._statistics import cross_products

_BRIDGED_CORRELATION = 0.999
# No head makes most pairs of this many channels correlate this much. A shared signal does.
_SWAMPED_CORRELATION, _SWAMPED_MIN_CHANNELS = 0.95, 8
_N_EXAMPLES = 3


def bridging_notes(data: Array, labels: Sequence[str]) -> list[Note]:
    """Warn if channels of (trial, channel, time) data are near copies of each other."""
    products = cross_products(data)
    lengths = np.sqrt(np.diagonal(products))
    correlations = np.triu(np.abs(products), 1) / np.outer(lengths, lengths)

    n_alike = np.count_nonzero(correlations > _SWAMPED_CORRELATION)
    if (correlations > _BRIDGED_CORRELATION).any():
        limit = _BRIDGED_CORRELATION
    elif len(labels) >= _SWAMPED_MIN_CHANNELS and n_alike > math.comb(len(labels), 2) / 2:
        limit = _SWAMPED_CORRELATION
    else:
        return []
    pairs = np.argwhere(correlations > limit).tolist()
    examples = ", ".join(f"{labels[i]}–{labels[j]}" for i, j in pairs[:_N_EXAMPLES])
    where = examples if len(pairs) == 1 else f"{len(pairs)} pairs, such as {examples}"
    text = (
        f"Channels are near copies of each other (correlation above {limit} in "
        f"{where}). Their edges reflect bridged electrodes "
        "or a shared signal rather than connectivity. Rebuild one channel of each bridged pair "
        "with --interpolate, or remove a signal that all share with --reference average."
    )
    return [Note(text, "quality")]
