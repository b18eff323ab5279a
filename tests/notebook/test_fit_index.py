"""DataFrames give the numbers that their files give, and lose nothing on the way."""

import inspect
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from agreement import run

import cpue_core
from cpue_core import InputError, fit_index
from cpue_core.commands.cli import main
from cpue_core.intake.files import DataFile
from cpue_core.workspace.workspace import Workspace

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "data" / "examples"
SHARK = "Atlantic sharpnose shark"
MODEL = {"species": SHARK, "factors": ["region"], "continuous": ["depth_m"], "selection": "none"}


@pytest.fixture
def sets():
    return pd.read_csv(EXAMPLES / "bay_gillnet" / "sets.csv")


@pytest.fixture
def sharks():
    return pd.read_csv(EXAMPLES / "bay_gillnet" / "sharks.csv")


@pytest.fixture
def tows():
    """Simulated, with a column for the one species."""
    rng = np.random.default_rng(1)
    hours = rng.uniform(1, 4, 240).round(2)
    table = {"year": np.repeat([2001, 2002, 2003], 80), "hours": hours, "area": rng.choice(["A", "B", "C"], 240)}
    return pd.DataFrame(table | {"cod": rng.poisson(hours * rng.gamma(1, 1, 240))})


def same_index(one, other):
    pd.testing.assert_frame_equal(one.index, other.index, rtol=1e-9, atol=0)


def from_frames(path):
    """A recipe's analysis, from its files as pandas reads them, with the roles that it states."""
    settings = tomllib.loads(path.read_text("utf-8"))
    del settings["format"]
    files = {role: settings[role].pop("file") for role in ("stations", "catch", "lengths") if role in settings}
    frames = {name: pd.read_csv(path.parent / name) for name in set(files.values())}
    return fit_index(**{role: frames[name] for role, name in files.items()}, settings=settings)


@pytest.mark.parametrize("example", ["bay_gillnet", "shelf_longline", "reef_logbook"])
def test_an_example_has_the_numbers_of_its_recipe(example):
    same_index(from_frames(EXAMPLES / example / "analysis.toml"), run(EXAMPLES / example / "analysis.toml"))


@pytest.mark.reference
@pytest.mark.parametrize("case", ["dogfish", "texas_sharks"])
def test_a_real_survey_has_the_numbers_of_its_recipe(reference_dir, case):
    path = reference_dir / "cases" / case / "analysis.toml"
    same_index(from_frames(path), run(path))


def test_what_is_not_given_is_drafted_as_the_command_does(tmp_path, sets, sharks):
    files = [str(EXAMPLES / "bay_gillnet" / name) for name in ("sets.csv", "sharks.csv")]
    assert main(["draft", *files, "--out", str(tmp_path / "a.toml")]) == 0
    drafted, result = run(tmp_path / "a.toml"), fit_index(sets, sharks)
    same_index(result, drafted)
    assert (result.recipe.target, result.recipe.effort) == (drafted.recipe.target, drafted.recipe.effort)


def test_given_roles_stand_whatever_the_names_say(sets, sharks):
    totals = sharks.groupby(["set_id", "species"]).size().reset_index().set_axis(["a", "b", "c"], axis=1)
    totals["number"] = 1
    blind = sets.rename(columns={"set_id": "a", "year": "d", "soak_hours": "e"}).assign(year=2000, hooks=50)
    roles = {"id": "a", "year": "d", "effort": "e", "species_column": "b", "amount": "c"}
    result = fit_index(blind, totals, **roles, **MODEL)
    same_index(result, fit_index(sets, sharks, **MODEL))
    assert not result.recipe.questions


