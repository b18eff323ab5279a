"""The tables and figures of an analysis, by file name."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError, Note
from cpue_core.export.compositions import composed, composition_plates
from cpue_core.export.csv_file import csv_bytes
from cpue_core.export.display import INDEX_COLUMNS, Shown, shown, surveyed
from cpue_core.figures.charts.lengths import length_chart
from cpue_core.figures.charts.logbook import evidence_figures
from cpue_core.figures.charts.models import effect_panels
from cpue_core.figures.charts.series import frequency_chart, index_chart, nominal_chart, positive_catch_chart
from cpue_core.figures.figure import Figure
from cpue_core.figures.mapping.maps import overview_map, study_area_map, year_panels
from cpue_core.figures.mapping.plane_maps import PlaneMap
from cpue_core.figures.naming import named
from cpue_core.recipe import Recipe
from cpue_core.recipe.names import Names
from cpue_core.review.diagnostics.gravest import all_notes
from cpue_core.review.review import Review
from cpue_core.survey import lengths, summaries
from cpue_core.survey.area.on_the_globe import found_plane
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.roles import column_roles
from cpue_core.survey.sample import Sample
from cpue_core.survey.summaries import positive_frequency

OF_SINGLE_RECORDS = ("stations", "residuals")
"""The tables that have a row for each station, whatever the rule of three."""


def without_single_records(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {name: table for name, table in tables.items() if name not in OF_SINGLE_RECORDS}


def every_note(review: Review) -> list[Note]:
    """Those of the index, of its review and of its compositions."""
    return [*all_notes(review), *composed(review.result).notes]


def index_in_brief(result: Result) -> tuple[Shown, str]:
    """The table and the headline, each with the total over the area if that is a real amount."""
    table, total = surveyed(result.series), result.estimate.total()
    if total and total.is_amount:
        return shown(total.beside(table), (*INDEX_COLUMNS, total.heading)), f"{result.headline} {total.basis}"
    return shown(table, INDEX_COLUMNS), result.headline


def notes_table(notes: Iterable[Note]) -> pd.DataFrame:
    return pd.DataFrame([(note.code, note.warning, note.text) for note in notes], columns=["code", "warning", "text"])


def result_tables(result: Result) -> dict[str, pd.DataFrame]:
    sample = result.sample
    tables = {
        "index": result.index,
        "selection": result.selection,
        "models": result.models,
        "stations": result.stations,
        "exclusions": result.exclusions,
        "columns": column_roles(result.recipe, sample.pool.survey.tables),
        # Every estimator writes these, if only with their headings, so that a program can count on the files.
        "type3": result.type3,
        "variance_components": result.variance_components,
        "effects": result.effects,
        "factors": summaries.factor_summary(sample, list(result.recipe.model.factors)),
        "notes": notes_table([*result.notes, *composed(result).notes]),
    }
    if len(result.mixed_models):
        tables["mixed_models"] = result.mixed_models
    tables |= sample.pool.evidence.tables()
    tables |= {own.name: own.content for own in result.exhibits if isinstance(own.content, pd.DataFrame)}
    if result.recipe.lengths is not None:
        tables["lengths_by_year"] = lengths.yearly_lengths(sample, lengths.sample_animals(sample))
    if result.recipe.size_class is not None:
        tables["borrowed_shares"] = sample.borrowing
    return tables | composed(result).tables


def result_charts(result: Result) -> dict[str, Figure]:
    """Every figure but the maps of the stations."""
    recipe, sample = result.recipe, result.sample
    figures: dict[str, Figure] = {
        "index": index_chart(result.series, recipe, result.estimate.label),
        "nominal": nominal_chart(result.series, recipe),
        "proportion_positive": frequency_chart(result.series),
        "positive_catches": positive_catch_chart(positive_frequency(sample.data), recipe.target.measure),
    }
    for own in result.exhibits:
        if not isinstance(own.content, pd.DataFrame):
            figures[own.name] = with_coast(own.content, sample) if isinstance(own.content, PlaneMap) else own.content
    figures |= {f"effects_{name}": effect_panels(result.effects, name) for name in result.effects["submodel"].unique()}
    figures |= evidence_figures(sample.pool.evidence, recipe.model.z)
    if recipe.lengths is not None and (animals := lengths.sample_animals(sample).in_use(recipe)).count.sum() > 0:
        width, open_from = lengths.chosen_bins(animals, recipe)
        frequency = lengths.length_frequency(animals, lengths.animal_groups(sample, animals, None), width, open_from)
        figures["lengths"] = length_chart(frequency, recipe, width)
    return figures | {plate.name: plate.figure for plate in composition_plates(result)}


def result_figures(result: Result, skipped: list[str]) -> dict[str, Figure]:
    """`skipped` receives the reason for any figure that these data cannot give."""
    recipe, sample, figures = result.recipe, result.sample, result_charts(result)
    if recipe.stations.latitude is None and not has_x_and_y(recipe):
        return figures
    unit, title = recipe.effort_unit, target_name(recipe)
    try:
        stations, regions = summaries.stations_to_map(sample, summaries.area_factor(sample))
        stations = _in_degrees(stations, sample)
        figures["map"] = overview_map(stations, unit=unit, title=title)
        if summaries.X_KM not in stations:
            figures["study_area"] = study_area_map(stations, regions)
            pages = year_panels(stations, unit=unit, title=title)
            figures |= {f"map_by_year_{number}": page for number, page in enumerate(pages, 1)}
    except InputError as error:
        skipped.append(f"No map was drawn. {error}")
    return figures


def with_coast(figure: PlaneMap, sample: Sample) -> PlaneMap:
    """A map in km gets its land and degrees, if the table tells where it lies."""
    plane = figure.region.plane or found_plane(sample.pool, sample.recipe)
    return figure if plane is figure.region.plane else replace(figure, region=replace(figure.region, plane=plane))


def _in_degrees(stations: pd.DataFrame, sample: Sample) -> pd.DataFrame:
    """Stations in km stay so, unless the table tells where they lie."""
    km = [summaries.X_KM, summaries.Y_KM]
    if km[0] not in stations or (plane := found_plane(sample.pool, sample.recipe)) is None:
        return stations
    longitude, latitude = plane.to_degrees(stations[km].to_numpy()).T
    return stations.drop(columns=km).assign(longitude=longitude, latitude=latitude)


def has_x_and_y(recipe: Recipe) -> bool:
    return recipe.stations.x is not None and recipe.stations.y is not None


def as_files(tables: Mapping[str, pd.DataFrame], figures: Mapping[str, Figure], names: Names) -> dict[str, bytes]:
    files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    if figures:
        from cpue_core.figures.image.png import to_png  # matplotlib is slow to import

        files |= {f"{name}.png": to_png(named(figure, names)) for name, figure in figures.items()}
    return files
