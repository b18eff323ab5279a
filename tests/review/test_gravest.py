"""An index that misleads says so, and offers the cure."""

import ast
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from surveys import write

import cpue_core
from cpue_core.base.errors import for_page
from cpue_core.commands.cli import main
from cpue_core.estimators.table import small_sample_limits
from cpue_core.review.diagnostics.fitted_means import fitted_means
from cpue_core.review.diagnostics.gravest import gravest
from cpue_core.review.review import Review
from cpue_core.workspace.changes.cures import cures

PLACED = 'latitude = "lat"\nlongitude = "lon"\n'


def survey(seed=1, n=1200):
    random = np.random.default_rng(seed)
    table = pd.DataFrame({"year": 2000 + np.arange(n) % 8, "lat": random.uniform(-40, -36, n)})
    table["lon"] = (random.uniform(178, 182, n) + 180) % 360 - 180
    return table.assign(catch=random.lognormal(0, 1.4, n) * (random.random(n) < 0.7)), random


def review(folder, table, where="", model=""):
    toml = f'{where}[target]\nspecies = ["catch"]\n[model]\n{model}'
    recipe = cpue_core.read_recipe(write(folder, toml, stations=table.to_csv(index=False)))
    return Review(cpue_core.standardize(cpue_core.load_survey(recipe), recipe))


def cured(found, label):
    recipe = cures(found.result.recipe, gravest(found))[label]
    return Review(cpue_core.standardize(found.result.sample.pool.survey, recipe))


@pytest.mark.parametrize("seed", range(12))
def test_a_sound_survey_has_no_grave_finding(tmp_path, seed):
    assert gravest(review(tmp_path, survey(seed)[0], PLACED)) == []


@pytest.mark.parametrize(("family", "is_flagged"), [("delta-lognormal", True), ("delta-gamma", False)])
def test_the_command_says_under_the_index_that_the_fit_is_poor(tmp_path, capsys, family, is_flagged):
    table, random = survey()
    table["catch"] = np.where(table["catch"] > 0, random.gamma(0.6, 3, len(table)), 0)
    recipe = write(tmp_path, '[target]\nspecies = ["catch"]\n', stations=table.to_csv(index=False))
    assert main(["run", str(recipe), "--out", str(tmp_path / "out"), "--no-figures", "--family", family]) == 0
    assert ("Flagged: The model fits poorly" in capsys.readouterr().out) == is_flagged


def test_a_lognormal_that_overshoots_is_told_and_the_gamma_cures_it(tmp_path):
    table, random = survey()
    table["catch"] = np.where(table["catch"] > 0, random.gamma(0.6, 3, len(table)), 0)
    found = review(tmp_path, table)
    means, logs = (
        fitted_means(found.result),
        np.log(table.query("catch > 0").set_index("year")["catch"]).groupby("year"),
    )
    variance = (logs.var() * (logs.size() - 1)).sum() / (logs.size() - 1).sum()
    assert means["fitted"].tolist() == pytest.approx((np.exp(logs.mean() + variance / 2) * logs.size() / 150).tolist())
    assert means["observed"].tolist() == pytest.approx(table.groupby("year")["catch"].mean().tolist())
    assert f"{means['ratio'].max() - 1:.0%} above the observed" in gravest(found)[0].finding
    assert gravest(cured(found, "Try delta-gamma")) == []


@pytest.mark.parametrize("where", [PLACED, '[domain]\nfile = "strata.csv"\nstratum = "region"\narea = "km2"\n'])
def test_north_and_south_in_alternate_years_is_flagged_from_positions_or_strata(tmp_path, where):
    (tmp_path / "strata.csv").write_text("region,km2\nN,1\nS,1\n")
    table = survey(n=2400)[0].query("(lat > -38) == (year % 2 == 0)")
    table = table if where == PLACED else table.assign(region=np.where(table["lat"] > -38, "N", "S"))
    (note,) = gravest(review(tmp_path, table, where))
    assert "shifts in 2000 to 2007" in note.finding
    assert "filter to each part" in note.cure


