"""Which columns make a station's effort. Effort is positive, and the catch grows with it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Ints
from cpue_core.base.text import listing
from cpue_core.drafting.columns import AMOUNTS, EFFORTS, best, candidates, sampled, says_nothing
from cpue_core.drafting.vocabulary import looks_like
from cpue_core.intake.table import Column, Table
from cpue_core.recipe import Effort, Recipe
from cpue_core.recipe.answers import asked
from cpue_core.survey.effort import effort_factors

MATERIAL = 0.1
"""A doubt is worth a question if its answer moves a year of the scaled nominal series by this much."""
_NO_EFFORT = (
    *("year", "date", "month", "day", "time", "end time", "latitude", "longitude", "x", "y", "id", "haul", "vessel"),
    *("measure", "length", "sex", "animal", "rate", *AMOUNTS),
)


@dataclass(frozen=True)
class StationCatches:
    """Each station's catch, and its year as a code from 0."""

    catch: Floats
    year: Ints

    def series(self, effort: Floats | None = None) -> Floats:
        """Each year's mean catch rate; NaN where it has no station with an effort."""
        rate = self.catch if effort is None else self.catch / np.where(effort > 0, effort, np.nan)
        known = ~np.isnan(rate)
        with np.errstate(invalid="ignore"):
            return np.asarray(np.bincount(self.year, np.nan_to_num(rate)) / np.bincount(self.year, known))

    def growth(self, column: Column) -> tuple[float, float]:
        """The power of this column to which the catch is proportional within years, and its standard error."""
        values = column.spread(column.values, np.nan)
        known = (values > 0) & (self.catch >= 0)
        if known.sum() < 20 or not self.catch[known].any():
            return 0, np.inf
        year, logs = self.year[known], np.log(values[known])
        catch = np.minimum(self.catch[known], np.quantile(self.catch[known][self.catch[known] > 0], 0.97))
        stations = np.maximum(np.bincount(year), 1)
        logs = np.clip(logs, *np.quantile(logs, [0.01, 0.99]))
        logs = logs - (np.bincount(year, logs) / stations)[year]
        mean = (np.bincount(year, catch) / stations)[year]
        relative = np.divide(catch, mean, out=np.ones(len(mean)), where=mean > 0) - 1
        if (spread := float(logs @ logs)) < 1e-9:
            return 0, np.inf
        return float(logs @ relative) / spread, float(np.sqrt(logs**2 @ relative**2)) / spread + 1e-9


def shift(one: Floats, other: Floats) -> float:
    """How far two yearly series part once they have one scale, as a share. A year that only one has counts as 1."""
    both = (one > 0) & (other > 0)
    if ((one > 0) != (other > 0)).any() or not both.any():
        return float((one > 0).any() or (other > 0).any())
    ratio = one[both] / other[both] * other[both].sum() / one[both].sum()
    return float(max(ratio.max(), 1 / ratio.min()) - 1)


def draft_effort(table: Table, but: Iterable[str | None] = ()) -> Effort:
    """From the names, and from values that are positive."""
    but, found = list(but), {}
    for role in EFFORTS:
        if usable := [own for own in candidates(table, role, but) if _is_known(table, own.name)]:
            found[role] = usable[0]
    start, end = best(table, "time"), best(table, "end time")
    soak = Effort(unit="hour", start=start, end=end) if start and end and "duration" not in found else Effort()
    if "hooks" in found and "swept" not in found:
        if "duration" in found and found["duration"].score > 0.8:
            return Effort((found["hooks"].name, found["duration"].name), 100)
        return replace(
            soak, columns=(found["hooks"].name,), per=100, unit="100 hook-hours" if soak.start else "100 hooks"
        )
    if soak.start:
        found.pop("days", None)
    sure = [own for role, own in found.items() if own.score > (0.65 if role == "swept" else 0.85)]
    chosen = sure or sorted(found.values(), key=lambda own: -own.score)
    return Effort((chosen[0].name,)) if chosen else soak


def _is_known(table: Table, name: str) -> bool:
    """Whether it has one value at a station, and its name is not rather that of a catch or a code."""
    column = table.get(name)
    return column is not None and not column.doubt and not looks_like(name, "label", "catch", "weight")


def _is_flat(column: Column, catches: StationCatches) -> bool:
    """Whether it varies widely, and the catch plainly does not grow with it."""
    low, high = np.quantile(sampled(column), [0.1, 0.9])
    power, error = catches.growth(column)
    return bool(high > 1.6 * low and power < min(0.5, 1 - 2.5 * error, 2 * error))


def _unnamed(table: Table, taken: list[str | None]) -> list[Column]:
    """The columns of positive amounts that are not known to be anything else."""
    found = []
    for column in table.columns:
        if column.name in taken or not column.is_number or column.made or column.doubt or len(column.texts) < 2:
            continue
        values = sampled(column)
        is_size = looks_like(column.name, "surface") and len(column.texts) > len(table) / 3
        is_code = looks_like(column.name, "label", "coded") and not is_size
        rises = len(column.texts) > 5 and (np.diff(values) < 0).sum() <= (np.diff(values) > 0).sum() / 10  # As ids do.
        is_other = is_code or rises or column.hours is not None or looks_like(column.name, *_NO_EFFORT)
        if not is_other and (values > 0).mean() > 0.9:
            found.append(column)
    return found


