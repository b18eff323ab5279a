"""A joint fit's index in words."""

from dataclasses import replace

from cpue_core.base.prose import Paragraph
from cpue_core.estimators.standardized.methods import MARGINS, Parts, final_models
from cpue_core.estimators.standardized.term_words import candidates, selection
from cpue_core.models.families import FAMILIES, JointForm
from cpue_core.models.joint.fit import PRIOR_SD
from cpue_core.models.words import Namer
from cpue_core.recipe import Model

_SPECIAL_CASES = {
    "empty-years": "A year with no catch has no index, and its stations are not in the fit.",
    "aside": "A factor level with no catch has no finite estimate, so its stations were set aside.",
    "penalised": (
        "The final model's likelihood had no maximum, so the variance of logit π over the stations, divided by "
        f"{2 * PRIOR_SD**2:g}, was subtracted from its logarithm."
    ),
}


def headline(form: JointForm, parts: Parts, model: Model) -> str:
    name = form.prefix + FAMILIES[model.family].in_a_sentence
    return " ".join([f"{name[0].upper()}{name[1:]}.", *final_models(parts, model), "Fitted jointly."])


def method(form: JointForm, parts: Parts, model: Model, codes: set[str], shown: Namer) -> list[Paragraph]:
    """`codes` are those of the estimate's notes."""
    fitted = f"{form.model_words()} All parameters were estimated together, by maximum likelihood."
    special = [text for code, text in _SPECIAL_CASES.items() if code in codes]
    if any(part.fit.unbounded for part in parts.values()):
        special.append("Some coefficients have no finite estimate, and the index and its CV are those of the limit.")
    special.append("Type 3 tests are Wald's, or the likelihood ratio's for a term whose estimate is infinite.")
    words = [fitted, candidates(model, parts, shown, year=not form.inflates), _selection(form, model)]
    first, second = (MARGINS[part.margins] for part in parts.values())
    weights = first if first == second else f"{first} in the {form.parts[0]} submodel, and {second} in the other"
    means = (
        "In each submodel, each year y has a least-squares mean on the link scale, for one unit of effort, with "
        f"covariates at their means and factor levels averaged {weights}."
    )
    return [
        *(Paragraph(text) for text in (*words, " ".join(special), means) if text),
        *form.index_words(),
        Paragraph("by the delta method, with the variances and the covariance from the observed information."),
    ]


def _selection(form: JointForm, model: Model) -> str:
    said = [selection(replace(model, interactions=False) if model.interactions is True else model, ["single"])]
    selects = model.selection != "none" and not model.is_frozen("single")
    if selects and model.candidates:
        said.append("Both submodels were selected together, with one term going or coming in each run.")
    if model.scope("single").search:
        said.append("Interactions between the kept terms other than Year were then tried by forward selection.")
    if form.inflates:
        role = "left out of" if model.year_in_zeros is False else "kept in"
        if selects and model.year_in_zeros is None:
            role = f"a candidate for {model.selection} selection in"
        said.append(f"Year was always in the count submodel, and was {role} the zeros submodel.")
    return " ".join(filter(None, said))
