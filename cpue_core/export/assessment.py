"""The index as stock assessment programs take it."""

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError, Note
from cpue_core.base.steps import year_listing
from cpue_core.estimators.table import log_se, unsampled_years
from cpue_core.survey.catch.species import target_name

QUARTER_MONTHS = "Each quarter has its middle month: 2, 5, 8 or 11, counted from the start of the year."


def observations(result: Result) -> pd.DataFrame:
    """`index` and log-scale `se` by year; NaN where a lognormal likelihood could not use them."""
    table = result.series.set_index("year")
    usable = (table["index"] > 0) & (table["cv"] > 0)
    if not usable.any():
        raise InputError(
            "No year has both an index and a CV above 0, so there is nothing to export. Use more stations."
        )
    return pd.DataFrame({"index": table["index"], "se": log_se(table["cv"])}).where(usable, np.nan, axis=0)


def left_out(result: Result) -> list[Note]:
    years = observations(result).query("se.isna()").index
    text = f"{target_name(result.recipe)} has no usable index in {year_listing(years)}, so nothing is written there."
    notes = [Note("export-gaps", text, warning=True)] if len(years) else []
    if unsampled := unsampled_years(result.series):
        text = f"The index of {year_listing(unsampled)} comes from the random walk, with no stations (n = 0)."
        cure = "An assessment would count those as new observations: delete their rows, unless you mean it to."
        notes.append(Note("export-unsampled", text, cure, warning=True))
    return notes
