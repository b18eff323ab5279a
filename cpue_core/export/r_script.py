"""An R script that refits the final fixed-effect models from stations.csv, so that a reviewer can check the index."""

from pathlib import Path

from cpue_core.analysis import Result
from cpue_core.base.text import slug, unique_name
from cpue_core.export.csv_file import defuse
from cpue_core.models.fitting.families import BINOMIAL, LOGNORMAL, TWEEDIE
from cpue_core.models.submodel import Submodel
from cpue_core.recipe import YEAR
from cpue_core.survey.preparation import describe_preparation

_RESERVED = "if else repeat while function for in next break year catch effort cpue present log poly offset"
_HEAD = """# Refits the final models and prints the index. With stations.csv in the same folder, run: Rscript index.R
# It needs only R itself (and MASS, for the negative binomial)."""
_READ = """
raw <- read.csv("stations.csv", colClasses = "character", check.names = FALSE,
                na.strings = character(), encoding = "UTF-8")
names(raw)[1] <- sub("^\\ufeff", "", names(raw)[1])
stations <- data.frame(year = factor(as.integer(raw[["year"]])), catch = as.numeric(raw[["catch"]]),
                       effort = as.numeric(raw[["effort"]]))
stations$cpue <- stations$catch / stations$effort
stations$present <- as.numeric(stations$catch > 0)"""
_NOMINAL = """index <- as.vector(tapply(stations$cpue, stations$year, mean))
cv <- as.vector(tapply(stations$cpue, stations$year, function(x) sd(x) / sqrt(length(x)) / mean(x)))"""
_COVARIANCE = """both <- cbind(p, {rough})[!is.na(rate), , drop = FALSE]
rho <- if (nrow(both) > 2 && all(apply(both, 2, function(x) diff(range(x)) > 1e-9 * max(x)))) cor(both)[1, 2] else 0
variance <- pmax(variance + 2 * rho * rate * p * sqrt(rate_variance) * se_p, 0)"""
_PRINT = """
scaled <- index / mean(index, na.rm = TRUE)
spread <- exp({z!r} * sqrt(log(1 + cv^2)))
options(width = 200)
table <- data.frame(year = years, index, scaled, cv, lcl = scaled / spread, ucl = scaled * spread)
print(table, digits = 8, row.names = FALSE)

dashboard <- c({index})
gap <- max(abs(index / dashboard - 1), na.rm = TRUE)
message("Largest relative difference from the dashboard's index: ", signif(gap, 2))"""


def r_string(text: str) -> str:
    """A string literal in plain ASCII, which nothing in the text can end."""
    return '"' + "".join(c if " " <= c <= "~" and c not in '"\\' else f"\\U{{{ord(c):x}}}" for c in text) + '"'


def differences(result: Result) -> list[str]:
    """Why R's index will not be the dashboard's."""
    found = []
    for name, submodel in result.submodels.items():
        if submodel.fit.random:
            found.append(
                f"The dashboard's {name} model has random effects, which this "
                "script leaves out, so the index and CV differ."
            )
        if submodel.fit.firth:
            found.append(
                "The dashboard fits the binomial by Firth's method, and this script by "
                "ordinary glm, so the proportions positive and CV differ."
            )
    return found


def _preparation(result: Result) -> list[str]:
    """Comments on how stations.csv was made of the raw tables."""
    told = ["In stations.csv the tables have been prepared as follows.", *describe_preparation(result.recipe)]
    return [
        "#",
        *(f"# {' '.join(text.replace('×', '*').split()).encode('ascii', 'replace').decode()}" for text in told),
    ]


