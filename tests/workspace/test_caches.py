"""Every field of a recipe invalidates what it should, and no more."""

from dataclasses import fields, replace
from pathlib import Path

import pandas as pd
import pytest

import cpue_core
from cpue_core.base.cache import Cache
from cpue_core.base.errors import InputError
from cpue_core.intake import read
from cpue_core.intake.files import DataFile, Uploads
from cpue_core.recipe import (
    AllocationRules,
    Closure,
    CompositionRules,
    Confidential,
    Core,
    Covariates,
    Derived,
    Domain,
    Filter,
    Habitat,
    Recipe,
    Regions,
    SizeClass,
    SpeciesGroup,
)
from cpue_core.recipe.area import MeshFiles
from cpue_core.recipe.base import Section
from cpue_core.recipe.calibration import Calibration, CalibrationFactor
from cpue_core.recipe.parts import SubmodelTerms
from cpue_core.recipe.polygon import Patch
from cpue_core.recipe.published import Published
from cpue_core.recipe.questions import Question
from cpue_core.review.what_if.changes import recipe_changes
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace

FROZEN = Path(__file__).parents[1] / "frozen"
BASE = cpue_core.read_recipe(FROZEN / "format_1.toml")
READING = {"encoding": "cp1252", "separator": ";", "decimal": ",", "header_row": 2, "totals_row": True}
READING |= {"date_order": "day-first", "na_is_missing": True, "missing": (50,), "missing_in": (("set", (9,)),)}
READING |= {"times": (("set", "number"),), "file": "other.csv", "id": ("length",), "sheet": "2", "sources": ("a",)}
READING |= {"read_as": (("set", "code"),), "header": ("a", "b"), "computed": (("twice", "2 * set"),)}
OTHER = {
    "": {
        "title": "Another",
        "names": (("depth", "Depth (m)"),),
        "published": Published(values=(("2001", 1.0), ("2002", 2.0))),
        "questions": (Question("effort", "Is there an effort?"),),
        "leave_out": ("8",),
        "keep_only": tuple(map(str, range(1, 100))),
        "patches": (Patch(name="bank", x=(0, 1, 1), y=(0, 0, 1)),),
        "covariates": (Covariates(file="simulated_sets.csv", id=("set",), name="again"),),
        "derived": (Derived("season", "month", breaks=(9,)),),
        "filters": (Filter("depth", max=70),),
        "size_classes": (SizeClass("small", all=(0, 80)),),
        "species_groups": (SpeciesGroup("Sharks"),),
        "domain": Domain(file="other.csv", area="length", stratum="species"),
        "regions": Regions(by="latitude", cuts=(29.0,)),
        "compositions": CompositionRules(),
        "core": Core("month", 3, 2),
        "habitat": Habitat(),
        "calibration": Calibration(factors=(CalibrationFactor(before=2003, multiply_by=2.0, cv=0.1),)),
        "confidential": Confidential("month"),
    },
    "stations": READING
    | {"year": "month", "latitude": "depth", "longitude": "depth", "positions": "ddmm", "west": True}
    | {
        "added": ("depth",),
        "species_columns": ("depth",),
        "disagreements": "missing",
        "year_starts": 7,
        "month": "month",
    }
    | {"x": "depth", "y": "depth", "step": "quarter", "quarter": "month", "overlap": "keep"},
    "effort": {"columns": ("depth",), "per": 10.0, "unit": "set", "start": "month", "end": "month"},
    "catch": READING
    | {"species": "sex", "amount": "length", "repeated": False, "duplicates": "once"}
    | {"empty_stations": "leave-out", "filters": (Filter("length", min=60),)},
    "lengths": READING
    | {"length": "set", "unit": "mm", "species": None, "count": "length", "sex": "species"}
    | {"male": ("x",), "female": ("x",), "kind": "sex", "filters": (Filter("length", min=60),)}
    | {"estimated": ("x",), "use_estimated": False, "label": "fork length", "bin_width": 5.0, "age": "set"}
    | {"measured": "set"},
    "target": {"species": ("Ray",), "size_class": None, "measure": "weight", "blank_is_zero": True},
    "model": {"family": "tweedie", "selection": "forward", "factors": ("area",), "continuous": ("depth", "lat")}
    | {"forced": ("season",), "alpha": 0.9, "covariance": True, "binomial_margins": "observed", "z": 1.0}
    | {"positive_margins": "equal", "min_deviance_percent": 0.0, "tweedie_power": 1.3, "interactions": ("area:season",)}
    | {"random": ("month",), "curves": (("depth", "spline"),), "spline_df": 4}
    | {
        "limits": "small-sample",
        "binomial_dispersion": "by-year",
        "binomial": SubmodelTerms(terms=()),
        "positive": SubmodelTerms(terms=()),
    }
    | {"estimator": "stratified", "link": "poisson"},
    "plan": {"shares": (0.5,), "replicates": 9, "seed": 2, "within": "gone", "years": 5, "change": 0.5, "every": 2}
    | {"process_sd": 0.0, "target_cv": 0.1, "closure": Closure(column="gone", min=1.0)}
    | {"allocation": AllocationRules(stations=9, species=(("Gone", 1.0),))},
    "units": {"catch": "thousands", "effort": "ha", "area": "km2"},
    "spatial": {"gear": ("depth",), "yearly": "ar1", "spacing_km": 30.0, "mesh": MeshFiles("other.csv", "other.csv")}
    | {"anisotropy": True, "shared_range": False},
    "report": {"title": "T", "authors": "A", "survey": "S", "fleet": 9, "month": 1.0, "units": 1}
    | dict.fromkeys(("affiliation", "number", "date", "citation", "abstract", "introduction", "discussion"), "Words")
    | dict.fromkeys(("species", "latin_name", "survey_name", "joint_title"), "Words")
    | {"page_size": "Letter", "plan": True, "first_year": 1950, "last_year": 2050},
}
CHANGES = [(section, key) for section, values in OTHER.items() for key in values]


