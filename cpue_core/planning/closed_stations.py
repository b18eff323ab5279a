"""Which stations a closure takes, and which years can show what that does."""

from dataclasses import dataclass

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Levels, Mask
from cpue_core.base.steps import steps_of, year_listing, year_of
from cpue_core.base.text import count, fold, fold_name, listing, number_text, suggest
from cpue_core.geo.polygons import inside
from cpue_core.intake.table import Column, labelled_column
from cpue_core.recipe import Closure
from cpue_core.recipe.polygon import Polygon
from cpue_core.recipe.tables import bound_text
from cpue_core.survey.area.strata import station_strata
from cpue_core.survey.ledger import Ledger
from cpue_core.survey.patches import positions
from cpue_core.survey.sample import Sample
from cpue_core.survey.summaries import area_columns, area_factor

STRATUM = "stratum"
"""Names the domain's strata, unless the stations have a column of that name."""
MAX_LEVELS = 500


@dataclass(frozen=True, eq=False)
class ClosedStations:
    first_year: int
    ground: str
    """In words: "STRAT 440 and 441"."""
    outline: str
    """A sentence, after a space, on where a patch lies. Not under the rule of three: it may be one vessel's."""
    lost: Mask
    """Over the modelled stations: those on that ground, from the first year on."""
    since: Mask
    """Over the years that have stations: those of the closure."""
    hidden: Mask
    """Likewise. The index with and without would give away the closed stations' catch, so
    the rule of three must hold on both sides."""
    notes: tuple[Note, ...]


def survey_years(sample: Sample) -> list[int]:
    """Calendar years, also of a quarterly series."""
    return np.unique(year_of(np.array(steps_of(sample.data.year.labels)))).tolist()


