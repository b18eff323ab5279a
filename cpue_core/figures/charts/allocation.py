"""Allocations of stations, side by side."""

import numpy as np
import pandas as pd

from cpue_core.figures.chart import Bars, Chart, Points
from cpue_core.figures.charts.models import level_ticks


def allocation_chart(strata: pd.DataFrame, total: int, species: str) -> Chart:
    """Today's stations are bars, and the other allocations are marks against them."""
    x = np.arange(len(strata))
    today, by_area, neyman = (strata[name].to_numpy(float, na_value=np.nan) for name in ("today", "by_area", "neyman"))
    layers = (
        Bars(x, today, "Today's", -1),
        Points(x - 0.1, by_area, "By area", 0),
        Points(x + 0.1, neyman, "Neyman's", 1),
    )
    title = f"{total:,} stations among the strata, with Neyman's allocation for {species}"
    return Chart(title, "Stratum", "Stations", layers, level_ticks(list(strata["stratum"])), from_zero=True)
