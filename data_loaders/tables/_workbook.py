"""Turn the sheets of an Excel workbook into text, so that one reader serves every table."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from .._errors import UnreadableError
from .._limits import MAX_TABLE_BYTES

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"  # This also starts a workbook that has a password.
_MOST_CELLS = 2_000_000
_DIGITS = 15  # Excel shows no more, and what lies beyond is the noise of binary fractions.


def is_workbook(path: Path) -> bool:
    """Tell by its content whether a file is an .xlsx workbook, and refuse an older one."""
    try:
        with path.open("rb") as stream:
            if stream.read(len(_OLD_EXCEL)) == _OLD_EXCEL:
                raise UnreadableError(
                    "it is an .xls workbook, or has a password. Save it as .xlsx without one, or "
                    "as CSV"
                )
        with zipfile.ZipFile(path) as archive:
            return any(name.startswith("xl/") for name in archive.namelist())
    except (OSError, zipfile.BadZipFile):
        return False


def read_sheets(path: Path) -> dict[str, str]:
    """Return each visible sheet that is not empty as tab-separated text, by the sheet's name."""
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_TABLE_BYTES:
            raise UnreadableError(f"it unpacks to more than {MAX_TABLE_BYTES // 2**20} MB")
    content = path.read_bytes()
    try:
        with warnings.catch_warnings():
            # The reader warns of styles and drop-down lists, which hold no values.
            warnings.simplefilter("ignore")
            values = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(content))
    except Exception as error:  # It fails in many ways on a damaged file.
        raise UnreadableError("it is a damaged workbook. Save it again") from error
    sheets = {
        sheet.title: _as_text(sheet, formulas[sheet.title])
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    }
    return {name: text for name, text in sheets.items() if text.strip()}


def _as_text(sheet: Any, formulas: Any) -> str:
    if sheet.max_row * sheet.max_column > _MOST_CELLS:
        raise UnreadableError(
            f"its sheet {sheet.title!r} spans {sheet.dimensions}, over {_MOST_CELLS:,} cells. "
            "Copy the table to a new workbook"
        )
    rows = [[_cell_text(cell, formulas) for cell in row] for row in sheet.iter_rows()]
    # A cell that is merged downwards, such as a group's name, holds for all of its rows.
    for merged in sheet.merged_cells.ranges:
        column, first = merged.min_col - 1, merged.min_row - 1
        for row in rows[first : merged.max_row]:
            row[column] = rows[first][column]
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue()


def _cell_text(cell: Any, formulas: Any) -> str:
    """Return what a cell shows, with numbers in full."""
    value = cell.value
    if value is None:
        # A formula whose stored result is empty text has the type "str" or "s".
        if cell.data_type == "n" and formulas[cell.coordinate].data_type == "f":
            raise UnreadableError(
                f"the formula in cell {cell.coordinate} of sheet {cell.parent.title!r} has no "
                "stored result. Open the workbook in a spreadsheet program, and save it"
            )
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return _number_text(value, cell.number_format)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return " ".join(str(value).split())


def _number_text(value: float, number_format: str) -> str:
    if value != int(value):
        return f"{value:.{_DIGITS}g}"
    # The format 000 shows the ID 7 as 007.
    width = len(number_format) if re.fullmatch("0+", number_format) else 0
    return f"{int(value):0{width}d}"
