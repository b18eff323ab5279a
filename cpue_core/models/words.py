"""A model's terms in words."""

from collections.abc import Callable, Mapping

from cpue_core.models.families import lowers_catch
from cpue_core.models.submodel import Submodel
from cpue_core.recipe import YEAR, Model
from cpue_core.recipe.model import Term

Namer = Callable[[str], str]
INTERCEPT_ALONE = "an intercept alone"
INTERCEPT = "intercept"


def term_label(term: Term, model: Model, shown: Namer = str) -> str:
    """ "Year × area", "depth (spline)"."""
    curves = {name: "" if model.curve(name) == "linear" else f" ({model.curve(name)})" for name in term}
    return " × ".join("Year" if name == YEAR else shown(name) + curves[name] for name in term)


def term_labels(submodel: Submodel, model: Model, shown: Namer = str) -> tuple[str, ...]:
    fit = submodel.fit
    random = (f"random {term_label(term, model, shown)}" for term in (fit.random.terms if fit.random else ()))
    return (*(term_label(term, model, shown) for term in fit.terms), *random) or (INTERCEPT_ALONE,)


def formula(submodel: Submodel, model: Model, shown: Namer = str) -> str:
    return " + ".join(term_labels(submodel, model, shown))


def influence_words(submodel: str) -> str:
    high = "extra zeros common" if lowers_catch(submodel) else "catch high"
    return f"Above 1, the year's stations lay where the term makes {high}."


def formulas(terms: Mapping[str, tuple[str, ...]]) -> str:
    """ "binomial: Year + area; positive: Year"."""
    return "; ".join((f"{name}: " if name != "single" else "") + " + ".join(labels) for name, labels in terms.items())
