"""From DataFrames to a result, in one call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from cpue_core.analysis import Result, standardize
from cpue_core.base.errors import InputError
from cpue_core.drafting.offers import with_target_species
from cpue_core.drafting.older import load_survey
from cpue_core.intake.files import Uploads
from cpue_core.intake.read import Reader
from cpue_core.notebook.frames import UNNAMED_INDEX, Frames, column_name
from cpue_core.notebook.guided import guided_draft
from cpue_core.notebook.stated import listed, over_preset, plain, value_of, with_answers, with_arguments
from cpue_core.survey.sources import file_names

Columns = str | Sequence[str]
SIZE_CLASS = "chosen"
"""The name of a size class that is given by its bounds."""


def fit_index(
    stations: pd.DataFrame,
    catch: pd.DataFrame | None = None,
    lengths: pd.DataFrame | None = None,
    domain: pd.DataFrame | None = None,
    *,
    species: str | float | Sequence[str | float] | None = None,
    measure: str | None = None,
    size_class: str | tuple[float, float] | None = None,
    factors: Columns | None = None,
    continuous: Columns | None = None,
    random: Columns | None = None,
    family: str | None = None,
    estimator: str | None = None,
    selection: str | None = None,
    id: Columns | None = None,
    year: str | None = None,
    effort: Columns | None = None,
    per: float | None = None,
    latitude: str | None = None,
    longitude: str | None = None,
    species_column: Columns | None = None,
    amount: str | None = None,
    length: str | None = None,
    stratum: Columns | None = None,
    area: str | None = None,
    settings: Mapping[str, Any] | None = None,
    answers: Mapping[str, str | bool] | None = None,
    preset: str | None = None,
) -> Result:
    """An index of abundance from DataFrames, which are neither changed nor written to disk.

    A role that is not given is drafted, as `cpue draft` would. What the draft cannot tell is an open question among
    the result's `warnings`. Bad input raises `InputError`.

    Args:
        stations: A row for each tow, set or trip, perhaps with a column for each species. Or one long table, with a
            row for each station and species.
        catch: A row for each station and species, or for each animal. A station with no row is a zero.
        lengths: A row for each animal or length. It may be the same DataFrame as `catch`.
        domain: A row for each stratum or grid cell, for the stratified and spatiotemporal estimators.
        species: One or several, whose catches are summed: values of the species column, or columns of `stations`.
            By default the commonest.
        measure: "number" or "weight".
        size_class: The least and greatest length, inclusive; or the name of a class in `settings`.
        factors: The candidate covariates that have levels. Year is always in the model.
        continuous: The candidate covariates that are numbers.
        random: Random effects, such as "vessel" or "year:area".
        family: "delta-lognormal" (default), "delta-gamma", "delta-poisson", "negative-binomial", "tweedie",
            "zero-inflated-negative-binomial", "zero-inflated-poisson" or "nominal".
        estimator: "standardized" (default), "stratified" or "spatiotemporal".
        selection: "backward" (default), "forward", or "none" to keep every candidate.
        id: The column or columns that tell stations apart, in every table. A level of the index will do.
        year: The column of years or dates.
        effort: The columns whose product is the effort; [] for one unit a station.
        per: What that product is divided by, such as 100 for a rate per 100 hooks.
        latitude: The stations' column of latitudes.
        longitude: The stations' column of longitudes.
        species_column: The column that names the species in the catch, and in the lengths if they have it.
        amount: The catch's column of numbers or weights.
        length: The column of lengths.
        stratum: The domain's column of strata, or several whose crossing is the stratum.
        area: The domain's column of areas.
        settings: Any other keys of a recipe, nested as in its TOML: {"filters": {"gear": {"keep": ["trawl"]}}}. None
            takes a drafted key out, and a DataFrame may stand for a `file`.
        answers: For an open question's name, one of its answers, or True if the draft is right.
        preset: "west-coast", "alaska" or "british-columbia": the spatiotemporal model as that agency runs it. Other
            arguments and `settings` go before it.

    Example:
        result = cpue_core.fit_index(sets, sharks, species="Blacktip shark", effort="soak_hours", factors="region")
    """
    frames = Frames(keep_row_labels=UNNAMED_INDEX in (_names(id) or ()))
    given = {"stations": stations, "catch": catch, "lengths": lengths, "domain": domain}
    files = {role: frames.add(role, frame) for role, frame in given.items() if frame is not None or role == "stations"}
    if domain is None and (stratum or area):
        raise InputError("stratum and area name columns of the domain. Give that DataFrame too, as domain.")
    if not isinstance(settings or {}, Mapping) or not isinstance(answers or {}, Mapping):
        raise InputError('settings and answers must be dicts, such as settings={"model": {"alpha": 0.1}}.')
    reader, by_bounds = Reader(), size_class is not None and not isinstance(size_class, str)
    arguments = {
        "target.species": species,
        "target.measure": measure,
        "target.size_class": SIZE_CLASS if by_bounds else size_class,
        f"size_classes.{SIZE_CLASS}": {"all": size_class} if by_bounds else None,
        "model.factors": _names(factors),
        "model.continuous": _names(continuous),
        "model.random": _names(random),
        "model.family": family,
        "model.estimator": estimator,
        "model.selection": selection,
        "stations.id": _names(id),
        "stations.year": _name(year),
        "stations.latitude": _name(latitude),
        "stations.longitude": _name(longitude),
        "effort.columns": _names(effort),
        "effort.per": per,
        "catch.species": _names(species_column),
        "catch.amount": _name(amount),
        "lengths.length": _name(length),
        "domain.stratum": _names(stratum),
        "domain.area": _name(area),
    }
    stated = with_arguments(plain(settings or {}, frames), plain(arguments, frames))
    if preset is not None:
        stated = over_preset(stated, preset)
    tables = {name: reader.table(file) for name, file in frames.files.items()}
    recipe = with_answers(guided_draft(files, tables, stated, frames.notes), answers or {})
    if absent := [name for name in file_names(recipe) if name not in frames.files]:
        raise InputError(f'settings names the file "{absent[0]}". Read it with pandas, and give the DataFrame there.')
    frames.check_clocks(recipe.stations.parts[0].file, recipe.effort)
    recipe = replace(recipe, packed=Uploads(frames.files.values()))
    survey = load_survey(recipe, reader=reader)
    if not listed(value_of(stated, "target.species")):
        recipe = with_target_species(survey, recipe)
    result = standardize(survey, recipe)
    return replace(result, notes=(*frames.notes, *result.notes))


def _name(label: object) -> str | None:
    return None if label is None else column_name(label)


def _names(labels: Any) -> list[str] | None:
    if labels is None:
        return None
    if isinstance(labels, pd.Series):
        raise InputError("A Series was given where a column's name is wanted. Add it to the table, and give its name.")
    return [column_name(label) for label in (labels if pd.api.types.is_list_like(labels) else [labels])]
