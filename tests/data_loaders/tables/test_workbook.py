import openpyxl
import pytest

import data_loaders
from data_loaders import InputError

HEADER = ["subject", "group", "age"]


@pytest.fixture
def load(tmp_path):
    """Return a function that loads four subjects with a workbook of the given sheets."""
    for name in ("001", "002", "003", "004"):
        (tmp_path / f"{name}.fif").touch()

    def load(change=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        if change:
            change(book)
        book.save(tmp_path / "people.xlsx")
        return data_loaders.load(tmp_path, groups=tmp_path / "people.xlsx")

    return load


def test_numbers_titles_and_merged_cells(load):
    rows = [["Study, 2024"], [], HEADER, [1, "a", 41.5], [2.0, None, "#N/A"], ["003", "b;c", 7]]
    cohort = load(lambda book: book["s"].merge_cells("B4:B5"), s=[*rows, [4, 'd "x"', 0.1 + 0.2]])
    assert list(cohort.groups.values()) == ["a", "a", "b;c", 'd "x"']
    assert cohort.table["age"].fillna(-1).tolist() == [41.5, -1, 7, 0.3]


def test_the_sheet_with_the_groups_is_read_and_named(load):
    cohort = load(about=[["Collected in spring"]], people=[HEADER, [1, "a", 30]])
    assert cohort.groups["001"] == "a" and "'people' is read, and not 'about'" in cohort.notes[0]


def test_two_possible_sheets_are_refused_until_one_is_hidden(load):
    sheets = {"old": [HEADER, [1, "a", 30]], "new": [HEADER, [1, "b", 30]]}
    with pytest.raises(InputError, match=r"people\.xlsx.*'old', 'new' could each be.*Hide"):
        load(**sheets)

    def hide(book):
        book["old"].sheet_state = "hidden"

    assert load(hide, **sheets).groups["001"] == "b"


@pytest.mark.parametrize("ages", [("41,5", "1.234"), (41.5, "1,234")])
def test_a_mark_that_may_separate_thousands_is_not_guessed(load, ages):
    cohort = load(s=[HEADER, [1, "a", ages[0]], [2, "a", ages[1]]])
    assert cohort.table.loc["002", "age"] == ages[1] and "not read as numbers" in cohort.notes[-1]


def test_a_formula_without_a_result_is_not_taken_for_an_empty_cell(load):
    with pytest.raises(InputError, match="formula in cell C2"):
        load(s=[HEADER, [1, "a", "=2024-1990"]])


def test_a_huge_sheet_is_refused(load):
    def stray(book):
        book["s"]["ZZ900000"] = 1

    with pytest.raises(InputError, match="over 2,000,000 cells"):
        load(stray, s=[HEADER, [1, "a", 30]])
