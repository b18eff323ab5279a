"""The standardized index in words, true to the family, selection, margins and variance that were used."""

from collections.abc import Mapping

from cpue_core.base.prose import Paragraph, equation
from cpue_core.estimators.standardized.index import catch_part
from cpue_core.estimators.standardized.term_words import candidates, selection, term_listing
from cpue_core.models.families import FAMILIES, submodel_title
from cpue_core.models.submodel import ONE_DISPERSION, Submodel
from cpue_core.models.words import Namer, formula
from cpue_core.recipe import YEAR, Model

Parts = Mapping[str, Submodel]
MARGINS = {"equal": "with equal weights", "observed": "in proportion to their numbers of stations"}
_WEIGHTS = {"equal": "levels weighted alike", "observed": "levels weighted by their stations"}


def has_year_alone(parts: Parts) -> bool:
    return all(set(part.fit.terms) <= {(YEAR,)} and not part.random for part in parts.values())


def headline(parts: Parts, model: Model) -> str:
    """The final models, their margins and the variance."""
    said = [f"{FAMILIES[model.family].label}.", *final_models(parts, model)]
    if FAMILIES[model.family].delta:
        said.append(f"Variance {'with' if model.covariance else 'without'} the covariance term.")
    return " ".join(said)


def final_models(parts: Parts, model: Model) -> list[str]:
    said = []
    for submodel in parts.values():
        fit, details = submodel.fit, []
        if set(fit.design.factor_names) - {YEAR}:
            details.append(_WEIGHTS[submodel.margins])
        if model.is_frozen(submodel.name):
            details.append("terms frozen")
        if fit.by_year:
            details.append("a dispersion for each year")
        if fit.firth:
            details.append("Firth's method")
        if fit.distribution.shape_name:
            details.append(f"{fit.distribution.shape_name} {fit.shape:.4g}")
        name = "Model" if submodel.name == "single" else submodel.name.capitalize()
        remarks = f" ({', '.join(details)})" if details else ""
        said.append(f"{name}: {formula(submodel, model)}{remarks}.")
    if has_year_alone(parts):
        said.append("With Year alone, the index allows for no covariate.")
    return said


def method(parts: Parts, model: Model, codes: set[str], certain: float, shown: Namer) -> list[Paragraph]:
    """`codes` are those of the estimate's notes."""
    words = [_family(parts, model), candidates(model, parts, shown), selection(model, parts)]
    words += [_special_cases(parts, codes), _variances(parts, codes, shown)]
    return [*(Paragraph(text) for text in words if text), *_estimator(parts, model, certain)]


def _family(parts: Parts, model: Model) -> str:
    family = FAMILIES[model.family]
    catch = family.described
    if not family.delta:
        text = f"The index comes from {catch}, fitted to stations with and without catch ({family.source})."
    else:
        text = f"The index comes from a delta model ({family.source}). "
        text += (
            (
                "Its binomial submodel, with a logit link, describes whether a station has catch, and "
                f"its positive submodel, {catch}, describes the stations that do."
            )
            if "binomial" in parts
            else f"No year had stations both with and without catch, so it has only a positive submodel, {catch}."
        )
    if catch_part(parts).fit.distribution.has_shape:
        return f"{text} The shape θ was estimated by maximum likelihood, and then taken as known."
    if family.has_power:
        text += (
            f" The power was set to {model.tweedie_power:g}."
            if model.tweedie_power
            else " The power was estimated by profile likelihood with all candidates (Dunn and Smyth 2005)."
        )
    firth = any(part.fit.firth for part in parts.values())
    mixed = any(part.fit.random or part.fit.by_year for part in parts.values())
    return f"{text} Dispersion was estimated from Pearson's χ²{', except as stated below' if firth or mixed else ''}."


def _special_cases(parts: Parts, codes: set[str]) -> str:
    text = []
    if "empty-years" in codes:
        text.append("A year with no catch has no index, and its stations are in no fit.")
    if "certain-years" in codes:
        text.append(
            "A year with catch at every station has a proportion positive of 1, and is left out of the binomial."
        )
    if "aside" in codes:
        kinds = "or, in the binomial, with no zeros " if "binomial" in parts else ""
        text.append(
            f"A factor level with no catch {kinds}has no finite estimate, so its stations were set aside in that fit."
        )
    if any(part.fit.firth for part in parts.values()):
        text.append(
            "The ordinary binomial had no usable maximum, so it was fitted by "
            "penalised likelihood (Firth 1993), with a dispersion of 1."
        )
    return " ".join(text)


