"""The index table, and what its reader should know about thin years."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats
from cpue_core.base.text import year_listing
from cpue_core.estimators.scaling import scale_index
from cpue_core.estimators.standardized.index import Estimate, yearly_mean
from cpue_core.models.fitting.families import FAMILIES
from cpue_core.recipe import Model
from cpue_core.survey.data import ModelData

FEW_SHARE = 0.10
FEW_IN_YEAR = 5


def on_years(years: range, labels: Sequence[str], values: Floats, fill: float = np.nan) -> Floats:
    """Values of the sampled years, laid out over every year of the range."""
    out = np.full(len(years), fill)
    out[[int(label) - years.start for label in labels]] = values
    return out


def nominal_columns(data: ModelData, years: range) -> dict[str, np.ndarray]:
    labels, n, positives = data.year.labels, data.year.counts(), data.year.counts(data.present)
    mean, sd = yearly_mean(data.year, data.catch / data.effort)
    return {
        "year": np.array(years),
        "n": on_years(years, labels, n, 0).astype(int),
        "positives": on_years(years, labels, positives, 0).astype(int),
        "frequency": on_years(years, labels, positives / n),
        "nominal": on_years(years, labels, mean),
        "nominal_sd": on_years(years, labels, sd),
        "nominal_cv": on_years(years, labels, sd / np.sqrt(n) / np.where(mean > 0, mean, np.nan)),
    }


def index_table(data: ModelData, estimate: Estimate, years: range, z: float) -> pd.DataFrame:
    columns = nominal_columns(data, years)
    extra = {name: columns.pop(name) for name in ("nominal_sd", "nominal_cv")}
    index, cv = (on_years(years, estimate.years, values) for values in (estimate.index, estimate.cv))
    scaled, lcl, ucl = scale_index(index, cv, z)
    # On the same years as the index, so that the two lines compare.
    extra["nominal_scaled"] = columns["nominal"] / columns["nominal"][~np.isnan(index)].mean()
    return pd.DataFrame(columns | {"index": index, "scaled": scaled, "cv": cv, "lcl": lcl, "ucl": ucl} | extra)


def year_notes(data: ModelData, model: Model, estimate: Estimate) -> list[Note]:
    year, family = data.year, FAMILIES[model.family]
    n, positives = year.counts(), year.counts(data.present)
    if family.distribution is None:
        return [Note("nominal", "This is the nominal series: yearly mean CPUE, not adjusted for any covariate.")]
    notes = []
    if (positives == 0).any():
        text = f"Nothing was caught in {year_listing(year.named(positives == 0))}, so there is no index there."
        notes.append(Note("empty-years", text, warning=True))
    binomial = estimate.submodels.get("binomial")
    if family.delta and (positives == n).all():
        notes.append(Note("no-zeros", "Every station has catch, so there is no binomial part."))
    elif family.delta and (positives == n).any() and not (binomial and binomial.fit.firth):
        certain = positives == n
        text = f"Every station has catch in {year_listing(year.named(certain))}: the proportion positive is 1, SE 0."
        notes.append(Note("certain-years", text))
    if family.delta and (thin := (positives == n) & (n < 10)).any() and not (binomial and binomial.fit.firth):
        text = f"In {year_listing(year.named(thin))} a proportion positive of 1 rests on fewer than 10 stations"
        notes.append(Note("thin-certain-years", f"{text}, so the CV there is too small.", warning=True))
    if reasons := few_positives(data):
        text = f"Few positives: {reasons}. The model may be unreliable; consider the nominal series."
        notes.append(Note("few-positives", text, warning=True))
    if family.distribution.counts and (odd := int((np.abs(data.catch - np.round(data.catch)) > 1e-9).sum())):
        notes.append(_not_counts(odd, family.distribution.has_shape))
    return notes


def few_positives(data: ModelData) -> str:
    """What makes the series thin, if anything does."""
    share, thin = data.present.mean(), data.year.named(data.year.counts(data.present) < FEW_IN_YEAR)
    reasons = [f"only {share:.1%} of stations have catch"] * bool(share < FEW_SHARE)
    reasons += [f"fewer than {FEW_IN_YEAR} stations have catch in {year_listing(thin)}"] * bool(thin)
    return ", and ".join(reasons)


def _not_counts(stations: int, has_shape: bool) -> Note:
    consequence = (
        "Its shape, and with it the index and CV, then depend on the unit of catch"
        if has_shape
        else "It then acts as a quasi-likelihood, with variance in proportion to the mean"
    )
    return Note(
        "not-counts",
        f"The catch is not a whole number at {stations:,} stations (weights, or raised size classes), but this family "
        f"is for counts. {consequence}, and its likelihood is no true one. Delta-gamma and Tweedie suit such data.",
        warning=True,
    )
