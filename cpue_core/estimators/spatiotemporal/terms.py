"""Each part's terms and stations. They are settled by GLMs, which also give the fields' fit its start."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints, Levels
from cpue_core.base.text import listing
from cpue_core.estimators.spatiotemporal.simpler import other_family, unfitted, without_random
from cpue_core.models.families import BINOMIAL, FAMILIES, POISSON, SPATIAL_FAMILIES, Distribution, submodel_title
from cpue_core.models.fitting.algebra import Rank, one_blas_thread
from cpue_core.models.fitting.design import Design, Rows
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.mixed import random_levels, why_unidentified
from cpue_core.models.submodel import Choice, Submodel, fit_submodels, parts_needed, refit_submodel
from cpue_core.recipe import YEAR, Model, Recipe
from cpue_core.recipe.model import Term, term_name
from cpue_core.survey.data import ModelData

_OF_THE_GLM_ALONE = ("tweedie-power", "tweedie-edge", "poisson-limit", "containment", "zero-variance", "random-overfit")


def settled_terms(data: ModelData, recipe: Recipe, choices: Mapping[str, Choice] | None) -> dict[str, Submodel]:
    """Selects, or with `choices` takes just those. `Submodel.random` has the random terms, and its fit has none."""
    model, linked = without_random(recipe.model), recipe.model.link == "poisson"
    if model.family not in SPATIAL_FAMILIES:
        offered = listing(FAMILIES[name].in_a_sentence for name in SPATIAL_FAMILIES).replace(" and ", " or ")
        raise InputError(f'The family "{FAMILIES[model.family].label}" has no spatial form. Choose {offered}.')
    if model.tweedie_power is None and (model.selection == "none" or not model.candidates):
        model = replace(model, tweedie_power=1.5)  # Nothing is tested, so the GLM is only a start.
    fixed = choices and {name: replace(own, terms=_with_year(own.terms), random=()) for name, own in choices.items()}
    selected = fit_submodels(data, model, fixed)
    seen = _as_one_year(data) if recipe.walks else data
    submodels = {}
    for name, distribution in parts_needed(seen, model).items():
        glm = selected.get(name)
        random = (*recipe.model.scope(name).random, *(glm.random if glm else ()))
        if choices and name in choices:
            random = choices[name].random
        if glm is None or recipe.walks or (linked and name == "binomial"):
            with one_blas_thread():
                glm = _refitted(name, distribution, glm, data, recipe, model, given=choices is not None)
        if glm.fixed.firth:
            why = " ".join(note.finding for note in glm.notes if note.code == "firth")
            cures = {"Use the Poisson link": replace(recipe, model=replace(recipe.model, link="poisson"))}
            raise unfitted(f"{why} That method has no spatial form.", cures | other_family(recipe))
        notes = [note for note in glm.notes if note.code not in _OF_THE_GLM_ALONE]
        random = _identified(name, glm.fixed, tuple(dict.fromkeys(random)), notes)
        submodels[name] = replace(glm, fit=glm.fixed, random=random, notes=tuple(notes))
    return _at_the_limit(submodels) if linked and len(submodels) == 2 else submodels


def _with_year(terms: tuple[Term, ...]) -> tuple[Term, ...]:
    return terms if (YEAR,) in terms else ((YEAR,), *terms)


def _as_one_year(data: ModelData) -> ModelData:
    """So that no rule sets a year aside, or drops a covariate for being confounded with Year."""
    return replace(data, factors={**data.factors, YEAR: Levels(np.zeros(len(data), np.intp), data.year.labels[:1])})


def _refitted(
    name: str,
    distribution: Distribution,
    selected: Submodel | None,
    data: ModelData,
    recipe: Recipe,
    model: Model,
    *,
    given: bool,
) -> Submodel:
    """The selected terms, on the stations that a random walk or the Poisson link can use and the GLM could not."""
    untested = not given and (model.selection == "none" or model.is_frozen(name))
    terms = selected.fixed.terms if selected and not untested else ((YEAR,), *model.scope(name).terms)
    seen, of_groups = data, model.link == "poisson" and name == "binomial"
    if recipe.walks:
        if by_year := [term_name(term) for term in terms if len(term) == 2 and YEAR in term]:
            raise InputError(
                f"A random walk stands in place of Year, so it cannot have {listing(by_year)}. Take that out, make it "
                "a random effect, or use other yearly fields."
            )
        seen = _as_one_year(seen)
    if of_groups:  # A Poisson model of presence has its link and offset, and keeps the levels with no zeros.
        seen, distribution = replace(seen, catch=seen.present), POISSON
    shape = selected.fixed.shape if selected else np.nan
    refit = refit_submodel(name, distribution, seen, model, Choice(terms, shape=shape))
    kept = [term for term in refit.fit.terms if term != (YEAR,) or not recipe.walks]
    fit = replace(refit.fit, design=Design(Rows(data, refit.fit.design.rows.index, model), kept))
    refit = replace(refit, fit=fit, fixed=replace(fit, distribution=BINOMIAL) if of_groups else fit)
    if selected is None:
        return refit
    if untested:
        return replace(refit, runs=selected.runs)
    dropped = tuple(note for note in selected.notes if note.code == "confounded")
    return replace(refit, runs=selected.runs, notes=(*dropped, *refit.notes), aliased=selected.aliased + refit.aliased)


def _identified(name: str, fit: Fit, terms: tuple[Term, ...], notes: list[Note]) -> tuple[Term, ...]:
    """The random terms whose variance can be told from the residual and from each other. One that the fixed terms
    account for needs no rule: its σ collapses."""
    kept: dict[Term, Ints] = {}
    for term in terms:
        codes = random_levels(fit.design.rows.data, term)
        if why := why_unidentified(codes, kept):
            text = f"Random {term_name(term)} was left out of the {submodel_title(name)}: {why}."
            notes.append(Note("random-left-out", text, warning=True))
        else:
            kept[term] = codes
    return tuple(kept)


def levels_without_zeros(binomial: Fit, positive: Fit) -> dict[str, Floats]:
    """For each factor of both parts that has such levels, a column for each that marks its stations in `binomial`."""
    data, marks = binomial.design.rows.data, {}
    for name in binomial.design.factor_names:
        levels = data.factors[name]
        certain = np.flatnonzero(levels.counts(data.present) == levels.counts())
        if len(certain) and name in positive.design.factor_names:
            marks[name] = (levels.codes[:, None] == certain).astype(float)
    return marks


def _at_the_limit(submodels: dict[str, Submodel]) -> dict[str, Submodel]:
    """Under the Poisson link, the likelihood of a level with no zeros goes on rising as η₁ rises and η₂ falls alike.
    Their sum, which is the density, has a limit. So such a level has p = 1, and a coefficient in η₂ alone."""
    binomial, positive = submodels["binomial"], submodels["positive"]
    if not (by_factor := levels_without_zeros(binomial.fit, positive.fit)):
        return submodels
    marks, design = np.hstack(list(by_factor.values())), binomial.fit.design.matrix()
    rest = design - marks @ np.linalg.lstsq(marks, design)[0]
    rest[:, np.linalg.norm(rest, axis=0) < 1e-8 * np.linalg.norm(design, axis=0)] = 0
    binomial = replace(binomial, fit=replace(binomial.fit, rank=Rank.of(rest.T @ rest)))
    if factors := [name for name in by_factor if name != YEAR]:
        text = f"A level of {listing(factors)} has no zeros, so only the sum of its two effects is known. Factors that "
        note = Note("equal-margins", text + "the domain does not give stand at equal margins in both parts.")
        binomial = replace(binomial, margins="equal", notes=(*binomial.notes, note))
        positive = replace(positive, margins="equal")
    return {"binomial": binomial, "positive": positive}
