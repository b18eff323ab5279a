"""The Report page asks for what only the author knows."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_facts_that_are_typed_without_enter_reach_the_paper(visit):
    user = visit()
    user.example()
    user.go("Report")
    assert "Still to add: authors; Latin name; name of the survey" in user.text()
    user.expand("The species' names, and the units")
    for label, text in {"Authors": "The survey team", "Latin name": "Rhizoprionodon terraenovae"}.items():
        user.page.get_by_label(label, exact=True).click()
        user.page.keyboard.type(text)
    user.click("Write the paper")
    expect(user.page.get_by_role("button", name="↓ Word")).to_be_in_viewport(ratio=1)
    page = user.download("working_paper.html").decode()
    assert "The survey team" in page
    assert "(<i>Rhizoprionodon terraenovae</i>)" in page
    assert "<mark>[to add: name of the survey]</mark>" in page
    assert user.text().lower().count("still to add") == 1
    assert "Still to add: name of the survey" in user.text()
