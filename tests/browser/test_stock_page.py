"""From an analysis and a pasted table to a combined index."""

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
