"""The index table: each year's index, scaled, with its limits and the nominal series."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from cpue_core.base.levels import Floats, Mask
from cpue_core.base.steps import step_of
from cpue_core.estimators.calibration import SharedError
from cpue_core.estimators.estimate import Estimate
from cpue_core.estimators.nominal import yearly_mean
from cpue_core.estimators.spread import Spread, student
from cpue_core.recipe import Model
from cpue_core.survey.data import ModelData

POOLED_DF = 8
"""What the other years add to a year's degrees of freedom. It was set on simulated rare species."""


def on_years(years: range, labels: Sequence[str], values: Floats, fill: float = np.nan) -> Floats:
    """Values of the sampled years, laid out over every year of the range."""
    out = np.full(len(years), fill)
    out[[step_of(label) - years.start for label in labels]] = values
    return out


def in_sight(data: ModelData, years: range, labels: Sequence[str], values: Floats) -> Floats:
    """As `on_years`, with a blank in each year that the rule of three hides."""
    return _blanked(data, years, on_years(years, labels, values))


def _blanked(data: ModelData, years: range, values: np.ndarray) -> np.ndarray:
    return np.where(_hidden(data, years), np.nan, values) if data.hidden_years.any() else values


def _hidden(data: ModelData, years: range) -> Mask:
    return on_years(years, data.year.labels, data.hidden_years.astype(float), 0) > 0


def nominal_columns(data: ModelData, years: range) -> dict[str, np.ndarray]:
    labels, n, positives = data.year.labels, data.year.counts(), data.year.counts(data.present)
    mean, sd, cv = yearly_mean(data.year, data.catch / data.effort)
    columns = {
        "n": on_years(years, labels, n, 0).astype(int),
        "positives": on_years(years, labels, positives, 0).astype(int),
        "frequency": on_years(years, labels, positives / n),
        "nominal": on_years(years, labels, mean),
        "nominal_sd": on_years(years, labels, sd),
        "nominal_cv": on_years(years, labels, cv),
    }
    return {"year": np.array(years)} | {name: _blanked(data, years, values) for name, values in columns.items()}


def index_table(estimate: Estimate, years: range) -> pd.DataFrame:
    data = estimate.data
    laid_out = partial(in_sight, data, years, estimate.years)
    columns = nominal_columns(data, years)
    extra = {name: columns.pop(name) for name in ("nominal_sd", "nominal_cv")}
    index, cv = laid_out(estimate.index), laid_out(estimate.cv)
    scaled, lcl, ucl = scale_index(index, cv, estimate.recipe.model.z)
    if estimate.recipe.model.limits == "small-sample":
        lcl, ucl = small_sample_limits(index, cv, columns["positives"], estimate.recipe.model.z)
        if spread := estimate.spread():
            lcl, ucl = scaled_limits(index, laid_out(spread.variance), spread.quantile(estimate.recipe.model.z))
    if data.calibrated is not None:
        error = SharedError(
            np.column_stack([on_years(years, estimate.years, own, 0.0) for own in estimate.shared_error.loadings.T])
        )
        lcl, ucl = error.limits(index, lcl, ucl, estimate.recipe.model.z)
        extra["cv_sampling"], cv = cv, error.added_to(cv)
    # On the same years as the index, so that the two lines compare.
    both = ~np.isnan(index + columns["nominal"])
    extra["nominal_scaled"] = columns["nominal"] / columns["nominal"][both].mean() * scaled[both].mean()
    extra |= {name: laid_out(values) for name, values in estimate.columns().items()}
    if not data.gate.shows_every_cell:
        extra["hidden"] = _hidden(data, years)
    return pd.DataFrame(columns | {"index": index, "scaled": scaled, "cv": cv, "lcl": lcl, "ucl": ucl} | extra)


def unsampled_years(series: pd.DataFrame) -> list[int]:
    """Those that have an index and no station, as a random walk gives them."""
    return list(series["year"][(series["n"] == 0) & series["index"].notna()])


def log_se(cv: Floats) -> Floats:
    """The standard error on the log scale of a lognormal estimate with this CV."""
    return np.sqrt(np.log1p(cv**2))


def limit_factor(model: Model, cv: Floats, spread: Spread | None) -> Floats:
    """A total's limits are the total divided and multiplied by this."""
    if spread and model.limits == "small-sample":
        return spread.factor(model.z)
    return np.exp(model.z * log_se(cv))


def scale_index(index: Floats, cv: Floats, z: float = 2.0) -> tuple[Floats, Floats, Floats]:
    """The index over its mean (NaN marks a year without one), and the lower and upper limits of that."""
    scaled = index / np.nanmean(index)
    spread = np.exp(z * log_se(cv))
    return scaled, scaled / spread, scaled * spread


def small_sample_limits(index: Floats, cv: Floats, positives: Floats, z: float) -> tuple[Floats, Floats]:
    """Limits of the scaled index that hold when few stations have catch. docs/method.md gives the reasons."""
    return scaled_limits(index, cv**2, student(positives + POOLED_DF, z))


def scaled_limits(index: Floats, variance: Floats, quantile: Floats | float) -> tuple[Floats, Floats]:
    """From the variance of each year's log index. The mean that scales it is estimated too."""
    share = index / np.nansum(index)
    of_scaled = (1 - 2 * share) * variance + np.nansum(share**2 * variance)
    spread = np.exp(np.minimum(quantile * np.sqrt(of_scaled), 700))
    scaled = index / np.nanmean(index)
    return scaled / spread, scaled * spread
