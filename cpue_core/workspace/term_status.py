"""Whether selection kept or dropped each covariate, in each submodel."""

from contextlib import suppress

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError
from cpue_core.recipe.parts import Scope, Term
from cpue_core.workspace.workspace import Workspace

MOST_STATIONS = 50_000
"""A larger survey is not fitted for the sake of these alone."""

TermStatus = dict[str, dict[str, str]]
"""By submodel and covariate: "kept", "dropped", "forced" or "left out"."""


def covariate_statuses(result: Result) -> TermStatus:
    model = result.recipe.model
    return {
        submodel: {name: _status((name,), fit.terms, model.scope(submodel)) for name in model.candidates}
        for submodel, fit in result.estimate.fits().items()
    }


def _status(term: Term, final: tuple[Term, ...], scope: Scope) -> str:
    if term in final:
        return "forced" if term in scope.forced else "kept"
    return "dropped" if term in scope.terms else "left out"


def known_statuses(space: Workspace) -> TermStatus:
    """Empty where there is no model, or finding out would mean a wait."""
    model = space.recipe.model
    with suppress(InputError, MemoryError):
        if (
            model.has_terms
            and model.candidates
            and (space.pipeline.is_fitted(space.files, space.recipe) or _quick(space))
        ):
            # A calibrated column stays a candidate in the recipe, but is in no model.
            unfitted = dict.fromkeys(model.candidates, "left out")
            return {name: unfitted | own for name, own in covariate_statuses(space.result()).items()}
    return {}


def _quick(space: Workspace) -> bool:
    return space.confirmed and not space.recipe.model.traits.is_slow and len(space.sample().data) <= MOST_STATIONS
