"""The section Where: one subject's pairs of electrodes, in each view."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .... import plotting
from ...._types import Array
from ....subject import VIEWS, Pairs, View
from ... import charts, wording
from .._data import Matrix
from .._drawn_graph import coupling_edges
from .._parts import Cell, Choice, Figure, Panel, Section, Table, number_column, p_cell
from ._band_fit import BandFit

_MOST_EDGES = 60  # that a scalp shows of a view which has a value for every pair
_TABLE_ROWS = 10


@dataclass(frozen=True, eq=False)
class ViewValues:
    """One view of one fit. `number` is its place among the page's matrices."""

    fit: BandFit
    view: View
    number: int

    @property
    def choices(self) -> dict[str, str]:
        """What the reader must choose to see it."""
        return self.fit.choices | {"view": self.view.name}

    @cached_property
    def values(self) -> Array:
        """Every pair's value, of which a positive one is a positive coupling."""
        values = Pairs(self.fit.result.labels).values(self.view.compute(self.fit.result))
        return -values if self.view.thresholded else values  # Weights in Ψ have the other sign.

    @cached_property
    def p_values(self) -> Array | None:
        """Every pair's family-wise p-value. In one subject, only lagged coupling is tested."""
        result = self.fit.result
        if self.view is not VIEWS["lagged"] or result.lagged_p is None:
            return None
        return Pairs(result.labels).values(result.lagged_p)

    @cached_property
    def strongest(self) -> NDArray[np.intp]:
        """The pairs that are edges, or that pass, or else all of them; the strongest first."""
        order = np.argsort(-np.abs(np.nan_to_num(self.values)), kind="stable")
        if self.p_values is not None:
            return order[[wording.passes(p) for p in self.p_values[order]]]
        return order[self.values[order] != 0]

    def sentence(self) -> str:
        """Say which pairs are drawn."""
        if self.p_values is not None:
            return wording.lagged_sentence(self.fit.result)
        n_drawn = len(self._drawn)
        return (
            f"The strongest {n_drawn} of {len(self.values)} pairs are drawn. They are not tested, "
            "and would be drawn whether or not they are real."
        )

    @property
    def _drawn(self) -> NDArray[np.intp]:
        return self.strongest if self.view.thresholded else self.strongest[:_MOST_EDGES]

    def scalp(self, caption: str) -> Figure:
        """Draw the strongest pairs."""
        drawn = np.zeros_like(self.values)
        drawn[self._drawn] = self.values[self._drawn]
        edges = coupling_edges(drawn)
        if self.view.antisymmetric:
            label, colour = "from the electrode that is ahead in phase", plotting.POSITIVE_COLOUR
            edges = [charts.Edges(label, colour, self._drawn, drawn[self._drawn], arrows=True)]
        if self.p_values is not None and len(self.strongest) > _MOST_EDGES:
            caption += f" The strongest {_MOST_EDGES} of those that pass are drawn."
        chart = charts.graph_chart(
            self.fit.cap,
            edges,
            self.fit.title(self.view.label),
            regions=True,
            width_label="weight" if self.view.thresholded else "strength",
        )
        name = self.fit.file_name(f"{self.view.name}_scalp")
        return Figure(name, caption, chart, {"chooses": "pair", "matrix": self.number})

    def matrix(self) -> Matrix:
        """Return every pair's value, for the scripts."""
        return Matrix(
            choices=self.choices,
            label=self._value_label,
            values=self.values,
            p_values=self.p_values,
            signed=bool((self.values < 0).any()) or self.view.antisymmetric,
            antisymmetric=self.view.antisymmetric,
            strongest=int(np.abs(np.nan_to_num(self.values)).argmax()),
            words={},
        )

    @property
    def _value_label(self) -> str:
        if self.view.thresholded:
            return "Weight of the edge"
        return wording.capitalized(self.view.label)

    def table(self) -> Table:
        """Tabulate the strongest pairs."""
        pairs, result = self.strongest[:_TABLE_ROWS], self.fit.result
        ends = Pairs(result.labels).table().loc[pairs].to_numpy()
        values = self.values[pairs]
        if self.view.antisymmetric:  # Each pair is named from the electrode that is ahead.
            ends, values = np.where(values[:, None] > 0, ends, ends[:, ::-1]), np.abs(values)
        names = [
            Cell(wording.pair_title(self.view, *own), choose={"pair": own}) for own in ends.tolist()
        ]
        columns = [("Pair", names), (self._value_label, number_column(values))]
        if self.p_values is not None:
            columns.append(("Family-wise p", [*map(p_cell, self.p_values[pairs])]))
        if self.view.thresholded and result.conduction_factor is not None:
            in_head = Pairs(result.labels).values(result.graph("conduction"))[pairs] != 0
            columns.append(
                ("The head alone gives it", [Cell("yes" if own else "no") for own in in_head])
            )
        if self.view.thresholded and "node" in result.stability:
            shares = Pairs(result.labels).values(result.stability["node"])[pairs]
            columns.append(("Share of resamples that have it", number_column(shares)))
        return Table.from_columns("The strongest pairs", columns)

    def panel(self) -> Panel:
        """Return the scalp, the matrix, the chosen pair and the table."""
        name = self.fit.file_name(self.view.name)
        caption = "Every pair."
        if self.view.antisymmetric:
            caption += " A positive value means that the row is ahead of the column in phase."
        if self.p_values is not None:
            caption += " A dot marks those that pass."
        return Panel(
            title=self.fit.title(self.view.label),
            paragraphs=[self.sentence()],
            figures=[
                self.scalp("The pairs on the scalp."),
                Figure(f"{name}_matrix", caption, script={"draw": "matrix", "matrix": self.number}),
                Figure(f"{name}_pair", script={"draw": "pairList", "matrix": self.number}),
            ],
            tables=[self.table()],
            shown_for=self.choices,
        )


def view_values(fits: Sequence[BandFit]) -> list[ViewValues]:
    """Return every view that each fit has."""
    available = [
        (fit, view) for fit in fits for view in VIEWS.values() if view.is_available(fit.result)
    ]
    return [ViewValues(fit, view, number) for number, (fit, view) in enumerate(available)]


def where_section(views: Sequence[ViewValues]) -> Section:
    """Return the section."""
    labels = {own.view.name: wording.capitalized(own.view.label) for own in views}
    panels = []
    for name in labels:
        panels.append(
            Panel(caveat=wording.view_introduction(VIEWS[name]), shown_for={"view": name})
        )
        panels += [own.panel() for own in views if own.view.name == name]
    return Section("where", "Where", panels, [Choice("view", "View", labels)], pair_chooser=True)
