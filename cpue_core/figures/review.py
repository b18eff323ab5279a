"""Charts of what the index hangs on: influence, the bootstrap and scenarios."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from cpue_core.figures.chart import Band, Bars, Chart, Layer, Line, Panels, Points, Rule, Whiskers
from cpue_core.figures.models import effect_chart, level_ticks
from cpue_core.figures.series import SCALED, by_year
from cpue_core.models.fitting.families import submodel_title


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
    y_label = "Influence on the odds of a catch" if submodel == "binomial" else "Influence on the catch rate"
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
    labels = [f"{year}, {ticks[at][1]}: {size:.0%}" for year, at, size in zip(years, column, sizes, strict=True)]
    every = range(years.min(), years.max() + 1)
    year_ticks = tuple((float(year), str(year)) for year in every if year % (1 if len(every) < 9 else 5) == 0)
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


def ratio_chart(shift: pd.DataFrame, base: str) -> Chart:
    layers = Rule(y=1), Line(shift["year"], shift["ratio"], colour=2)
    return Chart(
        f"The current index over {base}",
        "Year",
        "Ratio of the scaled indices",
        layers,
        whole_x=True,
        y_reach=(0.95, 1.05),
    )


def pinned_line(index: pd.DataFrame, pinned: pd.DataFrame, name: str) -> Layer:
    """A pinned index for the back of the index chart, with the current one's mean over the years that they share."""
    current, other = (table.set_index("year")["scaled"] for table in (index, pinned))
    shared = (current + other).dropna().index
    scale = current[shared].mean() / other[shared].mean() if other[shared].sum() > 0 else 1.0
    return Line(pinned["year"], pinned["scaled"] * scale, f"Pinned: {name}", colour=6, faint=True)
