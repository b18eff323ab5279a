"""The final fixed-effect models and their index, in R."""

from collections.abc import Callable, Mapping
from pathlib import Path

from cpue_core.base.levels import Mask
from cpue_core.base.steps import steps_of
from cpue_core.base.text import r_string, slug, unique_name
from cpue_core.estimators.estimate import RCode
from cpue_core.estimators.standardized.index import catch_part
from cpue_core.models.joint.fit import JointFit
from cpue_core.models.submodel import Submodel
from cpue_core.recipe import YEAR, Model
from cpue_core.survey.data import ModelData

_RESERVED = "if else repeat while function for in next break year catch effort cpue present log poly offset"
_COVARIANCE = """both <- cbind(p, {rough})[!is.na(rate), , drop = FALSE]
rho <- if (nrow(both) > 2 && all(apply(both, 2, function(x) diff(range(x)) > 1e-9 * max(x)))) cor(both)[1, 2] else 0
variance <- pmax(variance + 2 * rho * rate * p * sqrt(rate_variance) * se_p, 0)"""


def r_code(parts: Mapping[str, Submodel], data: ModelData, model: Model, column: Callable[[str], str]) -> RCode:
    names, lines = read_covariates(parts, data, column)
    catch = catch_part(parts)
    lines += [Path(__file__).with_name("refit.R").read_text(encoding="utf-8")]
    lines += [*_binomial(parts.get("binomial"), names), "", *_fit(catch, names)]
    if is_lognormal := catch.fit.distribution.of_logs:
        lines += ["unbiased <- lognormal_mean(means, model)", "rate <- unbiased$rate"]
        lines.append("rate_variance <- unbiased$variance")
    else:
        lines += ["rate <- exp(means$mean)", "rate_variance <- rate^2 * means$variance"]
    lines += ["", "index <- rate * p", "variance <- p^2 * rate_variance + rate^2 * se_p^2"]
    if model.covariance and "binomial" in parts:
        lines.append(_COVARIANCE.format(rough="exp(means$mean + means$variance / 2)" if is_lognormal else "rate"))
    lines.append("cv <- sqrt(variance) / index")
    return RCode(tuple(lines), "only R itself (and MASS, for the negative binomial)", _differences(parts))


def joint_r_code(
    fit: JointFit, at_limit: Mask, parts: Mapping[str, Submodel], data: ModelData, column: Callable[[str], str]
) -> RCode:
    """`at_limit` marks the years of the fit in which π is 0."""
    names, lines = read_covariates(parts, data, column)
    lines += [Path(__file__).with_name(name).read_text(encoding="utf-8") for name in ("refit.R", "joint.R")]
    factors = ", ".join(r_string(names[name]) for name in fit.likelihood.both.factor_names)
    lines.append(f"data <- droplevels(set_aside(stations, c({factors}), FALSE))")
    for variable, part in zip(("first", "second"), parts.values(), strict=True):
        formula = " + ".join(_terms(part, names)) or "1"
        lines.append(f'{variable} <- predictor(~ {formula}, data, "{part.margins}")  # The {part.name} submodel')
    lines += [
        f"model <- {fit.form.r_call}",
        "means <- joint_means(model, first, second)",
    ]
    if fit.form.inflates:
        limits = ", ".join(map(r_string, map(str, steps_of(fit.rows.data.year.named(at_limit)))))
        lines.append(f"at_limit <- levels(data$year) %in% c({limits})  # Where the dashboard found that pi goes to 0.")
    flat = fit.maximum.flat.shape[1] + fit.parts[1].at_poisson_limit
    lines += [*fit.form.r_index, f"cv <- delta_cv(gradient, model$information, flat = {flat})"]
    lines += [f"{name} <- {name}[match(years, levels(data$year))]" for name in ("index", "cv")]
    short = "Some estimates are infinite, and R stops short of that limit, so its index and CV may differ a little."
    if fit.is_penalised:
        short = "The dashboard penalises the zeros submodel, and this script does not, so the index and CV differ."
    return RCode(tuple(lines), fit.form.r_needs, (short,) if flat or fit.is_penalised else ())


def read_covariates(
    parts: Mapping[str, Submodel], data: ModelData, column: Callable[[str], str]
) -> tuple[dict[str, str], list[str]]:
    """A name that R accepts for each covariate in use, and the lines that put it in `stations`."""
    names, lines = {YEAR: YEAR}, []
    for name in (name for part in parts.values() for term in part.fit.terms for name in term):
        if name not in names:
            usual = slug(name) if slug(name)[0].isalpha() else f"x{slug(name)}"
            names[name] = unique_name(usual, [*_RESERVED.split(), *names.values()], "_")
            kind = "factor" if name in data.factors else "as.numeric"
            lines.append(f"stations${names[name]} <- {kind}({column(name)})")
    return names, lines


def _differences(parts: Mapping[str, Submodel]) -> tuple[str, ...]:
    found = []
    for name, submodel in parts.items():
        if submodel.fit.random:
            found.append(
                f"The dashboard's {name} model has random effects, which this "
                "script leaves out, so the index and CV differ."
            )
        if submodel.fit.by_year:
            found.append(
                "The dashboard's binomial has a dispersion for each year, and this script's has one for all years, "
                "so the proportions positive, the index and the CV differ."
            )
        if submodel.fit.firth:
            found.append(
                "The dashboard fits the binomial by Firth's method, and this script by "
                "ordinary glm, so the proportions positive and CV differ."
            )
    return tuple(found)


def _binomial(submodel: Submodel | None, names: dict[str, str]) -> list[str]:
    if submodel is None:
        return ["p <- 1", "se_p <- 0"]
    return [
        *_fit(submodel, names),
        "s <- 0" if submodel.fit.firth else f's <- certain_share(stations, factors, "{submodel.margins}")',
        "q <- plogis(means$mean)",
        "p <- ifelse(is.na(q), 1, s + (1 - s) * q)",
        "se_p <- ifelse(is.na(q), 0, (1 - s) * q * (1 - q) * sqrt(means$variance))",
    ]


def _fit(submodel: Submodel, names: dict[str, str]) -> list[str]:
    fit, distribution = submodel.fit, submodel.fit.distribution
    terms = _terms(submodel, names)
    if distribution.counts:
        terms.append("offset(log(effort))")
    formula = f"{distribution.r_response} ~ {' + '.join(terms)}"
    rows = f"set_aside(stations, factors, {str(distribution.of_presence).upper()})"
    if submodel.name == "positive" or fit.firth:
        rows = 'set_aside(stations, "year", FALSE)' if fit.firth else "stations[stations$catch > 0, ]"
    return [
        f"# The {submodel.title} model",
        f"factors <- c({', '.join(r_string(names[name]) for name in fit.design.factor_names)})",
        f"data <- droplevels({rows})",
        f"model <- {distribution.r_call(formula, fit.shape)}",
        f'means <- year_means(model, data, "{submodel.margins}", years)',
    ]


def _terms(submodel: Submodel, names: dict[str, str]) -> list[str]:
    return [":".join(_covariate(submodel, name, names[name]) for name in term) for term in submodel.fit.terms]


def _covariate(submodel: Submodel, name: str, variable: str) -> str:
    rows = submodel.fit.design.rows
    if name in rows.data.factors:
        return variable
    curve = rows.curve(name)
    if curve.knots:
        return curve.r_spline(variable)
    return {"log": f"log({variable})", "quadratic": f"poly({variable}, 2, raw = TRUE)"}.get(curve.form, variable)
