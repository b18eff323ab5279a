"""Charts of what more or fewer stations would give. Each point stands at the share that is really kept."""

import pandas as pd

from cpue_core.figures.chart import Chart, Layer, Line, Rule

SHARE = "Stations (% of today's)"


def _lines(table: pd.DataFrame, values: "pd.Series[float]", name: str = "", colour: int = 0) -> list[Layer]:
    """Solid as far as today's stations, and dashed beyond."""
    x, tried, beyond = 100 * table["kept_share"], table["share"] <= 1, table["share"] >= 1
    stations = [f"{own:,.0f} stations" for own in table["stations"][tried]]
    layers: list[Layer] = [Line(x[tried], values[tried], name, colour, details=stations)]
    if beyond.sum() > 1:
        layers.append(Line(x[beyond], values[beyond], "", colour, dashed=True, markers=False))
    return layers


def _title(title: str, table: pd.DataFrame) -> str:
    return f"{title} (dashed: extrapolated)" if table["extrapolated"].any() else title


def effort_chart(table: pd.DataFrame, target_cv: float | None = None) -> Chart:
    target = [] if target_cv is None else [Rule(y=target_cv, name="Target")]
    layers = *target, *_lines(table, table["cv"])
    return Chart(_title("The CV against the stations", table), SHARE, "CV of the index", layers, from_zero=True)


def stray_chart(table: pd.DataFrame) -> Chart:
    tried = table[table["share"] <= 1]
    layers = *_lines(tried, 100 * tried["typical_stray"], "Typical"), *_lines(tried, 100 * tried["stray_95"], "95%", 1)
    return Chart("How far a thinned index strays", SHARE, "Distance from the full index (%)", layers, from_zero=True)


def power_chart(table: pd.DataFrame, change: str, enough: float) -> Chart:
    """Of one change, with a line for each number of years."""
    layers: list[Layer] = [Rule(y=100 * enough)]
    for colour, (years, own) in enumerate(table.groupby("years")):
        layers += _lines(own, 100 * own["power"], f"{years} years", colour)
    title = _title(f"The power to detect a {change}", table)
    return Chart(title, SHARE, "Power (%)", tuple(layers), from_zero=True, y_max=102)


def decline_chart(table: pd.DataFrame, enough: float) -> Chart:
    title = _title(f"The smallest decline seen with {enough:.0%} power", table)
    label = f"Decline over {table['years'].iloc[0]} years (%)"
    return Chart(title, SHARE, label, tuple(_lines(table, 100 * table["decline"])), from_zero=True, y_max=100)
