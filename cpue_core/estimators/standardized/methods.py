"""The standardized index in words, true to the family, selection, margins and variance that were used."""

from collections.abc import Mapping

from cpue_core.base.prose import Paragraph, equation
from cpue_core.base.text import listing
from cpue_core.estimators.standardized.index import catch_part
from cpue_core.models.fitting.families import FAMILIES, LOGNORMAL, TWEEDIE
from cpue_core.models.submodel import Submodel
from cpue_core.models.words import formula
from cpue_core.recipe import Model
from cpue_core.recipe.model import term_name

Parts = Mapping[str, Submodel]
_MARGINS = {"equal": "with equal weights", "observed": "in proportion to their numbers of stations"}


def headline(parts: Parts, model: Model) -> str:
    """The final models, their margins and the variance."""
    said = [f"{FAMILIES[model.family].label}."]
    for submodel in parts.values():
        fit, details = submodel.fit, [f"{submodel.margins} margins"]
        if fit.firth:
            details.append("Firth's method")
        if fit.distribution.has_shape or fit.distribution is TWEEDIE:
            details.append(f"{'shape' if fit.distribution.has_shape else 'power'} {fit.shape:.4g}")
        name = "Model" if submodel.name == "single" else submodel.name.capitalize()
        said.append(f"{name}: {formula(submodel, model)} ({', '.join(details)}).")
    if FAMILIES[model.family].delta:
        said.append(f"Variance {'with' if model.covariance else 'without'} the covariance term.")
    return " ".join(said)


def method(parts: Parts, model: Model, codes: set[str], certain: float) -> list[Paragraph]:
    """`codes` are those of the estimate's notes."""
    words = _family(parts, model), _candidates(model), _selection(model, len(parts)), _special_cases(parts, codes)
    return [*(Paragraph(text) for text in words if text), *_estimator(parts, model, certain)]


def _family(parts: Parts, model: Model) -> str:
    family = FAMILIES[model.family]
    catch = family.described
    if not family.delta:
        text = f"The index comes from {catch}, fitted to stations with and without catch (Maunder and Punt 2004)."
    else:
        text = (
            "The index comes from a delta model "
            f"({'Lo et al. 1992' if family.distribution is LOGNORMAL else 'Maunder and Punt 2004'}). "
        )
        text += (
            (
                "Its binomial submodel, with a logit link, describes whether a station has catch, and "
                f"its positive submodel, {catch}, describes the stations that do."
            )
            if "binomial" in parts
            else f"No year had stations both with and without catch, so it has only a positive submodel, {catch}."
        )
    if model.family == "negative-binomial":
        return f"{text} The shape θ was estimated by maximum likelihood, and then taken as known."
    if model.family == "tweedie":
        text += (
            f" The power was set to {model.tweedie_power:g}."
            if model.tweedie_power
            else " The power was estimated by profile likelihood with all candidates (Dunn and Smyth 2005)."
        )
    firth = any(part.fit.firth for part in parts.values())
    mixed = any(part.fit.random for part in parts.values())
    return f"{text} Dispersion was estimated from Pearson's χ²{', except as stated below' * (firth or mixed)}."


def _candidates(model: Model) -> str:
    if not model.candidates:
        return "Year, as a factor, was the only fixed term."
    forms = {"linear": "", "log": " (as its logarithm)", "quadratic": " (as a quadratic)"}
    forms["spline"] = f" (as a natural cubic spline with up to {model.spline_df} degrees of freedom)"
    groups = {
        "factor": list(model.factors),
        "continuous covariate": [name + forms[model.curve(name)] for name in model.continuous],
        "interaction": [" × ".join(term) for term in model.named_interactions],
    }
    named = [f"the {kind}{'s' * (len(names) > 1)} {listing(names, 100)}" for kind, names in groups.items() if names]
    forced = f" Selection could not drop {listing(model.forced, 100)}." * (
        bool(model.forced) and model.selection != "none"
    )
    return f"Year, as a factor, is in every final model. The candidates were {'; '.join(named)}.{forced}"


def _selection(model: Model, submodels: int) -> str:
    if not model.candidates:
        return ""
    each = "Each submodel was selected separately. " * (submodels > 1)
    forward = (
        "lowered the deviance per degree of freedom most, provided that the "
        f"fall was at least {model.min_deviance_percent:g}% "
        f"of the null model's and its χ² test gave p below {model.alpha:g}."
    )
    text = {
        "none": "No selection was made: every candidate that could be estimated was kept.",
        "backward": (
            f"{each}Starting from all candidates, the term with the largest p-value in a Type 3 F test was dropped "
            f"and the model refitted, until none that could be dropped exceeded α = {model.alpha:g}."
        ),
        "forward": (
            f"{each}Starting from the intercept, each run added the term that "
            f"{forward} Year was added last if it had not entered."
        ),
    }[model.selection]
    if model.interactions is True:
        rule = (
            "in the same way."
            if model.selection == "forward"
            else f"one at a time: each run added the one that {forward}"
        )
        text += (
            f" Interactions between the kept terms were then tried {rule} One "
            "between Year and a factor entered as a random effect."
        )
    return text


def _special_cases(parts: Parts, codes: set[str]) -> str:
    text = []
    if "empty-years" in codes:
        text.append("A year with no catch has no index, and its stations are in no fit.")
    if "certain-years" in codes:
        text.append(
            "A year with catch at every station has a proportion positive of 1, and is left out of the binomial."
        )
    if "aside" in codes:
        kinds = "or, in the binomial, with no zeros " * ("binomial" in parts)
        text.append(
            f"A factor level with no catch {kinds}has no finite estimate, so its stations were set aside in that fit."
        )
    if any(part.fit.firth for part in parts.values()):
        text.append(
            "The ordinary binomial had no usable maximum, so it was fitted by "
            "penalised likelihood (Firth 1993), with a dispersion of 1."
        )
    if random := dict.fromkeys(term for part in parts.values() if part.fit.random for term in part.fit.random.terms):
        text.append(
            "Normal random intercepts for "
            f"{listing(term_name(term).replace(':', ' × ') for term in random)} were added "
            "to the final fixed terms, "
            "and fitted with a free residual variance by restricted pseudo-likelihood "
            "(Wolfinger and O'Connell 1993). They stand at zero in the index."
        )
    return " ".join(text)


def _estimator(parts: Parts, model: Model, certain: float) -> list[Paragraph]:
    catch = catch_part(parts)
    weights = _MARGINS[catch.margins]
    if (binomial := parts.get("binomial")) and binomial.margins != catch.margins:
        weights = f"{_MARGINS[binomial.margins]} in the binomial, and {weights} in the positive submodel"
    text = (
        "Each year y has a least-squares mean on the link scale, for one unit of effort, with "
        f"covariates at their means and factor levels averaged {weights}."
    )
    if catch.fit.distribution is LOGNORMAL:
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
                "The index, I, is that catch rate. " * (catch.fit.distribution is LOGNORMAL) + "Its CV is √V / I."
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
    rough = " (with exp(L + v/2) for c)" * (positive.fit.distribution is LOGNORMAL)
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
