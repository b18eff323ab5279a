"""A short name for a scenario, from what sets it apart from the base."""

from dataclasses import fields, replace

from cpue_core.base.text import count, listing, number_text, shorten
from cpue_core.models.families import FAMILIES
from cpue_core.recipe import Core, Habitat, Model, Recipe, Spatial, analysis_only
from cpue_core.recipe.calibration import Calibration
from cpue_core.recipe.logbook import percent_text
from cpue_core.recipe.model import POISSON_LINK_FAMILIES
from cpue_core.recipe.names import Names
from cpue_core.recipe.parts import PARTS
from cpue_core.review.what_if.candidates import YEARLY_WORDS
from cpue_core.review.what_if.compositions import composition_labels
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.filters import describe_filter

LONGEST = 48
_ESTIMATORS = {"standardized": "GLM", "stratified": "stratified mean", "spatiotemporal": "spatiotemporal"}
_SELECTIONS = {"backward": "backward selection", "forward": "forward selection", "none": "no selection"}
_NUMBERS = {"alpha": "α", "z": "z", "min_deviance_percent": "DELTA%", "spline_df": "spline df"}
_NUMBERS |= {"tweedie_power": "Tweedie power"}
_TABLES = {"stations": "other stations", "catch": "other catch rows", "lengths": "other lengths"}
_TABLES |= {"effort": "other effort", "domain": "another domain"}
_DEFINED = {"derived": "derived factors", "size_classes": "size classes", "species_groups": "species groups"}
_DEFINED |= {"covariates": "joined tables"}
_WORDED_APART = ("estimator", "factors", "continuous", "curves", "forced", "random")


def names_of_both(base: Recipe, other: Recipe) -> Names:
    """The display names that `other` gives, for all that either analysis speaks of."""
    covariates = [name for one in (base, other) for name in (*one.model.candidates, *one.model.random_factors)]
    others = [name for one in (base, other) for name in (*(rule.name for rule in one.filters), *one.target.species)]
    return Names(other.names, covariates, map(str, others))


def scenario_label(base: Recipe, other: Recipe) -> str:
    """ "without depth", "delta-gamma, α = 0.1". The weightiest differences come first, and the rest are counted."""
    names = names_of_both(base, other)
    parts = _target(base, other) + _model(base.model, other.model, names) + _data(base, other, other.shown)
    parts = list(dict.fromkeys(parts or _definitions(analysis_only(base), analysis_only(other))))
    parts += composition_labels(base.compositions, other.compositions)
    for shown in range(len(parts), 0, -1):
        rest = f" + {len(parts) - shown} more" if shown < len(parts) else ""
        if len(text := ", ".join(parts[:shown])) + len(rest) <= LONGEST or shown == 1:
            return shorten(text, LONGEST - len(rest)) + rest
    return ""


def _target(base: Recipe, other: Recipe) -> list[str]:
    old, new = base.target, other.target
    parts = []
    if set(old.species) != set(new.species):
        parts.append(target_name(replace(other, target=replace(new, size_class=None))))
    if old.size_class != new.size_class:
        parts.append(other.shown(new.size_class) if new.size_class else "all sizes")
    return parts + ([f"by {new.measure}"] if old.measure != new.measure else [])


def _model(old: Model, new: Model, names: Names) -> list[str]:
    parts = [_ESTIMATORS[new.estimator]] if old.estimator != new.estimator else []
    if not new.traits.takes_family:
        return parts + ([f"z = {new.z:g}"] if old.z != new.z else [])
    if old.family != new.family:
        parts += [FAMILIES[new.family].in_a_sentence]
    parts += _terms(old, new, names)
    changed = [item.name for item in fields(Model) if getattr(old, item.name) != getattr(new, item.name)]
    if new.family not in POISSON_LINK_FAMILIES:  # It has no choice of link.
        changed = [key for key in changed if key != "link"]
    return parts + [_setting(key, new, names) for key in changed if key not in (*_WORDED_APART, "family")]


def _terms(old: Model, new: Model, names: Names) -> list[str]:
    def form(model: Model, name: str) -> str:
        return "factor" if name in model.factors else model.curve(name)

    def lacking(these: tuple[str, ...], among: tuple[str, ...]) -> str:
        return listing((names.label(name) for name in these if name not in among), 3)

    gone = tuple(name for name in old.candidates if name not in new.candidates)
    groups = {
        "without {}": lacking(old.candidates, new.candidates),
        "with {}": lacking(new.candidates, old.candidates),
        "{} forced": lacking(new.forced, old.forced),
        "{} not forced": lacking(old.forced, new.forced + gone),
        "random {}": lacking(new.random, old.random),
        "no random {}": lacking(old.random, new.random),
    }
    reformed = [name for name in new.candidates if name in old.candidates and form(old, name) != form(new, name)]
    parts = [pattern.format(words) for pattern, words in groups.items() if words]
    return parts + [f"{names(name)} as {form(new, name)}" for name in reformed]


