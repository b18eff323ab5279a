"""Tables that describe the stations and their lengths, before any model."""

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Levels
from cpue_core.intake.guess import looks_like
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.animals import SEXES, Animals, measured_animals
from cpue_core.survey.sample import Sample

MAX_BINS = 500
NOT_RECORDED = "not recorded"


def factor_levels(sample: Sample, name: str) -> Levels:
    """Any column as a factor of the modelled stations, with a level for its gaps."""
    if name in sample.data.factors:
        return sample.data.factors[name]
    return _with_gaps(sample.pool.table[name].levels(sample.rows))


def _with_gaps(levels: Levels) -> Levels:
    if (levels.codes >= 0).all():
        return levels
    label = NOT_RECORDED if NOT_RECORDED not in levels.labels else f"({NOT_RECORDED})"
    return Levels(np.where(levels.codes < 0, len(levels.labels), levels.codes), (*levels.labels, label))


def area_factor(sample: Sample) -> str | None:
    """The candidate that is named like an area, else such a column, else the first factor."""
    factors, table = sample.recipe.model.factors, sample.pool.table
    columns = [c.name for c in table.columns if looks_like(c.name, "area") and 1 < len(c.texts) <= 30]
    return next(iter([*(name for name in factors if looks_like(name, "area")), *columns, *factors]), None)


def stations_by_year(sample: Sample, name: str) -> pd.DataFrame:
    """The number of stations in each year and level."""
    year, levels = sample.data.year, factor_levels(sample, name)
    counts = year.crossed(levels)
    labels = [f"{name} {label}" if label in ("year", "total") else label for label in levels.labels]
    table = pd.DataFrame(counts, columns=labels).assign(total=counts.sum(axis=1))
    table.insert(0, "year", list(map(int, year.labels)))
    return table


def stations_with_totals(sample: Sample, name: str) -> pd.DataFrame:
    """`stations_by_year` for display: the years are text, and a last row has the totals."""
    table = stations_by_year(sample, name).astype({"year": str})
    totals = pd.DataFrame([["Total", *table.iloc[:, 1:].sum()]], columns=table.columns)
    return pd.concat([table, totals], ignore_index=True)


def factor_summary(sample: Sample, names: list[str]) -> pd.DataFrame:
    """Stations, positives and mean CPUE in each level of these factors."""
    data = sample.data
    rows: list[tuple[object, ...]] = []
    for name in names:
        levels = factor_levels(sample, name)
        n, positives, total = levels.counts(), levels.counts(data.present), levels.counts(data.catch / data.effort)
        rows += zip(
            [name] * len(n), levels.labels, n.astype(int), positives.astype(int), positives / n, total / n, strict=True
        )
    return pd.DataFrame(rows, columns=["factor", "level", "n", "positives", "frequency", "nominal"])


def length_words(recipe: Recipe) -> str:
    """Such as "fork length (mm)", for axes and captions."""
    roles = recipe.lengths
    words = roles.label.strip() if roles else ""
    return (words or "length") + (f" ({roles.unit})" if roles and roles.unit else "")


def sample_animals(sample: Sample) -> Animals:
    """The target's measured animals, of every size, at the modelled stations."""
    return measured_animals(sample.pool.survey, sample.recipe, sample.pool.species, sample.rows)


def animal_groups(sample: Sample, animals: Animals, by: str | None) -> Levels:
    """Animals by "sex", "year" or "kind" (measured or estimated), or all in one group."""
    records, roles = sample.pool.survey.lengths, sample.recipe.lengths
    if by == "sex":
        return Levels(np.array([2, 1, 0])[animals.sex], SEXES[::-1]).take(slice(None))
    if by == "year":
        return sample.data.year.take(animals.station)
    if by == "kind" and records is not None and roles is not None and roles.kind:
        return _with_gaps(records.table[roles.kind].levels(animals.rows))
    return Levels(np.zeros(len(animals.rows), np.intp), ("All",))


def usual_bins(animals: Animals) -> tuple[float, float]:
    """A round bin width that gives some 30 bins, and where the open last bin starts."""
    order = np.argsort(animals.length)
    reached = np.cumsum(animals.count[order])
    low, high = animals.length.min(), animals.length[order][np.searchsorted(reached, 0.999 * reached[-1])]
    rough = max(high - low, 1e-3) / 40
    if (animals.length == np.round(animals.length)).all():
        rough = max(rough, 1.0)
    steps = 10.0 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    width = float(steps[steps >= rough][0])
    return width, float(round(np.floor(high / width) * width, 9))


def length_frequency(animals: Animals, groups: Levels, width: float, open_from: float) -> pd.DataFrame:
    """Animals in each bin and group. A bin holds its lower edge; the last has no upper one."""
    if not width > 0:
        raise InputError("The bin width must be above 0.")
    # The margin keeps 0.3 in the bin from 0.3, though 0.3 / 0.1 falls just short of 3.
    last = int(np.floor(open_from / width + 1e-9))
    bins = np.minimum(np.floor(animals.length / width + 1e-9), last).astype(np.intp)
    first = int(bins.min(initial=last))
    size = last - first + 1
    if size > MAX_BINS:
        raise InputError(f"That makes {size:,} bins, and at most {MAX_BINS} can be drawn. Make the bins wider.")
    counts = np.bincount(groups.codes * size + bins - first, animals.count, size * len(groups.labels))
    low = np.round(np.arange(first, last + 1) * width, 9)
    high = np.append(low[1:], np.inf)
    edges = {"from": np.tile(low, len(groups.labels)), "to": np.tile(high, len(groups.labels))}
    return pd.DataFrame({"group": np.repeat(groups.labels, size), **edges, "animals": counts})


def yearly_lengths(sample: Sample, animals: Animals) -> pd.DataFrame:
    """Stations, animals collected and measured, and the lengths' range, mean and SD, by year."""
    year = sample.data.year
    of_animal = Levels(year.codes[animals.station], year.labels)
    measured = of_animal.counts(animals.count)
    extremes = pd.Series(animals.length[animals.count > 0]).groupby(of_animal.codes[animals.count > 0])
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = of_animal.counts(animals.count * animals.length) / measured
        squares = of_animal.counts(animals.count * (animals.length - mean[of_animal.codes]) ** 2)
        sd = np.sqrt(squares / np.where(measured > 1, measured - 1, np.nan))
    in_numbers = sample.recipe.target.measure == "number"
    return pd.DataFrame(
        {
            "year": list(map(int, year.labels)),
            "stations": year.counts().astype(int),
            "collected": year.counts(sample.pool.catch_all_sizes[sample.kept]) if in_numbers else np.nan,
            "measured": measured,
            "min": extremes.min().reindex(range(len(mean))).to_numpy(),
            "max": extremes.max().reindex(range(len(mean))).to_numpy(),
            "mean": mean,
            "sd": sd,
        }
    )


def stations_with(sample: Sample, factor: str) -> tuple[pd.DataFrame, str]:
    """The modelled stations with one more column as a factor, and that column's name there."""
    levels, name = factor_levels(sample, factor), sample.column_name(factor)
    name += " (level)" * (name in ("latitude", "longitude"))
    return sample.stations.assign(**{name: pd.Categorical.from_codes(levels.codes, levels.labels)}), name
