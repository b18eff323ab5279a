"""Drafts of made-up tables that are laid out as public surveys are, and what is said where a guess may be wrong."""

import pandas as pd
import pytest
from changed_gear import STRATA, fitted, tows
from logbooks import table
from surveys import note, sample

import cpue_core
from cpue_core.base.errors import InputError
from cpue_core.commands.cli import main
from cpue_core.drafting.offers import covariate_offers
from cpue_core.drafting.preview import yearly_totals
from cpue_core.intake.files import DataFile
from cpue_core.recipe.answers import answered
from cpue_core.survey.sample import prepare
from cpue_core.workspace.changes.cures import cures
from cpue_core.workspace.workspace import Workspace

LATIN = ["Gadus morhua", "Raja clavata", "Solea solea", "Molva molva", "Clupea harengus", "Zeus faber", "Sebastes sp."]
LATIN += ["Lophius piscatorius", "Squalus acanthias"]
COD = "Gadus morhua"


def long_rows(species="species", amount="count", haul="haul"):
    """Twelve hauls of two years, with a row for each species caught. Cod is 1, 2 and 3 in half of a year's hauls."""
    rows = [
        {haul: 6 * year + at, "date": f"{2001 + year}-06-1{at}", "lat": 56.013 + at / 9, "lon": 2.027 + at / 7}
        | {species: name, amount: at + 1 if name == COD else 10 + place + at}
        for year in (0, 1)
        for at in range(6)
        for place, name in enumerate(LATIN)
        if name != COD or at < 3
    ]
    return pd.DataFrame(rows)


def draft(folder, capsys, *flags, **tables):
    for name, rows in tables.items():
        rows.to_csv(folder / f"{name}.csv", index=False)
    files = [str(folder / f"{name}.csv") for name in tables]
    assert main(["draft", *files, "--out", str(folder / "draft.toml"), *flags]) == 0
    return cpue_core.read_recipe(folder / "draft.toml"), capsys.readouterr().err


