"""The relabellings that a design allows: all of them, or a seeded sample."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ._design import Design, Indices

_Blocks = tuple[tuple[int, ...], ...]  # the sets of units that may be exchanged

# This is fixed, so that a seed gives the same relabellings whatever is tested with them.
_DRAWN_AT_ONCE = 4096
# Matrix products over fewer relabellings than this are slow.
_LEAST_BATCH = 8
# A sample of up to this many relabellings is kept, since all tests of a comparison share it.
_MOST_KEPT = 10_000


def n_relabellings(design: Design) -> int:
    """Count the relabellings that can give different statistics."""
    if design.flip:
        return 2 ** len(design)
    classes = _classes(design)
    return math.prod(_n_orders(classes[block]) for block in _blocks(design))


def smallest_p_value(design: Design) -> float:
    """Return the least two-sided p-value that the relabellings of a design allow."""
    # Flipping every sign, or swapping levels of one size, leaves the size of the statistic alone.
    if design.flip:
        n_equivalent = 2
    elif design.blocks is not None:
        n_equivalent = math.factorial(design.members.shape[1])
    elif design.groups is not None:
        groups_of_each_size = Counter(np.bincount(design.groups).tolist()).values()
        n_equivalent = math.prod(map(math.factorial, groups_of_each_size))
    else:
        n_equivalent = 1
    return n_equivalent / n_relabellings(design)


def relabellings(design: Design, n_permutations: int, seed: int) -> Iterator[NDArray]:
    """Yield (relabelling, unit) arrays: of signs, or of the row of the design that a unit takes.

    They are all that exist if those are no more than `n_permutations`, and otherwise the
    observed one and that many drawn at random.
    """
    if n_relabellings(design) <= n_permutations:
        yield from _all_relabellings(design)
    else:
        yield observed_labelling(design)
        yield from _random_relabellings(design, n_permutations, seed)


def batches(design: Design, n_permutations: int, seed: int, size: int) -> Iterator[NDArray]:
    """Yield the same as `relabellings`, about `size` at a time."""
    size = max(size, _LEAST_BATCH)
    for chunk in relabellings(design, n_permutations, seed):
        for start in range(0, len(chunk), size):
            yield chunk[start : start + size]


def observed_labelling(design: Design) -> NDArray:
    """Return the relabelling that changes nothing, shape (1, n_units)."""
    n_units = len(design)
    return np.ones((1, n_units), dtype=np.intp) if design.flip else np.arange(n_units)[None]


def _all_relabellings(design: Design) -> Iterator[NDArray]:
    every = itertools.product((1, -1), repeat=len(design)) if design.flip else _every_order(design)
    while chunk := list(itertools.islice(every, _DRAWN_AT_ONCE)):
        yield np.array(chunk)


def _random_relabellings(design: Design, n_permutations: int, seed: int) -> Iterator[NDArray]:
    if design.flip:
        rng = np.random.default_rng(seed)
        for size in _chunk_sizes(n_permutations):
            yield rng.choice((1, -1), (size, len(design)))
        return
    blocks = tuple(tuple(block.tolist()) for block in _blocks(design))
    draw = _kept_orders if n_permutations <= _MOST_KEPT else _random_orders
    yield from draw(blocks, n_permutations, seed)


def _random_orders(blocks: _Blocks, n_permutations: int, seed: int) -> Iterator[Indices]:
    rng = np.random.default_rng(seed)
    for size in _chunk_sizes(n_permutations):
        rows = np.empty((size, sum(map(len, blocks))), dtype=np.intp)
        for block in blocks:
            rows[:, block] = rng.permuted(np.tile(block, (size, 1)), axis=1)
        rows.flags.writeable = False
        yield rows


@lru_cache(maxsize=3)
def _kept_orders(blocks: _Blocks, n_permutations: int, seed: int) -> tuple[Indices, ...]:
    return tuple(_random_orders(blocks, n_permutations, seed))


def _chunk_sizes(total: int) -> list[int]:
    return [min(_DRAWN_AT_ONCE, total - done) for done in range(0, total, _DRAWN_AT_ONCE)]


def _n_orders(classes: Indices) -> int:
    """Count the distinct orders of some labels, which is a multinomial coefficient."""
    orders_within_classes = math.prod(math.factorial(count) for count in np.bincount(classes))
    return math.factorial(len(classes)) // orders_within_classes


def _classes(design: Design) -> Indices:
    """Label the distinct rows of the design: exchanging equal ones changes nothing."""
    rows = np.column_stack([design.effect, design.nuisance])
    labels: dict[tuple[float, ...], int] = {}
    return np.array([labels.setdefault(tuple(row), len(labels)) for row in rows.tolist()])


def _blocks(design: Design) -> list[Indices]:
    """Return the sets of units that may be exchanged with each other."""
    blocks = np.zeros(len(design)) if design.blocks is None else design.blocks
    return [np.flatnonzero(blocks == block) for block in np.unique(blocks)]


def _every_order(design: Design) -> Iterator[Indices]:
    """Yield every combination of an order for each block."""
    classes, blocks = _classes(design), _blocks(design)
    orders_by_block = []
    for block in blocks:
        labels = classes[block]
        rows_by_class = [block[labels == label].tolist() for label in np.unique(labels)]
        orders_by_block.append(_arrangements(rows_by_class))
    # Joined orders run block by block. This puts them back in the order of the units.
    to_unit_order = np.argsort(np.concatenate(blocks))
    for orders in itertools.product(*orders_by_block):
        yield np.concatenate(orders)[to_unit_order]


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
