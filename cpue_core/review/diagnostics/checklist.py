"""What a review panel checks, each line passed or flagged with its remedy. docs/review.md gives the thresholds."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from cpue_core.analysis import Result
from cpue_core.estimators.estimate import Verdict
from cpue_core.review.diagnostics import findings, single_stations
from cpue_core.review.diagnostics.findings import ByName, Finding


@dataclass(frozen=True)
class Check:
    code: str
    title: str
    find: Callable[[Result, ByName], Finding]
    remedy: str


CHECKS = (
    Check(
        "few-positives",
        "Few positives",
        findings.thin_catch,
        "Pool species or size classes, keep to the species' range, or report the "
        "nominal series. Use the small-sample limits.",
    ),
    Check(
        "extreme-years",
        "Empty or certain years",
        findings.extreme_years,
        "An empty year has no CV, and a certain one too small a CV. Say so, or pool species or size classes.",
    ),
    Check(
        "losses",
        "Stations and years lost",
        findings.losses,
        "See the ledger on the Data page. Turn off the covariate with the gaps, and compare.",
    ),
    Check(
        "set-aside",
        "Levels set aside",
        findings.set_aside,
        "Group those levels with their neighbours, or filter them out.",
    ),
    Check(
        "imbalance",
        "A factor unbalanced over years",
        findings.imbalance,
        "Force the factor to stay, or keep to the levels that every year has, and compare.",
    ),
    Check(
        "collinearity",
        "Collinear covariates",
        findings.collinearity,
        "Keep one of the covariates that say the same. If one goes with Year, compare the index with and without it.",
    ),
    Check(
        "dispersion",
        "Dispersion",
        findings.dispersion,
        "Look for a missing covariate or an outlier, or try another family. Check the limits by bootstrap.",
    ),
    Check(
        "normality",
        "Non-normal residuals",
        findings.normality,
        "Compare families, and check a GLM's limits by bootstrap. A few huge catches hurt the negative binomial most.",
    ),
    Check(
        "one-station",
        "A year that rests on one station",
        single_stations.rests_on_one,
        "Check that catch. If it is right, report the index with and without it.",
    ),
    Check(
        "own-trends",
        "A trend by area that differs from the whole",
        findings.own_trends,
        "Add a random Year × factor effect, or make an index for each part.",
    ),
    Check(
        "effort-twice",
        "Effort in the rate and as a covariate",
        findings.effort_twice,
        "Turn it off, unless you mean to let catch grow out of proportion to effort; then say so.",
    ),
    Check(
        "covariance",
        "A covariance term that shrinks the CV",
        findings.covariance,
        "Turn the term off, or report both CVs: it rests on a correlation over a few years.",
    ),
    Check(
        "fitted-mean",
        "Fitted against observed mean",
        findings.fitted_against_observed,
        "The family does not suit these catches, or a covariate is extrapolated. Try another family, and compare.",
    ),
    Check(
        "footprint",
        "A shifting footprint",
        findings.shifting_footprint,
        "A change of ground can pass for a change in the stock. Add an area factor, try the spatiotemporal model, or "
        "filter to ground that every year has. Where years share no ground, make an index for each part.",
    ),
)


def checklist(result: Result, residuals: ByName) -> pd.DataFrame:
    """The estimator's own lines come first."""
    rows = [_row(line, line.flagged, line.finding, line.cure) for line in result.estimate.checks()]
    rows += [_row(check, *check.find(result, residuals), check.remedy) for check in CHECKS]
    return pd.DataFrame(rows, columns=["code", "check", "status", "finding", "remedy"])


def _row(line: Check | Verdict, flagged: bool | None, finding: str, remedy: str) -> tuple[str, ...]:
    status = "Not tested" if flagged is None else "Flagged" if flagged else "Passed"
    return line.code, line.title, status, finding, remedy if flagged else ""
