"""The numbers that a page's scripts draw from, and the page as one file."""

import base64
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from ... import plotting
from ..._types import Array
from ...stats import SIGNIFICANCE_LEVEL
from .. import charts, wording
from .._templates import render
from ._parts import Choices, Page

# A report stays small enough to be sent by email.
MOST_BYTES = 9_500_000
_FEWEST_PAIRS = 20  # of each view; pictures make way for the subjects' values of so many

# Users' text is escaped, so this can stand nowhere else in a page.
_COUPLINGS_SLOT = "<!-- couplings -->"
_MISSING_SHORT = np.iinfo(np.int16).min
_BYTES_A_VALUE = 2 * 4 / 3  # a 16-bit integer in base64
_BYTES_A_PAIR = 6  # its number in a JSON list


@dataclass(frozen=True, kw_only=True)
class Matrix:
    """A value for every pair of electrodes, which a script draws as a matrix.

    Attributes
    ----------
    choices : mapping
        The band, the view and so on that it belongs to.
    label : str
        What the colours show.
    values, p_values : ndarray, shape (n_pairs,)
        NaN for a pair that has none. The p-values are corrected ones.
    signed, antisymmetric : bool
        Whether values can be negative, and whether a pair's two cells have opposite signs.
    strongest : int
        The pair to show until the reader chooses one.
    words : mapping
        Further text for the script that describes a pair.
    """

    choices: Choices
    label: str
    values: Array
    p_values: Array | None
    signed: bool
    antisymmetric: bool
    strongest: int
    words: Mapping[str, str]

    def for_script(self) -> dict[str, Any]:
        """Return what ``assets/data.js`` reads."""
        passing: list[int] = []
        if self.p_values is not None:  # Decided here, where p-values have all their digits.
            passing = [pair for pair, p in enumerate(self.p_values) if wording.passes(p)]
        return {
            "choices": self.choices,
            "label": self.label,
            "values": _packed(self.values, "<f4"),
            "p": None if self.p_values is None else _packed(self.p_values, "<f4"),
            "passing": passing,
            "signed": self.signed,
            "antisymmetric": self.antisymmetric,
            "strongest": self.strongest,
            **self.words,
        }


@dataclass(frozen=True)
class SubjectValues:
    """One view's (subject, pair) values, with the pairs in the order in which they matter."""

    values: Array
    ranked_pairs: NDArray[np.intp]

    def for_script(self, most_pairs: int) -> dict[str, Any]:
        """Return the first pairs' values as 16-bit multiples of a step, pair after pair."""
        pairs = self.ranked_pairs[:most_pairs]
        values = self.values[:, pairs].T
        step = float(np.nanmax(np.abs(values), initial=0)) / np.iinfo(np.int16).max or 1.0
        shorts = np.where(np.isnan(values), _MISSING_SHORT, np.round(values / step))
        return {"pairs": pairs.tolist(), "step": step, "values": _packed(shorts, "<i2")}


def script_data(
    bands: Mapping[str, Mapping[str, Any]],
    matrices: Sequence[Matrix],
    chosen: Choices,
    simulated: bool,
) -> dict[str, Any]:
    """Return the data of a page that opens with `chosen`."""
    return {
        "bands": bands,
        "matrices": [matrix.for_script() for matrix in matrices],
        "chosen": chosen,
        "simulated": simulated,
        "level": SIGNIFICANCE_LEVEL,
        "colours": {
            "effect": charts.EFFECT_COLOURS,
            "positive": plotting.POSITIVE_COLOUR,
            "negative": plotting.NEGATIVE_COLOUR,
        },
    }


def electrode_data(cap: charts.Cap) -> dict[str, Any]:
    """Return the electrodes' labels, and their order in a matrix."""
    order = plotting.matrix_order(list(cap.labels), cap.positions)
    return {"labels": list(cap.labels), "order": [int(node) for node in order]}


def json_numbers(values: Array, decimals: int) -> list[Any]:
    """Return rounded values as nested lists, with None for those that JSON cannot hold."""
    rounded = values.round(decimals).astype(object)
    rounded[~np.isfinite(values)] = None
    return rounded.tolist()


def page_file(page: Page, couplings: Mapping[str, Mapping[str, SubjectValues]]) -> bytes:
    """Return the page with as many of the subjects' couplings, by band and view, as fit."""
    content = _without_couplings(page)
    most_pairs = _most_pairs(couplings, MOST_BYTES - len(content))
    packed = {
        band: {view: own.for_script(most_pairs) for view, own in views.items()}
        for band, views in couplings.items()
    }
    return content.replace(
        _COUPLINGS_SLOT.encode(), json.dumps(packed, separators=(",", ":")).encode()
    )


def has_room_for(page: Page, couplings: Mapping[str, Mapping[str, SubjectValues]]) -> bool:
    """Tell whether the subjects' values of at least the clearest pairs fit into the page."""
    room = MOST_BYTES - len(_without_couplings(page))
    n_pairs = [len(own.ranked_pairs) for views in couplings.values() for own in views.values()]
    return _most_pairs(couplings, room) >= min(_FEWEST_PAIRS, max(n_pairs, default=0))


def _without_couplings(page: Page) -> bytes:
    markup = render("page.html", page=page, couplings_slot=Markup(_COUPLINGS_SLOT))
    return markup.encode(errors="backslashreplace")


def _most_pairs(couplings: Mapping[str, Mapping[str, SubjectValues]], room: int) -> int:
    """Return how many pairs of every view and band fit into this many bytes."""
    every = [own for views in couplings.values() for own in views.values()]
    # Entry k is what it costs to keep the pair of rank k in every view that has so many.
    costs = np.zeros(max((len(own.ranked_pairs) for own in every), default=0))
    for own in every:
        costs[: len(own.ranked_pairs)] += len(own.values) * _BYTES_A_VALUE + _BYTES_A_PAIR
    return int(np.sum(costs.cumsum() <= room))


def _packed(values: Array, dtype: str) -> str:
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()