def test_one_long_table_and_a_size_class(sets, sharks):
    small = sharks[sharks["fork_length_mm"] <= 500]
    result = fit_index(sets, sharks, sharks, size_class=(0, 500), settings={"catch": {"duplicates": "keep"}}, **MODEL)
    whole = sharks[sharks["fork_length_mm"].notna()]
    same_index(fit_index(sets, whole, whole, size_class=(0, 500), **MODEL), fit_index(sets, small, **MODEL))
    assert len(result.sample.pool.survey.files) == 2
    long = sets.merge(sharks.groupby(["set_id", "species"]).size().rename("number").reset_index(), how="left")
    same_index(fit_index(long, **MODEL), fit_index(sets, sharks, **MODEL))


def test_a_domain_gives_the_stratified_mean(tows):
    strata = pd.DataFrame({"area": ["A", "B", "C"], "q": [10.0, 20, 70], "z": [5, 6, 7]})
    result = fit_index(tows, domain=strata, species="cod", estimator="stratified", stratum="area", area="q")
    means = (tows["cod"] / tows["hours"]).groupby([tows["year"], tows["area"]]).mean().unstack()
    assert result.index["index"].to_numpy() == pytest.approx(means @ [0.1, 0.2, 0.7])


def test_types_and_an_index_change_no_number_and_nothing_is_touched(sets, sharks, tmp_path, monkeypatch):
    sets.loc[[3, 9], "depth_m"] = np.nan
    typed = sets.convert_dtypes().astype({"region": "category", "year": "category"}).set_index("set_id")
    typed["date"] = pd.to_datetime(typed["date"])
    before, animals = typed.copy(), sharks.astype({"species": "category"}).set_index(["set_id", "species"])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    plain = fit_index(sets, sharks, **MODEL)
    same_index(fit_index(typed, animals, **MODEL), plain)
    same_index(fit_index(sets.convert_dtypes(dtype_backend="pyarrow"), sharks, year="date", **MODEL), plain)
    assert plain.index["n"].sum() == len(sets) - sets["depth_m"].isna().sum()
    pd.testing.assert_frame_equal(typed, before)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "ids", [lambda n: 2**60 + n, lambda n: "0" * (n % 2) + str(n // 2), lambda n: f"7.{n}"], ids=["long", "01", "7.10"]
)
def test_ids_that_are_one_as_floats_stay_apart(tows, ids):
    tows["key"] = [ids(n) for n in range(len(tows))]
    catch = tows.query("cod > 0")[["key", "cod"]]
    result = fit_index(tows.drop(columns="cod"), catch, id="key", amount="cod", effort="hours")
    same_index(result, fit_index(tows, species="cod", effort="hours"))


def test_an_unnamed_index_may_be_the_id(tows):
    catch = tows.query("cod > 0")[["cod"]]
    same_index(fit_index(tows.drop(columns="cod"), catch, id="index", amount="cod"), fit_index(tows, species="cod"))


def test_odd_names_and_kinds_of_column(tows):
    plain = fit_index(tows, species="cod", effort="hours", factors="area", selection="none")
    odd = tows.set_axis([("when", "year"), "soak.time (h)", 7, 101], axis=1)
    odd[7] = pd.Categorical(odd[7].replace({"A": "NA"}), ["unused", "C", "NA", "B"])
    odd["soak.time (h)"] = pd.to_timedelta(odd["soak.time (h)"], unit="h")
    odd[("when", "year")] = pd.PeriodIndex(tows["year"].astype(str), freq="Y")
    odd[101] = odd[101].astype(pd.SparseDtype(int, 0))
    odd = odd.assign(mixed=[1, "a", None] * 80, lists=[[1]] * 240, nothing=None, bins=pd.cut(tows["hours"], 3))
    odd = pd.concat([odd, odd[["mixed"]]], axis=1)
    result = fit_index(odd, species=101, year=("when", "year"), effort="soak.time (h)", factors=7, selection="none")
    same_index(result, plain)
    assert result.sample.pool.survey.stations["7"].levels().labels == ("C", "NA", "B")
    assert {"mixed", "lists", "bins"} <= set(result.sample.pool.survey.stations.names)
    assert any("taken in hours" in note.text for note in result.notes)


def test_times_are_local_and_a_change_of_the_clocks_is_refused(tows):
    start = pd.to_datetime(tows["year"].astype(str) + "-12-31 22:00").dt.tz_localize("America/Halifax")
    timed = tows[["cod"]].assign(start=start, end=start + pd.to_timedelta(tows["hours"] * 3600, unit="s").dt.round("s"))
    call = {"species": "cod", "year": "start", "settings": {"effort": {"start": "start", "end": "end"}}}
    same_index(fit_index(timed, **call), fit_index(tows, species="cod", effort="hours"))
    with pytest.raises(InputError, match="different time zones"):
        fit_index(timed.assign(end=timed["end"].dt.tz_convert("UTC")), **call)


def test_an_open_question_is_a_warning_until_it_is_answered(tows):
    unclear = tows.rename(columns={"hours": "q"})
    result = fit_index(unclear, species="cod")
    assert any("Which is the effort?" in text for text in result.warnings)
    assert "answers={&#x27;effort&#x27;: &#x27;None&#x27;}" in result._repr_html_()
    for settled, effort in ({"answers": {"effort": "None"}}, ()), ({"answers": {"effort": True}}, ("q",)):
        recipe = fit_index(unclear, species="cod", **settled).recipe
        assert (recipe.questions, recipe.effort.columns) == ((), effort)
    assert not fit_index(unclear, species="cod", effort=[]).recipe.questions
    assert fit_index(tows, species="cod", settings={"effort": None}).recipe.effort.columns == ()


def test_settings_take_numpy_values_and_further_frames(tows):
    climate = pd.DataFrame({"area": ["A", "B", "C"], "shelf": ["in", "in", "out"]})
    settings = {"covariates": {"zones": {"file": climate, "id": "area"}}}
    settings["filters"] = {"shelf": {"keep": {"in"}}, "year": {"keep": tows["year"].unique()[:2]}}
    kept = tows.query("area != 'C' and year < 2003")
    same_index(fit_index(tows, species="cod", settings=settings), fit_index(kept, species="cod"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"catch": "catch.csv"}, "must be a pandas DataFrame, not str"),
        ({"catch": pd.DataFrame()}, "is empty"),
        ({"catch": pd.DataFrame({"u": [-1.5, -2.5]})}, "Name them as id"),
        ({"factors": ["aera"]}, 'Did you mean "area"'),
        ({"family": "gama"}, 'cannot be "gama"'),
        ({"amount": "cod"}, "Give the column of the catch as species"),
        ({"length": "cod"}, "as lengths"),
        ({"per": np.nan}, "effort.per must be a number"),
        ({"area": "km2"}, "as domain"),
        ({"size_class": (0, 40)}, "needs a length table"),
        ({"settings": {"modle": {}}}, 'Did you mean "model"'),
        ({"settings": {"target": 3}}, "target"),
        ({"settings": {"model": {"family": "tweedie"}}, "family": "nominal"}, "both by an argument and in settings"),
        ({"settings": {"covariates": {"sst": {"file": "sst.csv", "id": "year"}}}}, "Read it with pandas"),
        ({"answers": {"effort": True}}, 'No question "effort" is open'),
    ],
)
def test_bad_input_is_told(tows, call, message):
    with pytest.raises(InputError, match=message):
        fit_index(tows, species="cod", **call)


