"""What a newcomer meets: whole names, a folded model, and an index that says when it has Year alone."""

import pytest

pytestmark = pytest.mark.browser

CUT = "nodes => nodes.filter(node => node.scrollWidth > node.clientWidth + 1 && node.clientWidth > 1).length"


def test_a_first_index_says_that_it_has_year_alone(visit, tmp_path):
    species = ["Carcharhinus_brevipinna", "Carcharhinus_limbatus", "Carcharhinus_plumbeus"]
    rows = ["haul,year,bottom_depth_m,species,count"]
    for haul in range(400):
        caught = [name for at, name in enumerate(species) if (haul + at) % 3]
        rows += [f"{haul},{2001 + haul // 20},{10.5 + haul * 7 % 40},{name},{1 + haul % 7}" for name in caught]
    (tmp_path / "simulated.csv").write_text("\n".join(rows))
    user = visit()
    user.upload(tmp_path / "simulated.csv")
    user.choose("Species", species[0])
    user.click("Pool")
    user.choose("Pool with", *species[1:])
    tags = user.widget("Pool with", "stMultiSelect")
    assert "Carcharhinus plumbeus" in tags.inner_text()
    assert tags.locator("span").evaluate_all(CUT) == 0
    user.clear("Pool with")
    assert user.main.locator(".sheet.shorter").evaluate("sheet => sheet.scrollHeight <= sheet.clientHeight")
    user.go("Index")
    assert "The model has Year alone" in user.text()
    assert "Standardized" not in user.traces()
    assert len(user.table("UCL")) == 21
    assert user.main.locator(".sheet").last.evaluate("sheet => sheet.scrollHeight <= sheet.clientHeight")
    assert user.sidebar.get_by_text("Estimator").count() == 0

    user.toggle("bottom_depth_m")
    user.choose("Selection", "Keep all")
    assert "Year alone" not in user.text()
    assert "Standardized" in user.traces()
    assert user.switch("bottom_depth_m").locator("input").get_attribute("aria-label") == (
        "bottom depth (m), linear, kept, kept"
    )
