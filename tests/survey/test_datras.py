"""ICES DATRAS tables, from their files to the catch in each haul."""

from dataclasses import replace

import pytest

from cpue_core.base.errors import InputError
from cpue_core.drafting import datras
from cpue_core.intake.files import DataFile, Folder
from cpue_core.intake.read import Reader
from cpue_core.recipe import Filter, Target
from cpue_core.survey.load import load_survey
from cpue_core.survey.pool import station_pool

COD = "126436"
TRIP = {"Survey": "X", "Quarter": 1, "Country": "NO", "Ship": "S1", "Gear": "GOV", "StNo": 7, "Year": 2001}
HAUL = {"HaulDur": 30, "HaulVal": "V", "StdSpecRecCode": 1, "BySpecRecCode": 1, "DataType": "R"}
ROW = {"SpecCodeType": "W", "SpecCode": COD, "SpecVal": 1, "Sex": -9, "TotalNo": 4, "CatIdentifier": 1, "SubFactor": 1}
ROW |= {"CatCatchWgt": 2000, "LngtCode": 1, "LngtClass": 30, "HLNoAtLngt": 4, "ValidAphiaID": COD}
TSN = {"SpecCodeType": "T", "SpecCode": 164712}
PLAICE = {"SpecCode": 127143, "ValidAphiaID": 127143}
NO_LENGTH = {"LngtCode": -9, "LngtClass": -9, "HLNoAtLngt": -9}
NEW = {"RecordType": "RecordHeader", "Ship": "Platform", "StNo": "StationName", "HaulNo": "HaulNumber"}
NEW |= {"HaulDur": "HaulDuration", "HaulVal": "HaulValidity", "SpecCode": "SpeciesCode", "TotalNo": "TotalNumber"}
NEW |= {"SubFactor": "SubsamplingFactor", "HLNoAtLngt": "NumberAtLength", "CatCatchWgt": "SpeciesCategoryWeight"}


def hh(number, **fields):
    return {"RecordType": "HH", **TRIP, "HaulNo": number, **HAUL, **fields}


def hl(number, **fields):
    return {"RecordType": "HL", **TRIP, "HaulNo": number, **ROW, **fields}


def csv(*tables, new=False, without=()):
    lines = []
    for rows in tables:
        names = [name for name in rows[0] if name not in without]
        lines.append(",".join(NEW.get(name, name) if new else name for name in names))
        lines += [",".join(str(row[name]) for name in names) for row in rows]
    return "\n".join(lines) + "\n"


@pytest.fixture
def run(tmp_path):
    def run(*texts, species=COD, measure="number", catch=None, **keys):
        tables = {}
        for at, text in enumerate(texts):
            (tmp_path / f"part{at}.csv").write_text(text)
            tables |= Reader().all_tables(DataFile(f"part{at}.csv", text.encode()))
        recipe = datras.draft(tables, measure, [])
        recipe = replace(recipe, target=Target(species=(species,), measure=measure), **keys)
        recipe = replace(recipe, catch=replace(recipe.catch, **(catch or {})))
        return station_pool(load_survey(recipe, Folder(tmp_path)), recipe)

    return run


def warnings(pool):
    return " ".join(note.text for note in pool.notes if note.warning and note.code.startswith("datras"))


@pytest.mark.parametrize("new", [False, True])
@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize(("measure", "caught"), [("number", [10, 2, 0]), ("weight", [2, 1, 0])])
def test_catch_per_haul(run, new, apart, measure, caught):
    hauls = [hh(1), hh(2, DataType="C", StNo=-9), hh(3, DataType="S", Ship=-9), hh(4, HaulVal="I")]
    raised = {"TotalNo": 10, "SubFactor": 2}
    rows = [hl(1, **raised), hl(1, **raised, LngtClass=31, HLNoAtLngt=1), hl(2, StNo=-9, **TSN)]
    rows += [hl(3, Ship=-9, **PLAICE), hl(4)]
    texts = [csv(hauls, new=new), csv(rows, new=new)]
    pool = run(*(texts if apart else ["".join(texts)]), measure=measure)
    assert (pool.catch.tolist(), pool.effort.tolist()) == (caught, [0.5] * 3)
    assert [number for _, number in pool.exclusions] == [1]
    assert not warnings(pool)


