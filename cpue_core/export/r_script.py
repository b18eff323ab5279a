"""An R script that makes the index again from stations.csv, so that a reviewer can check the index."""

from collections.abc import Sequence

import numpy as np

from cpue_core.analysis import Result
from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats
from cpue_core.base.text import r_string
from cpue_core.estimators import calibration
from cpue_core.estimators.estimate import RCode
from cpue_core.estimators.table import POOLED_DF
from cpue_core.export.comments import comment, note_comments
from cpue_core.export.csv_file import defuse
from cpue_core.review.diagnostics.gravest import gravest
from cpue_core.review.review import Review
from cpue_core.survey.preparation import describe_preparation

_HEAD = """# Refits the final models and prints the index. With stations.csv in the same folder, run: Rscript index.R
# It needs {needs}."""
_READ = """
raw <- read.csv("stations.csv", colClasses = "character", check.names = FALSE,
                na.strings = character(), encoding = "UTF-8")
names(raw)[1] <- sub("^\\ufeff", "", names(raw)[1])
step <- {step}
stations <- data.frame(year = factor(step), catch = as.numeric(raw[["catch"]]), effort = as.numeric(raw[["effort"]]))
stations$cpue <- stations$catch / stations$effort
stations$present <- as.numeric(stations$catch > 0)
years <- levels(stations$year)"""
_STEPS = {
    "year": ('as.integer(raw[["year"]])', "year = years"),
    "quarter": (
        '4L * as.integer(raw[["year"]]) + as.integer(raw[["quarter"]]) - 1L  # Each is a level of year.',
        "year = as.integer(years) %/% 4L, quarter = as.integer(years) %% 4L + 1L",
    ),
}
_SPREADS = {
    "papers": "spread <- exp({z!r} * sqrt(log(1 + cv^2)))",
    "small-sample": """share <- index / sum(index, na.rm = TRUE)
positives <- as.vector(tapply(as.numeric(raw[["catch"]]) > 0, step, sum))
spread <- exp(qt(pnorm({z!r}), positives + {df}) * sqrt((1 - 2 * share) * cv^2 + sum((share * cv)^2, na.rm = TRUE)))""",
}
_AREA_SPREAD = """# The variances of the log index and Student's quantile are the dashboard's, from its residuals.
variance <- c({variance})
share <- index / sum(index, na.rm = TRUE)
spread <- exp({quantile!r} * sqrt((1 - 2 * share) * variance + sum(share^2 * variance, na.rm = TRUE)))"""
_PRINT = """
scaled <- index / mean(index, na.rm = TRUE)
{spread}
options(width = 200)
table <- data.frame({steps}, index, scaled, cv, lcl = scaled / spread, ucl = scaled * spread)
print(table, digits = 8, row.names = FALSE)

dashboard <- c({index})
gap <- max(abs(index / dashboard - 1), na.rm = TRUE)
message("Largest relative difference from the dashboard's index: ", signif(gap, 2))"""


def _preparation(result: Result) -> list[str]:
    """Comments on how stations.csv was made of the raw tables."""
    told = ["In stations.csv the tables have been prepared as follows.", *describe_preparation(result.recipe)]
    return ["#", *map(comment, told)]


def _code(result: Result) -> RCode:
    def column(name: str) -> str:
        sample = result.sample
        own = name[1:] in ("stratum", "x_km", "y_km") and name[0] == ":"
        return (
            f"raw[[{r_string(str(defuse(sample.place_column(name[1:]) if own else sample.covariate_column(name))))}]]"
        )

    return result.estimate.r_code(column)


def differences(result: Result) -> tuple[str, ...]:
    """Why R's index will not be the dashboard's."""
    return _code(result).differences


def r_script(result: Result, grave: Sequence[Note] | None = None) -> bytes:
    """`grave` saves finding the grave warnings again."""
    grave = gravest(Review(result)) if grave is None else grave
    code, model = _code(result), result.recipe.model
    read, steps = _STEPS[result.recipe.stations.step]
    lines = [_HEAD.format(needs=code.needs), *_preparation(result), *note_comments(grave)]
    lines += [*(f"message({r_string(text)})" for text in code.differences), _READ.format(step=read), *code.lines]
    hidden = result.estimate.indexed_data.hidden_years
    if hidden.any():
        lines.append(f"index[c({', '.join(map(str, np.flatnonzero(hidden) + 1))})] <- NA  # By the rule of three.")

    def in_r(values: Floats) -> str:
        return ",\n  ".join(f"{value:.10g}".replace("nan", "NA") for value in np.where(hidden, np.nan, values))

    index = in_r(result.estimate.index)
    spread = _SPREADS[model.limits].format(z=model.z, df=POOLED_DF)
    if model.limits == "small-sample" and (own := result.estimate.spread()):
        spread = _AREA_SPREAD.format(variance=in_r(own.variance), quantile=own.quantile(model.z))
    spread += calibration.r_lines(result.estimate, in_r)
    return "\n".join([*lines, _PRINT.format(spread=spread, index=index, steps=steps), ""]).encode("ascii")
