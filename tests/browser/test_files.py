"""Awkward files and awkward text, through the pages."""

import io

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.browser

# No dot lies between letters: it would be shown as a space, and the image would be no Markdown even if unescaped.
NASTY = ["=1+1", "<b>x</b>", "![](invalid1.png)", "*a* :red[b]"]


@pytest.mark.reference
@pytest.mark.parametrize(
    ("name", "stations"),
    [
        ("medits.csv", 2161),
        ("trawlsurv_zincl_l_TURBOT.csv", 2642),
        ("PublicLLSharkNum.csv", 22160),
        ("tqm_cn_c.sas7bdat", 3323),
    ],
)
def test_real_files_reach_an_index(visit, reference_dir, name, stations):
    user = visit()
    user.upload(reference_dir / "data" / "as_saved" / name)
    if "TURBOT" in name:
        assert "Does a blank mean no catch" in user.text()
        user.click("A blank is no catch")
    user.click("Confirm roles")
    user.go("Index")
    index = pd.read_csv(io.BytesIO(user.download("index.csv")))
    assert index["n"].sum() == stations
    assert index["scaled"].mean() == pytest.approx(1)


def write_survey(path, **columns):
    random = np.random.default_rng(1)
    table = {"year": np.repeat([2001, 2002, 2003], 40), "lat": 28.0, "lon": random.uniform(-91, -90, 120)}
    table |= {"count": random.poisson(np.tile([0.5, 1, 4, 2], 30))}
    pd.DataFrame(table | columns).to_csv(path, index=False)
    return path


def test_a_doubt_is_settled_on_the_data_page_and_kept_in_the_recipe(visit, tmp_path):
    dates = [f"0{1 + at % 4}/0{5 + at % 3}/2001" for at in range(120)]
    user = visit()
    user.upload(write_survey(tmp_path / "sets.csv", date=dates, depth=[-999, *range(119)]))
    user.toggle("date_month")
    assert "may be day-first or month-first" in user.text()
    user.section("Reading")
    user.choose("Dates", "Day first")
    user.click("Declare -999 missing in depth")
    assert "may be day-first" not in user.text()
    recipe = user.download(label="Download recipe").decode()
    assert 'date_order = "day-first"' in recipe
    assert "missing_in" in recipe


def test_text_stays_text(visit, tmp_path):
    user = visit()
    user.upload(write_survey(tmp_path / "sets.csv", **{NASTY[1]: np.tile(NASTY, 30), NASTY[2]: np.arange(120) / 7}))
    user.click("Change roles")
    user.type("Title of this analysis", NASTY[2])
    user.toggle(NASTY[1])
    user.toggle(NASTY[2])
    user.go("Catch")
    rows = [row[:2] for row in user.table("Level")[1:]]
    assert sorted(rows[:-3]) == [[NASTY[1], level] for level in sorted(NASTY)]
    assert rows[-3:] == [["year", year] for year in ("2001", "2002", "2003")]
    assert sorted(user.traces(-1)) == sorted(NASTY)
    assert b"'=1+1" in user.download("factor_summary.csv")
    for page in ("Map", "Catch", "Selection", "Index", "Data"):
        user.go(page)
        assert user.page.locator("img[src*=invalid], a[href*=invalid]").count() == 0
        assert user.page.locator("b, em").filter(has_text="x").get_by_text("x", exact=True).count() == 0
    user.section("Filters")
    user.choose("Filter on", NASTY[1])
    user.choose("Values", NASTY[2], NASTY[3])
    user.click("Add filter")
    assert "60 stations in 3 years" in user.text()
