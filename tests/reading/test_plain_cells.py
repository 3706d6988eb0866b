"""The quick way through a worksheet gives what the XML parser gives, however the XML is written."""

import datetime
import io
import random
import re
import zipfile

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

import exactci
from exactci.reading.workbooks.plain_cells import PlainCells
from exactci.reading.workbooks.workbook import xlsx_worksheets

VALUES = [
    *(None, None, 0, 7, -2.5, 1 / 3, 1e-9, 10**17, True, "yes", " padded ", "R&D <1>", "Köln"),
    *("two\nlines", "a_x000D_b", "#REF!", "=A1+1", datetime.date(2024, 2, 29), datetime.time(9, 5)),
]
SHEET = "xl/worksheets/sheet1.xml"
REWRITINGS = {
    "as saved": lambda xml: xml,
    "indented": lambda xml: re.sub(r"(</c>|</row>)", "\\1\n  ", xml),
    "some without addresses": lambda xml: re.sub(r'<c r="[BD]\d+"', "<c", xml),
    "another order": lambda xml: re.sub(r'<c (r="C\d+") (t="\w+")', r"<c \2 \1", xml),
    "spaced ends": lambda xml: re.sub(r'</row>(?=<row r="\d*[27]")', "</row >", xml),
    "prefixed": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "a comment": lambda xml: xml.replace("</row>", '<!-- <c r="Z1"><v>1</v></c> --></row>'),
}


def workbook(rng, rewrite):
    book = openpyxl.Workbook()
    for _ in range(40):
        book.active.append(rng.choices(VALUES, k=rng.randint(0, 8)))
    book.active.merge_cells("B5:B8")
    book.active.row_dimensions[3].hidden = True
    if rng.random() < 0.3:
        book.active["E30"] = ArrayFormula("E30:E33", "=A1:A4")
    saved, changed = io.BytesIO(), io.BytesIO()
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, rewrite(text) if name == SHEET else text)
    return changed


def read(stream):
    (sheet,) = xlsx_worksheets(stream, "book")
    return list(sheet.rows), sheet.notes


@pytest.mark.parametrize("piece", [50, 900, 1 << 17])
@pytest.mark.parametrize("rewriting", REWRITINGS)
def test_the_rows_are_those_of_the_parser(monkeypatch, rewriting, piece):
    monkeypatch.setattr("exactci.reading.workbooks.workbook_parts._PIECE_BYTES", piece)
    books = [workbook(random.Random(seed), REWRITINGS[rewriting]) for seed in range(3)]
    quick = list(map(read, books))
    monkeypatch.setattr(PlainCells, "taken_from", lambda self, pieces: pieces)
    assert quick == list(map(read, books))
    assert all(len(batches[0].cells) > 25 for batches, _ in quick)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda xml: xml.replace("</v></c>", "</c>", 1), "damaged"),
        (lambda xml: xml[: len(xml) // 2], "damaged"),
        (lambda xml: xml.replace(">yes<", f">{'y' * 40_000}<"), "past the limit"),
    ],
)
def test_a_damaged_cell_is_still_refused(damage, cause):
    with pytest.raises(exactci.InputError, match=cause):
        read(workbook(random.Random(1), damage))
