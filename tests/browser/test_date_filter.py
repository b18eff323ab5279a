"""A range of dates, set in the filter form."""

import pytest

pytestmark = pytest.mark.browser


def test_stations_are_filtered_by_a_range_of_dates(visit, tmp_path):
    rows = [f"{2018 + at // 20}-{at % 10 + 1:02}-15,{1 + at % 3},{at % 7}\n" for at in range(60)]
    (tmp_path / "simulated.csv").write_text("date,hours,catch\n" + "".join(rows))
    user = visit("data")
    user.upload(tmp_path / "simulated.csv")
    user.click("Confirm roles")
    user.section("Filters")
    user.choose("Filter on", "date")
    for label, day in (("From", "20180615"), ("Up to and including", "20191015")):
        user.widget(label, "stDateInput").locator("input, [role=spinbutton]").filter(visible=True).first.click()
        user.page.keyboard.type(day)
    user.click("Add filter")
    assert "date is on or after 2018-06-15 and on or before 2019-10-15" in user.text()
    assert "30 stations in 2 years" in user.text()
