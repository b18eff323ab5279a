"""Trying the unused columns, on simulated surveys of a flat stock."""

import numpy as np
import pandas as pd
import pytest

import cpue_core
from cpue_core.commands.cli import main
from cpue_core.review.unused.trials import try_unused
from cpue_core.workspace.changes.cures import cures
from tests.surveys import write

YEAR = np.repeat(np.arange(2011, 2021), 60)
LATE = (YEAR - 2011) / 9
TOML = '[target]\nspecies = ["n"]\n'


@pytest.fixture
def random():
    return np.random.default_rng(3)


def fit(recipe):
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


def analysed(folder, toml="", **columns):
    table = pd.DataFrame({"year": YEAR, **columns}).to_csv(index=False)
    result = fit(cpue_core.read_recipe(write(folder, TOML + toml, stations=table, strata="s,km2\n0,1\n1,1\n")))
    return result, try_unused(result)


def named(tried):
    return [note.about for note in tried.warnings]


def new_gear(random):
    new = random.random(len(YEAR)) < LATE
    return np.where(new, "B", "A"), random.poisson(np.where(new, 8, 2))


def is_flat(result):
    return np.nanmax(np.abs(result.index["scaled"] - 1)) < 0.3


def test_a_change_of_gear_is_named_with_the_move_that_adding_it_makes(tmp_path, random):
    gear, n = new_gear(random)
    result, tried = analysed(tmp_path, n=n, c1=gear, c2=random.normal(size=len(n)) + 3 * LATE)
    assert (named(tried), tried.suggested) == (["c1"], ())
    answers = cures(result.recipe, tried.warnings)
    added, filtered = map(fit, answers.values())
    assert list(answers) == ["Add c1", f"Keep only c1 {pd.Series(gear).mode()[0]}"]
    assert f"{added.index['scaled'][0] / result.index['scaled'][0] - 1:+.0%} in 2011" in tried.warnings[0].finding
    assert (is_flat(result), is_flat(added)) == (False, True)
    assert try_unused(added).warnings == try_unused(filtered).warnings == ()


@pytest.mark.parametrize("good", ["ok", ""])
@pytest.mark.parametrize("mean", [2, 30])
def test_fouled_sets_are_found_even_where_they_are_the_only_zeros(tmp_path, random, good, mean):
    fouled = (YEAR > 2018) & (random.random(len(YEAR)) < 0.5)
    result, tried = analysed(tmp_path, n=random.poisson(mean, len(YEAR)) * ~fouled, c=np.where(fouled, "torn", good))
    ((label, recipe),) = cures(result.recipe, tried.warnings).items()
    assert (label, len(fit(recipe).stations)) == ("Leave out c torn", (~fouled).sum())
    assert is_flat(fit(recipe))


def test_a_drift_in_a_measurement_is_found_through_its_gaps(tmp_path, random):
    depth = (100 + 20 * random.normal(size=len(YEAR)) + 50 * LATE).round()
    n = random.poisson(4 * np.exp((depth - 120) / 40))
    _, tried = analysed(tmp_path, n=n, c=np.where(random.random(len(n)) < 0.2, np.nan, depth))
    assert [(note.about, note.form) for note in tried.warnings] == [("c", "linear")]


def test_gaps_alone_move_nothing(tmp_path, random):
    """The column bears on the catch, evenly over the years, but is missing where a second gear catches more."""
    gear, n = new_gear(random)
    even = random.normal(size=len(n)).round(2)
    _, tried = analysed(tmp_path, n=random.poisson(n * np.exp(0.5 * even)), c=np.where(gear == "B", np.nan, even))
    assert (named(tried), tried.suggested) == ([], (("c", "linear"),))


