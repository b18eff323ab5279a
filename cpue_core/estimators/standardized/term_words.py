"""The candidates and their selection, in words for the paper."""

from collections.abc import Collection, Iterable

from cpue_core.base.text import listing
from cpue_core.models.families import submodel_title
from cpue_core.models.words import Namer
from cpue_core.recipe.model import YEAR, Model, Term


def term_listing(terms: Iterable[Term], shown: Namer) -> str:
    return listing((" × ".join("Year" if name == YEAR else shown(name) for name in term) for term in terms), 100)


def candidates(model: Model, submodels: Collection[str], shown: Namer, *, year: bool = True) -> str:
    """`year` is whether Year is in the final models."""
    if not model.candidates:
        return f"{'Year, as a factor,' if year else 'The intercept'} was the only fixed term."
    forms = {"linear": "", "log": " (as its logarithm)", "quadratic": " (as a quadratic)"}
    forms["spline"] = f" (as a natural cubic spline with up to {model.spline_df} degrees of freedom)"
    groups = {
        "factor": list(map(shown, model.factors)),
        "continuous covariate": [shown(name) + forms[model.curve(name)] for name in model.continuous],
        "interaction": [term_listing([term], shown) for term in model.named_interactions],
    }
    named = [
        f"the {kind}{'s' if len(names) > 1 else ''} {listing(names, 100)}" for kind, names in groups.items() if names
    ]
    text = f"The candidates were {'; '.join(named)}."
    if year:
        text = f"Year, as a factor, is in every final model. {text}"
    shared = model.shared_scope
    if any((scope.terms, scope.forced) != (shared.terms, shared.forced) for scope in map(model.scope, submodels)):
        return " ".join([text, *(_own_terms(model, name, shown, year=year) for name in submodels)])
    if shared.forced and model.selection != "none":
        text += f" Selection could not drop {term_listing(sorted(shared.forced), shown)}."
    return text


def _own_terms(model: Model, submodel: str, shown: Namer, *, year: bool) -> str:
    scope, title = model.scope(submodel), submodel_title(submodel)
    terms = term_listing([(YEAR,), *scope.terms] if year else scope.terms, shown) or "an intercept"
    terms += "" if scope.terms else " alone"
    if scope.is_settled or model.selection == "none":
        return f"The {title} was given {terms}."
    start = "all the candidates" if scope.terms == model.shared_scope.terms else terms
    forced = f", and could not drop {term_listing(sorted(scope.forced), shown)}" if scope.forced else ""
    return f"Selection of the {title} chose among {start}{forced}."


def selection(model: Model, submodels: Collection[str]) -> str:
    if not model.candidates:
        return ""
    if all(model.is_frozen(name) or not model.scope(name).terms for name in submodels):
        return "The terms were set in advance, and no selection was made."
    each = "Each submodel was selected separately. " if len(submodels) > 1 else ""
    forward = (
        "lowered the deviance per degree of freedom most, provided that the "
        f"fall was at least {model.min_deviance_percent:g}% "
        f"of the null model's and its χ² test gave p below {model.alpha:g}."
    )
    text = {
        "none": "No selection was made: every candidate that could be estimated was kept.",
        "backward": (
            f"{each}Starting from the full model, the term with the largest p-value in a Type 3 F test was dropped "
            f"and the model refitted, until none that could be dropped exceeded α = {model.alpha:g}."
        ),
        "forward": (
            f"{each}Starting from the intercept, each run added the term that "
            f"{forward} Year was added last if it had not entered."
        ),
    }[model.selection]
    if searched := [name for name in submodels if model.scope(name).search]:
        rule = (
            "in the same way."
            if model.selection == "forward"
            else f"one at a time: each run added the one that {forward}"
        )
        where = f" of the {submodel_title(searched[0])}" if len(searched) < len(submodels) else ""
        text += (
            f" Interactions between the kept terms{where} were then tried {rule} One "
            "between Year and a factor entered as a random effect."
        )
    return text
