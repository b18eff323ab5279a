"""The spatiotemporal index in words."""

from cpue_core.base.prose import Paragraph, equation
from cpue_core.base.text import listing
from cpue_core.estimators.spatiotemporal.index import Surface
from cpue_core.estimators.spatiotemporal.parts import FieldFit
from cpue_core.estimators.standardized.term_words import candidates, selection, term_listing
from cpue_core.models.families import FAMILIES, SPATIAL_FAMILIES
from cpue_core.models.fields.blocks import SHARED, YEARLY
from cpue_core.models.words import INTERCEPT, term_label, term_labels
from cpue_core.recipe import Recipe

_YEARLY_WORDS = {"independent": "yearly fields", "ar1": "AR(1) yearly fields", "random-walk": "random-walk fields"}
_YEARLY = {
    "independent": "the yearly fields are independent",
    "ar1": "the yearly fields are a stationary AR(1) series, correlated by ρ from one year to the next",
    "random-walk": "the yearly fields are a random walk: the first, and each year's change, are independent fields",
    "off": "there are no yearly fields",
}
_POISSON_LINK = (
    "It is a delta model with the Poisson link (Thorson 2018). With an effort E, the chance of catch is p = 1 − "
    "exp(−E exp(η₁)), and the catch where there is any follows a {} distribution with the mean E exp(η₁ + "
    "η₂) / p. A positive catch bears on both predictors, so the two parts were fitted together."
)


def term_words(part: FieldFit, recipe: Recipe) -> tuple[str, ...]:
    words = [*term_labels(part.submodel, recipe.model)] if part.submodel.fit.terms else [INTERCEPT]
    words += [f"random {term_label(term, recipe.model)}" for term in part.random]
    words += ["shared field"] if SHARED in part.fields else []
    words += [_YEARLY_WORDS[part.yearly]] if YEARLY in part.fields else []
    return tuple(words)


def headline(surface: Surface, recipe: Recipe) -> str:
    layout, parts = surface.layout, surface.parts.values()
    options = {
        "the Poisson link": any(part.is_linked for part in parts),
        "anisotropy": any(part.is_anisotropic for part in parts),
        "separate ranges": any(len(part.ellipses) > 1 for part in parts),
    }
    used = listing(name for name, is_used in options.items() if is_used)
    said = [f"Spatiotemporal {FAMILIES[recipe.model.family].in_a_sentence}{f', with {used}' if used else ''}."]
    for name, part in surface.parts.items():
        said.append(f"{'Model' if name == 'single' else name.capitalize()}: {' + '.join(term_words(part, recipe))}.")
    said.append(f"The mesh has {len(layout.mesh):,} vertices, {layout.spacing:.3g} km apart.")
    return " ".join([*said, "The index is corrected for bias."])


def _distribution(surface: Surface, recipe: Recipe) -> str:
    parts, described = surface.parts, SPATIAL_FAMILIES[recipe.model.family].described
    if any(part.is_linked for part in parts.values()):
        return _POISSON_LINK.format(parts["positive"].submodel.fit.distribution.name)
    text = f"{described}; log effort is an offset to the catch."
    if len(parts) == 1:
        return text
    if recipe.spatial.anisotropy:
        return f"{text} The two parts share their anisotropy, and so were fitted together."
    return f"{text} The two parts share nothing, and were fitted apart."


