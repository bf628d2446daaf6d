"""Find each subject's covariates and predictor in the user's table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from data_loaders import InputError, listing

from ._question import Question

# These columns of the table of subjects describe a recording, and can be covariates. Only the fits
# tell their values.
RECORDING_COVARIATES = (
    *("n_trials", "n_rejected", "n_interpolated", "recorded_seconds", "recorded_sfreq"),
    *("blink_rate", "hum", "muscle", "rank", "reference"),
)


def rows_for(table: pd.DataFrame | None, subjects: pd.DataFrame) -> pd.DataFrame:
    """Return the table's row for each ``subject`` of `subjects`, or else for its ``person``."""
    if table is None:
        return pd.DataFrame(index=subjects.index)
    table = _indexed_by_name(pd.DataFrame(table), subjects)
    if table.index.has_duplicates:
        repeated = table.index[table.index.duplicated()].unique()
        raise InputError(f"The table has several rows for {listing(repeated)}. Keep one of each.")
    has_own_row = subjects["subject"].isin(table.index)
    names = subjects["subject"].where(has_own_row, subjects["person"])
    return table.reindex(names).set_axis(subjects.index)


def _indexed_by_name(table: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    """Index a table by its column ``subject`` or ``person``, unless its index holds the names."""
    names = [*subjects["subject"], *subjects["person"]]
    is_numbered = isinstance(table.index, pd.RangeIndex)
    has_names = not is_numbered and table.index.astype(str).isin(names).any()
    name_columns = [column for column in ("subject", "person") if column in table]
    if name_columns and not has_names:
        table = table.set_index(table[name_columns[0]].rename(None))
    return table.set_axis(table.index.astype(str))


def read_variables(question: Question, *tables: pd.DataFrame) -> pd.DataFrame:
    """Return the named columns, as numbers or text, each from the first table that has it."""
    columns = {name: _as_numbers_or_text(_find_column(name, tables)) for name in question.variables}
    for name, column in columns.items():
        _check_values(name, column, must_be_numbers=name == question.predictor)
    return pd.DataFrame(columns, index=tables[0].index)


def is_numeric(variable: pd.Series) -> bool:
    """Tell whether a column from `read_variables` holds numbers, and not categories."""
    return variable.dtype.kind == "f"


def _check_values(name: str, column: pd.Series, must_be_numbers: bool) -> None:
    if column.isna().all():
        advice = "Check the table's IDs."
        if name in RECORDING_COVARIATES:
            advice = "It could not be measured in these recordings, or they were stored without it."
        raise InputError(f"No subject has a value of {name!r}. {advice}")
    if is_numeric(column):
        return
    words = column[pd.to_numeric(column, errors="coerce").isna()].dropna()
    # One stray word must not turn ages into categories.
    mostly_numbers = len(words) < column.count() / 2
    if must_be_numbers or mostly_numbers:
        raise InputError(
            f"{name!r} must hold numbers, but has {listing(map(repr, words.unique()), 4)}. "
            "Leave a missing value empty, and compare categories as groups."
        )


def _find_column(name: str, tables: Sequence[pd.DataFrame]) -> pd.Series:
    """Return the column of exactly this name, or else one that differs in case or spacing."""
    for spelling in (str, _loose_spelling):
        for table in tables:
            for column in table:
                if spelling(column) == spelling(name):
                    return table[column]
    present = [column for column in tables[0] if tables[0][column].notna().any()]
    raise InputError(
        f"There is no column {name!r}. Columns present: {listing(present, 30) or 'none'}. They "
        "come from the groups table, participants.tsv or the pattern."
    )


def _loose_spelling(name: object) -> str:
    return " ".join(str(name).replace("_", " ").casefold().split())


def _as_numbers_or_text(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype):
        # The prefix keeps categories such as 1, 2 and 3 from being read as numbers.
        return column.astype(object).map(lambda level: f"level {level}", na_action="ignore")
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    if numbers.count() == column.count():
        return numbers.where(np.isfinite(numbers))
    return column.astype(object).map(str, na_action="ignore")
