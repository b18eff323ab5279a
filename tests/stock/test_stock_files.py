"""The stock file, the stock's bundle and `cpue stock`, on simulated data."""

import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import surveys
from yearly_update import NEW, OLD, files_of, opened

from cpue_core.analysis import standardize
from cpue_core.base.errors import InputError
from cpue_core.commands.cli import main
from cpue_core.drafting.older import load_survey
from cpue_core.export.results_folder import write_results
from cpue_core.intake.files import DataFile, Folder, Uploads
from cpue_core.recipe import Confidential
from cpue_core.review.review import Review
from cpue_core.stock.series import series_of
from cpue_core.stock.stock import Stock
from cpue_core.workspace.state.pins import Pin
from cpue_core.workspace.stored.bundle import pack, unpack
from cpue_core.workspace.stored.opening import open_bundle
from cpue_core.workspace.stored.stock_file import read_stock
from cpue_core.workspace.uploads.series_files import add_files
from cpue_core.workspace.workspace import Workspace

FROZEN = Path(__file__).parents[1] / "frozen"
INDICES = "series,year,index,cv\nA,2001,1,.2\nA,2002,2,.2\nB,2001,3,.3\nB,2002,5,.3\nC,2001,1,\nC,2002,2,\n"


def worked_out(stock):
    def review(files, recipe):
        return Review(standardize(load_survey(recipe, Uploads(files)), recipe))

    return [series_of(entry, review) for entry in stock.entries]


def listed(*series):
    return "format = 1\n" + "".join(f'[[series]]\nname = "{name}"\n{keys}\n' for name, keys in series)


def stock_of(text, files):
    return read_stock(DataFile("stock.toml", text.encode()), files)


@pytest.mark.parametrize("form", ["toml", "zip"])
def test_a_stored_stock_opens_whole(form):
    folder = Folder(FROZEN)
    file = folder.get(f"format_1_stock.{form}")
    stock = read_stock(file, folder) if form == "toml" else unpack(file).stock
    assert replace(stock, entries=()) == Stock("A simulated stock", (), "The index group", 1990, 2030)
    assert [(own.name, own.used, own.fleet, own.month, own.is_biomass) for own in stock.entries] == [
        ("Small sharks", True, 2, 6.5, None),
        ("The same, from its bundle", False, None, None, None),
        ("Trawl", True, None, None, True),
        ("Anglers", True, None, None, None),
    ]
    assert (stock.entries[1].verdict, stock.entries[1].reasons) == (
        "Not recommended",
        "It would count the survey twice.",
    )
    first, second, trawl, anglers = worked_out(stock)
    for series in (first, second):
        np.testing.assert_allclose(series.table, pd.read_csv(FROZEN / "index.csv")[["year", "index", "cv"]], rtol=1e-6)
    np.testing.assert_allclose(trawl.table.iloc[0], [2000, 0.9, 0.202017], rtol=1e-5)
    assert list(anglers.table["index"]) == [11, 16, 15, 24, 27] and set(anglers.table["cv"]) == {0.4}


def test_a_stocks_bundle_keeps_the_open_analysis_and_stores_each_table_once():
    bundle, plain = open_bundle(FROZEN / "format_1_stock.zip"), open_bundle(FROZEN / "format_1.zip")
    assert [pin.recipe for pin in (bundle.current, *bundle.pins)] == [
        pin.recipe for pin in (plain.current, *plain.pins)
    ]
    members = zipfile.ZipFile(io.BytesIO(pack(bundle))).namelist()
    assert sorted(name for name in members if "/" in name) == ["data/simulated_fish.csv", "data/simulated_sets.csv"]
    assert "stock" not in json.loads(zipfile.ZipFile(io.BytesIO(pack(plain))).read("manifest.json"))


def test_a_stock_without_its_data_waits_for_them():
    bare = unpack(DataFile("bare.zip", pack(open_bundle(FROZEN / "format_1_stock.zip"), with_data=False)))
    assert ["left out" in (series.error or "") for series in worked_out(bare.stock)] == [True, True, False, False]
    whole = bare.given(Folder(FROZEN).get(name) for name, _ in bare.awaited)
    assert not whole.awaited and not any(series.error for series in worked_out(whole.stock))


