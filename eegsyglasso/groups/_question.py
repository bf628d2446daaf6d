"""What a researcher asks of a cohort, and the variables that it needs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_loaders import InputError, listing


@dataclass(frozen=True)
class Question:
    """The design as it was asked for; see `compare_groups`."""

    contrast: Sequence[str] | None = None
    within: Sequence[str] | None = None
    covariates: Sequence[str] = ()
    predictor: str | None = None

    def __post_init__(self) -> None:
        names = [self.covariates] if isinstance(self.covariates, str) else self.covariates or ()
        object.__setattr__(self, "covariates", tuple(dict.fromkeys(names)))
        if self.within is not None and (
            isinstance(self.within, str) or len(set(self.within)) != 2 or len(self.within) != 2
        ):
            raise InputError(f"within must name two different conditions; got {self.within!r}.")
        if self.predictor in self.covariates:
            raise InputError(f"{self.predictor!r} cannot be both the predictor and a covariate.")

    @property
    def variables(self) -> list[str]:
        """The columns that the question names."""
        return [*self.covariates, *filter(None, [self.predictor])]


def check_contrast(contrast: Sequence[str], groups: Iterable[str]) -> None:
    """Refuse a contrast that is not two of the groups."""
    present = sorted(set(groups))
    if len(contrast) != 2 or len(set(contrast) & set(present)) != 2:
        raise InputError(
            f"The contrast must name two different groups; got {', '.join(contrast)}. "
            f"Groups present: {', '.join(present) or 'none'}."
        )


def rows_for(table: pd.DataFrame | None, who: pd.DataFrame) -> pd.DataFrame:
    """Return the table's row for each ``subject`` of `who`, or else for its ``person``."""
    if table is None:
        return pd.DataFrame(index=who.index)
    table = pd.DataFrame(table)
    if key := next((name for name in ("subject", "person") if name in table), None):
        # An index that already names the subjects, as in Cohort.table, comes first.
        indexed = table.index.astype(str).isin([*who["subject"], *who["person"]]).any()
        if isinstance(table.index, pd.RangeIndex) or not indexed:
            table = table.set_index(table[key].rename(None))
    table = table.set_axis(table.index.astype(str))
    if table.index.has_duplicates:
        repeated = table.index[table.index.duplicated()].unique()
        raise InputError(f"The table has several rows for {listing(repeated)}. Keep one of each.")
    names = who["subject"].where(who["subject"].isin(table.index), who["person"])
    return table.reindex(names).set_axis(who.index)


def read_variables(question: Question, *tables: pd.DataFrame) -> pd.DataFrame:
    """Return the named columns, as numbers or text, each from the first table that has it."""
    columns = {name: _typed(_column(name, tables)) for name in question.variables}
    for name, column in columns.items():
        if column.isna().all():
            raise InputError(f"No subject has a value of {name!r}. Check the table's IDs.")
        if column.dtype.kind == "f":
            continue
        words = column[pd.to_numeric(column, errors="coerce").isna()].dropna()
        # One stray word must not turn ages into categories.
        if name == question.predictor or len(words) < column.count() / 2:
            raise InputError(
                f"{name!r} must hold numbers, but has {listing(map(repr, words.unique()), 4)}. "
                "Leave a missing value empty, and compare categories as groups."
            )
    return pd.DataFrame(columns, index=tables[0].index)


def _column(name: str, tables: Sequence[pd.DataFrame]) -> pd.Series:
    for spelling in (str, lambda text: " ".join(str(text).replace("_", " ").casefold().split())):
        for table in tables:
            for column in table:
                if spelling(column) == spelling(name):
                    return table[column]
    present = [column for column in tables[0] if tables[0][column].notna().any()]
    raise InputError(
        f"There is no column {name!r}. Columns present: {listing(present, 30) or 'none'}. They "
        "come from the groups table, participants.tsv or the pattern."
    )


def _typed(column: pd.Series) -> pd.Series:
    if not isinstance(column.dtype, pd.CategoricalDtype):
        numbers = pd.to_numeric(column, errors="coerce").astype(float)
        if numbers.count() == column.count():
            return numbers.where(np.isfinite(numbers))
        return column.astype(object).map(str, na_action="ignore")
    return column.astype(object).map(lambda level: f"level {level}", na_action="ignore")
