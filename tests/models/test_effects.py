"""Each term's effect, relative to the average station."""

import numpy as np
import pandas as pd
from trips import analyse, trips

from cpue_core.export.outputs import result_figures


def test_a_slope_is_one_at_the_mean_of_many_stations_and_is_drawn_only_on_request(tmp_path):
    table = trips(9000).assign(depth=lambda own: own["depth"] ** 2)
    result = analyse(tmp_path, table)
    curve = result.effects.query("submodel == 'binomial' and term == 'depth'")
    at_mean = np.interp(table["depth"].mean(), curve["value"], np.log(curve["effect"]))
    assert abs(at_mean) < 1e-4 < np.ptp(np.log(curve["effect"]))
    # The Index page draws every figure among the exhibits, at every click.
    assert all(isinstance(own.content, pd.DataFrame) for own in result.exhibits)
    assert {"effects_binomial", "effects_positive"} <= set(result_figures(result, []))
