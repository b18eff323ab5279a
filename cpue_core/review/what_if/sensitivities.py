"""The usual what-ifs, ranked by how far they move the index."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpue_core.analysis import Result, standardize_sample
from cpue_core.base.errors import InputError
from cpue_core.base.parallel import Progress
from cpue_core.base.text import fold, fold_name
from cpue_core.models.families import FAMILIES, can_take
from cpue_core.recipe import Filter, Recipe
from cpue_core.review.what_if.candidates import families_for
from cpue_core.review.what_if.logbook import TOOLS
from cpue_core.review.what_if.scenarios import Shift
from cpue_core.survey.pool import pool_key, station_pool
from cpue_core.survey.sample import Sample, complete_stations
from cpue_core.survey.summaries import factor_levels

MAX_LEVELS = 200
BASE = "As it stands"
_YEARLY = {"independent": "Independent yearly fields", "off": "No yearly fields"}
"""AR(1) fields are left to the user, since they take a coarser mesh or much longer."""
NOTHING_TO_VARY = (
    "The stratified mean has no covariate or family to vary. Name a factor, to leave out each of its levels in turn."
)
COLUMNS = ["scenario", "stations", "mean_change", "largest_change", "in_year", "years", "trend", "mean_cv", "remark"]


@dataclass(frozen=True, eq=False)
class Sensitivities:
    table: pd.DataFrame
    """The base, then the scenarios from the one that moves the index most; last, any that failed."""
    indices: pd.DataFrame
    """`year`, then in that order each index, scaled to the base's mean over the years that the two share."""
    recipes: dict[str, Recipe]


def usual_factor(sample: Sample) -> str | None:
    """The first factor with few enough levels to leave each out in turn without a long wait."""
    return next(
        (name for name in sample.recipe.model.factors if 2 <= len(sample.data.factors[name].labels) <= 12), None
    )


def usual_scenarios(sample: Sample, factor: str | None) -> dict[str, Recipe]:
    recipe, model = sample.recipe, sample.recipe.model
    scenarios = {f"Without {name}": replace(recipe, model=model.without(name)) for name in model.candidates}
    if factor is not None:
        if fold_name(factor) in map(fold_name, model.continuous):
            raise InputError(f"{factor} is continuous, so it has no levels. Choose a factor, or derive one from it.")
        levels = factor_levels(sample, factor)
        hidden = levels.named(sample.data.gate.hidden_levels(levels))
        labels = [label for label in sample.pool.table[factor].levels(sample.rows).labels if label not in hidden]
        if len(labels) > MAX_LEVELS:
            raise InputError(f"{factor} has {len(labels):,} levels. Choose a factor with {MAX_LEVELS} or fewer.")
        scenarios |= {f"Without {factor} = {label}": _without_level(recipe, factor, label) for label in labels}
    scenarios |= {tool.off: tool.turned_off(recipe) for tool in TOOLS if tool.is_on(recipe)}
    if model.traits.has_fields:
        for yearly in (name for name in _YEARLY if name != recipe.spatial.yearly):
            scenarios[_YEARLY[yearly]] = replace(recipe, spatial=replace(recipe.spatial, yearly=yearly))
    # Zero inflation is slow to select where there is none, so it is tried only beside another family of counts.
    own = FAMILIES[model.family].distribution
    whole = bool(own and own.counts and np.allclose(sample.data.catch, sample.data.catch.round(), rtol=0))
    others = [name for name in families_for(model) if name != model.family]
    others = [name for name in others if can_take(model.with_family(name), whole_numbers=whole)]
    return scenarios | {FAMILIES[name].label: replace(recipe, model=model.with_family(name)) for name in others}


def _without_level(recipe: Recipe, factor: str, level: str) -> Recipe:
    rules = {fold_name(rule.name): rule for rule in recipe.filters}
    if (old := rules.get(fold_name(factor))) is None:
        rule = Filter(factor, drop=(level,))
    elif old.keep is not None:
        rule = replace(old, keep=tuple(value for value in old.keep if fold(value) != fold(level)))
    else:
        rule = replace(old, drop=(*(old.drop or ()), level))
    return replace(recipe, filters=tuple((rules | {fold_name(factor): rule}).values()))


def sensitivities(base: Result, factor: str | None = None, progress: Progress | None = None) -> Sensitivities:
    """Each scenario makes its own selection, as it would if it were set up by hand."""
    pool, scaled = base.sample.pool, base.series.set_index("year")["scaled"]
    if (scaled > 0).sum() < 2:
        raise InputError("Only one year has catch, so no sensitivity can move the index. Pool species or size classes.")
    if not (recipes := usual_scenarios(base.sample, factor)):
        raise InputError(NOTHING_TO_VARY)
    indices, rows = {BASE: scaled}, []
    for done, (name, recipe) in enumerate(recipes.items(), 1):
        try:
            own = pool if pool_key(recipe) == pool_key(base.recipe) else station_pool(pool.survey, recipe)
            result = standardize_sample(complete_stations(own, recipe))
            shift = Shift.between(base.series, result.series)
            rows.append({"scenario": name, "stations": len(result.sample.data), "remark": ""} | shift.figures())
            other = shift.table.set_index("year")["other"]
            indices[name] = other * scaled[other.dropna().index].mean()
        except InputError as error:
            rows.append({"scenario": name, "remark": str(error)})
        if progress:
            progress(done, len(recipes))
    first = {"scenario": BASE, "stations": len(base.sample.data), "remark": ""}
    table = pd.DataFrame([first | Shift.between(base.series, base.series).figures(), *rows], columns=COLUMNS)
    table = table.loc[[0, *table[1:].sort_values("mean_change", ascending=False, kind="stable").index]]
    ranked = pd.DataFrame({name: indices[name] for name in table["scenario"] if name in indices})
    return Sensitivities(table.reset_index(drop=True), ranked.reset_index(), recipes)
