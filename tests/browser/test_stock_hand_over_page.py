"""The report cards and the hand-over of a stock."""

import io
import zipfile

import pandas as pd
import pytest

from cpue_core.intake.files import DataFile
from cpue_core.stock.stock import Entry, Stock
from cpue_core.workspace.stored.bundle import Bundle, pack, unpack

pytestmark = pytest.mark.browser


def test_a_verdict_typed_with_no_enter_reaches_every_file(visit, tmp_path):
    rows = tuple((2000 + at, 1 + at % 3 / 4, 0.2) for at in range(6))
    stock = Stock("Simulated", (Entry("Trawl", rows=rows), Entry("Nets", rows=rows[1:])))
    (tmp_path / "stock.zip").write_bytes(pack(Bundle(None, stock=stock)))
    user = visit("stock")
    user.upload(tmp_path / "stock.zip")
    user.tab("Report cards")
    user.page.get_by_label("Verdict", exact=True).fill("Keep *it*")
    user.page.get_by_label("Reasons", exact=True).fill("Long, and <b>wide</b>.")
    verdicts = pd.read_csv(io.BytesIO(user.download("stock_verdicts.csv")))
    assert verdicts.loc[0, ["verdict", "reasons"]].tolist() == ["Keep *it*", "Long, and <b>wide</b>."]

    user.choose("Report card of", "Nets")
    user.page.get_by_label("Reasons", exact=True).fill("Too short.")
    user.tab("Hand-over")
    user.page.get_by_label("Fleet of Nets", exact=True).fill("7")
    files = zipfile.ZipFile(io.BytesIO(user.download("stock_hand_over.zip")))
    assert b"\n2001 7 7 1.25 " in files.read("index.ss")
    assert b"Too short." in files.read("report.html")
    first, second = unpack(DataFile("stock.zip", files.read("stock.zip"))).stock.entries
    assert (first.verdict, second.reasons, second.fleet) == ("Keep *it*", "Too short.", 7)