def test_a_shift_that_a_factor_can_mend_offers_it(tmp_path):
    table = survey(n=2400)[0].query("lat > -38 or year > 2001")
    found = review(tmp_path, table.assign(region=np.where(table["lat"] > -38, "N", "S")), PLACED)
    assert "shifts in 2000 and 2001" in gravest(found)[0].finding
    assert gravest(cured(found, "Allow for region")) == []
    assert "Try the spatiotemporal model" in cures(found.result.recipe, gravest(review(tmp_path, table, PLACED)))


@pytest.mark.parametrize("name", ["substrate", "bottom", "area"])
@pytest.mark.parametrize("is_place", [True, False])
def test_a_factor_allows_for_a_shift_by_its_values_and_not_its_name(tmp_path, name, is_place):
    table = survey(n=2400)[0].query("lat > -38 or year > 2001")
    table = table.assign(**{name: np.where(table["lat"] > -38 if is_place else table.index % 3 == 0, "a", "b")})
    found = gravest(review(tmp_path, table, PLACED, f'factors = ["{name}"]\nforced = ["{name}"]'))
    assert [note.code for note in found] == ([] if is_place else ["footprint"])


def test_a_vessel_that_takes_over_anothers_ground_moves_no_station(tmp_path):
    table = survey(n=2400)[0]
    table["area"] = np.where(table["lat"] > -38, "Ada", np.where(table["year"] < 2007, "Bea", "Cat"))
    assert gravest(review(tmp_path, table, PLACED)) == []


def test_a_rare_species_is_offered_wider_limits_and_keeps_its_index(tmp_path):
    table, random = survey()
    found = review(tmp_path, table.assign(catch=table["catch"] * (random.random(len(table)) < 0.04)))
    papers, small = found.result.index, cured(found, "Use small-sample limits").result.index
    pd.testing.assert_frame_equal(papers.drop(columns=["lcl", "ucl"]), small.drop(columns=["lcl", "ucl"]))
    assert (small["ucl"] > papers["ucl"])[papers["positives"].between(1, 3)].all()


def test_small_sample_limits_by_hand():
    low, high = small_sample_limits(np.array([1, np.nan, 3]), np.array([1, np.nan, 0.2]), np.array([2, 0, 40]), 2)
    variance = 0.75**2 * 1 + 0.75**2 * 0.04  # Of ln I₁ − ln(I₁ + I₃), by the delta method.
    spread = np.exp(stats.t.ppf(stats.norm.cdf(2), 10) * np.sqrt(variance))
    assert (low[0], high[0]) == pytest.approx((0.5 / spread, 0.5 * spread))


@pytest.mark.slow
def test_no_message_speaks_toml_on_a_page():
    """Only the reader of recipe files, and the commands, may name a recipe's sections and keys openly."""
    root, found = Path(cpue_core.__file__).parents[1], []
    toml = re.compile(r"in a recipe|\[(model|target|catch|stations|lengths|effort|domain|spatial|report|names)[].]")
    for path in (*root.glob("cpue_core/**/*.py"), *root.glob("pages/**/*.py")):
        if path.name in ("toml_io.py", "errors.py") or "commands" in path.parts:
            continue
        tree = ast.parse(path.read_text("utf-8"))
        inner = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        inner |= {id(part) for node in ast.walk(tree) if isinstance(node, ast.JoinedStr) for part in node.values}
        for node in ast.walk(tree):
            if isinstance(node, ast.JoinedStr | ast.Constant) and id(node) not in inner:
                parts = node.values if isinstance(node, ast.JoinedStr) else [node]
                text = "".join(str(part.value) if isinstance(part, ast.Constant) else "x" for part in parts)
                found += [f"{path.name}: {text}"] * bool(toml.search(for_page(f" {text}")))
    assert found == []
