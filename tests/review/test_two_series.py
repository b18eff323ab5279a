"""Two parts of one table that share no station are two series, and no what-if."""

from dataclasses import replace

import numpy as np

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


def test_the_paper_measures_no_sensitivity_from_another_series():
    space = Workspace.of_example(EXAMPLES[0].path)
    own = space.outline()
    other = replace(own, rows=own.rows + own.rows.max() + 1, index=own.index.assign(index=own.index["index"] ** 3))
    blocks = scenarios(Subject("Cod", space.review(), Exhibits(), [], space.recipe), {"Spring": other})
    text = " ".join(getattr(block, "text", "") for block in blocks)
    assert "no station in common" in text
    assert "%" not in text
