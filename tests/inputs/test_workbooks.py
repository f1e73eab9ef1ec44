"""What a workbook shows to a person, but not in its values. Every kind of data file is read through this."""

from pathlib import Path

import openpyxl
import pytest
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P

from hsSIR.inputs.people_files import read_hotspot_file, read_risk_file, read_survey
from hsSIR.inputs.sheets import read_request
from tests.inputs.readings import read
from tests.support import notes, refusal, write

KINDS = {
    "cases": ([["day", "cases"], [1, 3], [2, 8], [3, 6]], lambda name: [own[2] for own in read(Path(name))[0]]),
    "survey": ([["days", "visits"], [9, 3], [9, 8], [9, 6]], lambda name: list(read_survey(read_request(name)).visits)),
    "risks": (
        [["risk", "count"], [0.1, 3], [0.2, 8], [0.5, 6]],
        lambda name: read_risk_file(name, Path()).mean,
    ),
    "venues": (
        [["name", "size"], ["a", 3], ["b", 8], ["c", 6]],
        lambda name: read_hotspot_file(name, Path()).sizes,
    ),
}


def save(rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save("book.xlsx")
    return "book.xlsx"


def put(cell, value):
    return lambda sheet: sheet.__setitem__(cell, value)


@pytest.mark.parametrize("kind", KINDS)
def test_a_hidden_sheet_and_a_footnote_change_nothing(kind):
    rows, reader = KINDS[kind]
    clean = reader(save(rows))

    def hide_a_draft(sheet):
        draft = sheet.parent.create_sheet("Draft", 0)
        draft.sheet_state = "hidden"
        for row in rows[:3]:
            draft.append(row)

    assert reader(save(rows, hide_a_draft)) == reader(save(rows, put("A6", "* provisional"))) == clean
    text = "\n".join(",".join(map(str, row)) for row in rows)
    assert reader(write("file.csv", f"{text}\nSource: the town clinic, weekly bulletin, page 3\n")) == clean


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (put("XFD1000000", "x"), "cell XFD1000000"),
        (lambda sheet: sheet.merge_cells("B2:B3"), "row 3"),
        (put("B3", "1.200"), "thousands"),
    ],
)
def test_a_far_cell_or_an_unclear_amount_is_refused(kind, change, words):
    rows, reader = KINDS[kind]
    assert words in refusal(reader, save(rows, change))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("value", "words"), [("#DIV/0!", "#DIV/0!"), ("=4+4", "formula")])
def test_an_error_or_an_unsaved_formula_is_named(kind, value, words):
    rows, reader = KINDS[kind]
    name = save(rows, put("B3", value))
    message = read(Path(name))[1] if kind == "cases" else refusal(reader, name)
    assert "row 3" in message
    assert words in message


def test_hidden_rows_are_named():
    rows, reader = KINDS["survey"]
    with notes() as told:
        assert reader(save(rows, lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True))) == [3, 8, 6]
    assert "hidden rows" in told[0]


TOWNS = [["town", "day", "cases"], ["Ash", 1, 3], [None, 2, 8], ["Elm", 1, 1], [None, 2, 0]]


def save_ods(gap=0):
    table = Table(name="Cases")
    for values in [*TOWNS, *[["x"]] * bool(gap)]:
        if values == ["x"]:
            table.addElement(empty := TableRow(numberrowsrepeated=gap))
            empty.addElement(TableCell())
        table.addElement(row := TableRow())
        for value in values:
            span = {"numberrowsspanned": 2} if value in ("Ash", "Elm") else {}
            row.addElement(cell := CoveredTableCell() if value is None else TableCell(valuetype="string", **span))
            if value is not None:
                cell.addElement(P(text=str(value)))
    book = OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(table)
    book.save("book.ods")
    return "book.ods"


def test_a_merged_label_holds_for_each_of_its_rows():
    for name in save(TOWNS, lambda sheet: [sheet.merge_cells(own) for own in ("A2:A3", "A4:A5")]), save_ods():
        assert read(Path(name), where={"town": "Ash"})[0] == [(1, 1, 3), (2, 2, 8)]


def test_a_far_cell_in_an_open_document():
    assert "cell A900006" in refusal(read, Path(save_ods(900_000)))