def test_neither_a_surveys_table_nor_another_version_of_an_awaited_one_becomes_series():
    space, bare = Workspace(), pack(open_bundle(FROZEN / "format_1_stock.zip"), with_data=False)
    add_files(space, [DataFile("bare.zip", bare)])
    before = space.stock
    awaited = next(name for entry in before.entries for name, _ in entry.awaited)
    tows = b"year,depth,cod\n2001,50,3\n2001,70,4\n2002,55,8\n2002,90,2\n"
    assert "on the Data page" in add_files(space, [DataFile("tows.csv", tows)]).problems[0]
    assert "checksum differs" in add_files(space, [DataFile(awaited, tows)]).problems[0]
    assert space.stock == before


def test_a_pin_is_a_series():
    (pin,) = open_bundle(FROZEN / "format_1.zip").pins
    stock = stock_of(listed(("Pinned", f'recipe = "format_1.zip"\npin = "{pin.name}"')), Folder(FROZEN))
    np.testing.assert_allclose(worked_out(stock)[0].table["index"], pd.read_csv(FROZEN / "index.csv")["pinned"])


def test_a_region_is_a_series(tmp_path):
    tows = [f"{year},{zone},{fish}" for year in (2001, 2002) for zone, fish in zip("nnss", (1, 3, 5, 7), strict=True)]
    toml = '[target]\nspecies = "fish"\n[model]\nestimator = "stratified"\n[domain]\nfile = "domain.csv"\n'
    toml += 'area = "km2"\nstratum = "zone"\nregion = "coast"\n'
    (tmp_path / "survey").mkdir()
    tables = {"stations": "\n".join(["year,zone,fish", *tows]), "domain": "zone,km2,coast\nn,10,North\ns,100,South"}
    surveys.write(tmp_path / "survey", toml, **tables)
    text = listed(*((name, f'recipe = "survey/analysis.toml"\nregion = "{name}"') for name in ("North", "Suoth")))
    north, misspelled = worked_out(stock_of(text, Folder(tmp_path)))
    np.testing.assert_allclose(north.table, [(2001, 20, 0.5), (2002, 20, 0.5)])
    assert 'Did you mean "South"?' in misspelled.error


def test_jabbas_pair_may_have_any_names():
    files = Uploads([DataFile("a.csv", b"Yr,LL\n2001,1\n2002,2"), DataFile("b.csv", b"Yr,LL\n2001,.2\n2002,.2")])
    (entry,) = stock_of(listed(("LL", 'file = "a.csv"\nse_file = "b.csv"')), files).entries
    assert entry.rows[0] == pytest.approx((2001, 1, 0.202017), rel=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 1", "lists no series"),
        (listed(("A", "")), 'either "recipe" or "file"'),
        (listed(("A", 'fiel = "i.csv"')), 'Did you mean "file"'),
        (listed(("A", 'file = "i.csv"\nused = "no"')), "true or false"),
        (listed(("A", 'file = "i.csv"\ncv = 30')), "0.25 for 25%"),
        (listed(("A", 'file = "i.csv"\nregion = "West"')), "does not go with a file"),
        (listed(("A", 'file = "i.csv"'), ("a", 'file = "i.csv"')), "already a series"),
        (listed(("A", 'file = "one/i.csv"'), ("B", 'file = "two/i.csv"')), "cannot be told apart"),
    ],
)
def test_a_wrong_stock_file_gets_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        stock_of(text, Uploads([DataFile("i.csv", INDICES.encode())]))


@pytest.mark.slow
def test_the_command_goes_on_past_failed_series_and_reopens_its_bundle(tmp_path, capsys):
    (tmp_path / "i.csv").write_text(INDICES)
    series = [(name, 'file = "i.csv"') for name in "ABCD"] + [("E", 'recipe = "lost.toml"')]
    (tmp_path / "stock.toml").write_text(listed(*series))
    assert main(["stock", str(tmp_path / "stock.toml"), "--out", str(tmp_path / "one"), "--no-figures"]) == 0
    told = capsys.readouterr().err
    assert "C has no CV" in told and 'has no series "D"' in told and 'no file "lost.toml"' in told
    assert list(pd.read_csv(tmp_path / "one" / "series.csv")["name"]) == ["A", "B"]
    assert main(["stock", str(tmp_path / "one" / "stock.zip"), "--out", str(tmp_path / "two")]) == 0
    assert (tmp_path / "two" / "combined.png").is_file()
    assert (tmp_path / "one" / "combined.csv").read_bytes() == (tmp_path / "two" / "combined.csv").read_bytes()
    for file in ("stock.toml", "one/stock.zip"):
        assert main(["run", str(tmp_path / file), "--out", str(tmp_path / "run")]) == 2
        assert "cpue stock" in capsys.readouterr().err


