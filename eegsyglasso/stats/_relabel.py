"""The relabellings that a design allows: all of them, or a seeded sample."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ._design import Design, Indices

# Fixed, so that a seed gives the same relabellings whatever is tested with them.
_DRAWN_AT_ONCE = 4096


def n_relabellings(design: Design) -> int:
    """Count the relabellings that can give different statistics."""
    if design.flip:
        return 2 ** len(design)
    classes = _classes(design)
    return math.prod(
        math.factorial(len(block)) // math.prod(map(math.factorial, np.bincount(classes[block])))
        for block in _blocks(design)
    )


def relabellings(design: Design, n_permutations: int, seed: int) -> Iterator[NDArray]:
    """Yield (relabelling, unit) arrays: of signs, or of the row of the design that a unit takes.

    They are all that exist if those are no more than `n_permutations`, and otherwise the
    observed one and that many drawn at random.
    """
    n = len(design)
    if n_relabellings(design) <= n_permutations:
        every = itertools.product((1, -1), repeat=n) if design.flip else _every_order(design)
        while chunk := list(itertools.islice(every, _DRAWN_AT_ONCE)):
            yield np.array(chunk)
        return
    yield (np.ones(n, dtype=np.intp) if design.flip else np.arange(n))[None]
    rng, blocks = np.random.default_rng(seed), _blocks(design)
    for done in range(0, n_permutations, _DRAWN_AT_ONCE):
        size = min(_DRAWN_AT_ONCE, n_permutations - done)
        if design.flip:
            yield rng.choice((1, -1), (size, n))
            continue
        rows = np.empty((size, n), dtype=np.intp)
        for block in blocks:
            rows[:, block] = rng.permuted(np.tile(block, (size, 1)), axis=1)
        yield rows


def _classes(design: Design) -> Indices:
    """Label the distinct rows of the design: exchanging equal ones changes nothing."""
    rows = np.column_stack([design.effect, design.nuisance])
    return np.unique(rows, axis=0, return_inverse=True)[1].ravel()


def _blocks(design: Design) -> list[Indices]:
    blocks = np.zeros(len(design)) if design.blocks is None else design.blocks
    return [np.flatnonzero(blocks == block) for block in np.unique(blocks)]


def _every_order(design: Design) -> Iterator[Indices]:
    classes, blocks = _classes(design), _blocks(design)
    back = np.argsort(np.concatenate(blocks))
    options = [
        _arrangements([block[classes[block] == c].tolist() for c in np.unique(classes[block])])
        for block in blocks
    ]
    for parts in itertools.product(*options):
        yield np.concatenate(parts)[back]


def _arrangements(classes: list[list[int]]) -> list[list[int]]:
    """Return every order of some rows that keeps the order within each class."""
    first, *others = classes
    if not others:
        return [first]
    orders = []
    for rest in _arrangements(others):
        for places in itertools.combinations(range(len(first) + len(rest)), len(first)):
            order = rest.copy()
            for place, row in zip(places, first, strict=True):
                order.insert(place, row)
            orders.append(order)
    return orders
