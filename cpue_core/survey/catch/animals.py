"""The measured animals of the target species."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.recipe import Recipe, SizeClass
from cpue_core.survey.catch.estimated import estimated_rows
from cpue_core.survey.catch.species import ALL_ROWS, amounts, places
from cpue_core.survey.confidential import Gate
from cpue_core.survey.load import Survey

SEXES = ("Unsexed", "Male", "Female")
USUAL_MALE = ("M", "Male", "Males", "Mâle", "Macho", "♂")
USUAL_FEMALE = ("F", "Female", "Females", "Fem", "Femelle", "Hembra", "♀")


@dataclass(frozen=True, eq=False)
class Animals:
    """Rows of the length table that have a length, or an age. `station` is a place among the stations asked for."""

    rows: Ints
    station: Ints
    length: Floats
    count: Floats
    sex: Ints
    """A place in SEXES."""
    estimated: Mask
    gate: Gate = field(default_factory=Gate)

    def only(self, wanted: Mask) -> "Animals":
        arrays = {name: values[wanted] for name, values in vars(self).items() if name != "gate"}
        return Animals(**arrays, gate=self.gate.take(wanted))

    def in_use(self, recipe: Recipe) -> "Animals":
        """Those that count in size classes and histograms."""
        return self if recipe.lengths is None or recipe.lengths.use_estimated else self.only(~self.estimated)

    def share_in(self, size_class: SizeClass) -> Floats:
        """1 inside the class and 0 outside. An unsexed animal counts half as a male and half as a female."""

        def inside(sex: str) -> Mask:
            low, high = size_class.bounds(sex) or (np.inf, -np.inf)
            return (self.length >= low) & (self.length <= high)

        as_male = np.array([0.5, 1.0, 0.0])[self.sex]
        return as_male * inside("male") + (1 - as_male) * inside("female")

    def in_no_class(self, size_classes: Sequence[SizeClass]) -> float:
        return float(self.count @ (1 - sum((self.share_in(one) for one in size_classes), np.zeros(len(self.count)))))


def measured_animals(survey: Survey, recipe: Recipe, species: Sequence[str], stations: Ints) -> Animals:
    return _animals(survey, recipe, species, stations, "length")


def aged_animals(survey: Survey, recipe: Recipe, species: Sequence[str], stations: Ints) -> tuple[Animals, Floats]:
    """With their ages. The length is NaN where there is none, or only an estimate that the recipe does not use."""
    records, roles = survey.lengths, recipe.lengths
    if records is None or roles is None or roles.age is None:
        places, values = np.zeros(0, np.intp), np.zeros(0)
        return Animals(places, places, values, values, places, np.zeros(0, bool)), values
    animals, column = _animals(survey, recipe, species, stations, "age"), records.table[roles.age]
    cure = (
        'Give each age as a number of years, with a plus group such as "10+" as 10. If it means that the animal was '
        "not aged, declare it a missing-value code on the Data page (in a recipe: [lengths] missing_in)."
    )
    column.refuse(~np.isfinite(column.values), "is not a number", animals.rows, cure)
    if not roles.use_estimated:
        animals = replace(animals, length=np.where(animals.estimated, np.nan, animals.length))
    return animals, amounts(column, animals.rows, "age")


def _animals(survey: Survey, recipe: Recipe, species: Sequence[str], stations: Ints, having: str) -> Animals:
    """Those that have a "length", or an "age"."""
    records, roles = survey.lengths, recipe.lengths
    if records is None or roles is None:
        raise InputError("There is no length table. Add one on the Data page (in a recipe: [lengths]).")
    if records.by_species is None or (list(species) == [ALL_ROWS] and ALL_ROWS not in records.by_species):
        rows = np.flatnonzero(records.kept)
    else:
        rows = np.concatenate([records.rows(name) for name in species])
    table, place = records.table, places(survey, stations)
    rows = rows[(place[records.station[rows]] >= 0) & ~table[getattr(roles, having)].missing(rows)]
    count = np.ones(len(rows))
    if roles.count:
        count = amounts(table[roles.count], rows, "count")
        if np.isnan(count).any():
            raise InputError(
                f"{roles.count} is blank beside {'an age' if having == 'age' else 'a length'} in "
                f"{table.origin.describe(rows[np.isnan(count)])}. Fill in the number of animals, or clear the {having}."
            )
    sex = np.zeros(len(rows), np.intp)
    if roles.sex:
        column = table[roles.sex]
        male = column.isin(roles.male) if roles.male else column.isin(USUAL_MALE) & ~column.isin(roles.female)
        female = column.isin(roles.female) if roles.female else column.isin(USUAL_FEMALE) & ~male
        sex = column.spread(male + 2 * female, 0, rows)
    length = amounts(table[roles.length], rows, "length")
    kinds = survey.completed(recipe, []).lengths if roles.kind and not roles.estimated else None
    estimated = estimated_rows(table, kinds or roles, rows)
    return Animals(rows, place[records.station[rows]], length, count, sex, estimated)
