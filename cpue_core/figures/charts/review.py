"""Charts of what the index hangs on: influence, the bootstrap and scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from cpue_core.base.steps import are_quarters, mid_year, on_one_step, step_name
from cpue_core.figures.axes import whole_ticks
from cpue_core.figures.chart import Band, Bars, Chart, Layer, Line, Panels, Points, Rule, Whiskers
from cpue_core.figures.charts.models import effect_chart, level_ticks
from cpue_core.figures.charts.series import SCALED, by_year
from cpue_core.figures.palette import COLOURS
from cpue_core.models.families import acts_on, submodel_title

CURRENT_COLOUR, PUBLISHED_COLOUR = 0, 3
_PIN_COLOURS = (6, 2, 4, 5, 1, 7)


def step_panels(steps: pd.DataFrame) -> Panels:
    year, names, charts = steps["year"], list(steps.columns[1:]), []
    for before, name in pairwise(names):
        layers = (
            Line(year, steps[before], "The step before", -1, True, False),
            Line(year, steps[name], "This step", markers=False),
        )
        charts.append(by_year(f"{name}, from nominal" if before == names[0] else name, "Scaled index", *layers))
    return Panels("The index as each term comes in", tuple(charts), min(len(charts), 3), share_y=True)


def influence_chart(influence: pd.DataFrame, submodel: str) -> Chart:
    own = influence[influence["submodel"] == submodel]
    years, layers = range(own["year"].min(), own["year"].max() + 1), []
    for colour, (term, rows) in enumerate(own.groupby("term", sort=False)):
        layers.append(Line(years, rows.set_index("year")["influence"].reindex(years), str(term), colour))
    y_label = f"Influence on the {acts_on(submodel)}"
    return Chart(f"Influence in the {submodel_title(submodel)}", "Year", y_label, (Rule(y=1), *layers), whole_x=True)


@dataclass(frozen=True, eq=False)
class TermPicture:
    """What a coefficient-distribution-influence plot shows."""

    effects: pd.DataFrame
    """`level, effect, lcl, ucl, stations`."""
    shares: pd.DataFrame
    """Each year's stations (rows), shared among those levels (columns)."""
    influence: pd.DataFrame


def picture_panels(picture: TermPicture, submodel: str, term: str) -> Panels:
    """The coefficient-distribution-influence plot."""
    effects, shares, influence = picture.effects, picture.shares, picture.influence
    places, ticks = np.arange(len(effects)), level_ticks(list(effects["level"]))
    row, column = np.nonzero(shares.to_numpy())
    years, sizes = shares.index.to_numpy()[row], shares.to_numpy()[row, column]
    labels = [
        f"{step_name(year)}, {ticks[at][1]}: {size:.0%}" for year, at, size in zip(years, column, sizes, strict=True)
    ]
    every = range(shares.index.min(), shares.index.max() + 1)
    year_ticks = whole_ticks((every[0], every[-1]), 8)
    line = Line(influence.set_index("year")["influence"].reindex(every), every)
    charts = (
        effect_chart(effects.assign(value=np.nan), submodel, term, "Coefficient"),
        Chart("Stations", term, "Stations", (Bars(places, effects["stations"], colour=-1),), ticks, from_zero=True),
        Chart(
            "Distribution",
            term,
            "Year",
            (Points(column, years, size=sizes, labels=labels, largest=min(1, 16 / len(every) + 0.2)),),
            ticks,
            y_ticks=year_ticks,
        ),
        Chart("Influence", "Influence", "Year", (Rule(x=1), line), y_ticks=year_ticks),
    )
    return Panels(f"The influence of {term} in the {submodel_title(submodel)}", charts, stretch=1.4)


def bootstrap_chart(table: pd.DataFrame) -> Chart:
    year = table["year"]
    band = Band(year, table["formula_lcl"], table["formula_ucl"], "Limits by formula")
    whiskers = Whiskers(year, table["lcl"], table["ucl"], "Bootstrap limits", 1)
    return by_year(
        "Bootstrap limits beside the formula's", SCALED, band, whiskers, Line(year, table["scaled"], "Index")
    )


def pin_colour(place: int) -> int:
    """By its place among the pins, the base first."""
    return _PIN_COLOURS[place] if place < len(_PIN_COLOURS) else place + len(COLOURS) - len(_PIN_COLOURS)


def scenario_chart(indices: pd.DataFrame, colours: Mapping[str, int], limits: Mapping[str, pd.DataFrame]) -> Chart:
    """A line for each column after `year`, over the bands of those that are in `limits`."""
    year, names = indices.iloc[:, 0], list(indices.columns[1:])
    bands = (Band(year, own["lcl"], own["ucl"], colour=colours[name]) for name, own in limits.items())
    lines = (Line(year, indices.iloc[:, at], name, colours[name]) for at, name in enumerate(names, 1))
    return by_year("Scaled over the years that all share", "Scaled index", *bands, *lines)


def ratio_chart(shift: pd.DataFrame, base: str) -> Chart:
    """In grey, which no index has."""
    layers = Rule(y=1), Line(shift["year"], shift["ratio"], colour=-1)
    return Chart(f"Current over {base}", "Year", "Ratio", layers, whole_x=True, y_reach=(0.95, 1.05))


def on_axis_of(index: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """A yearly table, placed for the chart of an index that may be quarterly."""
    mixed = are_quarters(index["year"]) and not are_quarters(table["year"])
    return table.assign(year=mid_year(table["year"])) if mixed else table


def published_series(table: pd.DataFrame, label: str) -> list[Layer]:
    """From a continuity check's table. Its limits are bars, so that they stand apart from the index's band."""
    own = table.loc[table["published"].first_valid_index() : table["published"].last_valid_index()]
    bars = Whiskers(own["year"], own["published_lcl"], own["published_ucl"], colour=PUBLISHED_COLOUR)
    line = Line(own["year"], own["published"], label, PUBLISHED_COLOUR)
    return [bars, line] if own["published_cv"].notna().any() else [line]


def continuity_chart(table: pd.DataFrame, name: str, label: str) -> Chart:
    year = table["year"]
    layers = Band(year, table["lcl"], table["ucl"]), *published_series(table, label), Line(year, table["scaled"], name)
    return by_year("The index beside the published one", "Scaled index", *layers)


def pinned_line(index: pd.DataFrame, pinned: pd.DataFrame, name: str) -> Layer:
    """A pinned index for the back of the index chart, with the current one's mean over the years that they share."""
    same_step = on_one_step([index, pinned])
    current, other = (table.set_index("year")["scaled"] for table in same_step)
    pinned = on_axis_of(index, same_step[1])
    shared = (current + other).dropna().index
    scale = current[shared].mean() / other[shared].mean() if other[shared].sum() > 0 else 1.0
    return Line(pinned["year"], pinned["scaled"] * scale, f"Pinned: {name}", colour=pin_colour(0), faint=True)
