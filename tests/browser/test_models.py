import re

import pytest

pytestmark = pytest.mark.browser


def test_family_and_selection_change_the_table_and_the_index(visit):
    user = visit()
    user.example("Shelf longline survey")
    seen = [user.table("UCL")]
    user.choose("Family", "Negative binomial")
    seen.append(user.table("UCL"))
    user.go("Selection")
    assert user.table("Pr > F")[0][1:] == ["Num DF", "Den DF", "Chi-Square", "F", "Pr > ChiSq", "Pr > F"]
    user.choose("Selection", "Forward")
    table = user.table("DELTA%")
    assert table[0][1:] == ["DF", "Deviance", "Deviance/DF", "%DIFF", "DELTA%", "L", "Chi-Square", "p"]
    assert [row[0].endswith("Added") for row in table[1:]].count(True) == 1
    user.click("Last")
    assert user.table("Pr > F")[1][0] == "year"
    user.go("Index")
    seen.append(user.table("UCL"))
    assert seen[0] != seen[1] != seen[2]

    user.expand("More model settings")
    user.choose("Random effects", "Year × area")
    assert "random Year × area" in user.text()
    user.go("Compare")
    user.tab("Models by AIC")
    user.page.get_by_role("button", name=re.compile(r"^Compare \d+ models")).click()
    user.settle()
    assert len(user.table("ΔAIC")) == 1 + 5
    assert {"Delta-gamma", "Tweedie"} < set(user.traces())


def test_terms_are_frozen_overridden_and_unfrozen(visit):
    user = visit()
    user.example("Shelf longline survey")
    selected = user.table("UCL")
    user.go("Selection")
    user.click("Next")
    assert [row[-1] for row in user.table("Pr > F")].count("dropped") == 1
    user.click("Freeze terms")
    assert "Run 1 of 1" in user.text()
    user.go("Index")
    assert user.table("UCL") == selected
    user.go("Selection")
    user.click("Override a term")
    user.page.get_by_text("Leave out").first.click()
    user.settle()
    user.page.keyboard.press("Escape")
    assert ["area" in [row[0] for row in user.table("Pr > F", at)] for at in (0, 1)] == [False, True]
    user.click("Unfreeze")
    user.go("Index")
    assert user.table("UCL") == selected
