"""What in last year's settings does not suit the new years."""

from contextlib import suppress

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Mask
from cpue_core.base.steps import year_listing, year_of
from cpue_core.base.text import count, fold_name, listing
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.survey.confidential import Gate
from cpue_core.survey.derive import add_derived
from cpue_core.survey.filters import describe_filter, passes
from cpue_core.survey.load import Survey
from cpue_core.survey.sample import prepare

_ON_DATA_PAGE = "on the Data page"


def is_new(survey: Survey, last: float) -> Mask:
    return np.asarray(survey.step > last)


def require_catch(survey: Survey, last: float) -> None:
    new = is_new(survey, last)
    if new.any() and survey.catch is not None and not new[survey.catch.station[survey.catch.station >= 0]].any():
        raise InputError(
            f"The catch table has no row for the stations of {_years(survey, new)}, so they would all count as zeros. "
            "Give the new catch file together with the new stations."
        )


def cautions(survey: Survey, recipe: Recipe, last: float) -> list[Note]:
    """`last` is the last step of last year's data."""
    new = is_new(survey, last)
    if not new.any():
        return [Note("update-no-year", "The new data revise the old, and add no later year.")]
    table, years = add_derived(survey.stations, recipe.derived), _years(survey, new)
    found = list(_shut_out(survey, table, recipe, new, years))
    with suppress(InputError):  # The index then gives its own message.
        sample = prepare(survey, recipe)
        used = new[sample.rows]
        if not used.any() and not found:
            reasons = listing(reason for reason, _ in sample.entries)
            finding = f"No station of {years} is used. Stations are left out where: {reasons}."
            found.append((finding, f"See the Ledger {_ON_DATA_PAGE}, and change the setting that shuts them out."))
        if used.any() and not sample.data.catch[used].any() and not sample.data.hidden_years.any():
            cure = "If it was caught, check that the new files name it as the old ones did."
            found.append((f"No station of {years} caught the target.", cure))
        found += _new_levels(table, recipe, sample.rows, used, years)
    if recipe.report.last_year is not None and recipe.report.last_year < year_of(int(np.nanmax(survey.step))):
        found.append((f"The files for JABBA end in {recipe.report.last_year}.", "Change that on the Report page."))
    return [Note("update-caution", finding, cure, warning=True) for finding, cure in found]


def _years(survey: Survey, stations: Mask) -> str:
    return year_listing(np.unique(survey.step[stations]).astype(int).tolist())


def _shut_out(survey: Survey, table: Table, recipe: Recipe, new: Mask, years: str) -> list[tuple[str, str]]:
    found, wanted = [], new.copy()
    for rule in recipe.filters:
        passing = passes(table, rule, [])
        unseen = _unseen(table, rule.name, wanted & ~passing, ~new) if rule.keep is not None else []
        if shut := set(survey.step[new]) - set(survey.step[new & passing]):
            when = _years(survey, np.isin(survey.step, list(shut)))
            cure = f"Widen or remove it under Filters {_ON_DATA_PAGE}."
            found.append((f'The filter "{describe_filter(rule)}" shuts out every station of {when}.', cure))
        elif unseen:
            finding = f"The filter on {rule.name} shuts out {_levels(unseen, recipe)} of {years}."
            found.append((finding, f"If it belongs in the index, add it under Filters {_ON_DATA_PAGE}."))
        wanted &= passing
    if recipe.keep_only:
        finding = f"Only stations that are listed by name are used, which shuts out those of {years}."
        found.append((finding, f"Remove the list under Filters {_ON_DATA_PAGE}, or draw a patch in its place."))
    needed = set(map(fold_name, (*recipe.model.candidates, *recipe.model.random_factors)))
    for name in (*recipe.model.candidates, *recipe.model.random_factors) if recipe.model.has_terms else ():
        if wanted.any() and table[name].missing()[wanted].all():
            finding = f"{name} is missing at every station of {years}, which shuts them out."
            found.append((finding, f"Add its values for {years}, or turn it off."))
    for group in (own for own in recipe.derived if own.groups and fold_name(own.name) in needed):
        if unseen := _unseen(table, group.source, wanted & table[group.name].missing(), ~new):
            finding = f"{group.source} has {_levels(unseen, recipe)} in {years}, in no group of {group.name}."
            found.append((f"{finding} Those stations are left out.", f"Group it under New columns {_ON_DATA_PAGE}."))
    for role, records in (("catch", survey.catch), ("length", survey.lengths)):
        if records is not None and not new[records.station[records.kept]].any():
            cure = f"Add its rows, or widen that table's filters {_ON_DATA_PAGE}."
            found.append((f"No row of the {role} table is used in {years}.", cure))
    return found


def _unseen(table: Table, name: str, these: Mask, earlier: Mask) -> list[str]:
    levels = table[name].levels()
    codes = np.setdiff1d(levels.codes[these], np.append(levels.codes[earlier], -1))
    return [levels.labels[code] for code in codes]


def _levels(labels: list[str], recipe: Recipe) -> str:
    named = f" ({listing(labels)})" if Gate.of(recipe).shows_records else ""
    return f"{count(len(labels), 'new level')}{named}"


def _new_levels(table: Table, recipe: Recipe, rows: np.ndarray, used: Mask, years: str) -> list[tuple[str, str]]:
    """Of the fixed factors in the model. A random one expects new levels."""
    model, found = recipe.model, []
    terms = {name for term in model.scope("single").terms for name in term} if model.has_terms else set()
    now, before = (np.isin(np.arange(len(table)), rows[which]) for which in (used, ~used))
    for name in (name for name in model.factors if name in terms):
        if unseen := _unseen(table, name, now, before):
            finding = f"{name} has {_levels(unseen, recipe)} in {years}."
            if len(unseen) == table[name].level_count(now):
                finding += " No station there has an earlier level, so its effect cannot be told from the year's."
            else:
                finding += " Where the model keeps it, that level's effect rests on those stations alone."
            cure = f"If it is an old level under a new name, correct the file or group the two {_ON_DATA_PAGE}; "
            found.append((finding, f"{cure}else keep it, or filter it out."))
    return found