@pytest.mark.parametrize("level", [0.7, 20])
def test_what_follows_from_the_catch_is_no_covariate(tmp_path, random, level):
    size, hours = len(YEAR), random.uniform(0.5, 2, len(YEAR)).round(1)
    n = random.poisson(level * hours * (0.3 + 3 * LATE) * random.gamma(2, 0.5, size))
    columns = {
        "weight": (n * random.lognormal(0, 0.3, size)).round(2),
        "rate": n / hours,
        "logged": np.log(n / hours + 1),
        "present": np.where(n > 0, "yes", "no"),
        "amount": np.where(n > np.quantile(n, 0.7), "many", "few"),
        "total": n + random.poisson(5, size),
        "males": random.binomial(n, 0.5),
        "length": np.where(n > 0, 50 - np.log1p(n) + random.normal(size=size), np.nan),
        "other": random.poisson((0.2 + n / level) * random.gamma(1, 3, size)),
        "row": np.arange(size),
        "minutes": 60 * hours,
    }
    _, tried = analysed(tmp_path, '[effort]\ncolumns = ["hours"]\n', n=n, hours=hours, **columns)
    assert (tried.warnings, tried.suggested) == ((), ())


def test_columns_that_say_the_same_make_one_warning(tmp_path, random):
    gear, n = new_gear(random)
    other = random.random(len(n)) < LATE**2
    _, tried = analysed(
        tmp_path, n=n * (1 + 2 * other), c1=gear, c2=np.where(gear == "A", 40, 90), c3=other.astype(int)
    )
    assert sorted(named(tried)) == ["c1", "c3"]
    assert "(c2 says much the same)" in tried.warnings[named(tried).index("c1")].finding


@pytest.mark.parametrize(("stock", "warned"), [(np.where(YEAR > 2015, 3, 1), ["c"]), (np.exp(4 * LATE), []), (1, [])])
def test_a_gear_that_the_years_confound_is_named_only_if_the_index_jumps_with_it(tmp_path, random, stock, warned):
    _, tried = analysed(tmp_path, n=random.poisson(3 * stock, len(YEAR)), c=np.where(YEAR > 2015, "B", "A"))
    assert named(tried) == warned
    assert all("from A to B in 2016" in note.finding for note in tried.warnings)


def test_the_stratified_mean_is_warned_of_a_gear_but_not_of_what_its_strata_hold(tmp_path, random):
    gear, n = new_gear(random)
    s = (random.random(len(n)) < 0.15 + 0.7 * LATE).astype(int)
    toml = '[model]\nestimator = "stratified"\n[domain]\nfile = "strata.csv"\nstratum = "s"\narea = "km2"\n'
    result, tried = analysed(
        tmp_path, toml, n=n * (1 + 3 * s), s=s, c=gear, deep=100 * s + random.normal(50, 9, len(n))
    )
    assert named(tried) == ["c"]
    assert fit(cures(result.recipe, tried.warnings)["Add c, in a GLM"]).recipe.model.forced == ("c",)


def test_the_rule_of_three_keeps_levels_unnamed(tmp_path, random):
    vessel = random.choice(["Ann", "Bea", "Cat", "Dot", "Secret"], len(YEAR))
    fouled = (YEAR > 2016) & (vessel == "Secret") | (YEAR > 2018) & (vessel == "Dot")
    n, flag = random.poisson(9, len(YEAR)) * ~fouled, np.where(fouled, "Secret's net", "ok")
    result, tried = analysed(tmp_path, '[confidential]\nvessel = "v"\n', n=n, v=vessel, c=flag)
    assert named(tried) == ["c"]
    assert "Secret" not in f"{tried}{list(cures(result.recipe, tried.warnings))}"
    assert "Nothing was caught" not in tried.warnings[0].text


@pytest.mark.slow
def test_the_command_and_the_paper_give_the_warning(tmp_path, random, capsys):
    gear, n = new_gear(random)
    _, tried = analysed(tmp_path, n=n, gear=gear)
    recipe, (note,) = str(tmp_path / "analysis.toml"), tried.warnings
    assert main(["run", recipe, "--out", str(tmp_path / "out"), "--no-figures"]) == 0
    assert f"warning: {note.text}" in capsys.readouterr().err
    assert note.text in pd.read_csv(tmp_path / "out" / "notes.csv")["text"].tolist()
    assert main(["report", recipe, "--out", str(tmp_path / "paper.html")]) == 0
    assert note.finding in (tmp_path / "paper.html").read_text(encoding="utf-8")
