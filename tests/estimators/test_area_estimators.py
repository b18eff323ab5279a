"""The stratified mean and the spatiotemporal index on small made-up surveys, and what they refuse."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from surveys import note, write

import cpue_core
from cpue_core import InputError
from cpue_core.analysis import standardize_sample
from cpue_core.models.fields.laplace import Laplace
from cpue_core.models.fields.steps import Steps
from cpue_core.survey.sample import prepare
from cpue_core.workspace.changes.cures import cures

TARGET = '[target]\nspecies = ["catch"]\n'
STRATIFIED = TARGET + '[model]\nestimator = "stratified"\ncontinuous = ["depth"]\n'
STRATIFIED += '[domain]\nfile = "domain.csv"\nstratum = "stratum"\narea = "km2"\n'
HAULS = "year,stratum,depth,catch\n2000,A,,1\n2000,a,5,3\n2000,B,6,10\n2001,A,7,2\n2001,A,8,6\n2001,Z,9,99\n"
XY, DEGREES = 'x = "x"\ny = "y"\n', 'latitude = "lat"\nlongitude = "lon"\n'
GRID = '[domain]\nfile = "domain.csv"\narea = "km2"\nx = "x"\ny = "y"\n'
MESH = 'mesh = { vertices = "v.csv", triangles = "t.csv" }\n'


def run(folder, toml, **tables):
    tables = {name: text if isinstance(text, str) else text.to_csv(index=False) for name, text in tables.items()}
    recipe = cpue_core.read_recipe(write(folder, toml, **tables))
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


def test_the_stratified_mean_by_hand(tmp_path):
    result = run(tmp_path, STRATIFIED, stations=HAULS, domain="stratum,km2\nA,300\nB,100\n")
    assert result.index["index"].tolist() == pytest.approx([0.75 * 2 + 0.25 * 10, 4])
    assert result.index["cv"].tolist() == pytest.approx([np.sqrt(0.75**2 * 2 / 2 + 0.25**2 * 6**2) / 4, 2 / 4])
    assert result.index[["area_sampled", "total"]].to_numpy().tolist() == [[1, 1600], [0.75, 1600]]
    assert result.exclusions.to_numpy().tolist() == [["stratum is no stratum of the domain", 1]]
    assert "stratum Z" in note(result, "outside-domain")
    assert "2001" in note(result, "strata-missed")
    assert "missed: B" in note(result, "strata-missed")


@pytest.mark.parametrize(
    ("domain", "words"),
    [
        ("stratum,km2\nA,0\nB,1\n", "is 0 in row 2 of domain.csv"),
        ("stratum,km2\nA,\nB,1\n", "is missing in row 2"),
        ("stratum,km2\nA,1\nB,1\na,2\n", "more than one area: rows 2 and 4"),
        ("stratum,km2\nP,1\nQ,1\n", "same codes"),
        ("stratum,size\nA,1\nB,1\n", 'no column "km2"'),
    ],
)
def test_a_bad_table_of_strata_is_refused(tmp_path, domain, words):
    with pytest.raises(InputError, match=words):
        run(tmp_path, STRATIFIED, stations=HAULS, domain=domain)


def density(x, y):
    return np.exp(1 + 1.5 * np.sin(x / 16) * np.cos(y / 20))


def survey(n=400, seed=1):
    """The stock doubles in the third year."""
    random = np.random.default_rng(seed)
    table = pd.DataFrame(
        {"year": 2000 + np.arange(n) % 4, "x": random.uniform(0, 100, n), "y": random.uniform(0, 80, n)}
    )
    table["gear"], table["lat"], table["lon"] = random.choice(["a", "b"], n), table["y"] / 111, table["x"] / 111
    mean = density(table["x"], table["y"]) * np.where(table["year"] == 2002, 2, 1)
    return table.assign(catch=random.negative_binomial(4, 4 / (4 + mean)))


def grid():
    x, y = np.mgrid[2:100:4, 2:80:4].reshape(2, -1)
    return pd.DataFrame({"x": x, "y": y, "km2": 16.0})


def spatial(folder, stations=None, where=XY, model="", more="spacing_km = 14\n", family="negative-binomial", **tables):
    toml = f'{where}{TARGET}[model]\nestimator = "spatiotemporal"\nfamily = "{family}"\nselection = "none"\n{model}'
    toml += f"[spatial]\n{more}" + GRID * ("domain" in tables)
    return run(folder, toml, stations=survey() if stations is None else stations, **tables)


@pytest.mark.parametrize("family", ["negative-binomial", "tweedie", "delta-gamma", "delta-lognormal"])
def test_the_total_is_near_the_truth_and_a_needless_field_is_dropped(tmp_path, family):
    result, cells = spatial(tmp_path, family=family, domain=grid()), grid()
    truth = 16 * density(cells["x"], cells["y"]).sum() * np.array([1, 1, 2, 1])
    assert (np.abs(np.log(result.index["total"] / truth)) < 3 * result.index["cv"]).all()
    assert result.index["index"].tolist() == pytest.approx((result.index["total"] / 8000).tolist())
    if family == "negative-binomial":
        assert "yearly fields in the model collapsed" in note(result, "field-dropped")


def test_the_order_of_rows_and_the_side_of_180_do_not_matter(tmp_path):
    stations = survey().assign(lat=lambda t: t["lat"] - 50)
    across = stations.assign(lon=(stations["lon"] + 179.5 + 180) % 360 - 180).sample(frac=1, random_state=1)
    here, there = (
        spatial(tmp_path, one, DEGREES).index for one in (stations.assign(lon=stations["lon"] - 130), across)
    )
    assert there["total"].tolist() == pytest.approx(here["total"].tolist(), rel=1e-3)


def test_years_with_no_catch_or_no_zeros_are_treated_as_in_the_glm(tmp_path):
    stations = survey()
    stations["catch"] = np.select(
        [stations["year"] == 2001, stations["year"] == 2002], [0, stations["catch"] + 1], stations["catch"]
    )
    result = spatial(tmp_path, stations, family="delta-gamma", domain=grid())
    assert result.index["index"].isna().tolist() == [False, True, False, False]
    assert result.index["index"][2] == pytest.approx(result.index["nominal"][2], rel=0.15)
    assert result.models["n"].tolist() == [200, (stations["catch"] > 0).sum()]


def test_a_covariate_takes_each_cell_s_value_or_else_its_margin(tmp_path):
    stations, model = survey(), 'factors = ["gear"]\n'
    stations["catch"] *= np.where(stations["gear"] == "b", 4, 1)
    a, b, either = (
        spatial(tmp_path, stations, model=model, domain=cells).index["total"]
        for cells in (grid().assign(gear="A"), grid().assign(gear="b"), grid())
    )
    share = (stations["gear"] == "b").mean()
    assert (b / a).tolist() == pytest.approx([4] * 4, rel=0.2)
    assert either.tolist() == pytest.approx((a ** (1 - share) * b**share).tolist(), rel=1e-6)
    with pytest.raises(InputError, match="gear c, where there is no station"):
        spatial(tmp_path, stations, model=model, domain=grid().assign(gear="c"))


def test_a_what_if_from_the_last_fit_gives_the_same_index_in_fewer_steps(tmp_path, monkeypatch):
    first = spatial(tmp_path, family="tweedie", domain=grid())
    sample = prepare(
        first.sample.pool.survey, replace(first.recipe, model=first.recipe.model.with_candidate("gear", "factor"))
    )
    points, real = [], Laplace.__init__
    monkeypatch.setattr(Laplace, "__init__", lambda *arguments: points.append(1) or real(*arguments))
    cold, from_cold = standardize_sample(sample), len(points)
    warm = standardize_sample(sample, first.estimate)
    assert warm.index["total"].tolist() == pytest.approx(cold.index["total"].tolist(), rel=1e-3)
    assert len(points) - from_cold < from_cold


def test_a_fit_that_has_not_converged_gives_no_index(tmp_path, monkeypatch):
    monkeypatch.setattr(Steps, "newton", lambda *_: None)
    with pytest.raises(InputError, match="did not converge, so there is no index"):
        spatial(tmp_path)


def test_a_year_that_fished_one_corner_is_flagged(tmp_path):
    stations = survey(800).query("year != 2003 or x < 30")
    assert "In 2003, up to" in note(spatial(tmp_path, stations, domain=grid()), "far-cells")
    assert not note(spatial(tmp_path, domain=grid()), "far-cells")


def test_a_station_with_no_position_is_in_the_ledger(tmp_path):
    stations = survey()
    stations.loc[:2, "lat"] = [np.nan, 95, np.nan]
    assert spatial(tmp_path, stations, DEGREES).exclusions.to_numpy().tolist() == [
        ["position is missing or not valid", 3]
    ]


SQUARE = {"v": "x,y\n0,0\n90,0\n90,90\n0,90\n", "t": "a,b,c\n1,2,3\n1,3,4\n"}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"where": ""}, "needs each station's position"),
        ({"where": f'x = "lon"\ny = "lat"\n{DEGREES}'}, "holds the latitude in degrees"),
        ({"stations": survey().assign(x=lambda t: t["x"] * 1000)}, "If they are in metres"),
        ({"stations": survey().assign(x=1, y=2)}, "too few places"),
        ({"family": "delta-poisson"}, "has no spatial form"),
        ({"family": "nominal"}, "has no spatial form"),
        ({"more": "spacing_km = 0.2\n"}, "the limit is 3,000"),
        ({"more": "spacing_km = 1e-12\n"}, "far too many"),
        ({"domain": grid() * 1000}, "same projection and unit"),
        ({"domain": grid() + 900}, "km from the nearest"),
        ({"domain": grid().assign(km2=0)}, "area above 0"),
        ({"domain": pd.concat([grid(), grid()])}, "more than once"),
        ({"domain": grid(), "where": DEGREES}, "same form"),
        ({"more": MESH, **SQUARE}, r"leaves out \d+ stations: rows"),
        ({"more": MESH, **SQUARE, "t": "a,b,c\n0,1,2\n0,2,3\n"}, "from 1 to 4"),
        ({"more": MESH, **SQUARE, "t": "a,b,c\n1,2,3\n1,3,3\n"}, "has no area"),
    ],
)
def test_bad_input_gets_its_cause_and_cure(tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        spatial(tmp_path, **settings)


def test_areas_in_another_unit_change_the_total_alone(tmp_path):
    km2, hectares = (spatial(tmp_path, domain=grid().assign(km2=area)) for area in (16, 1600))
    assert hectares.index["index"].tolist() == pytest.approx(km2.index["index"].tolist())
    assert "not in km²" in note(hectares, "area-unit")
    assert not note(km2, "area-unit")


def scattered():
    """One station in twenty has catch, anywhere, and its size varies a great deal."""
    table, random = survey(600, 2), np.random.default_rng(102)
    return table.assign(catch=(random.random(600) < 0.05) * random.lognormal(0, 2, 600))


@pytest.mark.parametrize(
    ("family", "yearly"), [("tweedie", "independent"), ("tweedie", "ar1"), ("tweedie", "off"), ("delta-gamma", "off")]
)
def test_a_field_that_runs_to_a_false_maximum_is_left_out(tmp_path, family, yearly):
    """The stock is the same everywhere, so the index is the mean catch. A false maximum gave 50,000 times that."""
    result = spatial(tmp_path, scattered(), family=family, more=f'spacing_km = 7\nyearly = "{yearly}"\n')
    assert "leaves out the" in note(result, "runaway")
    assert "false maximum" in " ".join(said.text for said in result.estimate.method())
    assert "field" not in " ".join(result.estimate.terms()["single" if family == "tweedie" else "binomial"])
    assert result.index["index"].tolist() == pytest.approx(result.index["nominal"].tolist(), rel=1e-3)


def test_a_density_far_beyond_any_catch_is_flagged_with_a_cure(tmp_path):
    sound = spatial(tmp_path, family="tweedie")
    assert not [line for line in sound.estimate.checks() if line.flagged and line.code in ("dense-cells", "runaway")]
    table = survey().eval("depth = x").pipe(lambda own: own.assign(catch=own["catch"] * np.exp(own["x"] / 50)))
    deep = grid().assign(depth=lambda cells: np.where(cells["y"] > 70, 500, cells["x"]))
    result = spatial(tmp_path, table, family="tweedie", model='continuous = ["depth"]\n', domain=deep)
    assert "In 2000 to 2003" in note(result, "dense-cells")
    flagged = [said for said in result.notes if said.code == "dense-cells"]
    assert cures(result.recipe, flagged)["Try delta-gamma"].model.family == "delta-gamma"
