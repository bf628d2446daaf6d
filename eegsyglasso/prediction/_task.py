"""What is predicted in each design, as arrays.

A unit is what the group tests count: a person, a person's change between two conditions, or one
of a person's three or more levels.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import stats
from .._types import Array

_N_RELABELLINGS = 999


@dataclass(frozen=True)
class Task:
    """The truth about each unit, and what a model must not use to find it.

    Attributes
    ----------
    kind : {"classes", "order", "score"}
        Whether the answer is a level, which of two recordings is which, or a number.
    truths : ndarray, shape (1 + n_relabellings, n_units, n_outputs)
        First as observed, and then under each relabelling. Classes are 0 or 1, with one output
        for two levels and otherwise one for each. An order is 1 or -1.
    nuisance : ndarray, shape (n_units, n_columns)
        The covariates, and a column for each mean that the design removes.
    people : ndarray of int, shape (n_units,)
        Whose each unit is, counted from 0.
    """

    kind: str
    truths: Array
    nuisance: Array
    people: NDArray[np.intp]

    @property
    def n_people(self) -> int:
        return int(self.people.max()) + 1


def make_task(
    design: stats.Design, levels: NDArray[np.intp] | None, people: list[str], seed: int
) -> Task:
    """Describe a design as a task; `levels` is None for pairs and for a predictor."""
    relabellings = np.concatenate(list(stats.relabellings(design, _N_RELABELLINGS, seed)))
    owners = pd.factorize(np.array(people))[0]
    if design.flip:
        signs = np.vstack([np.ones(len(design)), relabellings])
        return Task("order", signs[..., None], design.nuisance, owners)

    if design.blocks is None:
        nuisance = np.column_stack([np.ones(len(design)), design.centre(design.nuisance)])
    else:
        nuisance = np.column_stack([_indicators(owners), design.centre(design.nuisance)])
    orders = np.vstack([np.arange(len(design)), relabellings])
    if levels is None:
        return Task("score", design.effect[orders], nuisance, owners)
    classes = _indicators(levels)
    if classes.shape[1] == 2:
        classes = classes[:, :1]  # The second column would only mirror the first.
    return Task("classes", classes[orders], nuisance, owners)


def _indicators(codes: NDArray[np.intp]) -> Array:
    return np.eye(codes.max() + 1)[codes]
