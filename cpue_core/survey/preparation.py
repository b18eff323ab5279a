"""How the tables were prepared, in sentences for the Data page, the paper and the R script."""

import calendar

from cpue_core.base.text import count, listing, number_text
from cpue_core.recipe import Model, Recipe
from cpue_core.survey.calibration import describe_calibration
from cpue_core.survey.confidential import Gate
from cpue_core.survey.filters import describe_filter
from cpue_core.survey.sources import sources


def describe_year(recipe: Recipe) -> list[str]:
    roles, told = recipe.stations, []
    if roles.year_starts != 1:
        month = calendar.month_name[roles.year_starts]
        told.append(f"A fishing year starts in {month}, and is named for the year in which it starts.")
    if roles.step == "quarter":
        first, last = (calendar.month_name[(roles.year_starts + later - 1) % 12 + 1] for later in (0, 2))
        told.append(
            f"The series is quarterly, with Q1 from {first} to {last}. Each quarter of each year is a level of the "
            "factor Year, so the index keeps the seasonal pattern, and what is said of a year holds for each quarter."
        )
    return told


def describe_effort(recipe: Recipe) -> str:
    effort = recipe.effort
    if not effort.words:
        return "Each station counts as one unit of effort."
    return f"Effort is {effort.words}{f', divided by {number_text(effort.per)}' if effort.per != 1 else ''}."


def describe_catch(recipe: Recipe) -> list[str]:
    catch, told = recipe.catch, []
    if catch is not None:
        if len(catch.species_key) > 1:
            told.append(f"A species is named by {listing(catch.species_key)} together.")
        if catch.amount is None:
            told.append("Each row of the catch table is one animal.")
        elif catch.repeated_within is None:
            told.append(f"The catch is the sum of {catch.amount} over a station's rows of the species.")
        else:
            each = listing(["station", "species", *catch.repeated_within])
            told.append(
                f"The catch is {catch.amount}, a total that stands on several rows and counts once for each {each}."
            )
        if catch.duplicates == "once":
            told += ["Duplicate rows count once."]
        but = {
            "leave-out": ", but one with no row of any species is left out",
            "leave-out-gaps": ", but stations are left out where the table has a gap of a year or a file",
        }
        told.append(
            f"A station with no row of the species has a catch of zero{but.get(catch.empty_stations or '', '')}."
        )
    return told + (["A blank catch was taken as zero."] if recipe.target.blank_is_zero else [])


def describe_columns(recipe: Recipe) -> list[str]:
    """The computed columns, and the filters on rows."""
    told = []
    for noun, source in (("station", recipe.stations), ("catch", recipe.catch), ("length", recipe.lengths)):
        if source is not None and source.header:
            told.append(f"The {noun} table has no header row; its columns are {listing(source.header, 40)}.")
        if source is not None and source.computed:
            formulas = "; ".join(f"{name} = {' '.join(text.split())}" for name, text in source.computed)
            told.append(f"Computed in the {noun} table: {formulas}.")
        if added := getattr(source, "added", ()):
            told.append(f"The rows of a station are added up in {listing(added)}.")
        if rules := getattr(source, "filters", ()):
            told.append(f"Only {noun} rows where {' and '.join(map(describe_filter, rules))} count.")
    return told


def describe_picks(recipe: Recipe) -> list[str]:
    """The patches, and the stations that are chosen by name."""
    named = Gate.of(recipe).shows_records
    told = [f"By position, {patch.describe(placed=named)}." for patch in recipe.patches]
    for stations, how in ((recipe.leave_out, "Left out by name"), (recipe.keep_only, "Kept by name, with no others")):
        if stations:
            names = f" ({listing(stations)})" if named else ""
            told.append(f"{how}: {count(len(stations), 'station')}{names}.")
    return told


def describe_preparation(recipe: Recipe) -> list[str]:
    tables = [*describe_columns(recipe), *describe_year(recipe), *describe_catch(recipe), describe_effort(recipe)]
    return tables + describe_calibration(recipe) + describe_picks(recipe)


def describe_roles(recipe: Recipe) -> list[str]:
    roles = recipe.stations
    told = [
        f"{role.replace('mesh.', 'mesh ').capitalize()}: {listing(source.parts)}."
        for role, source in sources(recipe).items()
    ]
    told.append(f"Station id: {listing(roles.id, 12) or 'none, so each row is a station'}. Year: {roles.year}.")
    if roles.latitude:
        told += [f"Position: {roles.latitude} and {roles.longitude}."]
    if roles.x:
        told += [f"Position in km: {roles.x} and {roles.y}."]
    if domain := recipe.domain:
        by = f"bounds of {listing(domain.station_columns)}" if domain.bounds else " by ".join(domain.station_columns)
        strata = f", and its strata are {by} in the stations" if domain.has_strata else ""
        areas = f"are in {domain.area}" if domain.area else "follow from its cells' spacing"
        advice = " Choose an area-based estimator to use it." if recipe.model.estimator == Model().estimator else ""
        told.append(f"The domain's areas {areas}{strata}.{advice}")
    target = listing(recipe.target.species) or ("every row" if recipe.catch else "none was found")
    return [*told, f"Target: {target}, by {recipe.target.measure}."]
