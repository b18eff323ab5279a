"""The statistics behind the checklist."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from cpue_core.base.levels import Floats, Levels
from cpue_core.models.fitting.design import Design, Rows
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.fitting.kernel import Kernel
from cpue_core.recipe import YEAR, Model
from cpue_core.survey.data import ModelData


def imbalance(period: Levels, levels: Levels, least: float, factors: int) -> Floats:
    """The share of each period's stations that would have to change level to give the overall mix.

    It is 0 unless it exceeds what chance explains by `least`, and by more than chance would in one survey of a
    hundred that has this many factors (McDiarmid's inequality).
    """
    counts, n = period.crossed(levels), period.counts()
    overall = levels.counts() / n.sum()
    share = np.abs(counts / n[:, None] - overall).sum(axis=1) / 2
    by_chance = np.minimum(np.sqrt(overall * (1 - overall) / (2 * np.pi * n[:, None])), overall).sum(axis=1)
    margin = np.sqrt(np.log(100 * len(n) * factors) / (2 * n))
    return np.where(share - by_chance > np.maximum(margin, least), share, 0.0)


def halves(year: Levels) -> Levels:
    return Levels((2 * year.codes >= len(year.labels)).astype(np.intp), ("earlier", "later"))


def inflation(data: ModelData, model: Model) -> dict[str, float]:
    """Each candidate's variance inflation factor; for several columns GVIF^(1/df) (Fox and Monette 1992)."""
    rows = Rows(data, np.arange(len(data)), model)
    design = Design(rows, [(name,) for name in (YEAR, *model.candidates) if not rows.is_constant(name)])
    gram = Kernel(design).gram()
    centred = gram - np.outer(gram[0], gram[0]) / gram[0, 0]
    size = np.sqrt(np.maximum(centred.diagonal(), 1e-12))
    # The ridge gives aliased columns a large factor in place of none.
    correlation = centred / size / size[:, None] + 1e-8 * np.eye(len(gram))
    inverse = np.linalg.inv(correlation)
    return {
        name: float(
            np.exp(sum(np.linalg.slogdet(m[span, span])[1] for m in (correlation, inverse)) / rows.width((name,)))
        )
        for (name,), span in design.spans.items()
        if name != YEAR
    }


def dispersion(fit: Fit, pearson: Floats) -> tuple[float, float]:
    """Pearson's χ² over its degrees of freedom, and that ratio's standard error if the distribution is right."""
    variances = fit.distribution.pearson_variances(fit)
    return float(pearson @ pearson) / fit.den_df, float(np.sqrt(variances.sum())) / fit.den_df


def shape_of(values: Floats) -> tuple[float, float]:
    """Skewness and excess kurtosis."""
    centred = values - values.mean()
    squares = centred * centred
    variance = max(float(squares.mean()), 1e-100)
    third, fourth = float(squares @ centred) / len(values), float(squares @ squares) / len(values)
    return third / variance**1.5, fourth / variance**2 - 3


@dataclass(frozen=True)
class OwnTrend:
    """A score test that every level follows the common year effects, and the level that does so least."""

    p: float
    level: str
    slope: float
    """On the link scale, per year."""
    span: float
    """The years that the level's stations cover."""


def own_trend(year: Floats, weights: Floats, score: Floats, scale: float, levels: Levels) -> OwnTrend:
    """`score` is each station's derivative of the log likelihood, and `weights` its expected square over `scale`."""
    total = np.maximum(levels.counts(weights), 1e-300)
    time = year - (levels.counts(weights * year) / total)[levels.codes]
    slope_score, information = levels.counts(time * score), levels.counts(weights * time * time)
    usable = information > 1e-6 * total
    # The larger of the model's variance and the observed one, so that neither outliers nor thin levels trip it.
    variance = np.maximum(scale * information, levels.counts((time * score) ** 2))
    squares = np.where(usable, slope_score**2 / np.maximum(variance, 1e-300), 0)
    worst = int(np.argmax(squares))
    if not usable[worst]:
        return OwnTrend(1.0, "", 0.0, 0.0)
    p = min(float(chdtrc(usable.sum(), squares.sum())), float(chdtrc(1, squares[worst]) * usable.sum()))
    span = float(np.ptp(year[levels.codes == worst]))
    return OwnTrend(p, levels.labels[worst], float(slope_score[worst] / information[worst]), span)


def thirds(latitude: Floats, longitude: Floats) -> Levels | None:
    """The survey area in three parts along its longer side. A station with no position is in a fourth."""
    known = ~np.isnan(latitude + longitude)
    if known.sum() < 30:
        return None
    north, east = latitude[known], (longitude[known] - longitude[known][0] + 180) % 360
    wide = east.std() * np.cos(np.radians(north.mean())) > north.std()
    along, ends = (east, ("western", "eastern")) if wide else (north, ("southern", "northern"))
    codes = np.full(len(known), 3)
    codes[known] = np.searchsorted(np.quantile(along, [1 / 3, 2 / 3]), along)
    return Levels(codes, (f"the {ends[0]} third", "the middle third", f"the {ends[1]} third", "no position"))