def _effects(surface: Surface, recipe: Recipe) -> list[str]:
    """The sentences that follow the equation."""
    parts, spatial = surface.parts.values(), recipe.spatial
    kinds = {part.yearly for part in parts}
    if kinds == {"off"}:
        said = ["where ω is a Gaussian Matérn field that all years share."]
    else:
        ranges = "one range and a σ each" if spatial.shared_range else "a range and a σ each"
        said = [
            f"where ω is a field that all years share, and ε one for each year. Both are Gaussian Matérn fields, with "
            f"{ranges}."
        ]
        if len(kinds) == 1:
            said.append(f"T{_YEARLY[kinds.pop()][1:]}.")
        else:
            said += [f"In the {part.title}, {_YEARLY[part.yearly]}." for part in parts]
    if recipe.walks:
        said.append(
            "An intercept stands in place of Year, and every year from the first to the last has a field, so a year "
            "with no stations has an index too."
        )
    if spatial.anisotropy:
        said.append(
            "The fields are anisotropic: their range differs with direction, along an ellipse whose shape and "
            "direction they all share."
        )
    if random := [
        term_listing(part.submodel.random, recipe.shown) + (f" in the {part.title}" if len(parts) > 1 else "")
        for part in parts
        if part.submodel.random
    ]:
        said.append(
            f"The term b holds an independent normal intercept for each level of {', and of '.join(random)}. These "
            "were integrated out with the fields, and are 0 in the index."
        )
    return said


def method(surface: Surface, recipe: Recipe) -> list[Paragraph]:
    model, layout, parts = recipe.model, surface.layout, surface.parts.values()
    submodels = {name: part.submodel for name, part in surface.parts.items()}
    opening = (
        "The index comes from a spatiotemporal model (Thorson et al. 2015), in the form that sdmTMB fits "
        f"(Anderson et al. 2025). {_distribution(surface, recipe)} "
        f"At a place s in year t, the linear predictor{' of each' if len(submodels) > 1 else ''} is"
    )
    predictor = "η(s, t) = x β + ω(s)" + (" + ε_{t}(s)" if any(part.yearly != "off" for part in parts) else "")
    predictor += " + b," if any(submodel.random for submodel in submodels.values()) else ","
    fields = (
        f"{' '.join(_effects(surface, recipe))} The fields were approximated on a mesh (Lindgren et al. 2011) of "
        f"{len(layout.mesh):,} vertices, about {layout.spacing:.3g} km apart among the stations. The likelihood was "
        "maximized with the fields integrated out by the Laplace approximation."
    )
    if any(part.ran_away for part in surface.parts.values()):
        fields += " A field that ran to a false maximum of that approximation was left out."
    if model.tweedie_power and FAMILIES[model.family].has_power:
        fields += f" The Tweedie power was set to {model.tweedie_power:g}."
    chosen = selection(model, submodels)
    if chosen and model.selection != "none":
        changes = ["without the fields", *(["with Year as a factor"] if recipe.walks else [])]
        changes += ["with the logit link"] if model.link == "poisson" else []
        chosen += f" The selection was made {listing(changes)}."
    means, product = "a mean catch μ", "μ_{c,t}"
    if len(submodels) > 1:
        means, product = "a chance p of catch and a mean positive catch μ", "p_{c,t} μ_{c,t}"
    total = (
        f"Over the domain's {len(layout.grid):,} cells, each of area a, with {means} "
        "for one unit of effort, the total is"
    )
    last = (
        f"{_covariates(surface, recipe)}"
        "The total was corrected for the "
        "curvature of the exponential in the fields (Thorson and Kristensen 2016), and the index is that total over "
        "the domain's area. Its CV is the standard error of ln T before the correction, by the delta method over the "
        "fields and the parameters together (Kass and Steffey 1989). The centre of gravity and the effective area "
        "occupied are not corrected, and have their standard errors by the same method."
    )
    if layout.regions is not None:
        last += " Each region's total is the same sum over its own cells, with its own correction and CV."
    return [
        Paragraph(opening),
        equation(predictor),
        Paragraph(fields),
        Paragraph(f"{candidates(model, submodels, recipe.shown, year=not recipe.walks)} {chosen}".strip()),
        Paragraph(total),
        equation("T_{t} = Σ_{c} a_{c} " + product + "."),
        Paragraph(last),
    ]


def _covariates(surface: Surface, recipe: Recipe) -> str:
    local = list(map(recipe.shown, surface.covariates(by_cell=True)))
    gear = list(map(recipe.shown, surface.covariates(by_cell=False)))
    text = f"Each cell has its own {listing(local, 30)}. " if local else ""
    return text + (
        f"The domain does not give {listing(gear, 30)}, so all cells have the stations' average. " if gear else ""
    )
