"""Two analyses that share no station are two series, and no what-if."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cpue_core.intake.files import DataFile
from cpue_core.report.blocks import Exhibits
from cpue_core.report.sections.comparisons import scenarios
from cpue_core.report.subject import Subject
from cpue_core.workspace.stored.examples import EXAMPLES
from cpue_core.workspace.workspace import Workspace


def test_only_different_stations_of_one_table_are_apart():
    whole = Workspace.of_example(EXAMPLES[0].path).outline()
    spring, summer = (replace(whole, rows=rows) for rows in np.array_split(whole.rows, 2))
    assert spring.is_apart_from(summer)
    assert not spring.is_apart_from(whole)
    assert not spring.is_apart_from(replace(summer, checksums=dict.fromkeys(whole.checksums, "revised")))


def outline_of(**changes):
    rng = np.random.default_rng(2)
    tows = pd.DataFrame({"haul": range(60), "year": np.repeat([2001, 2002, 2003], 20), "catch": rng.poisson(2, 60)})
    tows = tows.assign(latitude=44 + rng.random(60), longitude=-63 - rng.random(60)).assign(**changes)
    space = Workspace()
    space.add([DataFile("tows.csv", tows.to_csv(index=False).encode())])
    return space.outline()


@pytest.mark.parametrize(
    ("changes", "is_apart"),
    [
        ({"catch": lambda tows: tows["catch"] * 2}, False),
        ({"haul": range(100, 160)}, False),
        ({"latitude": lambda tows: tows["latitude"] + 3}, False),
        ({"haul": range(100, 160), "latitude": lambda tows: tows["latitude"] + 3}, True),
        ({"haul": range(100, 160), "latitude": lambda tows: tows["latitude"] + 3 * (tows.index > 1)}, True),
    ],
)
def test_another_file_is_a_revision_if_its_ids_or_its_positions_are_the_same(changes, is_apart):
    assert outline_of().is_apart_from(outline_of(**changes)) == is_apart


def test_the_paper_measures_no_sensitivity_from_another_series():
    space = Workspace.of_example(EXAMPLES[0].path)
    own = space.outline()
    other = replace(own, rows=own.rows + own.rows.max() + 1, index=own.index.assign(index=own.index["index"] ** 3))
    blocks = scenarios(Subject("Cod", space.review(), Exhibits(), [], space.recipe), {"Spring": other})
    text = " ".join(getattr(block, "text", "") for block in blocks)
    assert "no station in common" in text
    assert "%" not in text
