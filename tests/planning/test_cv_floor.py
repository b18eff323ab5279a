"""More stations cannot shrink the variance that a random effect brings."""

import numpy as np
import pytest
from trips import analyse, trips

from cpue_core.planning.effort import effort_curve


@pytest.mark.parametrize(("sd", "warned"), [(0.5, True), (0.0, False)])
def test_the_extrapolation_is_doubted_where_a_random_effect_sets_a_floor(sd, warned, tmp_path):
    table, rng = trips(1200), np.random.default_rng(2)
    cell = table.groupby([table["date"].str[:4], "vessel"]).ngroup()
    table["snapper"] = table["hours"] * np.exp(rng.normal(0, sd, 48)[cell] + rng.normal(0, 0.5, len(table)))
    result = analyse(tmp_path, table, model='factors = ["area"]\nrandom = ["year:vessel"]')
    curve = effort_curve(result, [0.5, 2], 20)
    floor = [note.finding for note in curve.notes if note.code == "plan-floor"]
    assert bool(floor) == warned
    if warned:
        # With every station in the world, a year's mean is still that of eight vessels.
        assert float(floor[0].removesuffix(".").rpartition(" ")[2]) == pytest.approx(sd / np.sqrt(8), rel=0.3)