def test_a_table_of_one_species_is_not_passed_off_as_another(tows):
    named = tows.rename(columns={"cod": "number"}).assign(species="Cod", haul=range(len(tows)))
    same_index(fit_index(named, species="Cod"), fit_index(tows, species="cod"))
    with pytest.raises(InputError, match="Hake"):
        fit_index(named, species="Hake")


def test_a_saved_result_opens_in_the_dashboard_and_the_commands(tmp_path, sets, sharks):
    result = fit_index(sets, sharks, **MODEL)
    result.save(tmp_path / "sharks.zip")
    same_index(run(tmp_path / "sharks.zip"), result)
    workspace = Workspace()
    workspace.add([DataFile("sharks.zip", (tmp_path / "sharks.zip").read_bytes())])
    same_index(workspace.result(), result)
    same_index(cpue_core.standardize(cpue_core.load_survey(result.recipe), result.recipe), result)


def test_the_display_keeps_text_as_text_and_warnings_above_the_table(tows):
    name = "<img src=x>"
    tows = tows.rename(columns={"cod": name, "area": "<i>"})
    tows.loc[:79, "<i>"] = None
    result = fit_index(tows, species=name, factors="<i>", selection="none")
    page = result._repr_html_()
    assert "<img" not in page and "<i>" not in page and "&lt;img src=x&gt;" in page
    assert page.index("is missing at 80") < page.index("<table")
    assert f">{result.index['scaled'][1]:.3f}<" in page
    assert re.fullmatch(r"<Result: .{1,80}, 200. to 2003, \d warnings?>", repr(result))


