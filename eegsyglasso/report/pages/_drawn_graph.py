"""The colours of a subject's own couplings."""

import numpy as np

from ... import plotting
from ..._types import Array
from .. import charts


def coupling_edges(couplings: Array) -> list[charts.Edges]:
    """Return the pairs whose coupling is not zero, in a colour for each sign."""
    positive, negative = np.flatnonzero(couplings > 0), np.flatnonzero(couplings < 0)
    return [
        charts.Edges("positive coupling", plotting.POSITIVE_COLOUR, positive, couplings[positive]),
        charts.Edges("negative coupling", plotting.NEGATIVE_COLOUR, negative, couplings[negative]),
    ]
