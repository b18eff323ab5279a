"""Two parts of one table that share no station are two series, and no what-if."""

from dataclasses import replace

import numpy as np

from cpue_core.workspace.stored.examples import EXAMPLES
from cpue_core.workspace.workspace import Workspace


def test_only_different_stations_of_one_table_are_apart():
    whole = Workspace.of_example(EXAMPLES[0].path).outline()
    spring, summer = (replace(whole, rows=rows) for rows in np.array_split(whole.rows, 2))
    assert spring.is_apart_from(summer)
    assert not spring.is_apart_from(whole)
    assert not spring.is_apart_from(replace(summer, checksums=dict.fromkeys(whole.checksums, "revised")))