def test_stacked_files_share_fields_codes_and_names(run):
    old = csv([hh(1)], [hl(1, **TSN)], without=["ValidAphiaID"])
    new = csv([hh(2, DataType="C")], [hl(2, **TSN, ScientificName_WoRMS="Gadus morhua")], new=True)
    for species in (COD, "gadus morhua", "164712"):
        pool = run(old, new, species=species)
        assert (pool.species, pool.catch.tolist()) == (("Gadus morhua",), [4, 2])


def test_a_number_in_two_code_lists_is_two_species(run):
    text = csv([hh(1)], [hl(1), hl(1, SpecCodeType="T", ValidAphiaID=-9, TotalNo=9, HLNoAtLngt=9)])
    assert run(text).catch.tolist() == [4]
    assert run(text, species=f"TSN {COD}").catch.tolist() == [9]
    assert "different species" in warnings(run(text, catch={"species": "SpecCode"}))


def test_code_lists_that_nothing_ties_together(run):
    pool = run(csv([hh(1), hh(2)], [hl(1), hl(2, **TSN)], without=["ValidAphiaID"]))
    assert "In 1 haul the species are coded in another list" in warnings(pool)


def test_totals_without_lengths_count_once(run):
    rows = [hl(1, SpecVal=4, **NO_LENGTH)] * 2 + [hl(2), hl(2, **NO_LENGTH), hl(3, SubFactor=-9, TotalNo=12)]
    assert run(csv([hh(1), hh(2), hh(3)], rows)).catch.tolist() == [4, 4, 12]


@pytest.mark.parametrize(
    ("haul", "row", "measure", "reason"),
    [
        ({}, {"SpecVal": 5, "TotalNo": -9, **NO_LENGTH}, "number", "only noted as present"),
        ({}, {"SpecVal": 0}, "number", "invalid"),
        ({}, {"SpecVal": 6, "TotalNo": -9, **NO_LENGTH}, "number", "weighed but not counted"),
        ({}, {"CatCatchWgt": -9}, "weight", "not weighed"),
        ({}, {"CatCatchWgt": 0}, "weight", "not weighed"),
        ({"StdSpecRecCode": 0}, PLAICE, "number", "no standard species"),
        ({"StdSpecRecCode": 2}, PLAICE, "number", "not among those recorded"),
        ({"BySpecRecCode": 0}, PLAICE, "number", "not among those recorded"),
        ({"DataType": -9}, {}, "number", "DataType"),
        ({"DataType": "C", "HaulDur": -9}, {}, "number", "no duration"),
    ],
)
def test_unknown_is_not_zero(run, haul, row, measure, reason):
    pool = run(csv([hh(1), hh(2, **haul)], [hl(1), hl(2, **row)]), measure=measure)
    assert pool.catch.tolist() == [4 if measure == "number" else 2]
    assert [(reason in text, number) for text, number in pool.exclusions] == [(True, 1)]
    assert ("the index is too low" in warnings(pool)) == (measure == "weight")


def test_a_species_recorded_under_the_same_codes_has_zeros(run):
    pool = run(csv([hh(1, StdSpecRecCode=3), hh(2, StdSpecRecCode=3)], [hl(1), hl(2, **PLAICE)]))
    assert pool.catch.tolist() == [4, 0]
    assert "taken as 0 in 1 haul" in warnings(pool)


def test_under_an_open_list_of_fish_a_year_without_a_row_caught_none(run):
    hauls = [hh(1, BySpecRecCode=6), hh(2, BySpecRecCode=6), hh(3, BySpecRecCode=6, Year=2002)]
    pool = run(csv(hauls, [hl(1), hl(2, **PLAICE), hl(3, Year=2002, **PLAICE)]))
    assert (pool.catch.tolist(), warnings(pool)) == ([4, 0, 0], "")
    never_listed = csv([hh(1), hh(2, BySpecRecCode=6)], [hl(1), hl(2, **PLAICE)])
    assert run(never_listed).catch.tolist() == [4]


def test_a_partly_valid_record_is_used_with_a_note(run):
    pool = run(csv([hh(1), hh(2)], [hl(1), hl(2, SpecVal=2)]))
    assert pool.catch.tolist() == [4, 4]
    assert any("partly valid (SpecVal 2) in 1 haul" in note.text for note in pool.notes)