def _odds(column: Column, catches: StationCatches) -> float:
    """The log of the odds that the catch is proportional to this column, against its not depending on it."""
    power, error = catches.growth(column)
    return (power - 0.5) / error**2 if power < 1.3 + 2.5 * error else -np.inf


def _follows(column: Column, effort: Floats) -> bool:
    """Whether it is much the same measure as this effort, as an area swept is as a distance."""
    with np.errstate(all="ignore"):
        logs = np.log([column.spread(column.values, np.nan), effort])
        logs = logs[:, np.isfinite(logs).all(axis=0)]
        return bool(logs.shape[1] > 10 and np.corrcoef(logs)[0, 1] > 0.7)


def is_divided(amounts: list[Column], effort: Column) -> bool:
    """Whether these catches have fractions, but are whole again when multiplied by this effort."""
    per = effort.spread(effort.values, np.nan)
    rates = np.concatenate([column.spread(column.values, np.nan) for column in amounts[:20]])
    counts = (rates * np.tile(per, len(amounts[:20])))[rates % 1 > 0]
    counts = counts[counts < 200]  # The rounding of a larger one's rate hides it.
    return len(counts) > 20 and bool(((np.abs(counts - counts.round()) < 0.03) & (counts > 0.5)).mean() > 0.8)


def with_effort(recipe: Recipe, table: Table, catches: StationCatches, amounts: list[Column]) -> Recipe:
    """The effort that the catches bear out, and a question where another would give another series.

    `amounts` are the columns of catch, over the same stations.
    """
    roles = recipe.stations
    taken = [roles.year, roles.latitude, roles.longitude, roles.x, roles.y]
    # A column with no zeros and no name to speak of has been taken for a species, and may be the effort.
    taken += [c.name for c in amounts if len(amounts) == 1 or c.missing().any() or not (c.values > 0).all()]
    taken += [*map(str, recipe.target.species), *(c.name for c in amounts if looks_like(c.name, *AMOUNTS))]
    named = [own.name for role in EFFORTS for own in candidates(table, role, taken) if _is_known(table, own.name)]
    named, unnamed = list(dict.fromkeys(named)), _unnamed(table, [*taken, *roles.id, *named])
    if amounts and any(is_divided(amounts, column) for column in (*map(table.__getitem__, named), *unnamed)):
        return replace(recipe, effort=Effort())

    def values(option: Effort) -> Floats:
        try:
            factors = effort_factors(table, option, np.arange(len(table)), [])
        except InputError:
            return np.full(len(table), np.nan)
        return np.asarray(np.prod([np.ones(len(table)), *(own for _, own in factors)], axis=0))

    # Crews shorten a haul where fish are thick, so a name that speaks of fishing stands whatever the catch does.
    flat = [name for name in named if not looks_like(name, "fished") and _is_flat(table[name], catches)]
    effort, by_name = draft_effort(table, [*taken, *flat]), draft_effort(table, taken)
    if np.isnan(values(effort)).mean() > 0.5 and effort.start:
        effort = Effort(effort.columns, effort.per)
    why = f"The catch does not grow with {listing(flat)}. " if set(flat) & {*by_name.columns} else ""
    if any(looks_like(name, "swept", "hooks") for name in effort.columns):  # A time or a distance is but part of it.
        named = [name for name in named if looks_like(name, "swept", "hooks")]
    options = [Effort((name,)) for name in named if name not in effort.columns and name not in flat][:3]
    options += [by_name, Effort()] if why else []
    gear = [c.name for c in table.columns if c.is_number and not c.doubt and looks_like(c.name, "gear count")]
    options += [Effort((*effort.columns, name)) for name in gear[:1] if name not in effort.columns]
    unproven = False
    if effort == Effort():
        odds = {c.name: _odds(c, catches) for c in unnamed if not _is_flat(c, catches)}
        likely = sorted((name for name in odds if odds[name] > -2), key=lambda name: -odds[name])
        options += [Effort((name,)) for name in likely[:3]]
        # Among many measurements, some go with the catch though they are no effort.
        alone = len(unnamed) <= 2 or says_nothing(roles.year)
        if unproven := bool(likely) and alone and odds[likely[0]] > np.log(len(unnamed)):
            why += f"No column is named like an effort, but the catch grows with {likely[0]}. "
            effort, options = Effort((likely[0],)), [*options, Effort()]
    else:
        following = [c for c in unnamed if _follows(c, values(effort)) and not _is_flat(c, catches)]
        options += [Effort((column.name,)) for column in following[:2]]

    recipe, own = replace(recipe, effort=effort), catches.series(values(effort))
    others = {option: catches.series(values(option)) for option in options if option != effort}
    # A column that is blank in whole years is no rival to one that is not.
    shifts = {o: shift(own, other) for o, other in others.items() if np.isnan(other).sum() <= np.isnan(own).sum()}
    least = MATERIAL / 2 if effort == Effort() else MATERIAL
    if not (rivals := [option for option in shifts if shifts[option] > least or unproven][:4]):
        return recipe
    asks = (
        f"{why}The effort is taken to be {_words(effort)}. If it is {' or '.join(map(_words, rivals))}, a year of the "
        f"nominal series moves by up to {max(shifts[option] for option in rivals):.0%}. Which is the effort?"
    )
    answers = {
        "None" if option == Effort() else _words(option): replace(recipe, effort=option) for option in (effort, *rivals)
    }
    return asked(recipe, "effort", asks, next(iter(effort.columns or rivals[0].columns), ""), answers)


def _words(effort: Effort) -> str:
    return effort.words or "the same at every station"
