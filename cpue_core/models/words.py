"""An analysis in words."""

from cpue_core.analysis import Result
from cpue_core.models.fitting.families import FAMILIES, TWEEDIE
from cpue_core.models.submodel import Submodel
from cpue_core.recipe import YEAR, Model, Recipe
from cpue_core.recipe.model import Term


def rate_unit(recipe: Recipe) -> str:
    """ "number per 100 hooks"."""
    return f"{recipe.target.measure} per {recipe.effort.label}"


def term_label(term: Term, model: Model) -> str:
    """ "Year × area", "depth (spline)"."""
    curves = {name: "" if model.curve(name) == "linear" else f" ({model.curve(name)})" for name in term}
    return " × ".join("Year" if name == YEAR else name + curves[name] for name in term)


def term_labels(submodel: Submodel, model: Model) -> tuple[str, ...]:
    fit = submodel.fit
    random = (f"random {term_label(term, model)}" for term in (fit.random.terms if fit.random else ()))
    return (*(term_label(term, model) for term in fit.terms), *random)


def formula(submodel: Submodel, model: Model) -> str:
    return " + ".join(term_labels(submodel, model))


def formulas(submodels: dict[str, Submodel], model: Model) -> str:
    """ "binomial: Year + area; positive: Year"."""
    return "; ".join(f"{name}: " * (name != "single") + formula(part, model) for name, part in submodels.items())


def model_line(result: Result) -> str:
    """One line on the final models, their margins and the variance."""
    model = result.recipe.model
    limits = f"Limits use z = {model.z:g}."
    if not result.submodels:
        return f"Nominal series: the yearly mean CPUE, with the CV of that mean. {limits}"
    parts = [f"{FAMILIES[model.family].label}."]
    for submodel in result.submodels.values():
        fit, details = submodel.fit, [f"{submodel.margins} margins"]
        if fit.firth:
            details.append("Firth's method")
        if fit.distribution.has_shape or fit.distribution is TWEEDIE:
            details.append(f"{'shape' if fit.distribution.has_shape else 'power'} {fit.shape:.4g}")
        name = "Model" if submodel.name == "single" else submodel.name.capitalize()
        parts.append(f"{name}: {formula(submodel, model)} ({', '.join(details)}).")
    if FAMILIES[model.family].delta:
        parts.append(f"Variance {'with' if model.covariance else 'without'} the covariance term.")
    return " ".join([*parts, limits])