@pytest.mark.parametrize("code", ["LngtCode", "LengthCode"])
def test_a_length_code_of_minus_nine_is_no_unit(run, code):
    rows = [hl(1), hl(2, LngtCode=".", LngtClass=250), hl(3, LngtCode=0, LngtClass=255), hl(4, LngtCode=-9)]
    text = csv([hh(at) for at in range(1, 5)], rows).replace("LngtCode", code)
    pool = run(text)
    lengths = pool.survey.lengths.table["Length_cm"]
    assert lengths.numbers().tolist() == pytest.approx([30, 25, 25.5, float("nan")], nan_ok=True)
    assert "unit is unknown" in lengths.remarks[0].text
    assert pool.catch.tolist() == [4] * 4
    assert run(text, catch={"filters": (Filter("Length_cm", min=20),)}).catch.tolist() == [4] * 3


def test_one_weight_for_both_sexes_counts_once_where_that_is_the_habit(run):
    def caught(*female):
        rows = [hl(at, Sex=sex, CatCatchWgt=g) for at, f in enumerate(female) for sex, g in (("M", 2000), ("F", f))]
        return run(csv([hh(at) for at in range(3)], rows), measure="weight").catch.tolist()

    assert caught(2000, 2000, 1000) == [2, 2, 3]
    assert caught(2000, 500, 1000) == [4, 2.5, 3]


def test_parts_of_a_category_share_its_weight(run):
    rows = [hl(1, CatIdentifier=11), hl(1, CatIdentifier=12), hl(1, CatIdentifier=21, CatCatchWgt=500)]
    text = csv([hh(1, DataType="P")], rows)
    assert (run(text).catch.tolist(), run(text, measure="weight").catch.tolist()) == ([12], [2.5])


def test_hand_written_recipes_are_warned(run):
    hauls = [hh(1), hh(2, DataType="C", Quarter=3), hh(3, HaulVal="I")]
    text = csv(hauls, [hl(1), hl(2, Quarter=3, **TSN), hl(3)])
    assert "1 invalid (I)" in warnings(run(text, filters=()))
    assert "differ in Quarter" in warnings(run(text))
    assert "several codes (126436 = 164712)" in warnings(run(text, catch={"species": "SpecCode"}))
    for amount, cure in (("TotalNo", "NumberRaised"), ("HLNoAtLngt", "NumberRaised"), ("CatCatchWgt", "Weight_kg")):
        assert f"Use {cure}" in warnings(run(text, catch={"amount": amount, "repeated": False}))
    by_length = {"filters": (Filter("Length_cm", min=20),)}
    assert "filter on length" in warnings(run(text, measure="weight", catch=by_length))


def test_a_catch_filter_does_not_turn_unmeasured_fish_into_zeros(run):
    rows = [hl(1), hl(2, LngtClass=10), hl(3, SpecVal=4, **NO_LENGTH), hl(4, SpecVal=5, TotalNo=-9, **NO_LENGTH)]
    pool = run(csv([hh(at) for at in range(1, 5)], rows), catch={"filters": (Filter("Length_cm", min=20),)})
    assert pool.catch.tolist() == [4, 0]


def test_a_stated_total_far_from_the_lengths(run):
    assert "add up to 4 in 1 haul where TotalNo gives 40" in warnings(run(csv([hh(1)], [hl(1, TotalNo=40)])))


def test_a_header_without_rows_is_no_row(run):
    assert run(csv([hh(1)], [hl(1)]) + "RecordType,Survey,IndWgt\n").catch.tolist() == [4]


def test_faults_name_their_cure(run):
    with pytest.raises(InputError, match="Use catch in numbers"):
        run(csv([hh(1)], [hl(1)], without=["CatCatchWgt"]), measure="weight")
    with pytest.raises(InputError, match='HLNoAtLngt holds "many"'):
        run(csv([hh(1)], [hl(1), hl(1, HLNoAtLngt="many")]))
    with pytest.raises(InputError, match="a file of its own"):
        run(csv([hh(1)], [hl(1)]) + csv([hh(2)], [hl(2)], new=True))