def _setting(key: str, model: Model, names: Names) -> str:
    value = getattr(model, key)
    if key in _NUMBERS:
        return f"{_NUMBERS[key]} estimated" if value is None else f"{_NUMBERS[key]} = {number_text(value)}"
    if key == "link":
        return "Poisson link" if value == "poisson" else "logit link"
    if key == "selection":
        return _SELECTIONS[value]
    if key == "interactions" and isinstance(value, tuple):
        return f"with {listing(map(names.label, value), 2)}"
    if key in ("binomial", "positive"):
        return "frozen terms" if model.is_frozen("single") else f"other {key} terms"
    words = key.replace("_", " ")
    return f"{'with' if value else 'without'} {words}" if isinstance(value, bool) else f"{value} {words}"


def _data(base: Recipe, other: Recipe, names: Names) -> list[str]:
    filtered = [rule.name for rule in other.filters]
    parts = [describe_filter(rule, names) for rule in other.filters if rule not in base.filters]
    parts += [f"no filter on {names(rule.name)}" for rule in base.filters if rule.name not in filtered]
    for word, these, among in (("without", other.leave_out, base.leave_out), ("with", base.leave_out, other.leave_out)):
        if stations := [station for station in these if station not in among]:
            parts.append(f"{word} station {stations[0]}" if len(stations) == 1 else f"{word} {len(stations)} stations")
    if base.keep_only != other.keep_only:
        parts.append(f"only {count(len(other.keep_only), 'station')}" if other.keep_only else "no list of stations")
    parts += [f"{'only' if new.keep else 'without'} {new.name}" for new in other.patches if new not in base.patches]
    drawn = [patch.name for patch in other.patches]
    parts += [f"{'beyond' if old.keep else 'with'} {old.name}" for old in base.patches if old.name not in drawn]
    parts += _core(base.core, other.core, names) + _habitat(base.habitat, other.habitat)
    old, new = analysis_only(base), analysis_only(other)
    if old.stations.step != new.stations.step:
        parts += [f"by {new.stations.step}"]
    old = replace(old, stations=replace(old.stations, step=new.stations.step))
    parts += _spatial(old.spatial, new.spatial)
    if old.calibration != new.calibration:
        parts.append(_calibration(old.calibration, new.calibration))
    if old.regions != new.regions:
        parts.append(f"regions by {new.regions.by or 'polygon'}" if new.regions else "no regions")
    return parts + [words for key, words in _TABLES.items() if getattr(old, key) != getattr(new, key)]


def _calibration(old: Calibration | None, new: Calibration | None) -> str:
    if new is None:
        return "not calibrated"
    were, are = ([number_text(factor.multiply_by) for factor in one.factors] if one else [] for one in (old, new))
    if were != are:
        return f"calibrated × {listing(are, 3)}"
    return "another calibration"


def _spatial(old: Spatial, new: Spatial) -> list[str]:
    changed = [part for part in PARTS if old.yearly_of(part) != new.yearly_of(part)]
    parts = [f"{YEARLY_WORDS[new.yearly_of(part)]} ({part})" for part in changed]
    if changed and new.yearly_of("binomial") == new.yearly_of("positive"):
        parts = [YEARLY_WORDS[new.yearly_of("positive")]]
    if old.anisotropy != new.anisotropy:
        parts.append("anisotropic" if new.anisotropy else "isotropic")
    if old.shared_range != new.shared_range:
        parts.append("one range" if new.shared_range else "separate ranges")
    if old.gear != new.gear:
        parts.append(f"{listing(new.gear, 2)} as gear" if new.gear else "covariates from the grid")
    if (old.mesh, old.spacing_km) != (new.mesh, new.spacing_km):
        parts.append(f"{new.spacing_km:g} km mesh" if new.spacing_km else "another mesh")
    return parts


def _core(old: Core | None, new: Core | None, names: Names) -> list[str]:
    if new is None:
        return ["all vessels"] if old is not None else []
    usual = old or Core(new.vessel)
    parts = [f"core by {names(new.vessel)}"] if new.vessel != usual.vessel else []
    if new.words != usual.words:
        parts.append(f"core of {new.amount(new.min_stations)} in {count(new.min_years, 'year')}")
    if new.trip and usual.trip and new.trip != usual.trip:
        parts.append(f"trips by {names(new.trip)}")
    return parts or (["core vessels"] if old is None else [])


def _habitat(old: Habitat | None, new: Habitat | None) -> list[str]:
    if new is None or new == old:
        return ["no Stephens-MacCall subset"] if new != old else []
    usual = old is None and new == Habitat()
    return ["Stephens-MacCall subset" if usual else f"Stephens-MacCall at {percent_text(new.min_share)}"]


def _definitions(base: Recipe, other: Recipe) -> list[str]:
    """These mostly come with a change that says more, as a derived factor does with its being turned on."""
    return [f"other {words}" for key, words in _DEFINED.items() if getattr(base, key) != getattr(other, key)]
