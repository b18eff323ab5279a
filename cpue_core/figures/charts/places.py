"""Charts of where the stock is: by region, its centre of gravity, and the area that it occupies."""

from collections.abc import Mapping, Sequence

import pandas as pd

from cpue_core.base.levels import Floats
from cpue_core.figures.chart import Band, Chart, Line, Panels
from cpue_core.figures.charts.series import by_year, limits_name
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.species import target_name


def _with_limits(table: pd.DataFrame, column: str, z: float) -> tuple[Band, Line]:
    """A year that the table lacks breaks the line."""
    years = range(table["year"].min(), table["year"].max() + 1)
    table = table.set_index("year").reindex(years)
    return Band(years, table["lower"], table["upper"], limits_name(z)), Line(years, table[column])


def regions_chart(table: pd.DataFrame, unit: str, recipe: Recipe) -> Panels:
    charts = tuple(
        by_year(str(name), f"Total ({unit})", *_with_limits(own, "total", recipe.model.z))
        for name, own in table.groupby("region", sort=False)
    )
    return Panels(f"{target_name(recipe)}: total by region", charts, 2 if len(charts) in (1, 2, 4) else 3)


def centre_chart(years: Sequence[int], positions: Mapping[str, tuple[Floats, Floats]], z: float) -> Panels:
    """A panel for each coordinate, by its label. Each comes with its standard error."""
    charts = []
    for label, (value, se) in positions.items():
        table = pd.DataFrame({"year": years, "value": value, "lower": value - z * se, "upper": value + z * se})
        charts.append(Chart(label, "Year", "", _with_limits(table, "value", z), whole_x=True))
    return Panels("The centre of gravity", tuple(charts))


def area_occupied_chart(table: pd.DataFrame, unit: str, z: float) -> Chart:
    return by_year("The effective area occupied", f"Area ({unit})", *_with_limits(table, "area", z))
