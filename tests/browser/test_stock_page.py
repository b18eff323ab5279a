"""From an analysis and a pasted table to a combined index."""

from changed_gear import RECIPE, tows

TABLE = "series,year,index,cv\n" + "".join(f"Longline,{2005 + at},{1 + at % 4 / 5},0.2\n" for at in range(12))


def test_an_analysis_and_a_pasted_table_are_combined_split_and_kept_through_a_reload(visit):
    user = visit()
    user.example()
    user.go("Index")
    user.main.get_by_role("button", name="Add to the stock").dblclick()
    user.settle()
    user.go("Stock")
    assert user.main.get_by_role("checkbox").count() == 1
    user.main.get_by_role("button", name="Add series").click()
    user.main.get_by_label("Paste a table of indices").fill(TABLE)
    user.click("Add the pasted table")
    assert "Longline" in user.traces()
    tick = user.main.get_by_test_id("stCheckbox").filter(has_text="Longline").get_by_test_id("stWidgetLabel")
    tick.click()
    user.settle()
    assert "Longline" not in user.traces()
    tick.click()
    user.settle()
    assert not user.sidebar.is_visible()
    user.click("Edit", 1)
    user.main.get_by_label("First year of a later part").fill("2011")
    user.click("Split")
    user.page.reload()
    user.settle()
    assert len([name for name in user.traces() if name.startswith("Longline")]) == 2


def test_a_series_is_split_at_its_warning_and_its_bundle_asks_for_the_table(visit, tmp_path):
    tows().to_csv(tmp_path / "tows.csv", index=False)
    (tmp_path / "analysis.toml").write_text(RECIPE + '[model]\nfactors = ["gear"]\n')
    user = visit()
    user.upload(tmp_path / "tows.csv", tmp_path / "analysis.toml")
    user.go("Index")
    user.click("Split there")
    user.go("Stock")
    parts = [name for name in user.traces() if name.startswith("Simulated trawl")]
    assert len(parts) == 2
    user.tab("Hand-over")
    user.toggle("Leave the stations' data out of the bundle")
    (tmp_path / "stock.zip").write_bytes(user.download("stock.zip"))

    chair = visit("stock")
    chair.upload(tmp_path / "stock.zip")
    assert "needs tows.csv" in chair.text()
    chair.upload(tmp_path / "tows.csv")
    assert set(parts) < set(chair.traces())
