"""What to try when a spatiotemporal model cannot be fitted."""

from collections.abc import Mapping
from dataclasses import replace

from cpue_core.base.errors import FitError
from cpue_core.models.families import FAMILIES, GENERAL_FAMILY, submodel_title
from cpue_core.recipe import Model, Recipe, Spatial
from cpue_core.recipe.area import CHAINED_FIELDS
from cpue_core.recipe.parts import PARTS
from cpue_core.recipe.presets import yearly_fields

MOST_OFFERED = 4


class UnfittedError(FitError):
    """`simpler` holds recipes by their labels, the likeliest cure first. They differ in [model] or [spatial] alone."""

    def __init__(self, message: str, simpler: Mapping[str, Recipe] | None = None) -> None:
        super().__init__(message)
        self.simpler = dict(simpler or {})


def unfitted(finding: str, simpler: Mapping[str, Recipe]) -> UnfittedError:
    cures = "; or ".join(label[0].lower() + label[1:] for label in simpler)
    return UnfittedError(f"{finding} Try a simpler model: {cures}.", simpler)


def simpler_models(recipe: Recipe, submodel: str) -> dict[str, Recipe]:
    """Each gives up one thing. `submodel` is the part that failed, or "single" for all of the model."""
    model, spatial = recipe.model, recipe.spatial
    parts = PARTS if submodel == "single" else (submodel,)
    where = "" if submodel == "single" else f" in the {submodel_title(submodel)}"
    kinds = {spatial.yearly_of(part) for part in parts}
    sections: dict[str, Model | Spatial] = {}
    if not spatial.shared_range and kinds != {"off"}:
        sections["Use one range"] = replace(spatial, shared_range=True)
    if spatial.anisotropy:
        sections["Turn off anisotropy"] = replace(spatial, anisotropy=False)
    if model.scope(submodel).random:
        sections["Take out the random effects"] = without_random(model)
    if "random-walk" in kinds:
        sections["Use Year and independent yearly fields"] = replace(spatial, yearly="independent")
    elif kinds & set(CHAINED_FIELDS):
        sections[f"Use independent yearly fields{where}"] = _with_yearly(spatial, parts, "independent")
    if kinds != {"off"} and "random-walk" not in kinds:
        sections[f"Turn off the yearly fields{where}"] = _with_yearly(spatial, parts, "off")
    if model.link == "poisson":
        sections["Use the logit link"] = replace(model, link="logit")
    if model.candidates:
        bare = model
        for name in model.candidates:
            bare = bare.without(name)
        sections["Turn off the covariates"] = bare
    offered = dict(list(sections.items())[: MOST_OFFERED - 1])
    return {
        label: replace(recipe, model=section) if isinstance(section, Model) else replace(recipe, spatial=section)
        for label, section in offered.items()
    } | other_family(recipe)


def other_family(recipe: Recipe) -> dict[str, Recipe]:
    family = "tweedie" if FAMILIES[recipe.model.family].delta else GENERAL_FAMILY
    return {f"Use the {FAMILIES[family].in_a_sentence}": replace(recipe, model=recipe.model.with_family(family))}


def without_random(model: Model) -> Model:
    binomial, positive = (replace(part, random=None) for part in (model.binomial, model.positive))
    return replace(model, random=(), binomial=binomial, positive=positive)


def _with_yearly(spatial: Spatial, parts: tuple[str, ...], kind: str) -> Spatial:
    binomial, positive = (kind if part in parts else spatial.yearly_of(part) for part in PARTS)
    return replace(spatial, yearly=yearly_fields(binomial, positive))
