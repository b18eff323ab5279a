"""Edits to one submodel's terms: freezing them, and overriding the selection."""

from dataclasses import replace
from typing import Any

from cpue_core.analysis import Result, standardize_sample
from cpue_core.models.submodel import ONE_DISPERSION
from cpue_core.recipe import YEAR, Model, Recipe
from cpue_core.recipe.parts import PARTS, Scope, SubmodelTerms, Term, section_of, term_name
from cpue_core.survey.sample import Sample
from cpue_core.workspace.changes import edits

SELECT, FORCE, LEAVE_OUT = RULES = ("Select", "Force in", "Leave out")


def freeze(recipe: Recipe, result: Result) -> Recipe:
    """The recipe whose submodels are those of `result`, whatever the data. It gives the same index.

    The candidates stay on, so that their gaps cost the same stations.
    """
    changes: dict[str, Any] = {}
    by_section = {section_of(name): submodel for name, submodel in result.submodels.items()}
    for name in PARTS:
        submodel = by_section.get(name) or by_section.get("single")
        terms = tuple(term for term in submodel.fit.terms if term != (YEAR,)) if submodel else ()
        scope = Scope(terms, frozenset(terms), submodel.random if submodel else (), search=False)
        year = False if submodel and (YEAR,) not in submodel.fit.terms else None
        changes[name] = scope.as_part(recipe.model.shared_scope, SubmodelTerms((), (), (), year=year))
    if any(note.code == ONE_DISPERSION for note in result.notes):
        changes["binomial_dispersion"] = "common"  # The final terms alone might take one for each year.
    return replace(recipe, model=replace(recipe.model, **changes))


def selected_by_glm(sample: Sample) -> Result:
    """The GLM of the same stations, from which a model with fields takes its terms."""
    glm = edits.change(sample.recipe, "model", estimator="standardized", link="logit")
    return standardize_sample(replace(sample, recipe=glm))


def unfreeze(recipe: Recipe) -> Recipe:
    """Both submodels go back to the model's terms."""
    return replace(recipe, model=replace(recipe.model, binomial=SubmodelTerms(), positive=SubmodelTerms()))


def has_own_terms(model: Model) -> bool:
    return (model.binomial, model.positive) != (SubmodelTerms(), SubmodelTerms())


def offered(model: Model) -> tuple[Term, ...]:
    """The fixed terms that can be overridden."""
    return model.shared_scope.joined(model.scope("single")).terms


def rule_of(model: Model, submodel: str, term: Term) -> str:
    scope = model.scope(submodel)
    own = next((other for other in scope.terms if set(other) == set(term)), None)
    return LEAVE_OUT if own is None else FORCE if own in scope.forced else SELECT


def override(recipe: Recipe, submodel: str, term: Term, rule: str) -> Recipe:
    """Put one term under one of RULES. An interaction brings its main effects in, and goes out with either."""
    model, changes = recipe.model, dict[str, Any]()
    for name in PARTS if submodel == "single" else [section_of(submodel)]:
        scope = model.scope(name)
        scope = scope.leaving_out([term]) if rule == LEAVE_OUT else scope.adding([term], forced=rule == FORCE)
        if rule == SELECT:
            scope = replace(scope, forced=frozenset(other for other in scope.forced if set(other) != set(term)))
        changes[name] = scope.as_part(model.shared_scope, getattr(model, name))
    return replace(recipe, model=replace(model, **changes))


def year_rule(model: Model) -> str:
    """Which of RULES holds for Year in the extra zeros."""
    return {None: SELECT, True: FORCE, False: LEAVE_OUT}[model.year_in_zeros]


def override_year(recipe: Recipe, rule: str) -> Recipe:
    model = recipe.model
    binomial = replace(model.binomial, year=None if rule == SELECT else rule == FORCE)
    return replace(recipe, model=replace(model, binomial=binomial))


def set_shared(recipe: Recipe, **values: Any) -> Recipe:
    """Change the model's forced terms, interactions or random effects, in both submodels."""
    return replace(recipe, model=recipe.model.edited(**values))


def positive_random(model: Model) -> list[str]:
    """The random effects that the positive submodel has and the binomial lacks."""
    binomial = model.scope("binomial").random
    return [term_name(term) for term in model.scope("positive").random if term not in binomial]


def set_positive_random(recipe: Recipe, names: list[str]) -> Recipe:
    """Give these random effects to the positive submodel alone. One that both had leaves the binomial."""
    model = recipe.model
    shared = model.edited(random=[term_name(term) for term in model.random_terms if term_name(term) not in names])
    binomial = [name for name in map(term_name, shared.scope("binomial").random) if name not in names]
    positive = [*(name for name in map(term_name, shared.scope("positive").random) if name in binomial), *names]
    parts: dict[str, Any] = {}
    for name, random in (("binomial", binomial), ("positive", positive)):
        part = getattr(shared, name)
        inherited = part.terms is None and set(random) == set(shared.random)
        parts[name] = replace(part, random=None if inherited else tuple(random))
    return replace(recipe, model=replace(shared, **parts))
