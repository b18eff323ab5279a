"""The station that each year rests on most, for the checklist and for a table."""

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.steps import steps_of
from cpue_core.estimators.one_station import one_station_notes, reliance_of
from cpue_core.review.diagnostics.findings import ByName, Finding


def station_table(result: Result) -> pd.DataFrame | None:
    """None under the rule of three: a station's catch would follow from the index without it."""
    estimate, data = result.estimate, result.sample.data
    if not data.gate.shows_records:
        return None
    found = reliance_of(estimate)
    known = np.isfinite(found.ratio * estimate.index)
    stations, index, ratio = found.station[known], estimate.index[known], found.ratio[known]
    return pd.DataFrame(
        {
            "year": np.array(steps_of(estimate.years))[known],
            "station": result.sample.ids(stations),
            "catch": data.catch[stations],
            "index": index,
            "index_without_it": index * ratio,
            "difference": ratio - 1,
            "flagged": found.is_undue(estimate.indexed_data, estimate.cv)[known],
        }
    )


def rests_on_one(result: Result, _: ByName) -> Finding:
    if notes := one_station_notes(result.estimate, result.sample.ids):
        return True, notes[0].finding
    table = station_table(result)
    if table is None or table.empty:
        return False, "No year with five catches or more rests heavily on one record."
    return False, f"Without any one station, a year would move by at most {table['difference'].abs().max():.0%}."
