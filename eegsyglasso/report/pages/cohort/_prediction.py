"""The section Prediction: how well a new person could be told from their EEG."""

import pandas as pd

from ....subject import VIEWS
from ... import charts, wording
from ..._contents import CohortContents
from .._parts import (
    Cell,
    Figure,
    Panel,
    Section,
    Sentences,
    Table,
    interval_cell,
    number_column,
    p_cell,
)

_FEATURES = {"power": "Band power alone", "all": "All together"}
_SCORES = {"auc": "Area under the ROC curve", "r": "Correlation with the true score"}
_CHANCE = {"auc": 0.5, "r": 0.0}
_TABLE_TITLE = "Scores in people who were held out of the training"
_FOOTNOTE = (
    "“All together” joins the rows above it; the drawn graph takes no part. A p-value comes from a "
    "limited number of relabellings, so good scores can share the smallest one that is possible."
)


def prediction_section(contents: CohortContents) -> Section | None:
    """Return the section, if a prediction was asked for."""
    prediction = contents.prediction
    if prediction is None:
        return None
    panels = []
    for band in contents.comparisons:
        table = prediction.table
        if "band" in table:
            table = table[table["band"] == band]
        panels.append(_panel(contents, band, table))
    panels.append(Panel(lists=[Sentences("Notes", prediction.notes)]))
    return Section("prediction", "Prediction", panels)


def _panel(contents: CohortContents, band: str, table: pd.DataFrame) -> Panel:
    assert contents.prediction is not None
    if table.empty:
        return Panel(paragraphs=["Nothing could be predicted."], shown_for={"band": band})
    score = contents.prediction.score
    names = [
        _FEATURES.get(name) or wording.capitalized(VIEWS[name].label) for name in table["features"]
    ]
    intervals = table[["ci_low", "ci_high"]].to_numpy(dtype=float)
    chart = charts.interval_chart(
        names,
        table[score].to_numpy(dtype=float),
        intervals,
        _SCORES[score],
        chance=_CHANCE[score],
        simulated=contents.simulated,
    )
    columns = [
        ("Predicted from", [Cell(name) for name in names]),
        (_SCORES[score], number_column(table[score])),
        ("95% interval", [interval_cell(low, high) for low, high in intervals]),
        ("Adjusted p", [*map(p_cell, table["p_adjusted"])]),
    ]
    title = wording.prediction_title(contents.first)
    if len(contents.comparisons) > 1:
        title += f", {wording.band_title(band)}"
    return Panel(
        title=title,
        paragraphs=[wording.gain_sentence(contents.prediction.gains.get(band), score)],
        tables=[Table.from_columns(_TABLE_TITLE, columns, footnote=_FOOTNOTE)],
        figures=[Figure(f"prediction_{band}", "Scores with their 95% intervals.", chart)],
        shown_for={"band": band},
        side_by_side=True,
    )