def _variances(parts: Parts, codes: set[str], shown: Namer) -> str:
    text = []
    if any(part.fit.by_year for part in parts.values()):
        text.append(
            "The binomial had a dispersion for each year, estimated by restricted pseudo-likelihood "
            "(Wolfinger and O'Connell 1993). Its standard errors, F tests and their denominator degrees of freedom "
            "allow for the error in those dispersions (Kenward and Roger 1997)."
        )
    if ONE_DISPERSION in codes:
        text.append("A dispersion for each year could not be fitted, so every run of the binomial had a single one.")
    random = {name: term_listing(part.fit.random.terms, shown) for name, part in parts.items() if part.fit.random}
    if random:
        which = ", and for ".join(f"{terms} in the {submodel_title(name)}" for name, terms in random.items())
        if len(random) == len(parts) and len(set(random.values())) == 1:
            which = next(iter(random.values()))
        text.append(
            f"Normal random intercepts for {which} were added to the final fixed terms, and fitted with a free "
            "residual variance by restricted pseudo-likelihood (Wolfinger and O'Connell 1993). They stand at zero in "
            "the index. The final tests use containment degrees of freedom: a term that is part of a random effect is "
            "tested on that effect's, and any other on those left after all fixed and random effects."
        )
    return " ".join(text)


def _estimator(parts: Parts, model: Model, certain: float) -> list[Paragraph]:
    catch = catch_part(parts)
    weights = MARGINS[catch.margins]
    if (binomial := parts.get("binomial")) and binomial.margins != catch.margins:
        weights = f"{MARGINS[binomial.margins]} in the binomial, and {weights} in the positive submodel"
    text = (
        "Each year y has a least-squares mean on the link scale, for one unit of effort, with "
        f"covariates at their means and factor levels averaged {weights}."
    )
    if catch.fit.distribution.of_logs:
        text += (
            " From the positive submodel's mean L, its variance v, and the residual variance σ² on m "
            "degrees of freedom, the unbiased catch rate (Finney 1941) and its variance are"
        )
        blocks = [
            Paragraph(text),
            equation("c_{y} = exp(L_{y}) g_{y},   g_{y} = _{0}F_{1}(m/2; m(σ^{2} − v_{y})/4),"),
            equation("V(c_{y}) = exp(2L_{y}) [g_{y}^{2} − _{0}F_{1}(m/2; m(σ^{2} − 2v_{y})/2)],"),
            Paragraph("where F is the confluent hypergeometric limit function."),
        ]
    else:
        symbol, what = (
            ("c", "positive submodel's mean L and its variance v, the catch rate")
            if binomial
            else ("I", "mean L and its variance v, the index")
        )
        blocks = [
            Paragraph(f"{text} From the {what} and its variance are"),
            equation(f"{symbol}_{{y}} = exp(L_{{y}}),   V({symbol}_{{y}}) = {symbol}_{{y}}^{{2}} v_{{y}}."),
        ]
    if not binomial:
        return [
            *blocks,
            Paragraph(
                ("The index, I, is that catch rate. " if catch.fit.distribution.of_logs else "") + "Its CV is √V / I."
            ),
        ]
    return [*blocks, *_delta(catch, model.covariance, certain)]


def _delta(positive: Submodel, covariance: bool, certain: float) -> list[Paragraph]:
    text = "From the binomial's mean η, the proportion positive and its standard error are"
    proportion = "p_{y} = 1 / (1 + exp(−η_{y})),   SE(p_{y}) = p_{y}(1 − p_{y}) SE(η_{y})."
    if certain:
        text = f"The levels that always have catch carry the weight s = {certain:.3f}. {text}"
        proportion = (
            "p_{y} = s + (1 − s) q_{y},   q_{y} = 1 / (1 + exp(−η_{y})),   "
            "SE(p_{y}) = (1 − s) q_{y}(1 − q_{y}) SE(η_{y})."
        )
    variance = "I_{y} = c_{y} p_{y},   V(I_{y}) = p_{y}^{2} V(c_{y}) + c_{y}^{2} V(p_{y})"
    variance += " + 2ρ c_{y} p_{y} SE(c_{y}) SE(p_{y})," if covariance else ","
    rough = " (with exp(L + v/2) for c)" if positive.fit.distribution.of_logs else ""
    last = (
        f"where ρ is the correlation over years between p and c{rough}"
        if covariance
        else "which takes the two submodels as independent"
    )
    return [
        Paragraph(text),
        equation(proportion),
        Paragraph("The index and its variance are"),
        equation(variance),
        Paragraph(f"{last}. The CV is √V(I) / I."),
    ]
