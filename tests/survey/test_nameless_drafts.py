"""The drafted readings, with names that say nothing: the totals are right, or a question says what is in doubt."""

import json
from pathlib import Path

import pandas as pd
import pytest

import cpue_core
from cpue_core.commands.cli import main
from cpue_core.drafting.effort import MATERIAL
from cpue_core.recipe.answers import answered
from cpue_core.survey.pool import station_pool

READINGS = Path(__file__).parents[1] / "readings"
CASES = [
    path.parent.name
    for path in sorted(READINGS.glob("*/expected.json"))
    if "Spot" in json.loads(path.read_text()).get("draft", ())
]


def yearly(recipe):
    pool = station_pool(cpue_core.load_survey(recipe), recipe)
    years = pd.DataFrame({"year": pool.year, "catch": pool.catch, "cpue": pool.catch / pool.effort}).groupby("year")
    return years.agg(n=("catch", "size"), catch=("catch", "sum"), nominal=("cpue", "mean"))


def every_answering(recipe):
    if not recipe.questions:
        yield recipe
        return
    question = recipe.questions[0]
    for label, _ in question.answers:
        yield from every_answering(answered(recipe, question.name, label))


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_some_answers_give_the_right_totals(case, tmp_path):
    names, files = {"Spot": "Spot"}, []
    for at, path in enumerate(sorted((READINGS / case).glob("*.csv"))):
        rows = pd.read_csv(path, dtype=str)
        rows.columns = [names.setdefault(name, f"q{chr(97 + len(names))}z") for name in rows.columns]
        rows.to_csv(tmp_path / f"t{at}.csv", index=False)
        files.append(str(tmp_path / f"t{at}.csv"))
    assert main(["draft", *files, "--species", "Spot", "--out", str(tmp_path / "a.toml")]) == 0
    recipe = cpue_core.read_recipe(tmp_path / "a.toml")
    right = pd.DataFrame(json.loads((READINGS / case / "expected.json").read_text())["years"]).T.rename(index=int)
    if case == "doubt_outlives_draft":
        assert [question.about for question in recipe.questions if question.name == "amount"] == [
            names["raising_factor"]
        ]
    assert len(recipe.questions) <= 2
    errors = [(yearly(own)[right.columns] / right - 1).abs() for own in every_answering(recipe)]
    assert min(error[["n", "catch"]].max().max() for error in errors) < 1e-9
    if "nominal" in right:  # An effort that is passed over without a question changes the scale, and not the trend.
        ratios = [yearly(own)["nominal"] / right["nominal"] for own in every_answering(recipe)]
        assert min((ratio / ratio.mean() - 1).abs().max() for ratio in ratios) < MATERIAL
