"""The target's lengths: histograms, and the summary by year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Levels
from cpue_core.base.steps import steps_of
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.animals import SEXES, Animals, measured_animals
from cpue_core.survey.sample import Sample

MAX_BINS = 500


def length_words(recipe: Recipe) -> str:
    """Such as "fork length (mm)", for axes and captions."""
    roles = recipe.lengths
    words = roles.label.strip() if roles else ""
    return (words or "length") + (f" ({roles.unit})" if roles and roles.unit else "")


def sample_animals(sample: Sample) -> Animals:
    """The target's animals with a length, measured or estimated and of every size, at the modelled stations."""
    animals = measured_animals(sample.pool.survey, sample.recipe, sample.pool.species, sample.rows)
    return replace(animals, gate=sample.data.gate.take(animals.station))


def animal_groups(sample: Sample, animals: Animals, by: str | None) -> Levels:
    """Animals by "sex", "year" or "kind" (measured or estimated), or all in one group."""
    if by == "sex":
        return Levels(np.array([2, 1, 0])[animals.sex], SEXES[::-1]).take(slice(None))
    if by == "year":
        return sample.data.year.take(animals.station)
    if by == "kind":
        return Levels(animals.estimated.astype(np.intp), ("Measured", "Estimated")).take(slice(None))
    return Levels(np.zeros(len(animals.rows), np.intp), ("All",))


def round_width(rough: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on, for a histogram's bins."""
    widths = 10.0 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    return float(widths[widths >= rough][0])


def usual_bins(animals: Animals) -> tuple[float, float]:
    """A round bin width that gives some 30 bins, and where the open last bin starts."""
    order = np.argsort(animals.length)
    reached = np.cumsum(animals.count[order])
    low, high = animals.length.min(), animals.length[order][np.searchsorted(reached, 0.999 * reached[-1])]
    rough = max(high - low, 1e-3) / 40
    if (animals.length == np.round(animals.length)).all():
        rough = max(rough, 1.0)
    width = round_width(rough)
    return width, float(round(np.floor(high / width) * width, 9))


def chosen_bins(animals: Animals, recipe: Recipe) -> tuple[float, float]:
    """As `usual_bins`, with the recipe's width if it has one."""
    usual, open_from = usual_bins(animals)
    width = (recipe.lengths and recipe.lengths.bin_width) or usual
    return width, float(round(np.floor(open_from / width + 1e-9) * width, 9))


def length_frequency(animals: Animals, groups: Levels, width: float, open_from: float) -> pd.DataFrame:
    """Animals in each bin and group. A bin holds its lower edge; the last has no upper one."""
    if not width > 0:
        raise InputError("The bin width must be above 0.")
    # The margin keeps 0.3 in the bin from 0.3, though 0.3 / 0.1 falls just short of 3.
    if not abs(open_from) / width < 1e12:
        raise InputError(f"No bin can start at {open_from:g}. Open the last bin from a length that an animal can have.")
    last = int(np.floor(open_from / width + 1e-9))
    bins = np.minimum(np.floor(animals.length / width + 1e-9), last).astype(np.intp)
    first = int(bins.min(initial=last))
    size = last - first + 1
    if size > MAX_BINS:
        raise InputError(
            f"A bin width of {width:g} makes {size:,} bins, and at most {MAX_BINS} can be drawn. Make the bins wider "
            "on the Lengths page (in a recipe: [lengths] bin_width)."
        )
    cells, all_cells = groups.codes * size + bins - first, size * len(groups.labels)
    counts = np.where(animals.gate.too_few(cells, all_cells), np.nan, np.bincount(cells, animals.count, all_cells))
    low = np.round(np.arange(first, last + 1) * width, 9)
    high = np.append(low[1:], np.inf)
    edges = {"from": np.tile(low, len(groups.labels)), "to": np.tile(high, len(groups.labels))}
    return pd.DataFrame({"group": np.repeat(groups.labels, size), **edges, "animals": counts})


def yearly_lengths(sample: Sample, animals: Animals) -> pd.DataFrame:
    """Stations, animals collected and measured, and the measured lengths' range, mean and SD, by year.

    Where a column tells them apart, the same follows for the estimated lengths.
    """
    year, recipe = sample.data.year, sample.recipe
    in_numbers = recipe.target.measure == "number"
    columns = {
        "year": steps_of(year.labels),
        "stations": year.counts().astype(int),
        "collected": year.counts(sample.pool.catch_all_sizes[sample.kept]) if in_numbers else np.nan,
        **_by_year(year, animals.only(~animals.estimated), "measured", ""),
    }
    if recipe.lengths and recipe.lengths.kind:
        columns |= _by_year(year, animals.only(animals.estimated), "estimated", "estimated_")
    return pd.DataFrame(columns)[~sample.data.hidden_years]


def _by_year(year: Levels, animals: Animals, counted: str, prefix: str) -> dict[str, Floats]:
    animals = animals.only(animals.count > 0)
    of_animal = Levels(year.codes[animals.station], year.labels)
    number = of_animal.counts(animals.count)
    extremes = pd.Series(animals.length).groupby(of_animal.codes).agg(["min", "max"]).reindex(range(len(number)))
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = of_animal.counts(animals.count * animals.length) / number
        squares = of_animal.counts(animals.count * (animals.length - mean[of_animal.codes]) ** 2)
        sd = np.sqrt(squares / np.where(number > 1, number - 1, np.nan))
    found = {"min": extremes["min"].to_numpy(), "max": extremes["max"].to_numpy(), "mean": mean, "sd": sd}
    columns = {counted: number} | {prefix + name: values for name, values in found.items()}
    hidden = animals.gate.too_few(of_animal.codes, len(number))
    return {name: np.where(hidden, np.nan, values) for name, values in columns.items()}
