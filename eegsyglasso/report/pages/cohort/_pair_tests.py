"""One view's tests of single pairs, as a sentence, a scalp, a matrix and a table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .... import plotting
from ...._types import Array
from ....groups import Comparison, answer
from ....subject import Pairs, View
from ... import charts, wording
from ..._contents import plan_of
from .._data import Matrix
from .._parts import Cell, Figure, Table, number_column, p_cell
from ._analysis import Analysis
from ._dots import dots_note

_MOST_EDGES = 60  # that a scalp can show
_EDGES_IF_NONE_PASSES = 8
_TABLE_ROWS = 10


@dataclass(frozen=True, eq=False)
class PairTests:
    """The tests of every pair in one view, either as measured or adjusted for band power.

    `number` is its place among the page's matrices.
    """

    analysis: Analysis
    view: View
    beyond_power: bool
    number: int

    @property
    def comparison(self) -> Comparison:
        """The comparison that the tests belong to."""
        return self.analysis.comparison

    @property
    def choices(self) -> dict[str, str]:
        """What the reader must choose to see these tests."""
        test = "beyond" if self.beyond_power else "plain"
        return self.analysis.choices | {"view": self.view.name, "test": test}

    @property
    def title(self) -> str:
        """The view, with whatever tells these tests from the page's others."""
        label = f"{self.view.label} beyond power" if self.beyond_power else self.view.label
        return self.analysis.title(label)

    @cached_property
    def whole_graph(self) -> pd.Series:
        """The view's row of the whole-graph tests."""
        return self.comparison.global_tests.set_index("view").loc[self.view.name]

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The tested pairs, the clearest first, with this test's own ``effect`` and ``p``."""
        if self.view.thresholded:  # Edges have a statistic, and no effect size.
            table, effect = self.comparison.edge_tests, "t"
        else:
            table, effect = self.comparison.coupling_tests, "effect_size"
            table = table[table["view"] == self.view.name]
        p_column = "p_adjusted"
        if self.beyond_power:
            effect, p_column = f"{effect}_beyond_power", "p_beyond_power"
        every = pd.MultiIndex.from_frame(Pairs(self.comparison.labels).table())
        table = table.assign(
            pair=every.get_indexer(pd.MultiIndex.from_frame(table[["source", "target"]])),
            effect=table[effect].fillna(0),
            p=table[p_column],
        )
        # Pairs that pass come first, and within each half those with the largest effects.
        passing = table["p"].map(wording.passes).to_numpy(dtype=bool)
        order = np.lexsort((-table["effect"].abs(), ~passing))
        return table.assign(passes=passing).iloc[order]

    @property
    def n_passing(self) -> int:
        """How many pairs pass the false discovery rate."""
        return int(self.pairs["passes"].sum())

    @cached_property
    def differs_beyond_power(self) -> bool:
        """Whether the answer counts this view as differing beyond power."""
        return (self.analysis.band, self.view.name) in answer(
            {self.analysis.band: self.comparison}
        ).beyond_power

    @property
    def is_discounted(self) -> bool:
        """Whether the view passes both of its tests, and yet is no evidence of more than power."""
        p_values = self.whole_graph[["p_adjusted", "p_beyond_power"]]
        return all(map(wording.passes, p_values)) and not self.differs_beyond_power

    @property
    def has_arrows(self) -> bool:
        """Whether the scalp shows the pairs as arrows."""
        return self.view.antisymmetric and self._signed and self.n_passing > 0

    @property
    def _signed(self) -> bool:
        return plotting.has_sign(self.comparison)

    @property
    def _effect_name(self) -> str:
        if self.view.thresholded:
            return "t" if self._signed else "√F"
        return wording.effect_label(self.comparison)

    def sentence(self) -> str:
        """Say whether the view differs as a whole, and how many pairs do in which direction."""
        p_value = self.whole_graph["p_beyond_power" if self.beyond_power else "p_adjusted"]
        passed = self.pairs[self.pairs["passes"]]
        text = wording.view_sentence(
            self.comparison, self.view, p_value, passed["effect"].to_numpy(), len(self.pairs)
        )
        return f"{text} {wording.DISCOUNTED}" if self.beyond_power and self.is_discounted else text

    def scalp(self, caption: str) -> Figure:
        """Draw the pairs that pass, or else the largest effects, dashed."""
        if self.n_passing:
            edges = self._passing_edges()
        else:
            shown = self.pairs.head(_EDGES_IF_NONE_PASSES)
            label = "the largest effects, of which none passes"
            edges = [_edges(shown, label, charts.NEUTRAL_COLOUR, dashed=True)]
        chart = charts.graph_chart(
            self.analysis.cap, edges, f"{self.title}, on the scalp", width_label=self._effect_name
        )
        if self.n_passing > _MOST_EDGES:
            caption += f" The {_MOST_EDGES} largest of those that pass are drawn."
        script: dict[str, str | int] = {"chooses": "pair", "matrix": self.number}
        return Figure(self._file_name("scalp"), caption, chart, script)

    def _passing_edges(self) -> list[charts.Edges]:
        shown = self.pairs.head(min(self.n_passing, _MOST_EDGES))
        if not self._signed:
            label = f"differs {wording.direction_label(self.comparison)}"
            return [_edges(shown, label, plotting.POSITIVE_COLOUR)]
        if self.has_arrows:
            label = wording.arrow_label(self.comparison)
            return [_edges(shown, label, plotting.POSITIVE_COLOUR, arrows=True)]
        positive, negative = wording.sign_labels(self.comparison)
        return [
            _edges(shown[shown["effect"] > 0], positive, plotting.POSITIVE_COLOUR),
            _edges(shown[shown["effect"] <= 0], negative, plotting.NEGATIVE_COLOUR),
        ]

    def figures(self) -> list[Figure]:
        """Return the scalp, and the places where the scripts draw the matrix and the people."""
        caption = "Every pair; a dot marks those that pass."
        if self.view.antisymmetric and self._signed:
            caption += " The colour is the effect on the phase lead of the row over the column."
        return [
            self.scalp("The pairs on the scalp."),
            Figure(self._file_name("matrix"), caption, script=self._script("matrix")),
            Figure(self._file_name("people"), script=self._script("pair")),
        ]

    def matrix(self) -> Matrix:
        """Return every pair's effect and p-value, for the scripts."""
        unit = "Share of the graph's weight" if self.view.thresholded else self.view.label
        return Matrix(
            choices=self.choices,
            label=f"{self._effect_name}, {wording.direction_label(self.comparison)}",
            values=self._for_every_pair("effect"),
            p_values=self._for_every_pair("p"),
            signed=self._signed,
            antisymmetric=self.view.antisymmetric and self._signed,
            strongest=int(self.pairs["pair"].iloc[0]),
            words={
                "effect": self._effect_name,
                "unit": wording.capitalized(unit),
                "dotsNote": dots_note(self.comparison, self.beyond_power),
                "dots": "edgeDots" if self.view.thresholded else "dots",
                "untested": "too few subjects have this edge.",
            },
        )

    def table(self) -> Table:
        """Tabulate the clearest pairs."""
        shown = self.pairs.head(_TABLE_ROWS)
        names = [
            Cell(wording.pair_title(self.view, source, target), choose={"pair": [source, target]})
            for source, target in zip(shown["source"], shown["target"], strict=True)
        ]
        columns, footnote = [("Pair", names)], ""
        if len(plan_of(self.comparison).levels) == 2 and not self.view.thresholded:
            for column, heading in wording.mean_headings(self.comparison).items():
                columns.append((heading, number_column(shown[column])))
            footnote = wording.adjustment_note(self.comparison, "Means", self.beyond_power)
        columns += [
            (self._effect_name, number_column(shown["effect"])),
            ("Adjusted p", [*map(p_cell, shown["p"])]),
        ]
        title = "The pairs with the largest effects"
        if self.n_passing:
            title = "The pairs with the largest effects, those that pass first"
        return Table.from_columns(title, columns, footnote=footnote)

    def _for_every_pair(self, column: str) -> Array:
        values = np.full(len(Pairs(self.comparison.labels)), np.nan)
        values[self.pairs["pair"]] = self.pairs[column]
        return values

    def _script(self, draw: str) -> dict[str, str | int]:
        return {"draw": draw, "matrix": self.number}

    def _file_name(self, kind: str) -> str:
        name = f"{self.view.name}_beyond_power" if self.beyond_power else self.view.name
        return self.analysis.file_name(f"{name}_{kind}")


def _edges(pairs: pd.DataFrame, label: str, colour: str, **style: bool) -> charts.Edges:
    return charts.Edges(
        label, colour, pairs["pair"].to_numpy(), pairs["effect"].to_numpy(), **style
    )
