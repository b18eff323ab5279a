"""Years from a column of years or dates."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cpue_core.intake.table import Column
from cpue_core.levels import Floats


def years(column: Column) -> Floats:
    """Each row's year; NaN where it is missing."""
    iso = pc.struct_field(pc.extract_regex(column.texts, r"^(?P<year>\d{4})-\d\d-\d\d"), "year")
    values = np.where(np.isnan(column.values), pc.cast(iso, pa.float64()).to_numpy(zero_copy_only=False), column.values)
    column.refuse(~((values == np.round(values)) & (values >= 0) & (values <= 9999)), "is not a year or a date")
    return column.spread(values, np.nan)
