"""What differs between two recipes, in words."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

from cpue_core.base.text import count, listing, number_text
from cpue_core.models.families import FAMILIES
from cpue_core.recipe import Confidential, Core, Filter, Habitat, Model, Recipe, analysis_only
from cpue_core.recipe.area import Spatial
from cpue_core.recipe.base import Section, value_text
from cpue_core.recipe.logbook import percent_text
from cpue_core.recipe.parts import PARTS, SubmodelTerms, term_name
from cpue_core.review.what_if.compositions import composition_changes
from cpue_core.survey.calibration import describe_factor
from cpue_core.survey.confidential import Gate
from cpue_core.survey.derive import describe_derived
from cpue_core.survey.filters import describe_filter

_LISTS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "filters": ("Filter", describe_filter),
    "derived": ("Derived factor", describe_derived),
    "size_classes": ("Size class", lambda item: f"{item.name} ({_settings(item)})"),
    "species_groups": ("Species group", lambda item: f"{item.name} ({_settings(item)})"),
    "covariates": ("Joined table", lambda item: f"{item.name} ({_settings(item)})"),
}
_NAMES = {"alpha": "α", "z": "z", "covariance": "The covariance term", "forced": "The list of forced terms"}
_NAMES |= {"random": "The list of random effects", "interactions": "The choice of interactions"}
_NAMES |= {"estimator": "The estimator", "link": "The link"}
_YEARLY = {"ar1": "AR(1)", "random-walk": "a random walk"}
_ESTIMATORS = {"standardized": "the GLM", "stratified": "the stratified mean"}
_ESTIMATORS |= {"spatiotemporal": "the spatiotemporal model"}
_PART_NAMES = {"terms": "the terms go", "forced": "the forced terms go", "random": "the random effects go"}
_PART_NAMES |= {"search_interactions": "the search for interactions goes", "year": "keeping Year goes"}


def recipe_changes(before: Recipe, after: Recipe) -> list[str]:
    """Every field but the words is covered, so that no two analyses are said to be the same when they are not."""
    composed = composition_changes(before.compositions, after.compositions)
    before, after = analysis_only(before), analysis_only(after)
    if not (before.model.traits.takes_family and after.model.traits.takes_family):  # No terms or family to differ in.
        before, after = (
            replace(one, model=Model(estimator=one.model.estimator, z=one.model.z)) for one in (before, after)
        )
    changes = _candidate_changes(before.model, after.model) + _part_changes(before.model, after.model)
    for name in (item.name for item in fields(Recipe) if item.compare):
        old, new = getattr(before, name), getattr(after, name)
        if old == new:
            continue
        if name == "leave_out":
            changes += _stations_are(new, old, "left out") + _stations_are(old, new, "back in")
        elif name == "keep_only":
            kept = f"Only {count(len(new), 'station')}, chosen by name, can be used: {listing(new)}."
            changes.append(kept if new else "The stations are no longer kept to a list of names.")
        elif name == "patches":
            placed = Gate.of(after).shows_records
            changes += [f"Patch removed: {patch.describe(placed=placed)}." for patch in old if patch not in new]
            changes += [f"Patch added: {patch.describe(placed=placed)}." for patch in new if patch not in old]
        elif name in _LISTS:
            noun, describe = _LISTS[name]
            changes += [f"{noun} removed: {describe(item)}." for item in old if item not in new]
            changes += [f"{noun} added: {describe(item)}." for item in new if item not in old]
        elif name == "questions":
            changes += [f"No longer open: {question.asks}" for question in old if question not in new]
            changes += [question.note.finding for question in new if question not in old]
        elif name == "spatial":
            changes += _spatial_changes(old, new)
        elif name == "regions":
            changes.append(f"Regions come from {new.words}." if new else f"Regions no longer come from {old.words}.")
        elif name == "calibration":
            changes += _calibration_changes(before, after)
        elif name == "core":
            changes += _core_changes(old, new)
        elif name == "habitat":
            changes.append(_habitat_change(old, new))
        elif name == "confidential":
            changes.append(_confidential_change(new))
        elif old is None or new is None:
            changes.append(f"The {name} table is {'no longer' if new is None else 'now'} used.")
        else:
            changes += _section_changes(name, old, new)
    return changes + composed


def _stations_are(these: tuple[str, ...], others: tuple[str, ...], fate: str) -> list[str]:
    known = set(others)
    stations = [station for station in these if station not in known]
    if len(stations) > 3:
        return [f"{count(len(stations), 'station')} are {fate}: {listing(stations)}."]
    return [f"Station {station} is {fate}." for station in stations]


def _candidate_changes(before: Model, after: Model) -> list[str]:
    old, new = (
        {name: "a factor" if name in model.factors else model.curve(name) for name in model.candidates}
        for model in (before, after)
    )
    changes = [f"{name} is turned off." for name in old if name not in new]
    changes += [f"{name} is turned on ({form})." for name, form in new.items() if name not in old]
    return changes + [
        f"{name} is {form}, not {old[name]}." for name, form in new.items() if old.get(name, form) != form
    ]


def _part_changes(before: Model, after: Model) -> list[str]:
    changes = []
    for name in PARTS:
        old, new = getattr(before, name), getattr(after, name)
        if old == new:
            continue
        scope = after.scope(name)
        if new == SubmodelTerms():
            changes.append(f"The {name} submodel no longer has terms of its own.")
        elif after.is_frozen(name):
            terms = [] if new.year is False else ["Year"]
            terms += [*map(term_name, scope.terms), *(f"random {term_name(term)}" for term in scope.random)]
            changes.append(f"The {name} submodel is frozen at {' + '.join(terms) or 'an intercept'}.")
        else:
            for key, label in _PART_NAMES.items():
                was, now = (_value(getattr(part, key), "the model's") for part in (old, new))
                if was != now:
                    changes += [f"In the {name} submodel, {label} from {was} to {now}."]
    return changes


def _spatial_changes(before: Spatial, after: Spatial) -> list[str]:
    def yearly(spatial: Spatial) -> str:
        binomial, positive = (_YEARLY.get(kind, kind) for kind in map(spatial.yearly_of, PARTS))
        return positive if binomial == positive else f"{binomial} (binomial) and {positive} (positive)"

    def anisotropy(spatial: Spatial) -> str:
        return _value(spatial.anisotropy)

    def ranges(spatial: Spatial) -> str:
        return "one range" if spatial.shared_range else "a range each"

    def mesh(spatial: Spatial) -> str:
        if spatial.mesh:
            return f"the one in {spatial.mesh.vertices} and {spatial.mesh.triangles}"
        return f"a spacing of {number_text(spatial.spacing_km)} km" if spatial.spacing_km else "the default spacing"

    def gear(spatial: Spatial) -> str:
        return _value(spatial.gear)

    subjects = {"The yearly fields go": yearly, "Anisotropy goes": anisotropy}
    subjects |= {"The shared and the yearly fields go": ranges, "The mesh goes": mesh}
    subjects |= {"The covariates said to describe the gear go": gear}
    return [
        f"{subject} from {words(before)} to {words(after)}."
        for subject, words in subjects.items()
        if words(before) != words(after)
    ]


def _calibration_changes(before: Recipe, after: Recipe) -> list[str]:
    old, new = (
        [describe_factor(factor, one) for factor in one.calibration.factors] if one.calibration else []
        for one in (before, after)
    )
    changes = [f"Calibration removed: {words}." for words in old if words not in new]
    return changes + [f"Calibration added: {words}." for words in new if words not in old] or [
        "The calibration differs."
    ]


def _core_changes(before: Core | None, after: Core | None) -> list[str]:
    if after is None:
        return ["All vessels are used, not only the core."]
    changes = []
    if before is None:
        changes.append(f"Only core vessels are used: each {after.vessel} with {after.words}.")
    if before and before.vessel != after.vessel:
        changes.append(f"The column that names the vessel goes from {before.vessel} to {after.vessel}.")
    if before and before.words != after.words:
        changes.append(f"A core vessel needs {after.words}, in place of {before.words}.")
    if after.trip and (before is None or before.trip != after.trip):
        changes.append(f"Trips are told apart by {after.trip}.")
    return changes


def _confidential_change(after: Confidential | None) -> str:
    if after is None:
        return "The rule of three is off."
    if after.positive:
        return f"The rule of three applies, by {after.vessel}, and counts only the vessels that caught the target."
    return f"The rule of three applies, by {after.vessel}."


def _habitat_change(before: Habitat | None, after: Habitat | None) -> str:
    if after is None:
        return "The Stephens-MacCall subset is turned off."
    species = f"the species found at {percent_text(after.min_share)} or more of the stations"
    if before is None:
        return f"The Stephens-MacCall subset is turned on, with {species}."
    return f"The Stephens-MacCall subset uses {species}, in place of {percent_text(before.min_share)}."


def _section_changes(section: str, before: Section, after: Section) -> list[str]:
    changes = []
    for key, old in vars(before).items():
        new = getattr(after, key)
        if old != new and key == "step":
            changes.append(f"The series is by {new}, not by {old}.")
        elif old != new and key not in ("factors", "continuous", "curves", *PARTS):
            label = key.replace("_", " ")
            label = _NAMES.get(key, label.capitalize()) if section in ("model", "target") else f"In {section}, {label}"
            if key == "family":
                old, new = FAMILIES[old].label, FAMILIES[new].label
            if key == "estimator":
                old, new = _ESTIMATORS[old], _ESTIMATORS[new]
            if key == "link":
                old, new = (link.replace("poisson", "Poisson") for link in (old, new))
            if key in ("computed", "covariates"):
                old, new = (tuple(f"{name} = {text}" for name, text in pairs) for pairs in (old, new))
            unset = {"size_class": "all sizes", "tweedie_power": "estimated"}.get(key, "not set")
            changes.append(f"{label} goes from {_value(old, unset)} to {_value(new, unset)}.")
    return changes


def _value(value: Any, unset: str = "not set") -> str:
    if isinstance(value, Filter):
        return describe_filter(value)
    if isinstance(value, tuple):
        return listing(map(_value, value), 20) or "none"
    if isinstance(value, bool):
        return "on" if value else "off"
    return unset if value in (None, "") else value_text(value)


def _settings(item: Section) -> str:
    shown = {key: value for key, value in vars(item).items() if key != "name" and value not in (None, (), "")}
    return "; ".join(f"{key}: {_value(value)}" for key, value in shown.items()) or "all"
