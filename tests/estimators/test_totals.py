"""Totals: their units, the domain's area, and what in a domain's table must not pass in silence. All is made up."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from surveys import note, write

import cpue_core
from cpue_core import InputError
from cpue_core.commands.cli import main
from cpue_core.drafting.domain import with_area
from cpue_core.drafting.units import following_columns, with_units
from cpue_core.geo.spacing import areas_from_degrees, cell_size
from cpue_core.intake.files import DataFile
from cpue_core.intake.read import Reader
from cpue_core.recipe import Domain, Effort, Recipe, Stations, Target, Units
from cpue_core.recipe.answers import answered, asked
from cpue_core.survey.area.subtotals import subtotal_rows
from cpue_core.survey.sample import prepare

STRATIFIED = '[model]\nestimator = "stratified"\n[domain]\nfile = "domain.csv"\nstratum = "stratum"\narea = "size"\n'
HAULS = "year,stratum,swept,catch\n" + "".join(
    f"{year},{stratum},2,{catch}\n"
    for year in (2000, 2001)
    for stratum, catch in zip("AABB", (10, 30, 2, 6), strict=True)
)
STRATA = "stratum,size\nA,300\nB,100\n"
PRODUCT = 300 * 10 + 100 * 2


def recipe_file(folder, toml, **tables):
    return write(folder, toml, **{k: v if isinstance(v, str) else v.to_csv(index=False) for k, v in tables.items()})


def stratified_file(folder, units="", effort='columns = ["swept"]', stations=HAULS, domain=STRATA):
    toml = f'[effort]\n{effort}\n[target]\nspecies = ["catch"]\n{STRATIFIED}[units]\n{units}\n'
    return recipe_file(folder, toml, stations=stations, domain=domain)


def stratified(folder, *arguments, **keys):
    recipe = cpue_core.read_recipe(stratified_file(folder, *arguments, **keys))
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


@pytest.mark.parametrize(
    ("units", "effort", "total", "heading", "shown"),
    [
        (("kg", "ha", "km2"), 'columns = ["swept"]', 320_000, "total (t)", 320),
        (("kg", "ha", "km2"), 'columns = ["swept"]\nper = 100', 320_000, "total (t)", 320),
        (("lb", "km2", "nmi2"), 'columns = ["swept"]', 3200 * 3.429904, "total (t)", 4.978488),
        (("kg", "km2", "ha"), 'columns = ["swept"]', 32, "total (kg)", 32),
        (("", "m2", "km2"), 'columns = ["swept"]', 3.2e9, "total (millions)", 3200),
        (("kg/ha", "", "km2"), "", 640_000, "total (t)", 640),
        (("kg/ha", "", "km2"), "per = 100", 640_000, "total (t)", 640),
    ],
)
def test_a_total_is_converted_and_labelled(tmp_path, units, effort, total, heading, shown):
    result = stratified(tmp_path, 'catch = "{}"\neffort = "{}"\narea = "{}"'.format(*units), effort)
    assert result.index["total"].tolist() == pytest.approx([total] * 2)
    exhibits = {own.name: own.content for own in result.exhibits}
    assert exhibits["totals"][heading].tolist() == pytest.approx([shown] * 2)
    assert exhibits["total"].y_label == heading.capitalize()
    assert not note(result, "total")


def test_a_divisor_with_no_effort_to_divide_is_in_no_unit(tmp_path):
    result = stratified(tmp_path, 'catch = "kg/ha"', "per = 100")
    assert (result.index["index"][0], result.recipe.rate_unit) == (16, "kg per ha")


def test_without_units_the_total_is_as_it_was_and_is_called_relative(tmp_path):
    result = stratified(tmp_path, 'effort = "ha"')
    assert result.index["total"].tolist() == [PRODUCT] * 2
    assert "only relative, since the domain's areas have no stated unit" in note(result, "total")
    assert "totals" not in [own.name for own in result.exhibits]
    assert "divided by swept as well" in note(stratified(tmp_path, 'catch = "kg/ha"\narea = "km2"'), "total")


@pytest.mark.slow
def test_the_command_and_the_paper_label_the_total(tmp_path, capsys):
    path = stratified_file(tmp_path, 'catch = "kg"\neffort = "ha"\narea = "km2"')
    main(["run", str(path), "--out", str(tmp_path / "out"), "--no-figures"])
    heading, first = capsys.readouterr().out.splitlines()[:2]
    assert (heading.endswith("Total (t)"), first.split()[-1]) == (True, "320")
    main(["report", str(path), "--out", str(tmp_path / "paper.html")])
    paper = (tmp_path / "paper.html").read_text(encoding="utf-8")
    assert "Total (t)" in paper
    assert "swept in ha and that area in km²" in paper


def named(catch, effort=(), area="area", measure="weight"):
    return Recipe(
        stations=Stations(file="s.csv", year="year"),
        effort=Effort(effort),
        target=Target(species=(catch,), measure=measure),
        domain=Domain(file="d.csv", stratum="stratum", area=area),
    )


@pytest.mark.parametrize(
    ("recipe", "units"),
    [
        (named("weight_kg", ("area_swept_ha",), "area_km2"), ("kg", "ha", "km2")),
        (named("Catch (t)", ("Swept (km²)",), "AreaSqNM"), ("t", "km2", "nmi2")),
        (named("lbs", ("distance_km", "net_width_m"), "hectares"), ("lb", "km*m", "ha")),
        (named("CPUE_KGKM2"), ("kg/km2", "", "")),
        (named("t_per_km2"), ("t/km2", "", "")),
        (named("n_per_ha", measure="number"), ("number/ha", "", "")),
        (named("kg_per_hour", ("hours",)), ("", "", "")),
        (named("kg_1000m2", (), "area_1000_km2"), ("", "", "")),
        (named("G_morhua", ("swept_ha", "hours")), ("", "", "")),
        (named("cod", ("distance_km",)), ("", "", "")),
    ],
)
def test_units_are_drafted_from_names_that_state_them(recipe, units):
    assert with_units(recipe).units == Units(*units)


def test_a_density_is_not_divided_again():
    assert with_units(named("cpue_kg_km2", ("swept_km2",))).effort == Effort()


def test_an_answer_carries_its_column_s_unit():
    recipe = named("cod", ("swept_ha",))
    options = {name: replace(recipe, effort=Effort((name,))) for name in ("swept_ha", "hours", "doors_km2")}
    recipe = with_units(with_units(asked(recipe, "effort", "Which?", "", options)))
    assert [answered(recipe, "effort", name).units.effort for name in options] == ["ha", "", "km2"]


def test_a_unit_does_not_outlive_its_column():
    before = replace(named("cod", ("swept",)), units=Units("kg", "ha", "km2"))
    assert following_columns(before, replace(before, effort=Effort(("hours",)))).units == Units("kg", "", "km2")
    assert following_columns(before, replace(before, effort=Effort(("swept_m2",)))).units.effort == "m2"
    assert following_columns(before, replace(before, target=Target(("ling",), measure="weight"))).units.catch == "kg"
    assert following_columns(before, replace(before, target=Target(("cod",)))).units.catch == ""


@pytest.mark.parametrize(
    "rows",
    [
        "A,300\nB,100\nX,400",
        "X,400\nA,300\nB,100",
        "A,300\nX,300\nB,100\nX,100\n,400",
        "A,300.004\nB,99.996\nX,400.001",
    ],
)
def test_subtotals_are_left_out_loudly(tmp_path, rows):
    result = stratified(tmp_path, domain=f"stratum,size\n{rows}\n")
    assert result.index["total"].tolist() == pytest.approx([PRODUCT] * 2, rel=1e-4)
    assert "The domain's area is 400" in note(result, "subtotals")
    assert not note(result, "strata-missed")


@pytest.mark.parametrize(
    ("areas", "totals"),
    [
        ([11, 23, -34, 47, 59, -106, -140], [2, 5, 6]),
        ([-140, -34, 11, 23, -106, 47, 59], [0, 1, 4]),
        ([11, 23, 47, 59, 71, -34, -106, -211], [5, 6, 7]),
        ([11, 23, 47, 59, -58, -82], [4, 5]),
        ([11, 23, -5, -39, 47], [3]),
        ([100, 100, -100, 100], []),
        ([11, 23, 47, -58, 59], []),
    ],
)
def test_subtotals_are_found_by_their_values(areas, totals):
    """A negative area marks a row without stations."""
    areas = np.array(areas, float)
    assert np.flatnonzero(subtotal_rows(np.abs(areas), areas > 0, [])).tolist() == totals


def test_strata_that_were_never_fished_seldom_pass_for_subtotals():
    random = np.random.default_rng(1)
    tables = [(random.lognormal(7, 1, 30).round() + 1, random.random(30) > 0.15) for _ in range(100)]
    assert sum(subtotal_rows(areas, sampled, []).any() for areas, sampled in tables) <= 3


@pytest.mark.parametrize(("catch", "said"), [(1000, "Without C, as in 2001"), (16, "")])
def test_a_small_stratum_that_is_missed_matters_if_it_is_rich(tmp_path, catch, said):
    result = stratified(tmp_path, stations=f"{HAULS}2000,C,2,{catch}\n", domain=f"{STRATA}C,10\n")
    found = note(result, "strata-missed")
    assert (said in found, bool(found), "60% lower" in found) == (True, bool(said), bool(said))


def lattice(dx=4.0, dy=4.0, turn=0.0):
    x, y = np.mgrid[dx / 2 : 100 : dx, dy / 2 : 96 : dy].reshape(2, -1)
    return pd.DataFrame({"x": x * np.cos(turn) - y * np.sin(turn), "y": x * np.sin(turn) + y * np.cos(turn)})


def test_a_cell_s_size_follows_from_the_spacing():
    assert cell_size(lattice(2, 6).to_numpy()) == pytest.approx(12)
    assert cell_size(lattice(turn=0.5).round(2).to_numpy()) == pytest.approx(16, rel=1e-3)
    assert cell_size(np.random.default_rng(1).uniform(0, 100, (500, 2))) is None
    assert cell_size(pd.concat([lattice(), lattice(8, 8) + 100]).to_numpy()) is None
    # A degree by a degree is 12,309 km² at the equator and 6,217 km² at 60°.
    degrees = np.mgrid[175:186, 0:61].reshape(2, -1).T + 0.0
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    assert areas_from_degrees(degrees)[[0, 60]].tolist() == pytest.approx([12_309, 6217], rel=1e-3)


def hauls():
    random = np.random.default_rng(2)
    table = pd.DataFrame({"year": 2000 + np.arange(90) % 3, "x": random.uniform(0, 100, 90)})
    return table.assign(y=random.uniform(0, 96, 90), depth=40 + table["x"], catch=random.poisson(3, 90))


def sample(folder, cells, area="", stations=None):
    toml = 'x = "x"\ny = "y"\n[target]\nspecies = ["catch"]\n[model]\nestimator = "spatiotemporal"\n'
    toml += f'continuous = ["depth"]\n[domain]\nfile = "domain.csv"\nx = "x"\ny = "y"\n{area}'
    path = recipe_file(folder, toml, stations=hauls() if stations is None else stations, domain=cells)
    recipe = cpue_core.read_recipe(path)
    return prepare(cpue_core.load_survey(recipe), recipe)


def test_a_grid_with_no_areas(tmp_path):
    found = sample(tmp_path, lattice())
    assert found.data.geometry.grid.areas.sum() == pytest.approx(9600)
    assert "16 km² each" in note(found, "cell-size")
    with pytest.raises(InputError, match="not evenly spaced"):
        sample(tmp_path, hauls()[["x", "y"]])


def test_a_cell_of_no_area_adds_nothing_and_needs_no_covariate(tmp_path):
    cells = lattice().eval("depth = 40 + x").assign(size=16)
    cells.loc[3, ["size", "depth"]] = 0, np.nan
    found = sample(tmp_path, cells, 'area = "size"')
    assert found.data.geometry.grid.areas.sum() == 9600 - 16
    assert "row 5 of domain.csv" in note(found, "empty-cells")


def test_a_stated_unit_that_the_spacing_belies(tmp_path):
    cells = lattice().assign(size=1600)
    assert "not in km², but in ha" in note(sample(tmp_path, cells, 'area = "size"\n[units]\narea = "km2"'), "area-unit")
    assert not note(sample(tmp_path, cells, 'area = "size"\n[units]\narea = "ha"'), "area-unit")


@pytest.mark.parametrize(("value", "flagged"), [(-99, True), (-9, True), (999, True), (25, False), (160, False)])
def test_a_code_for_missing_in_one_cell(tmp_path, value, flagged):
    cells = lattice().eval("depth = 40 + x")
    cells.loc[3, "depth"] = value
    assert (f"depth is {value} in row 5" in note(sample(tmp_path, cells), "extrapolated")) == flagged


def in_degrees(table):
    return table.assign(x=table["x"] / 70 - 130, y=table["y"] / 110 + 51)


def test_x_and_y_in_degrees_are_known_by_their_values(tmp_path):
    found = sample(tmp_path, in_degrees(lattice()).assign(size=16), 'area = "size"', in_degrees(hauls()))
    assert "look like degrees" in note(found, "degrees-as-km")
    assert not note(sample(tmp_path, lattice()), "degrees-as-km")


def drafted(stations, cells):
    def read(name, table):
        return Reader().all_tables(DataFile(name, table.to_csv(index=False).encode()))

    (own,) = read("s.csv", stations).values()
    return with_area(Recipe(stations=Stations(file="s.csv", year="year")), read("d.csv", cells), own)


def test_the_draft_takes_a_grid_without_areas_and_asks_about_degrees():
    recipe = drafted(hauls(), lattice())
    assert (recipe.domain, recipe.stations.x, recipe.questions) == (Domain(file="d.csv", x="x", y="y"), "x", ())
    assert drafted(hauls(), lattice().assign(area=1600)).units.area == "ha"
    recipe = drafted(in_degrees(hauls()), in_degrees(lattice()))
    assert (recipe.stations.latitude, recipe.domain.latitude, recipe.stations.x) == ("y", "y", None)
    km = answered(recipe, "degrees", "Km")
    assert (km.stations.latitude, km.domain.latitude, km.stations.y, km.domain.y) == (None, None, "y", "y")


@pytest.mark.parametrize(
    ("columns", "total"), [("swept_ha,catch_kg", 320_000), ("depth,cpue_kg_ha", 640_000), ("swept_m2,count", 3.2e9)]
)
def test_an_unedited_draft_gives_the_right_total(tmp_path, columns, total):
    (tmp_path / "hauls.csv").write_text(HAULS.replace("swept,catch", columns))
    (tmp_path / "strata.csv").write_text(STRATA.replace("size", "area_km2") + "Total,400\n")
    recipe, out = str(tmp_path / "analysis.toml"), tmp_path / "out"
    main(["draft", str(tmp_path / "hauls.csv"), str(tmp_path / "strata.csv"), "--out", recipe])
    main(["run", recipe, "--estimator", "stratified", "--out", str(out), "--no-figures"])
    assert pd.read_csv(out / "index.csv")["total"].tolist() == pytest.approx([total] * 2)
    assert pd.read_csv(out / "totals.csv").columns[1] == ("total (millions)" if "count" in columns else "total (t)")