def totals(recipe):
    pool = prepare(cpue_core.load_survey(recipe), recipe).pool
    return yearly_totals(pool)[["stations", "positives", "total_catch"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("species", "amount", "haul", "measure"),
    [
        ("Taxa", "Count", "SampleID", "number"),
        ("SCIENTIFIC", "WTCPUE", "HAUL", "weight"),
        ("COMMON", "NUMCPUE", "HAULJOIN", "number"),
        ("spp", "wtcpue", "haulid", "weight"),
        ("Nom_Scient_Esp", "Pds_Capture", "Trait", "weight"),
        ("taxon_name", "value", "PRIMARY_SAMPLE_UNIT", "number"),
        ("Spcode", "Total_n", "Haul", "number"),
        ("what", "count", "haul", "number"),
        ("species", "count", "unheard of", "number"),
    ],
)
def test_a_long_table_is_hauls_whatever_its_columns_are_called(tmp_path, capsys, species, amount, haul, measure):
    recipe, _ = draft(tmp_path, capsys, "--species", COD, rows=long_rows(species, amount, haul))
    assert (totals(recipe), recipe.target.measure) == ([[6, 3, 6]] * 2, measure)


def test_a_long_table_offers_neither_its_species_nor_its_amount_as_a_covariate(tmp_path, capsys):
    recipe, _ = draft(tmp_path, capsys, rows=long_rows().assign(depth=lambda own: 30.5 + own["haul"]))
    offers = list(covariate_offers(cpue_core.load_survey(recipe).stations, recipe))
    assert not {"species", "count"} & set(offers) and "depth" in offers


def test_hauls_of_one_day_stay_apart_with_no_position_to_tell_them(tmp_path, capsys):
    rows = long_rows().drop(columns=["lat", "lon"]).assign(date=lambda own: own["date"].str[:9] + "0")
    rows.insert(0, "Survey_Id", rows["date"].str[:4])
    assert totals(draft(tmp_path, capsys, "--species", COD, rows=rows)[0]) == [[6, 3, 6]] * 2


def test_a_vessel_s_number_with_gaps_is_no_species(tmp_path, capsys):
    rows = pd.DataFrame({"year": 2001, "ADFG": [26017, 26017, 69054, None] * 5, "SABLEFISH": [0, 0, 4, 9] * 5})
    assert draft(tmp_path, capsys, rows=rows)[0].stations.species_columns == ("SABLEFISH",)


def test_a_record_s_own_id_makes_no_station(tmp_path, capsys):
    rows = long_rows().rename_axis("record_id").reset_index()
    assert totals(draft(tmp_path, capsys, "--species", COD, rows=rows)[0]) == [[6, 3, 6]] * 2


def test_lists_of_strata_and_species_are_neither_stations_nor_catch(tmp_path, capsys):
    rows = long_rows("SPECIES_CD").assign(YEAR=lambda own: own["date"].str[:4], STRAT="A")
    rows.insert(0, "SPECIES_NR", rows["SPECIES_CD"].map(LATIN.index))
    strata = pd.DataFrame({"YEAR": [2001, 2002], "STRAT": "A", "NTOT": [40, 50]})
    taxa = pd.DataFrame({"SPECIES_CD": LATIN, "WLEN_A": 0.01})
    recipe, said = draft(tmp_path, capsys, "--species", COD, strata=strata, taxa=taxa, rows=rows)
    assert totals(recipe) == [[6, 3, 6]] * 2
    assert "Not in use: strata.csv and taxa.csv." in said


def test_a_code_that_tells_a_station_s_rows_apart_is_taken_for_the_species_and_asked_about(tmp_path, capsys):
    rows = long_rows("what", "catch").assign(what=lambda own: own["what"].map(LATIN.index))
    recipe, _ = draft(tmp_path, capsys, rows=rows)
    assert (recipe.catch.species, [question.about for question in recipe.questions]) == ("what", ["what"])
    assert totals(answered(recipe, "species", "No: add up all rows")) == [[6, 6, 822]] * 2
    assert draft(tmp_path, capsys, rows=rows.query("what == 1").drop(columns="haul"))[0].questions == ()


def test_an_amount_is_known_by_its_shape(tmp_path, capsys):
    rows = long_rows(amount="qqq").assign(qqq=lambda own: own["qqq"].where(own["species"] == COD, own["qqq"] ** 2))
    assert totals(draft(tmp_path, capsys, "--species", COD, rows=rows)[0]) == [[6, 3, 6]] * 2


def test_only_an_animal_s_length_and_its_kind_are_taken_for_them(tmp_path, capsys):
    rows = long_rows().assign(Cable_length=30, LENGTH_CLASSES_CODE=0, Secchi_estimated="no", LENGTH_CLASS=120)
    lengths = draft(tmp_path, capsys, rows=rows)[0].lengths
    assert (lengths.length, lengths.kind) == ("LENGTH_CLASS", None)


def test_catch_and_lengths_name_species_in_the_same_way(tmp_path, capsys):
    rows = long_rows("species_name").assign(species_code=lambda own: own["species_name"].map(LATIN.index))
    recipe, _ = draft(tmp_path, capsys, **apart(rows), fish=rows[["haul", "species_code"]].assign(length=30))
    assert recipe.catch.species_key == recipe.lengths.species_key == ("species_code",)


def test_weights_are_preferred_to_counts_that_are_mostly_blank(tmp_path, capsys):
    rows = long_rows(amount="catch_weight").assign(catch_count=lambda own: own["catch_weight"].where(own["haul"] < 3))
    recipe, _ = draft(tmp_path, capsys, "--species", COD, rows=rows)
    assert (recipe.catch.amount, recipe.target.measure) == ("catch_weight", "weight")


@pytest.mark.parametrize(
    ("columns", "effort", "target"),
    [
        ("hhooks,bet_c,bet_n", "hhooks", "bet_n"),
        ("NUMBER OF HOURS SEARCHED,WEIGHT (Kg) OF SBT,Join_Count", "NUMBER OF HOURS SEARCHED", "WEIGHT (Kg) OF SBT"),
        ("towlength,Catch_b,Catch_n", "towlength", "Catch_n"),
        ("NUMBER_OF_POTS_HAULED,SABLEFISH,NUMBER_OF_POTS_SET", "NUMBER_OF_POTS_HAULED", "SABLEFISH"),
        ("hooksObserved,skj,HOOK_SIZE", "hooksObserved", "skj"),
        ("days,skj,sets_una", "days", "skj"),
        ("effort,yft_mt,cpue_yft", "effort", "yft_mt"),
    ],
)
def test_effort_and_its_like_are_no_target(tmp_path, capsys, columns, effort, target):
    values = [(2001 + at % 2, 5 + at, 1.37 * (at % 5), at % 3) for at in range(30)]
    recipe, _ = draft(tmp_path, capsys, rows=pd.DataFrame(values, columns=["year", *columns.split(",")]))
    assert (recipe.effort.columns, recipe.target.species) == ((effort,), (target,))


def test_a_common_species_with_raised_counts_comes_before_a_rare_one(tmp_path, capsys):
    rows = pd.DataFrame([(2001, 1.37 * (at % 5), int(at == 3)) for at in range(30)], columns=["year", "HIPLA", "CEFAB"])
    assert draft(tmp_path, capsys, rows=rows)[0].target.species == ("HIPLA",)


def apart(rows):
    return {
        "hauls": rows[["haul", "date", "lat", "lon"]].drop_duplicates(),
        "catch": rows.drop(columns=["date", "lat", "lon"]),
    }


def test_a_catch_table_whose_species_column_is_unknown_is_used_and_doubted(tmp_path, capsys):
    rows = long_rows("what").assign(what=lambda own: own["what"].map(LATIN.index))
    recipe, said = draft(tmp_path, capsys, **apart(rows))
    assert (recipe.catch.amount, recipe.catch.species, "to name the species" in said) == (
        "count",
        "what",
        True,
    )


def test_lengths_are_not_the_catch_of_stations_that_have_their_own(tmp_path, capsys):
    hauls = pd.DataFrame({"haul": range(8), "year": 2001, "cod": [0, 9] * 4})
    fish = pd.DataFrame({"haul": [1, 1, 3], "length": [30, 31, 30], "count": [2, 1, 3]})
    assert totals(draft(tmp_path, capsys, hauls=hauls, fish=fish)[0]) == [[8, 4, 36]]


def test_the_species_column_is_the_fullest_or_that_of_the_name_asked_for(tmp_path, capsys):
    rows = long_rows("species_name").assign(species_code=lambda own: own["species_name"].map(LATIN.index))
    rows["species_name"] = rows["species_name"].where(rows["haul"] < 8)
    assert totals(draft(tmp_path, capsys, "--species", "0", rows=rows)[0]) == [[6, 3, 6]] * 2
    recipe, said = draft(tmp_path, capsys, "--species", COD, rows=rows)
    assert totals(recipe) == [[6, 3, 6], [6, 2, 3]]
    assert "warning: rows.csv names no species in 33 rows: they count for none. 33 of them have a catch." in said


def crabs():
    """Six empty hauls, a haul of one crab, and three with two measured that stand for 2.5 each."""
    rows = [(haul, None, None) for haul in range(6)] + [(6, 90, 1)]
    rows += [(haul, 80 + at, 2.5) for haul in (7, 8, 9) for at in (0, 1)]
    return pd.DataFrame(rows, columns=["haul", "LENGTH", "SAMPLING_FACTOR"]).assign(year=2001, species="crab")


def test_a_sampling_factor_is_added_up(tmp_path, capsys):
    recipe, _ = draft(tmp_path, capsys, rows=crabs().fillna({"SAMPLING_FACTOR": 0}))
    assert totals(recipe) == [[10, 4, 16]]
    counted = crabs().assign(count=1)
    recipe, _ = draft(tmp_path, capsys, rows=counted.assign(count=lambda own: own["LENGTH"].notna().astype(int)))
    assert totals(recipe) == [[10, 4, 7]]
    assert totals(answered(recipe, "amount", "count × SAMPLING_FACTOR")) == [[10, 4, 16]]


def test_an_empty_haul_s_row_is_told_and_one_click_makes_it_a_zero(tmp_path, capsys):
    rows = crabs().drop(columns="SAMPLING_FACTOR")
    recipe, said = draft(tmp_path, capsys, rows=rows)
    assert "At 6 stations the only row has no LENGTH" in said
    assert totals(cures(recipe, prepare(cpue_core.load_survey(recipe), recipe).notes)["They are empty hauls"]) == [
        [10, 4, 7]
    ]
    rows.loc[8::2, "LENGTH"] = None  # Animals go unmeasured everywhere.
    assert "the only row" not in draft(tmp_path, capsys, rows=rows)[1]


@pytest.mark.parametrize("degrees", [165, -165])
def test_degrees_with_their_minutes_beside_them(tmp_path, capsys, degrees):
    rows = pd.DataFrame({"year": 2001, "catch": [0, 2], "Lat_Deg": 63, "Lat_Min": [15, 30], "Long_Deg": degrees})
    recipe, _ = draft(tmp_path, capsys, rows=rows.assign(Long_Minutes=[45, 6]))
    stations = prepare(cpue_core.load_survey(recipe), recipe).stations
    assert stations[["latitude", "longitude"]].to_numpy().tolist() == [[63.25, -165.75], [63.5, -165.1]]


def test_a_word_and_a_year(tmp_path, capsys):
    rows = pd.DataFrame({"SPECIES": "cod", "CYCLE": ["Cycle 2003", "Cycle 2005"] * 3, "kg": [0, 1, 2, 3, 4, 5]})
    recipe, said = draft(tmp_path, capsys, rows=rows)
    assert (totals(recipe), "Cycle 2003 was read as 2003" in said) == ([[3, 2, 6], [3, 3, 9]], True)


def test_longitudes_that_run_west_past_180(tmp_path):
    rows = table("year,cod,lat,lon", (1, "2001,1,51.1,-179.5"), (1, "2001,2,51.2,-181.25"), (1, "2001,0,51.3,-999"))
    found = sample(tmp_path, 'latitude = "lat"\nlongitude = "lon"\n[target]\nspecies = ["cod"]\n', stations=rows)
    assert found.stations["longitude"].tolist()[:2] == [-179.5, 178.75]
    assert pd.isna(found.stations["longitude"].iloc[2])


TABLES = {"stations": "haul,year\n1,2001\n2,2001\n", "catch": "haul,what,taxon,n\n1,cod,7,2\n1,dab,8,30\n2,dab,8,5\n"}
CATCH = 'id = ["haul"]\n[catch]\nfile = "catch.csv"\namount = "n"\n'


@pytest.mark.parametrize(("target", "column"), [('"cod"', "what"), ("7", "taxon")])
def test_a_target_is_not_given_every_species_catch(tmp_path, target, column):
    with pytest.raises(InputError, match=f"among the values of {column}, but every row"):
        sample(tmp_path, f"{CATCH}[target]\nspecies = [{target}]\n", **TABLES)


def test_a_sum_of_species_is_told_unless_a_filter_chose_them(tmp_path):
    assert "the sum over all 2 values of what" in note(sample(tmp_path, CATCH, **TABLES), "pooled-species")
    toml = f'{CATCH}[catch.filters]\nwhat = {{ keep = ["cod"] }}\n[target]\nspecies = ["cod"]\n'
    one = sample(tmp_path, toml, **TABLES)
    assert (one.data.catch.tolist(), note(one, "pooled-species")) == ([2, 0], "")


def test_a_long_table_taken_as_stations_is_told(tmp_path):
    rows = {"stations": long_rows().assign(year=2001).to_csv(index=False)}
    assert "names 9 species" in note(sample(tmp_path, '[target]\nspecies = ["count"]\n', **rows), "pooled-species")
    with pytest.raises(InputError, match=f"{COD} is a value of species"):
        sample(tmp_path, f'[target]\nspecies = ["{COD}"]\n', **rows)


def test_blanks_of_the_years_before_zeros_were_written(tmp_path):
    later = (9, "2002,0"), (5, "2002,"), (6, "2002,3"), (8, "2003,")
    found = sample(tmp_path, '[target]\nspecies = ["cod"]\n', stations=table("year,cod", *later))
    assert note(found, "blanks") == ""
    rows = table("year,cod", (6, "2001,"), (4, "2001,2"), *later)
    said = note(sample(tmp_path, '[target]\nspecies = ["cod"]\n', stations=rows), "blanks")
    assert "In 2001, cod is blank at 6 stations and is never 0." in said


def test_a_file_with_no_rows_is_named(tmp_path, capsys):
    long_rows().to_csv(tmp_path / "hauls.csv", index=False)
    (tmp_path / "fish.csv").write_text("haul,length_cm\n")
    assert main(["draft", str(tmp_path / "hauls.csv"), str(tmp_path / "fish.csv"), "--out", str(tmp_path / "a.toml")])
    assert "fish.csv has no rows below its header" in capsys.readouterr().err


def test_lengths_with_their_unit_in_each_cell_are_not_counted_as_the_catch():
    hauls = pd.DataFrame({"haul": range(12), "year": [2001, 2002] * 6, "catch_number": [0, 40, 3] * 4})
    fish = pd.DataFrame({"haul": [1, 2, 4, 5] * 3, "species": COD, "length_cm": [f"{30 + at} cm" for at in range(12)]})
    space = Workspace()
    space.add([DataFile(f"{at}.csv", own.to_csv(index=False).encode()) for at, own in enumerate((hauls, fish))])
    assert (space.recipe.catch, space.recipe.lengths.length) == (None, "length_cm")


def test_the_totals_count_the_stations_that_the_index_takes():
    result = fitted(
        tows().assign(stratum=lambda own: own["stratum"].where(own["tow"] % 7 > 0, "bay")),
        "estimator = 'stratified'",
        STRATA,
    )
    table = yearly_totals(result.sample.pool, result.sample.kept)
    assert table["used"].tolist() == result.index["n"].tolist()
    assert (table["stations"].sum(), table["used"].sum()) == (720, 617)
