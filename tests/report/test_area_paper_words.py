"""The paper's words for a random walk, regions and computed columns."""

import re

import pytest
import trips
from papers import words

from cpue_core.report import paper
from cpue_core.review.review import Review


@pytest.mark.slow
def test_a_random_walk_with_regions_and_a_formula(tmp_path, monkeypatch):
    monkeypatch.setattr(paper, "draw", lambda figure: b"")
    recipe = trips.RECIPE.replace('"ar1"', '"random-walk"')
    monkeypatch.setattr(trips, "RECIPE", recipe)
    table = trips.trips(600, 4).assign(Wire_out=lambda own: own["depth"] * 3)
    more = "[filters]\nWire_out = { min = 1 }\n[regions]\nby = 'latitude'\ncuts = [27]"
    formula = 'computed = { scope = "Wire_out / depth" }'
    result = trips.analyse(tmp_path, table, model=trips.ESTIMATORS["spatiotemporal"], stations=formula, more=more)
    said = words(paper.write_paper(result.recipe, [Review(result)]))
    assert "scope = Wire_out / depth" in said
    assert "The final model was intercept" in said
    assert "intercept" not in said.partition("The data come from")[0]
    assert len(re.findall(r"Figure \d+ and Table \d+ show the total", said)) == 1
