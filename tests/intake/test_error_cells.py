"""An error such as #DIV/0! is a word in every kind of workbook."""

import io
import struct

import pytest
import xlwt
from saved_files import cells, read, zipped

from cpue_core.base.errors import InputError

NUMBERS = (3, 0, 12)


def xls(code, corner=0):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sets")
    for down, row in enumerate([("set", "cod"), *enumerate(NUMBERS), (9,)], corner):
        for across, cell in enumerate(row, corner):
            sheet.write(down, across, cell)
    sheet.row(4 + corner).set_cell_error(1 + corner, code)
    book.save(saved)
    return saved.getvalue()


def ods(code):
    word = {7: "#DIV/0!", 42: "#N/A"}[code]
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    number = '<table:table-cell office:value-type="float" office:value="{}"></table:table-cell>'.format
    error = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" '
        f'calcext:value-type="error"><text:p>{word}</text:p></table:table-cell>'
    )
    rows = [text("set") + text("cod"), *(number(at) + number(n) for at, n in enumerate(NUMBERS)), number(9) + error]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<office:document-content><table:table table:name="Sets">{body}</table:table>'
            "</office:document-content>",
        }
    )


def xlsb(code):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(across, value):
        kind, body = (6, wide(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
        return record(kind, struct.pack("<2I", across, 0) + body)

    sheet = record(129) + record(148, struct.pack("<4I", 0, 4, 0, 1)) + record(145)
    for down, row in enumerate([("set", "cod"), *enumerate(NUMBERS), (9,)]):
        sheet += record(0, struct.pack("<I13x", down)) + b"".join(cell(*pair) for pair in enumerate(row))
    sheet += record(11, struct.pack("<2IB10x", 1, 0, code)) + record(146) + record(130)
    listed = record(156, struct.pack("<2I", 0, 1) + wide("rId1") + wide("Sets"))
    schemas = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = f'<Relationships><Relationship Id="rId1" Type="{schemas}/{{}}" Target="{{}}"/></Relationships>'.format
    return zipped(
        {
            "_rels/.rels": link("officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": record(131) + record(143) + listed + record(144) + record(157, bytes(26)) + record(132),
            "xl/_rels/workbook.bin.rels": link("worksheet", "worksheets/sheet1.bin"),
            "xl/worksheets/sheet1.bin": sheet,
        }
    )


@pytest.mark.parametrize("save", [xls, ods, xlsb])
def test_an_error_is_refused_when_its_column_is_used(save):
    table = read(save(7))
    assert table["set"].numbers().tolist() == [0, 1, 2, 9]
    with pytest.raises(InputError, match='"#DIV/0!", which is not a number: row 5'):
        table["cod"].numbers()
    assert cells(read(save(42)))["cod"] == [*NUMBERS, None]


def test_an_error_away_from_the_corner_keeps_its_place():
    with pytest.raises(InputError, match='"#DIV/0!", which is not a number: row 7'):
        read(xls(7, corner=2))["cod"].numbers()