def test_the_rule_of_three_holds_in_the_display_and_the_figures(tows, tmp_path):
    tows["vessel"] = np.where(tows["year"] == 2002, "Lone Star", np.resize(list("abcde"), len(tows)))
    open_to_all = fit_index(tows, species="cod")
    result = fit_index(tows, species="cod", settings={"confidential": {"vessel": "vessel"}})
    secret = open_to_all.index["index"][1]

    def everything(own):
        return own._repr_html_() + repr(own) + "".join(figure.to_json() for figure in own.figures().values())

    assert f"{secret:.3f}" in everything(open_to_all)
    assert f"{secret:.3f}" not in everything(result) and "Lone Star" not in everything(result)
    with pytest.warns(UserWarning, match="Do not pass it on"):
        result.save(tmp_path / "a.zip")


def test_the_figures_are_plotlys_and_hold_the_index(sets, sharks):
    result = fit_index(sets, sharks, **MODEL)
    figures = result.figures()
    assert {"index", "nominal", "effects_positive", "lengths"} <= set(figures)
    drawn = [y for trace in go.Figure(figures["index"].to_dict()).data for y in trace.y if y is not None]
    assert all(np.isclose(drawn, value, rtol=1e-4).any() for value in result.index["scaled"].dropna())


def test_a_spatiotemporal_result_gives_a_map_for_each_year():
    tows, grid = (pd.read_csv(EXAMPLES / "drifting_trawl" / name) for name in ("tows.csv", "grid.csv"))
    model = {"estimator": "spatiotemporal", "family": "tweedie", "settings": {"spatial": {"spacing_km": 60}}}
    figures = fit_index(tows.query("year < 2016"), domain=grid, **model).figures()
    assert [name for name in figures if "density" in name] == ["density_2013", "density_2014", "density_2015"]


def test_the_manuals_examples_run_without_streamlit(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text("utf-8"), re.DOTALL)
    blocks += re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    assert len(blocks) > 5
    script = "\n".join(blocks).replace('"data/examples', f'"{EXAMPLES.as_posix()}')
    start = f"import sys; sys.path.insert(0, {str(ROOT)!r}); import cpue_core; assert 'pandas' not in sys.modules\n"
    end = "\nresult._repr_html_(); assert 'streamlit' not in sys.modules"
    subprocess.run([sys.executable, "-c", start + script + end], cwd=tmp_path, check=True)


def test_every_public_name_and_argument_is_documented():
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    public = [getattr(cpue_core, name) for name in cpue_core.__all__]
    for own in (*public, cpue_core.Result.figures, cpue_core.Result.save):
        assert f"`{own.__name__}" in page
        for name in set(inspect.signature(own).parameters) - {"self"} if inspect.isfunction(own) else ():
            assert f"`{name}`" in page and f" {name}: " in own.__doc__, name
