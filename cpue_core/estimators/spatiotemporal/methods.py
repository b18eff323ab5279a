"""The spatiotemporal index in words."""

from cpue_core.base.prose import Paragraph, equation
from cpue_core.base.text import listing
from cpue_core.estimators.spatiotemporal.index import Surface
from cpue_core.estimators.spatiotemporal.parts import FieldFit
from cpue_core.estimators.standardized.term_words import candidates, selection
from cpue_core.models.families import FAMILIES, SPATIAL_FAMILIES
from cpue_core.models.fields.blocks import RHO, SHARED, YEARLY
from cpue_core.models.words import term_labels
from cpue_core.recipe import YEAR, Recipe

_BOTH = "where ω is a field that all years share, and ε one for each year. {} Both are Gaussian Matérn fields, with "
_BOTH += "one range and a σ each"
_FIELDS = {
    "independent": _BOTH.format("The yearly fields are independent."),
    "ar1": _BOTH.format("The yearly fields are a stationary AR(1) series, correlated by ρ from one year to the next."),
    "off": "where ω is a Gaussian Matérn field that all years share",
}


def field_words(part: FieldFit) -> list[str]:
    yearly = "AR(1) yearly fields" if RHO in part.fields else "yearly fields"
    return (["shared field"] if SHARED in part.fields else []) + ([yearly] if YEARLY in part.fields else [])


def headline(surface: Surface, recipe: Recipe) -> str:
    said, layout = [f"Spatiotemporal {FAMILIES[recipe.model.family].in_a_sentence}."], surface.layout
    for name, part in surface.parts.items():
        terms = " + ".join([*term_labels(part.submodel, recipe.model), *field_words(part)])
        said.append(f"{'Model' if name == 'single' else name.capitalize()}: {terms}.")
    said.append(f"The mesh has {len(layout.mesh):,} vertices, {layout.spacing:.3g} km apart.")
    return " ".join([*said, "The index is corrected for bias."])


def method(surface: Surface, recipe: Recipe) -> list[Paragraph]:
    model, layout = recipe.model, surface.layout
    submodels = {name: part.submodel for name, part in surface.parts.items()}
    opening = (
        "The index comes from a spatiotemporal model (Thorson et al. 2015), in the form that sdmTMB fits "
        f"(Anderson et al. 2025). {SPATIAL_FAMILIES[model.family].described}; log effort is an offset to the catch."
        f"{' The two parts share nothing, and were fitted apart.' if len(submodels) > 1 else ''} "
        f"At a place s in year t, the linear predictor{' of each' if len(submodels) > 1 else ''} is"
    )
    fields = (
        f"{_FIELDS[recipe.spatial.costliest_yearly]}, approximated on a mesh (Lindgren et al. 2011) of "
        f"{len(layout.mesh):,} vertices, about {layout.spacing:.3g} km apart among the stations. The likelihood was "
        "maximized with the fields integrated out by the Laplace approximation."
    )
    if any(part.ran_away for part in surface.parts.values()):
        fields += " A field that ran to a false maximum of that approximation was left out."
    if model.tweedie_power and FAMILIES[model.family].has_power:
        fields += f" The Tweedie power was set to {model.tweedie_power:g}."
    chosen = selection(model, submodels)
    if chosen and model.selection != "none":
        chosen += " The selection was made without the fields."
    total = (
        f"Over the domain's {len(layout.grid):,} cells, each of area a, with a chance p of catch and a mean catch μ "
        "for one unit of effort, the total is"
    )
    last = (
        f"{'where p is 1. ' if len(submodels) == 1 else ''}{_covariates(surface, recipe)}"
        "The total was corrected for the "
        "curvature of the exponential in the fields (Thorson and Kristensen 2016), and the index is that total over "
        "the domain's area. Its CV is the standard error of ln T before the correction, by the delta method over the "
        "fields and the parameters together (Kass and Steffey 1989). The centre of gravity is not corrected."
    )
    return [
        Paragraph(opening),
        equation("η(s, t) = x β + ω(s)" + (" + ε_{t}(s)" if recipe.spatial.costliest_yearly != "off" else "") + ","),
        Paragraph(fields),
        Paragraph(f"{candidates(model, submodels, recipe.shown)} {chosen}".strip()),
        Paragraph(total),
        equation("T_{t} = Σ_{c} a_{c} p_{c,t} μ_{c,t}" + ("," if len(submodels) == 1 else ".")),
        Paragraph(last),
    ]


def _covariates(surface: Surface, recipe: Recipe) -> str:
    parts = surface.parts.values()
    names = dict.fromkeys(name for part in parts for term in part.submodel.fit.terms for name in term if name != YEAR)
    local = [recipe.shown(name) for name in names if name in surface.layout.cell_values]
    gear = [recipe.shown(name) for name in names if name not in surface.layout.cell_values]
    text = f"Each cell has its own {listing(local, 30)}. " if local else ""
    return text + (
        f"The domain does not give {listing(gear, 30)}, so all cells have the stations' average. " if gear else ""
    )
