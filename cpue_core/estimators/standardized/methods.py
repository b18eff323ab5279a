"""The methods section, true to the family, selection, margins and variance that were used."""

from cpue_core.analysis import Result
from cpue_core.base.text import listing
from cpue_core.models.fitting.families import FAMILIES, LOGNORMAL
from cpue_core.recipe import Model
from cpue_core.recipe.model import term_name
from cpue_core.report.blocks import Paragraph

REFERENCES = {
    "Bentley et al. 2012": "Bentley, N., Kendrick, T.H., Starr, P.J. and Breen, P.A. "
    "2012. Influence plots and metrics: "
    "tools for better understanding fisheries catch-per-unit-effort standardizations. ICES Journal of Marine Science "
    "69: 84–88.",
    "Dunn and Smyth 1996": "Dunn, P.K. and Smyth, G.K. 1996. Randomized quantile residuals. Journal of Computational "
    "and Graphical Statistics 5: 236–244.",
    "Dunn and Smyth 2005": "Dunn, P.K. and Smyth, G.K. 2005. Series evaluation of Tweedie exponential dispersion model "
    "densities. Statistics and Computing 15: 267–280.",
    "Finney 1941": "Finney, D.J. 1941. On the distribution of a variate whose logarithm is normally distributed. "
    "Supplement to the Journal of the Royal Statistical Society 7: 155–161.",
    "Firth 1993": "Firth, D. 1993. Bias reduction of maximum likelihood estimates. Biometrika 80: 27–38.",
    "Lo et al. 1992": "Lo, N.C.H., Jacobson, L.D. and Squire, J.L. 1992. Indices of "
    "relative abundance from fish spotter "
    "data based on delta-lognormal models. Canadian Journal of Fisheries and Aquatic Sciences 49: 2515–2526.",
    "Maunder and Punt 2004": "Maunder, M.N. and Punt, A.E. 2004. Standardizing catch "
    "and effort data: a review of recent "
    "approaches. Fisheries Research 70: 141–159.",
    "Mohn 1999": "Mohn, R. 1999. The retrospective problem in sequential population analysis: an investigation using "
    "cod fishery and simulated data. ICES Journal of Marine Science 56: 473–488.",
    "Wolfinger and O'Connell 1993": "Wolfinger, R. and O'Connell, M. 1993. Generalized linear mixed models: a "
    "pseudo-likelihood approach. Journal of Statistical Computation and Simulation 48: 233–243.",
}
_CATCH_MODELS = {
    "delta-lognormal": "a normal linear model of log CPUE",
    "delta-gamma": "a gamma model of CPUE with a log link",
    "delta-poisson": "a Poisson model of the catch with a log link and log effort as an offset",
    "negative-binomial": "a negative binomial model of the catch, with a log link, log effort as an offset, and "
    "variance μ + μ²/θ",
    "tweedie": "a Tweedie model of CPUE, with a log link and variance in proportion to a power of the mean",
}
_MARGINS = {"equal": "with equal weights", "observed": "in proportion to their numbers of stations"}


def _equation(text: str) -> Paragraph:
    return Paragraph(text, "equation")


def method(result: Result) -> tuple[Paragraph, ...]:
    model = result.recipe.model
    limits = (
        Paragraph(
            "The index was divided by its mean over the years that have one. With z = "
            f"{model.z:g}, the limits of that scaled index, S, are"
        ),
        _equation("S_{y} / C_{y}  and  S_{y} C_{y},  where  C_{y} = exp(z √[ln(1 + CV_{y}^{2})])."),
    )
    if not result.submodels:
        text = (
            "No model was fitted. The index is each year's mean CPUE, zeros included. With SD the "
            "standard deviation of its n stations, its coefficient of variation is"
        )
        return Paragraph(text), _equation("CV_{y} = SD_{y} / (I_{y} √n_{y})."), *limits
    review = (
        "The CV takes the selected terms as given. Fit was judged from Pearson residuals and randomized quantile "
        "residuals (Dunn and Smyth 1996), each term's effect on the index from its influence (Bentley et al. 2012), "
        "and stability from refits without the last one to five years (Mohn 1999)."
    )
    words = (_family(result), _candidates(model), _selection(model, len(result.submodels)), _special_cases(result))
    return *(Paragraph(text) for text in words if text), *_estimator(result), *limits, Paragraph(review)


def _family(result: Result) -> str:
    model, parts = result.recipe.model, result.submodels
    family, catch = FAMILIES[model.family], _CATCH_MODELS[model.family]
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


def _special_cases(result: Result) -> str:
    parts, codes, text = result.submodels, {note.code for note in result.notes}, []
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


def _estimator(result: Result) -> list[Paragraph]:
    model, parts = result.recipe.model, result.submodels
    catch = parts.get("positive") or parts["single"]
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
            _equation("c_{y} = exp(L_{y}) g_{y},   g_{y} = _{0}F_{1}(m/2; m(σ^{2} − v_{y})/4),"),
            _equation("V(c_{y}) = exp(2L_{y}) [g_{y}^{2} − _{0}F_{1}(m/2; m(σ^{2} − 2v_{y})/2)],"),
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
            _equation(f"{symbol}_{{y}} = exp(L_{{y}}),   V({symbol}_{{y}}) = {symbol}_{{y}}^{{2}} v_{{y}}."),
        ]
    if not binomial:
        return [
            *blocks,
            Paragraph(
                "The index, I, is that catch rate. " * (catch.fit.distribution is LOGNORMAL) + "Its CV is √V / I."
            ),
        ]
    return [*blocks, *_delta(result, model.covariance)]


def _delta(result: Result, covariance: bool) -> list[Paragraph]:
    text = "From the binomial's mean η, the proportion positive and its standard error are"
    proportion = "p_{y} = 1 / (1 + exp(−η_{y})),   SE(p_{y}) = p_{y}(1 − p_{y}) SE(η_{y})."
    if result.estimate.certain:
        text = f"The levels that always have catch carry the weight s = {result.estimate.certain:.3f}. {text}"
        proportion = (
            "p_{y} = s + (1 − s) q_{y},   q_{y} = 1 / (1 + exp(−η_{y})),   "
            "SE(p_{y}) = (1 − s) q_{y}(1 − q_{y}) SE(η_{y})."
        )
    variance = "I_{y} = c_{y} p_{y},   V(I_{y}) = p_{y}^{2} V(c_{y}) + c_{y}^{2} V(p_{y})"
    variance += " + 2ρ c_{y} p_{y} SE(c_{y}) SE(p_{y})," if covariance else ","
    rough = " (with exp(L + v/2) for c)" * (result.submodels["positive"].fit.distribution is LOGNORMAL)
    last = (
        f"where ρ is the correlation over years between p and c{rough}"
        if covariance
        else "which takes the two submodels as independent"
    )
    return [
        Paragraph(text),
        _equation(proportion),
        Paragraph("The index and its variance are"),
        _equation(variance),
        Paragraph(f"{last}. The CV is √V(I) / I."),
    ]
