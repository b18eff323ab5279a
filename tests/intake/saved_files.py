"""Tiny files of every kind, made in memory, and short ways to read them back."""

import io
import struct
import zipfile

import openpyxl
import pyarrow as pa
import rdata
import xlwt
from pyarrow import parquet

from cpue_core.drafting.older import load_survey
from cpue_core.intake.files import DataFile, Uploads
from cpue_core.intake.read import Reader
from cpue_core.recipe import parse_recipe
from cpue_core.recipe.source import Reading
from cpue_core.survey.sample import prepare

ROWS = [
    ["set", "year", "area", "depth", "cod"],
    [1, 2001, "Bahía", 10.5, 3],
    [2, 2001, "Côte", 20.25, 0],
    [3, 2002, "Bahía", None, 12],
    [4, 2002, "Côte", 7, 1],
]
COLUMNS = {name: list(cells) for name, *cells in zip(*ROWS, strict=True)}
STATIONS = 'format = 1\n[stations]\nfile = "sets.csv"\nyear = "year"\n'


def file(content, name="sets.csv"):
    return DataFile(name, content.encode() if isinstance(content, str) else content)


def read(content, sheet="", **keys):
    return Reader().table(file(content), sheet, Reading(**keys))


def cells(table):
    """Each column's values by its name, with None for a gap."""
    frame = table.frame()
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


def told(holder, code):
    notes = holder.notes() if callable(holder.notes) else holder.notes
    return " ".join(note.text for note in notes if note.code == code)


def survey(toml, **contents):
    """Every file is named .csv, since names do not decide how a file is read."""
    recipe = parse_recipe(toml if toml.startswith("format") else STATIONS + toml)
    return load_survey(recipe, Uploads(file(content, f"{name}.csv") for name, content in contents.items()))


def sample(toml, **contents):
    loaded = survey(toml, **contents)
    return prepare(loaded, loaded.recipe)


def text(rows=ROWS, separator=",", end="\n"):
    return "".join(separator.join("" if cell is None else str(cell) for cell in row) + end for row in rows)


def one_column(name, values, separator=";"):
    return text([["row", name], *enumerate(values, 1)], separator)


def xlsx(change=lambda book: None, **sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(saved)
    return saved.getvalue()


def xls(**sheets):
    book, saved = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                sheet.write(down, across, cell)
    book.save(saved)
    return saved.getvalue()


def ods(rows):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        kind = "" if value is None else f' office:value-type="float" office:value="{value}"'
        return f"<table:table-cell{kind}></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<office:document-content><table:table table:name="Sets">{body}</table:table>'
            "</office:document-content>",
        }
    )


def zipped(members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return saved.getvalue()


def parquet_file(columns):
    saved = io.BytesIO()
    parquet.write_table(pa.table(columns), saved)
    return saved.getvalue()


def r_file(data, kind="rds"):
    converted = rdata.conversion.convert_python_to_r_data(data, file_type=kind)
    return rdata.unparser.unparse_data(converted, file_type=kind)


def sas(columns, formats=None):
    """An uncompressed 32-bit data set in Windows-1252: a header, a page that describes 8-byte columns, and the rows."""
    size, width, height = 4096, len(columns), len(next(iter(columns.values())))
    is_text = [any(isinstance(cell, str) for cell in values) for values in columns.values()]
    words = bytearray(40)

    def word(spelled):
        words.extend(spelled.encode())
        return struct.pack("<3H", 0, len(words) - len(spelled), len(spelled))

    names = b"".join(word(name) + bytes(2) for name in columns)
    shown = [b"\xfe\xfb\xff\xff" + bytes(30) + word((formats or {}).get(name, "")) + bytes(12) for name in columns]
    struct.pack_into("<H", words, 0, len(words))
    places = b"".join(struct.pack("<2I2xBx", 8 * at, 8, 1 + kind) for at, kind in enumerate(is_text))
    parts = [
        struct.pack("<4s16x2I8xI440x", b"\xf7" * 4, 8 * width, height, width),
        struct.pack("<4sI4x", b"\xf6" * 4, width),
        b"\xfd\xff\xff\xff" + words,
        b"\xff\xff\xff\xff" + bytes(8) + names + bytes(8),
        b"\xfc\xff\xff\xff" + bytes(8) + places + bytes(8),
        *shown,
    ]
    pointers, start = b"", 24 + 12 * len(parts)
    for part in parts:
        pointers, start = pointers + struct.pack("<2I4x", start, len(part)), start + len(part)
    about = struct.pack("<16x3H2x", 0, len(parts), len(parts)) + pointers + b"".join(parts)
    rows = struct.pack("<16x3H2x", 256, height, 0) + b"".join(
        (cell or "").encode("cp1252").ljust(8) if kind else struct.pack("<d", float("nan") if cell is None else cell)
        for row in zip(*columns.values(), strict=True)
        for cell, kind in zip(row, is_text, strict=True)
    )
    header = bytearray(1024)
    header[12:32] = bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
    header[37], header[70] = 1, 62
    struct.pack_into("<3I", header, 196, len(header), size, 2)
    return bytes(header) + about.ljust(size, b"\0") + rows.ljust(size, b"\0")
