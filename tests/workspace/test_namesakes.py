"""Uploads with the names of the files in use: another survey, or a revision."""

import numpy as np
import pandas as pd
import pytest

from cpue_core.intake.files import DataFile
from cpue_core.recipe import recipe_to_toml
from cpue_core.workspace.update.bridging import earlier_base
from cpue_core.workspace.workspace import Workspace


def survey(first, north, fish):
    """Simulated. Its first two stations lie where any other survey's do."""
    haul, offset = first + np.arange(60), np.random.default_rng(1).random(60)
    stations = {"haul": haul, "year": np.repeat([2001, 2002, 2003], 20)}
    stations |= {"latitude": 44 + offset + north * (np.arange(60) > 1), "longitude": -63 - offset}
    catch = {"haul": haul[::2], "species": "Cod", "number": fish * (1 + np.arange(30) % 4)}
    tables = {"stations.csv": stations, "catch.csv": catch}
    return [DataFile(name, pd.DataFrame(own).to_csv(index=False).encode()) for name, own in tables.items()]


SPRING, SUMMER, ALIKE = survey(0, 0, 1), survey(100, 1, 10), survey(0, 1, 10)
TOTAL = 73


@pytest.fixture
def space():
    space = Workspace()
    assert space.add(SPRING) == []
    return space


def caught(space):
    return space.sample().data.catch.sum()


@pytest.mark.parametrize("uploads", [[SUMMER], [SUMMER[:1], SUMMER[1:]]], ids=["together", "stations first"])
def test_other_stations_set_the_first_survey_aside_whole(space, uploads):
    for files in uploads:
        assert space.add(files) == []
        assert SPRING[1] not in space.files.files.values()
    assert caught(space) == 10 * TOTAL
    space.add_analyses([space.analysis])
    space.reopen(space.shelf[0])
    assert caught(space) == TOTAL
    space.add_analyses([space.analysis])
    assert space.stock.names == ["Cod", "Cod (other data)"]


def test_the_catch_of_other_stations_is_refused(space):
    (problem,) = space.add(SUMMER[1:])
    assert "catch.csv was not taken" in problem
    assert (caught(space), space.replaced, space.shelf) == (TOTAL, None, ())


@pytest.mark.parametrize("order", [1, -1])
def test_with_the_same_ids_the_mixture_is_named_and_the_first_stays_on_offer(space, order):
    first, second = ALIKE[::order]
    space.add([first])
    assert space.replacements() == ([first.name], [second.name])
    space.add([second])
    assert space.replacements()[1] == []
    space.keep_both()
    assert [set(entry.files) for entry in space.stock.entries] == [set(SPRING), set(ALIKE)]


def test_the_same_files_again_ask_nothing(space):
    space.add(survey(0, 0, 1))
    assert (space.replaced, space.shelf) == (None, ())


@pytest.mark.parametrize(("files", "is_bridged"), [(SUMMER, False), (survey(0, 0, 2), True)])
def test_with_the_same_recipe_the_first_stays_on_offer_and_only_a_revision_is_bridged(space, files, is_bridged):
    space.pin("Base")
    assert space.add([*files, DataFile("analysis.toml", recipe_to_toml(space.recipe).encode())]) == []
    assert set(space.replaced.files) == set(SPRING)
    assert bool(earlier_base(space.pins, space.analysis)) == is_bridged
    assert bool(earlier_base(space.pins, space.analysis, space.marks)) == is_bridged
