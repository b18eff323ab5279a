"""The limits. Those on bytes are lowered, so that no test needs gigabytes."""

import gzip
import struct

import pandas as pd
import pyarrow as pa
import pytest
from saved_files import COLUMNS, ROWS, parquet_file, r_file, read, sample, sas, survey, text, xlsx, zipped

import cpue_core
from cpue_core.base.errors import InputError
from cpue_core.intake import limits
from cpue_core.intake.files import Folder

COD = '[target]\nspecies = "cod"\n'


def test_the_limits_are_those_of_the_manual():
    assert (limits.MAX_FILE_BYTES, limits.MAX_UNPACKED_BYTES) == (500 * 2**20, 2 * 2**30)
    assert (limits.MAX_ROWS, limits.MAX_COLUMNS) == (10_000_000, 2000)


def test_a_file_too_large(tmp_path, monkeypatch):
    content = text().encode()
    (tmp_path / "sets.csv").write_bytes(content)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", len(content))
    assert len(read(content)) == 4
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", len(content) - 1)
    for attempt in (lambda: read(content), lambda: Folder(tmp_path).get("sets.csv")):
        with pytest.raises(InputError, match="limit is 500 MB a file"):
            attempt()


@pytest.mark.parametrize(
    "pack",
    [
        lambda half: gzip.compress(half * 2),
        lambda half: zipped({"a.csv": half, "b.csv": half}),
        lambda half: zipped({"a.csv.gz": gzip.compress(half), "b.csv.gz": gzip.compress(half)}),
    ],
)
def test_too_much_when_unpacked(pack, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacks to more than 2 GB"):
        read(pack(b"a,b\n" + b"1,2\n" * 15_000))


def test_a_zip_is_refused_by_the_size_it_declares():
    content = bytearray(zipped({"sets.csv": text()}))
    struct.pack_into("<I", content, content.index(b"PK\1\2") + 24, 2**31 + 1)
    with pytest.raises(InputError, match="unpacks to more than 2 GB"):
        read(bytes(content))


def test_over_ten_million_rows():
    content = b"cod\n" + b"1\n" * 10_100_000
    for saved in (content, gzip.compress(content, 1), parquet_file({"cod": pa.nulls(10_000_001, pa.int8())})):
        with pytest.raises(InputError, match="more than 10 million rows"):
            read(saved)


@pytest.mark.parametrize(
    "content",
    [text(), xlsx(Sets=ROWS), sas(COLUMNS), parquet_file(COLUMNS), r_file(pd.DataFrame(COLUMNS).drop(columns="area"))],
    ids=["csv", "xlsx", "sas", "parquet", "rds"],
)
def test_the_limit_on_rows_holds_for_every_kind_of_file(content, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 5)
    assert len(read(content)) == 4
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    with pytest.raises(InputError, match="million rows"):
        read(content)


def test_the_limit_on_rows_holds_for_a_stack(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 7)
    with pytest.raises(InputError, match="million rows"):
        survey('format = 1\n[stations]\nfile = ["a.csv", "b.csv"]\nyear = "year"', a=text(), b=text())


def test_two_thousand_columns_and_no_more():
    rows = [[f"c{at}" for at in range(2001)], [1] * 2001, [2] * 2001]
    assert len(read(text([row[:2000] for row in rows])).columns) == 2000
    for content in (text(rows), "Title\n" + text(rows, " "), xlsx(Sets=rows), parquet_file({n: [1] for n in rows[0]})):
        with pytest.raises(InputError, match="2,001 columns, and the limit is 2,000"):
            read(content)


def test_a_sheet_with_a_stray_cell_far_away():
    with pytest.raises(InputError, match="limit is 50 million cells"):
        read(xlsx(lambda book: book["Sets"].cell(1_000_000, 100, "x"), Sets=ROWS))


def stations(size):
    rows = ([f"S{at}", 2001 + at % 3, f"a{at // 2}", f"b{at % 1100}", at % 4] for at in range(size))
    return text([["set", "year", "a", "b", "cod"], *rows])


def test_a_station_id_as_a_factor():
    with pytest.raises(InputError, match=r"set has 2,200 levels.*at most 2,000 columns.*station id"):
        sample(COD + '[model]\nfactors = "set"', sets=stations(2200))


def test_factors_that_together_make_too_many_model_columns():
    loaded = survey(COD + '[model]\nfactors = ["a", "b"]', sets=stations(2200))
    with pytest.raises(InputError, match="limit is 2,000"):
        cpue_core.standardize(loaded, loaded.recipe)


def test_a_station_id_as_a_factor_in_a_small_survey():
    loaded = survey('id = "set"\n' + COD + '[model]\nfactors = "set"', sets=stations(60))
    with pytest.raises(InputError, match=r"more terms than data.*set takes the most"):
        cpue_core.standardize(loaded, loaded.recipe)