@pytest.fixture
def space():
    space = Workspace.of_example(FROZEN / "format_1.toml")
    space.files = Uploads([*space.all_files, DataFile("other.csv", b"set,species,length,sex\n1,Shark,50,M")])
    return space


def outcome(work):
    try:
        result = work()
    except InputError as error:
        return str(error)
    return result.index.to_csv(), result.selection.to_csv(), result.stations.to_csv(), result.notes


def test_every_field_is_listed_here():
    sections = {name for name, value in vars(BASE).items() if isinstance(value, Section)}
    expected = {(section, item.name) for section in sections for item in fields(getattr(BASE, section))}
    expected |= {("", item.name) for item in fields(Recipe) if item.compare and item.name not in sections}
    assert set(CHANGES) == expected


@pytest.mark.parametrize(("section", "key"), CHANGES)
def test_a_change_gives_what_a_fresh_run_gives_and_redoes_no_more(space, section, key):
    if key == "measure":
        space.set_recipe(edits.change(space.recipe, "target", size_class=None))
    old, survey, pool, result = space.recipe, space.survey(), space.pool(), space.result()
    space.cached("extra", lambda: 1, old)
    value = {key: OTHER[section][key]}
    space.set_recipe(new := edits.change(old, section, **value) if section else replace(old, **value))
    assert new != old
    assert outcome(space.result) == outcome(lambda: cpue_core.standardize(cpue_core.load_survey(new, space.files), new))
    words_only = section in ("report", "plan")
    words_only |= key in ("title", "published", "names", "label", "bin_width", "compositions")
    assert (space.cached("extra", lambda: 2, new) == 1) == words_only
    assert (recipe_changes(old, new) == []) == (words_only and key != "compositions")
    if key in ("names", "label", "bin_width", "compositions"):
        assert space.result().index is result.index
        assert (space.result().recipe.names, space.result().recipe.lengths) == (new.names, new.lengths)
    elif words_only:
        assert space.result() is result
    elif section == "model":
        assert space.pool() is pool
    elif section in ("target", "") and key not in ("covariates", "domain"):
        assert space.survey() is survey


def test_new_content_under_an_old_name_is_read_again(space):
    before, fish = space.result().index, space.files.get("simulated_fish.csv")
    space.is_example = False
    space.add([DataFile(fish.name, b"\n".join(fish.content.splitlines()[:-20]))])
    fresh = cpue_core.standardize(
        cpue_core.load_survey(space.recipe, Uploads(space.files.files.values())), space.recipe
    )
    pd.testing.assert_frame_equal(space.result().index, fresh.index)
    assert not fresh.index.equals(before)


def test_a_change_of_species_or_size_class_parses_and_hashes_nothing(space, monkeypatch):
    space.result()
    monkeypatch.setattr(read, "_read", lambda *_: pytest.fail("parsed again"))
    for target in ({"size_class": None}, {"species": ("Ray",)}):
        space.set_recipe(edits.change(space.recipe, "target", **target))
        assert len(space.review().checklist) == 14
    assert not any("sha256" in vars(file) for file in space.all_files)


def test_late_work_on_an_old_recipe_is_not_taken_for_the_new(space):
    first = space.result()
    space.set_recipe(edits.set_covariate(space.recipe, "area", None))
    space.cached("effects", lambda: "of the first", first.recipe)
    assert space.cached("effects", lambda: "of the second", space.result().recipe) == "of the second"


def test_a_cache_keeps_only_the_last_used():
    cache = Cache(2)
    for key in "abac":
        cache.get(key, str)
    assert (len(cache), "a" in cache, "b" in cache) == (2, True, False)
