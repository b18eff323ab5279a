"""The tables and figures of a review, by file name."""

from collections.abc import Iterable

import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats
from cpue_core.base.text import slug, unique_name
from cpue_core.estimators.spatiotemporal.simulated import simulated_table
from cpue_core.export.outputs import with_coast
from cpue_core.figures.chart import Chart, Panels
from cpue_core.figures.charts import diagnostics
from cpue_core.figures.charts.models import overlay_chart
from cpue_core.figures.charts.review import bootstrap_chart, influence_chart, picture_panels, step_panels
from cpue_core.figures.figure import Figure
from cpue_core.figures.mapping.maps import StationMap, station_map
from cpue_core.figures.mapping.plane_maps import PlaneMap, points_map, residual_scale
from cpue_core.models.effects import pictured_terms
from cpue_core.models.families import submodel_title
from cpue_core.review.diagnostics import influence, residuals
from cpue_core.review.diagnostics.fitted_means import fitted_means
from cpue_core.review.diagnostics.residuals import outliers
from cpue_core.review.diagnostics.single_stations import station_table
from cpue_core.review.review import Review
from cpue_core.review.what_if.families import ModelComparison
from cpue_core.review.what_if.sensitivities import Sensitivities
from cpue_core.survey.summaries import stations_to_map

MOST_SCENARIOS = 5


def _stacked(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(list(parts), ignore_index=True)


def simulated_catches(result: Result) -> pd.DataFrame | None:
    surface = result.estimate.surface
    return None if surface is None else simulated_table(surface, result.sample.data)


def review_tables(review: Review) -> dict[str, pd.DataFrame]:
    result, retrospective = review.result, review.retrospective
    tables = {
        "checklist": review.checklist,
        "influence": review.influence,
        "influence_summary": influence.influence_summary(review.influence),
        "steps": review.steps,
        "retrospective": retrospective.indices,
        "retrospective_peels": retrospective.peels.assign(mohns_rho=retrospective.mohns_rho),
        "log_cpue": residuals.log_cpue_histogram(result.sample.data),
    }
    if (means := fitted_means(result)) is not None:
        tables["fitted_means"] = means
    of_catches = {"single_stations": station_table(result), "simulated_catches": simulated_catches(result)}
    tables |= {name: table for name, table in of_catches.items() if table is not None}
    if review.bootstrap:
        tables["bootstrap"] = review.bootstrap.table
    if found := review.residuals.items():
        tables |= {
            "residuals": _stacked(residuals.station_residuals(result, name, own) for name, own in found),
            "residuals_by_level": _stacked(
                residuals.residuals_by_level(result, name, own.pearson) for name, own in found
            ),
            "proportion_positive_fit": residuals.proportion_positive(result),
        }
    if review.details:
        tables |= {
            "coefficients": _stacked(details.coefficients for details in review.details.values()),
            "influential_stations": _stacked(details.influential for details in review.details.values()),
        }
    return tables


def residual_boxes(
    result: Result, name: str, values: Floats, kind: str, *, every: bool = False
) -> tuple[Chart, Panels | None]:
    by_level = residuals.residuals_by_level(result, name, values)
    return diagnostics.residual_charts(by_level, outliers(result, name, values, every=every), name, kind)


def fit_figures(review: Review) -> dict[str, Figure]:
    """The working papers' diagnostic plots."""
    result, figures = review.result, dict[str, Figure]()
    if review.residuals:
        figures["proportion_positive_fit"] = diagnostics.proportion_chart(residuals.proportion_positive(result))
    if (means := fitted_means(result)) is not None:
        figures["fitted_means"] = diagnostics.fitted_mean_chart(means, result.recipe.rate_unit)
    histogram = residuals.log_cpue_histogram(result.sample.data)
    figures["log_cpue"] = diagnostics.histogram_chart(histogram, result.recipe.rate_unit)
    for name, own in review.residuals.items():
        yearly, others = residual_boxes(result, name, own.pearson, "Pearson")
        figures |= {f"residuals_by_year_{name}": yearly} | (
            {f"residuals_by_covariate_{name}": others} if others else {}
        )
        figures[f"qq_{name}"] = diagnostics.qq_chart(residuals.qq_table(own.quantile), name)
    return figures


def influence_figures(review: Review) -> dict[str, Figure]:
    figures: dict[str, Figure] = {"steps": step_panels(review.steps)} if review.result.submodels else {}
    names = review.influence["submodel"].unique()
    return figures | {f"influence_{name}": influence_chart(review.influence, name) for name in names}


def residual_map(review: Review, name: str, year: int | None = None) -> StationMap:
    own, label = review.residuals[name], "Quantile residual"
    stations = stations_to_map(review.result.sample)[0].iloc[own.stations].assign(**{label: own.quantile})
    return station_map(stations, unit="", title=f"Residuals of the {submodel_title(name)}", year=year, signed=label)


def residuals_on_plane(review: Review, name: str, *, by_year: bool = False) -> PlaneMap:
    """Of a spatiotemporal model, whose stations may have no degrees."""
    own, sample = review.residuals[name], review.result.sample
    geometry, years = sample.data.geometry, sample.pool.year[sample.kept][own.stations] if by_year else None
    assert geometry is not None
    title, scale = f"Residuals of the {submodel_title(name)}", residual_scale(own.quantile)
    figure = points_map(
        title,
        geometry.places[own.stations],
        own.quantile,
        scale,
        geometry.plane,
        years,
        sample.data.gate.take(own.stations),
    )
    return with_coast(figure, sample)


def retrospective_chart(review: Review) -> Chart:
    return overlay_chart(review.retrospective.indices, "The index without its last years", from_first=True)


def sensitivity_chart(found: Sensitivities) -> Chart:
    return overlay_chart(
        found.indices.iloc[:, : MOST_SCENARIOS + 2], "The scenarios that move the index most", from_first=True
    )


def review_figures(review: Review, skipped: list[str]) -> dict[str, Figure]:
    result = review.result
    figures = fit_figures(review) | influence_figures(review) | {"retrospective": retrospective_chart(review)}
    if (stations := station_table(result)) is not None and len(stations):
        figures["single_stations"] = diagnostics.one_station_chart(stations, result.recipe.rate_unit)
    if (simulated := simulated_catches(result)) is not None:
        figures["simulated_catches"] = diagnostics.simulated_chart(simulated)
    if review.bootstrap:
        figures["bootstrap"] = bootstrap_chart(review.bootstrap.table)
    for name, submodel in result.submodels.items():
        for term in pictured_terms(submodel):
            picture = influence.term_picture(result, name, term, review.influence)
            figures[unique_name(f"cdi_{name}_{slug(term)}", figures, "_")] = picture_panels(picture, name, term)
    if result.sample.data.geometry is not None:
        figures |= {f"residual_map_{name}": residuals_on_plane(review, name) for name in review.residuals}
    elif result.recipe.stations.latitude is not None:
        for name in review.residuals:
            try:
                figures[f"residual_map_{name}"] = residual_map(review, name)
            except InputError as error:
                skipped.append(str(error))
    return figures


def models_chart(found: ModelComparison) -> Chart:
    return overlay_chart(found.indices, "The index from each model")
