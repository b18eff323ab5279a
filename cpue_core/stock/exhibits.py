"""A stock's figures, each with its caption and table, for the page, the command and the report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.text import listing
from cpue_core.figures.charts import stock as charts
from cpue_core.figures.figure import Figure
from cpue_core.figures.mapping.footprint_map import footprint_map
from cpue_core.figures.mapping.maps import StationMap, study_area_map
from cpue_core.stock.agreement import FEWEST_FOR_RUNS, FEWEST_TO_CORRELATE
from cpue_core.stock.combined import Combination
from cpue_core.stock.series import Series


@dataclass(frozen=True, eq=False)
class StockFigure:
    key: str
    title: str
    caption: str
    """Where there is no figure, it says why."""
    figure: Figure | None
    table: pd.DataFrame | None


_Parts = tuple[str, Figure | None, pd.DataFrame | None]
_ALONE: _Parts = "This needs two series or more.", None, None


def exhibits(combination: Combination, series: Sequence[Series]) -> list[StockFigure]:
    """`series` may include those that are not used."""
    return [exhibit(key, combination, series) for key in KEYS]


def exhibit(key: str, combination: Combination, series: Sequence[Series]) -> StockFigure:
    title, make, fewest = _EXHIBITS[key]
    working = [one for one in series if one.error is None]
    return StockFigure(key, title, *(make(combination, working) if len(combination.series) >= fewest else _ALONE))


def _combined(found: Combination, _: Sequence[Series]) -> _Parts:
    caption = f"The series, and Conn's combined index at a mean of 1 with its 95% credible limits. {found.scale_rule}"
    if len(found.series) == 1:
        caption = "The only series, at a mean of 1, with 95% limits from its own CVs."
    return caption, charts.combined_chart(found.combined, found.scaled), found.combined


def _each_series(found: Combination, _: Sequence[Series]) -> _Parts:
    caption = f"Each series against the combined index and its 95% credible limits. {found.scale_rule}"
    return caption, charts.series_panels(found.combined, found.scaled), found.scaled


def _coverage(found: Combination, series: Sequence[Series]) -> _Parts:
    used = list(found.series["name"])
    others = [one.table[["year"]].assign(name=one.name) for one in series if one.name not in used]
    years = pd.concat([found.scaled[["name", "year"]], *others], ignore_index=True)
    years["used"] = years["name"].isin(used)
    spans = years.groupby("name", sort=False, as_index=False).agg(
        first_year=("year", "min"), last_year=("year", "max"), years=("year", "size"), used=("used", "first")
    )
    return "The years in which each series has an index above 0 and a CV.", charts.coverage_chart(years), spans


def _footprints(_: Combination, series: Sequence[Series]) -> _Parts:
    drawn, said = footprints(series)
    lead = (
        "No map can be drawn." if drawn is None else "Each series' stations in all years, thinned where they are many."
    )
    return f"{lead} {said}".strip(), drawn, None


def _correlations(found: Combination, _: Sequence[Series]) -> _Parts:
    pairs = found.correlations
    needs = f"{FEWEST_TO_CORRELATE} or more shared years, over which both vary"
    if pairs["correlation"].isna().all():
        return f"No pair of series has the {needs}, that a correlation needs.", None, pairs
    caption = f"Pearson's correlation of the logs, as each circle's area. A pair is blank unless it has {needs}."
    return caption, charts.correlation_chart(pairs, list(found.series["name"])), pairs


def _residuals(found: Combination, _: Sequence[Series]) -> _Parts:
    caption = (
        "Each series' log residuals from the combined index. A series fails the one-sided runs test (p < 0.05) if it "
        f"stays on one side for too long; the test needs {FEWEST_FOR_RUNS} shared years. The combined index follows "
        "the series of most weight, and one that is alone in a year, so those residuals say little."
    )
    return caption, charts.residual_panels(found.residuals, found.runs), found.runs


def _process_error(found: Combination, _: Sequence[Series]) -> _Parts:
    variances = found.scaled.assign(variance=np.log1p(found.scaled["cv"] ** 2)).groupby("name")["variance"].mean()
    errors = found.series.assign(sampling_sd=found.series["name"].map(variances) ** 0.5)
    caption = (
        "Each series' process error (the posterior mean of the SD by which it strays from the stock, beyond its CVs) "
        "and its sampling error (the root mean square, from its CVs). The larger they are, the less the series weighs."
    )
    return caption, charts.process_error_chart(errors), errors


def _left_out(found: Combination, _: Sequence[Series]) -> _Parts:
    caption = (
        "The combined index without each series, scaled to the mean of the whole one over the years that remain. "
        "The limits are those of the whole one."
    )
    if found.links:
        caption += f" Without {' or '.join(found.links)}, only the priors join some of the rest."
    return caption, charts.left_out_panels(found.combined, found.left_out), found.influence


_EXHIBITS: dict[str, tuple[str, Callable[[Combination, Sequence[Series]], _Parts], int]] = {
    "combined": ("The combined index", _combined, 1),
    "each_series": ("Each series", _each_series, 2),
    "coverage": ("Years covered", _coverage, 1),
    "footprints": ("Footprints", _footprints, 1),
    "correlations": ("Correlations", _correlations, 2),
    "residuals": ("Residuals", _residuals, 2),
    "process_error": ("Process errors", _process_error, 2),
    "left_out": ("Each series left out", _left_out, 2),
}
"""The title, the maker, and the fewest series that it needs."""
KEYS = tuple(_EXHIBITS)


def footprints(series: Sequence[Series]) -> tuple[StationMap | None, str]:
    """The map, if there is one, and words on the series that it lacks. Series of the same stations share a colour."""
    areas: dict[bytes, tuple[StationMap, list[str]]] = {}
    unplaced, said = [], []
    for one in series:
        if one.review is None or one.review.result.recipe.stations.latitude is None:
            unplaced.append(one.name)
            continue
        result = one.review.result
        stations = result.sample.records
        if one.region:
            stations = stations[result.estimate.regions()[one.region].stations]
        try:
            area = study_area_map(stations, None)
        except InputError:
            said.append(f"{one.name} has no position that is valid and that the rule of three lets be shown.")
            continue
        places = np.r_[area.symbols.longitude, area.symbols.latitude].tobytes()
        areas.setdefault(places, (area, []))[1].append(one.name)
    said += [f"{_all(names)} have the same stations." for _, names in areas.values() if len(names) > 1]
    if unplaced:
        said.append(f"There are no latitudes and longitudes for {_all(unplaced)}.")
    drawn = footprint_map({_all(names): area for area, names in areas.values()}) if areas else None
    return drawn, " ".join(said)


def _all(names: list[str]) -> str:
    return listing(names, len(names))