def test_with_no_usable_series_nothing_is_written(tmp_path):
    (tmp_path / "stock.toml").write_text(listed(("A", 'file = "lost.csv"')))
    assert main(["stock", str(tmp_path / "stock.toml"), "--out", str(tmp_path / "out")]) == 2
    assert not (tmp_path / "out").exists()


def test_a_rerun_removes_its_earlier_files_from_subfolders(tmp_path):
    write_results(tmp_path, "stock", {"jabba/cpue.csv": b"old", "series.csv": b"old"})
    (tmp_path / "jabba" / "catch.csv").write_text("the user's")
    write_results(tmp_path, "stock", {"series.csv": b"new"})
    assert [path.name for path in (tmp_path / "jabba").iterdir()] == ["catch.csv"]


def test_the_dashboard_reopens_a_stock_and_packs_it_again():
    def contents(stock):
        return [(replace(own, files=()), [file.sha256 for file in own.files]) for own in stock.entries]

    file, space = Folder(FROZEN).get("format_1_stock.zip"), Workspace()
    assert space.add([file]) == []
    assert [series.error for series in space.stock_series()] == [None] * 4
    again = unpack(DataFile("again.zip", pack(space.stock_bundle())))
    assert contents(again.stock) == contents(unpack(file).stock)
    assert (again.stock.title, [pin.name for pin in again.pins]) == ("A simulated stock", ["Gamma"])


def test_a_confidential_open_analysis_makes_the_stocks_bundle_confidential():
    bundle = open_bundle(FROZEN / "format_1_stock.zip")
    assert not bundle.is_confidential
    assert replace(bundle, current=open_bundle(FROZEN / "format_1_logbook.zip").current).is_confidential


def test_a_file_that_cannot_be_read_is_named_though_another_can():
    space = Workspace()
    files = [DataFile("trawl.csv", INDICES.encode()), DataFile("pots.csv", b"season,index,cv\nwet,1,.2\ndry,2,.2")]
    (problem,) = add_files(space, files).problems
    assert problem.startswith("pots.csv has no column of years")
    assert not space.stock.entries


def test_a_column_that_became_no_series_is_named():
    space = Workspace()
    add_files(space, [DataFile("trawl.csv", b"year,index,cv,Longline\n2001,1,.2,5\n2002,2,.2,7")])
    assert "Not used in trawl.csv: Longline." in space.news


def test_the_errors_are_not_taken_for_indices_that_cannot_be_read():
    files = [
        DataFile("cpue.csv", b"season,A,B\nwet,1,3\ndry,2,5"),
        DataFile("se.csv", b"year,A,B\n2001,.2,.3\n2002,.4,.1"),
    ]
    (entry,) = stock_of(listed(("A", 'file = "cpue.csv"\nse_file = "se.csv"\ncv = 0.3')), Uploads(files)).entries
    assert not entry.rows and entry.problem.startswith("cpue.csv has no column of years")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["export", "update"])
def test_a_bundle_is_warned_of_when_only_a_series_of_its_stock_is_confidential(command, tmp_path, capsys):
    space = opened(files_of(OLD))
    space.add_analyses([Pin.of("Hidden", replace(space.recipe, confidential=Confidential("region")), space.files)])
    (tmp_path / "old.zip").write_bytes(pack(replace(space.bundle(), stock=space.stock)))
    for file in files_of(NEW):
        (tmp_path / file.name).write_bytes(file.content)
    more = [str(tmp_path / "sets.csv"), str(tmp_path / "sharks.csv"), "--no-figures"]
    more = more if command == "update" else ["--to", "bundle"]
    assert main([command, str(tmp_path / "old.zip"), *more, "--out", str(tmp_path / "new")]) == 0
    assert "Do not pass it on" in capsys.readouterr().err