def r_script(result: Result) -> bytes:
    data, model, parts = result.sample.data, result.recipe.model, result.submodels
    names = {YEAR: YEAR}
    lines = [_HEAD, *_preparation(result), *(f"message({r_string(text)})" for text in differences(result)), _READ]
    for name in dict.fromkeys(
        name for part in parts.values() for term in part.fit.terms for name in term if name != YEAR
    ):
        usual = slug(name) if slug(name)[0].isalpha() else f"x{slug(name)}"
        names[name] = unique_name(usual, [*_RESERVED.split(), *names.values()], "_")
        column = r_string(str(defuse(result.sample.covariate_column(name))))
        lines.append(f"stations${names[name]} <- {'factor' if name in data.factors else 'as.numeric'}(raw[[{column}]])")
    lines += ["years <- levels(stations$year)", Path(__file__).with_name("refit.R").read_text(encoding="utf-8")]
    if catch := parts.get("positive") or parts.get("single"):
        lines += [*_binomial(parts.get("binomial"), names), "", *_fit(catch, names)]
        is_lognormal = catch.fit.distribution is LOGNORMAL
        if is_lognormal:
            lines += [
                "unbiased <- lognormal_mean(means, model)",
                "rate <- unbiased$rate",
                "rate_variance <- unbiased$variance",
            ]
        else:
            lines += ["rate <- exp(means$mean)", "rate_variance <- rate^2 * means$variance"]
        lines += ["", "index <- rate * p", "variance <- p^2 * rate_variance + rate^2 * se_p^2"]
        if model.covariance and "binomial" in parts:
            lines.append(_COVARIANCE.format(rough="exp(means$mean + means$variance / 2)" if is_lognormal else "rate"))
        lines.append("cv <- sqrt(variance) / index")
    else:
        lines.append(_NOMINAL)
    index = ",\n  ".join(f"{value:.10g}".replace("nan", "NA") for value in result.estimate.index)
    return "\n".join([*lines, _PRINT.format(z=model.z, index=index), ""]).encode("ascii")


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
    terms = [":".join(_covariate(submodel, name, names[name]) for name in term) for term in fit.terms]
    response = (
        "present"
        if distribution is BINOMIAL
        else "catch"
        if distribution.counts
        else "log(cpue)"
        if distribution is LOGNORMAL
        else "cpue"
    )
    formula = f"{response} ~ {' + '.join(terms + ['offset(log(effort))'] * distribution.counts)}"
    rows = f"set_aside(stations, factors, {str(distribution is BINOMIAL).upper()})"
    if submodel.name == "positive" or fit.firth:
        rows = 'set_aside(stations, "year", FALSE)' if fit.firth else "stations[stations$catch > 0, ]"
    families = {"binomial": "quasibinomial()", "gamma": 'Gamma("log")', "Poisson": "quasipoisson()"}
    families["negative binomial"] = "poisson()"  # At its limit, where glm.nb fails.
    if distribution is LOGNORMAL:
        call = f"lm(usable({formula}, data), data)"
    elif distribution.has_shape and not fit.at_poisson_limit:
        start = f"init.theta = {fit.shape:.3g}, control = glm.control(1e-10, 200)"
        call = f"MASS::glm.nb(usable({formula}, data), data, {start})"
    else:
        family = f"tweedie_family({fit.shape!r})" if distribution is TWEEDIE else families[distribution.name]
        call = f"settled_glm({formula}, {family}, data)"
    return [
        f"# The {submodel.title} model",
        f"factors <- c({', '.join(r_string(names[name]) for name in fit.design.factor_names)})",
        f"data <- droplevels({rows})",
        f"model <- {call}",
        f'means <- year_means(model, data, "{submodel.margins}", years)',
    ]


def _covariate(submodel: Submodel, name: str, variable: str) -> str:
    rows = submodel.fit.design.rows
    if name in rows.data.factors:
        return variable
    curve = rows.curve(name)
    if curve.knots:
        inner, ends = (", ".join(map(repr, some)) for some in (curve.knots[1:-1], (curve.knots[0], curve.knots[-1])))
        return f"splines::ns({variable}, knots = c({inner}), Boundary.knots = c({ends}))"
    return {"log": f"log({variable})", "quadratic": f"poly({variable}, 2, raw = TRUE)"}.get(curve.form, variable)
