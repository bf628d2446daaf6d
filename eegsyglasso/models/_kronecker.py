"""The three ways in which factors make a precision, through their eigenvalues."""

from collections.abc import Sequence
from functools import reduce
from typing import Literal

import numpy as np

from ._tensor import Array

Structure = Literal["sylvester", "sum", "product"]


def outer(vectors: Sequence[Array], join: np.ufunc) -> Array:
    """Return the tensor of all sums or products of one entry from each vector."""
    return reduce(join.outer, vectors, np.array(float(join.identity)))


def combine(spectra: Sequence[Array], structure: Structure) -> Array:
    """Return the precision's eigenvalues, shape (m_1, ..., m_K), from those of its factors."""
    joint = outer(spectra, np.multiply if structure == "product" else np.add)
    return joint**2 if structure == "sylvester" else joint
