"""The changes to a recipe that answer a warning in one click."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import fold_name, listing, shorten
from cpue_core.estimators.one_station import OneStationNote
from cpue_core.estimators.spatiotemporal.covariate_notes import NotInGridNote
from cpue_core.models.families import FAMILIES, GENERAL_FAMILY, SPATIAL_FAMILIES
from cpue_core.recipe import Filter, Model, Recipe
from cpue_core.review.diagnostics.thin_levels import ThinLevelNote
from cpue_core.review.unused.words import UnusedNote
from cpue_core.survey.area.narrowing import WideDomainNote
from cpue_core.workspace.changes import edits
from cpue_core.workspace.changes.pooling import pool_levels
from cpue_core.workspace.changes.regions import cures_for

_ANSWERS: dict[str, dict[str, tuple[str, dict[str, Any]]]] = {
    "empty-stations": {
        "Leave those stations out": ("catch", {"empty_stations": "leave-out-gaps"}),
        "They are true zeros": ("catch", {"empty_stations": "zero"}),
    },
    "duplicates": {
        "Count duplicates once": ("catch", {"duplicates": "once"}),
        "They are separate catches": ("catch", {"duplicates": "keep"}),
    },
    "overlap": {
        "They are the same stations": ("stations", {"overlap": "once"}),
        "They are separate stations": ("stations", {"overlap": "keep"}),
    },
    "blanks": {
        "A blank is no catch": ("target", {"blank_is_zero": True}),
        "A blank is unknown": ("target", {"blank_is_zero": False}),
    },
}
_OF_THE_FAMILY = ("fitted-mean", "not-counts", "dense-cells", "no-inflation")
"""The warnings that another family may answer."""


def cures(recipe: Recipe, notes: Iterable[Note]) -> dict[str, Recipe]:
    """By the words on its button, the recipe that each answer gives."""
    found: dict[str, Recipe] = {}
    for note in notes:
        answers = _ANSWERS.get(note.code, {}).items()
        found |= {label: edits.change(recipe, section, **values) for label, (section, values) in answers}
        if note.code == "inland" and note.about:
            found["The longitudes are west"] = edits.change(recipe, "stations", west=True)
        if note.code == "placeholders":
            found["They are empty hauls"] = edits.set_row_filter(recipe, "catch", note.about, Filter(note.about, min=0))
        if note.value:
            found[f"Keep only {note.value}"] = edits.keep_unit(recipe, note.about, note.value)
        if isinstance(note, WideDomainNote):
            found["Narrow the domain"] = narrow_domain(recipe, note.rules)
        if isinstance(note, NotInGridNote):
            found |= cures_for(recipe, note)
        if isinstance(note, OneStationNote) and note.station:
            found["Try without that station"] = edits.leave_out(recipe, note.station)
        if note.code == "outside-narrowed":
            found["Use the whole domain"] = edits.change(recipe, "domain", filters=())
        with suppress(InputError):
            if isinstance(note, ThinLevelNote):
                found |= _of_thin_level(recipe, note)
            found |= _of_unused(recipe, note) if isinstance(note, UnusedNote) else _of_the_model(recipe, note)
    return found


def _joined(filters: Iterable[Filter], rule: Filter) -> Filter:
    """A new rule, with whatever an earlier filter on its column still has to say."""
    old = next((old for old in filters if fold_name(old.name) == fold_name(rule.name)), rule)
    drop = tuple(dict.fromkeys([*(old.drop or ()), *(rule.drop or ())]))
    low, high = (old.min if rule.min is None else rule.min), (old.max if rule.max is None else rule.max)
    return replace(old, keep=rule.keep or old.keep, drop=drop or None, min=low, max=high)


def narrow_domain(recipe: Recipe, rules: Iterable[Filter]) -> Recipe:
    for rule in rules:
        assert recipe.domain is not None
        recipe = edits.set_row_filter(recipe, "domain", rule.name, _joined(recipe.domain.filters, rule))
    return recipe


def _of_thin_level(recipe: Recipe, note: ThinLevelNote) -> dict[str, Recipe]:
    """A hidden level gets no filter, since the paper would print its name."""
    if not note.level:
        return {f"Turn {recipe.shown(note.about)} off": edits.set_covariate(recipe, note.about, None)}
    found, level = {}, shorten(note.level, 16)
    if note.pool_with:
        with suppress(InputError):
            pooled = pool_levels(recipe, note.about, note.level, note.pool_with, note.all_levels)
            found[f"Pool {level} with {shorten(note.pool_with, 16)}"] = pooled
    rule = _joined(recipe.filters, Filter(note.about, drop=(note.level,)))
    return found | {f"Leave out {recipe.shown(note.about)} {level}": edits.put(recipe, "filters", rule)}


def _of_unused(recipe: Recipe, note: UnusedNote) -> dict[str, Recipe]:
    """An added column is forced, since selection goes by its test and not by what it does to the index."""
    found, name = {}, recipe.shown(note.about)
    if note.form:
        label, added = f"Add {name}", edits.set_covariate(recipe, note.about, note.form)
        if not recipe.model.has_terms:
            family = Model().family if recipe.model.family == "nominal" else recipe.model.family
            label, added = f"{label}, in a GLM", edits.change(added, "model", estimator="standardized", family=family)
        found[label] = replace(added, model=added.model.forcing(note.about))
    if rule := note.rule:
        both = _joined(recipe.filters, rule)
        levels = shorten(listing(rule.keep or rule.drop or ()), 30)
        found[f"{'Keep only' if rule.keep else 'Leave out'} {name} {levels}"] = edits.put(recipe, "filters", both)
    return found


def _of_the_model(recipe: Recipe, note: Note) -> dict[str, Recipe]:
    model, name = recipe.model, recipe.shown(note.about)
    if note.code in _OF_THE_FAMILY:
        family = FAMILIES[model.family].instead.get(note.code, GENERAL_FAMILY)
        return {f"Try {FAMILIES[family].in_a_sentence}": edits.change(recipe, "model", family=family)}
    if note.code == "few-positives" and model.limits == "papers":
        return {"Use small-sample limits": edits.change(recipe, "model", limits="small-sample")}
    if note.code in ("gaps", "calibration-undone") and note.about in model.candidates:
        return {f"Turn {name} off": edits.set_covariate(recipe, note.about, None)}
    if note.code == "calibration-undone" and note.about in model.random_factors:
        return {f"Take {name} out": replace(recipe, model=model.without_column(note.about))}
    if note.code == "footprint" and note.about:
        recipe = edits.set_covariate(recipe, note.about, "factor")
        return {f"Allow for {name}": replace(recipe, model=recipe.model.forcing(note.about))}
    if note.code in ("footprint", "strata-missed") and (recipe.stations.latitude or recipe.stations.x):
        family = model.family if model.family in SPATIAL_FAMILIES else GENERAL_FAMILY
        label = "Try the spatiotemporal model" + (
            f" ({FAMILIES[family].in_a_sentence})" if family != model.family else ""
        )
        return {label: edits.change(recipe, "model", estimator="spatiotemporal", family=family)}
    return {}
