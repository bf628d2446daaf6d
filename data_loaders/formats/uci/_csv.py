"""Parse Kaggle's CSV re-release of the UCI EEG Database."""

import io
import re
from collections.abc import Iterator

import pandas as pd

from ..._errors import UnreadableError, listing
from ..._text import Header, find_header, to_numbers
from ._trial import SUBJECT_ID, Trial, arrange, parse_condition

_NUMERIC_COLUMNS = ("trial number", "sample num", "sensor value")
_TEXT_COLUMNS = ("sensor position", "matching condition", "name")
_COLUMNS = _NUMERIC_COLUMNS + _TEXT_COLUMNS
_MIN_KNOWN_COLUMNS = 3
_MAX_TRIAL_NUMBER = 1e9


def find_csv_header(text: str) -> Header | None:
    """Find the header of a Kaggle table, even one that lacks some columns."""
    return find_header(
        text, lambda columns: len(set(columns) & set(_COLUMNS)) >= _MIN_KNOWN_COLUMNS
    )


def subjects_in_csv(text: str) -> set[str]:
    """Find the subjects of a table without parsing it."""
    header = _complete_header(text)
    body = text[header.end :].lower()
    first = re.search(SUBJECT_ID, body)
    if not first:
        raise UnreadableError("it has no rows with a subject ID such as co2a0000364")
    # Counting is much faster than matching every row, and nearly all files hold one subject.
    if body.count(first[0]) == body.count("co"):
        return {first[0]}
    return set(re.findall(SUBJECT_ID, body))


def parse_csv(text: str, subject: str) -> Iterator[Trial | UnreadableError]:
    """Yield each of a subject's trials in a table, or why it is unusable."""
    rows = _read_rows(text)
    for name in rows["name"].unique():
        if not re.fullmatch(SUBJECT_ID, name.strip().lower()):
            row = (rows["name"] == name).argmax() + 1
            raise UnreadableError(
                f"cut off or corrupt: data row {row} has {name[:30]!r} where a subject ID belongs"
            )
    for column in _NUMERIC_COLUMNS:
        rows[column] = to_numbers(rows[column], column)
    rows = rows[rows["name"].str.strip().str.lower() == subject]
    for number, trial in rows.groupby("trial number", dropna=False):
        try:
            yield _trial(subject, number, trial)
        except UnreadableError as error:
            yield UnreadableError(f"{error} (trial {number:g})")


def _trial(subject: str, number: float, rows: pd.DataFrame) -> Trial:
    conditions = {parse_condition(text) for text in rows["matching condition"].unique()}
    if len(conditions) > 1:
        raise UnreadableError("corrupt: its rows disagree on the condition")
    if not (0 <= number < _MAX_TRIAL_NUMBER and number == int(number)):
        raise UnreadableError("corrupt: the trial number is not a whole number")
    channels = rows["sensor position"].cat.remove_unused_categories()
    ch_names, microvolts = arrange(channels, rows["sample num"], rows["sensor value"])
    condition, error = conditions.pop()
    return Trial(subject, int(number), condition, error, ch_names, microvolts)


def _complete_header(text: str) -> Header:
    header = find_csv_header(text)
    columns = header.columns if header else []
    if not header or any(columns.count(name) != 1 for name in _COLUMNS):
        wrong = listing(repr(name) for name in _COLUMNS if columns.count(name) != 1)
        raise UnreadableError(f"the table needs exactly one column each of {wrong}")
    return header


def _read_rows(text: str) -> pd.DataFrame:
    header = _complete_header(text)
    if "\0" in text:  # pandas would end the number there, without complaint.
        raise UnreadableError("corrupt: it holds zero bytes")
    # Spreadsheets write empty rows as bare delimiters, and joined files repeat the header.
    title = re.escape(text[: header.end].rstrip("\n").rsplit("\n", 1)[-1])
    body = re.sub(rf'\n(?:[,;|" \t]*|{title})(?=\n|\Z)', "", text[header.end - 1 :])
    where = {name: header.columns.index(name) for name in _COLUMNS}
    try:
        rows = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=header.delimiter,
            header=None,
            dtype={where[name]: "category" for name in _TEXT_COLUMNS},
            skipinitialspace=True,
            na_filter=False,
            low_memory=False,
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise UnreadableError(f"cut off or corrupt ({str(error).strip()})") from error
    surplus = rows.iloc[:, len(header.columns) :]
    if rows.shape[1] <= max(where.values()) or (surplus != "").any(axis=None):
        raise UnreadableError(
            f"cut off or corrupt: the header has {len(header.columns)} fields and the rows "
            f"have {rows.shape[1]}"
        )
    table = pd.DataFrame({name: rows[column] for name, column in where.items()})
    for name in _TEXT_COLUMNS:  # pandas may make numbers of categories that look like them.
        table[name] = table[name].cat.rename_categories(str)
    return table