def middle_year(sample: Sample) -> int:
    years = survey_years(sample)
    return years[len(years) // 2]


def has_own_strata(sample: Sample) -> bool:
    """Whether `STRATUM` is a column that the domain makes."""
    domain = sample.recipe.domain
    return STRATUM not in sample.pool.table and domain is not None and domain.has_strata


def has_named_ground(sample: Sample) -> bool:
    """Whether some column's levels are known to be places."""
    domain = sample.recipe.domain
    return bool((domain and domain.has_strata) or area_columns(sample.pool, sample.recipe))


def ground_columns(sample: Sample, *, ranged: bool) -> list[str]:
    """Those that can be offered for a range, or for their levels. The likeliest come first."""
    recipe, table, roles = sample.recipe, sample.pool.table, sample.recipe.stations
    usable = {
        fold_name(column.name): column.name
        for column in table.columns
        if not (column.doubt or sample.data.gate.hides_names_in(column.name) or column.name == roles.year)
        and (column.is_number if ranged else 1 < column.level_count(sample.rows) <= MAX_LEVELS)
    }
    if ranged:
        likely = [*recipe.model.continuous, roles.latitude, roles.longitude, roles.x, roles.y]
    else:
        strata = recipe.domain.station_columns if recipe.domain and recipe.domain.has_strata else ()
        likely = [*strata, area_factor(sample), *recipe.model.factors]
    names = [usable[key] for name in likely if name and (key := fold_name(name)) in usable]
    if not ranged and has_own_strata(sample) and recipe.domain and (recipe.domain.bounds or len(strata) > 1):
        names.insert(0, STRATUM)
    return list(dict.fromkeys([*names, *usable.values()]))


def ground_column(sample: Sample, name: str) -> Column:
    """A column of the station table, whether or not the model has it."""
    pool = sample.pool
    if sample.data.gate.hides_names_in(name):
        raise InputError(f"{name} names the vessels, which the rule of three hides. Close ground by another column.")
    if fold_name(name) != STRATUM or not has_own_strata(sample):
        return pool.table[name]
    strata, codes = station_strata(pool, sample.recipe, Ledger(len(pool.rows)), []), np.full(len(pool.table), -1)
    codes[pool.rows] = strata.codes
    return labelled_column(STRATUM, pool.table.origin, Levels(codes, strata.labels))


def closed_stations(sample: Sample, closure: Closure) -> ClosedStations:
    data, years, notes = sample.data, survey_years(sample), list[Note]()
    first = middle_year(sample) if closure.first_year is None else closure.first_year
    if first > years[-1]:
        raise InputError(
            f"The closure starts in {first}, after the last year with stations ({years[-1]}). It is tried on past "
            f"years, so start it in one of them, such as {middle_year(sample)}."
        )
    if closure.polygon is not None:
        on_ground, unknown = _in_polygon(sample, closure.polygon)
    else:
        on_ground, unknown = _in_column(sample, closure, notes)
    ground = _ground_words(closure)
    outline = f" The patch is {closure.polygon.words}." if closure.polygon and data.gate.shows_records else ""
    since = year_of(np.array(steps_of(data.year.labels))) >= first
    after = since[data.year.codes]
    lost = on_ground & after
    if not lost.any():
        cure = (
            "Start the closure earlier, or choose other ground." if on_ground.any() else _where_to_look(sample, closure)
        )
        raise InputError(f"Closing {ground} takes none of the stations in use from {first} on. {cure}")
    if lost[after].all():
        raise InputError(
            f"Closing {ground} takes every station from {first} on, so no index is left. Close less ground."
        )
    if unplaced := int((unknown & after).sum()):
        text = f"{closure.column or 'The position'} is missing at {count(unplaced, 'station')} from {first} on."
        cure = "Fill in the gaps: if some lie on closed ground, the closure does more than is shown."
        notes.append(Note("closure-unplaced", f"{text} They count as open.", cure, warning=True))
    sides = data.gate.too_few(2 * data.year.codes + lost, 2 * len(data.year.labels))
    hidden = data.hidden_years | sides.reshape(-1, 2).any(axis=1)
    if more := data.year.named(hidden & ~data.hidden_years):
        text = f"The rule of three leaves out {year_listing(more)}: the closed or the open ground had too few vessels."
        notes.append(Note("closure-hidden", text, warning=True))
    return ClosedStations(first, ground, outline, lost, since, hidden, tuple(notes))


def _ground_words(closure: Closure) -> str:
    if closure.polygon is not None:
        return "the patch"
    if closure.levels:
        return f"{closure.column} {listing(map(bound_text, closure.levels))}"
    low, high = (end if end is None else number_text(end) for end in (closure.min, closure.max))
    reach = f"{high} or less" if low is None else f"{low} or more" if high is None else f"{low} to {high}"
    return f"the ground where {closure.column} is {reach}"


def _in_polygon(sample: Sample, polygon: Polygon) -> tuple[Mask, Mask]:
    """The stations on the ground, and those of which that cannot be told."""
    places = positions(sample.pool.survey, sample.pool.table, sample.recipe, in_degrees=polygon.in_degrees)
    if places is None:
        columns = "latitude and longitude" if polygon.in_degrees else "x and y"
        raise InputError(
            f"The closed patch is drawn in {columns}, and the stations have none. Choose those columns on the Data "
            "page, or close a column's levels or range."
        )
    return inside(polygon, places[sample.rows]), np.isnan(places[sample.rows].sum(axis=1))


def _in_column(sample: Sample, closure: Closure, notes: list[Note]) -> tuple[Mask, Mask]:
    assert closure.column is not None
    column, rows = ground_column(sample, closure.column), sample.rows
    if not closure.levels:
        cure = "Close some of its levels, or choose a column of numbers."
        column.refuse(np.isnan(column.values), "is not a number", rows, cure)
        values = column.numbers(rows)
        low, high = -np.inf if closure.min is None else closure.min, np.inf if closure.max is None else closure.max
        return (values >= low) & (values <= high), column.missing(rows)
    unused = []
    for level in closure.levels:
        if not (texts := column.isin([level])).any():
            cure = "Check its spelling."
            if sample.data.gate.shows_records:
                cure = suggest(fold(level), column.levels(rows).labels, "levels")
            raise InputError(f'The closure names {column.name} "{bound_text(level)}", which no station has. {cure}')
        if not column.spread(texts, False, rows).any():
            unused.append(bound_text(level))
    if unused:
        notes.append(Note("closure-unused", f"No station in use has {column.name} {listing(unused)}."))
    return column.spread(column.isin(closure.levels), False, rows), column.missing(rows)


def _where_to_look(sample: Sample, closure: Closure) -> str:
    if closure.column is None:
        return "Draw the patch round some stations, or check the signs and the order of its corners."
    if closure.levels or not sample.data.gate.shows_records:
        return "Choose other ground, or loosen the filters."
    values = ground_column(sample, closure.column).numbers(sample.rows)
    if np.isnan(values).all():
        return f"None of them has a value of {closure.column}. Choose another column."
    return f"Their {closure.column} runs from {np.nanmin(values):g} to {np.nanmax(values):g}: choose a range in that."
