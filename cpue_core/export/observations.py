"""A series as an assessment takes it, whichever program that is and wherever the series came from."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError, Note
from cpue_core.base.steps import are_quarters, quarter_of, year_listing, year_of
from cpue_core.estimators.table import log_se, unsampled_years
from cpue_core.export.comments import note_comments
from cpue_core.recipe.units import ANIMALS, KG
from cpue_core.review.diagnostics.gravest import gravest
from cpue_core.review.review import Review
from cpue_core.survey.catch.species import target_key
from cpue_core.survey.timing import MID_YEAR, survey_month

QUARTER_MONTHS = "Each quarter has its middle month: 2.5, 5.5, 8.5 or 11.5, where 1 is the first day of the year."
RELATIVE = "relative"


@dataclass(frozen=True, eq=False)
class Observations:
    name: str
    table: pd.DataFrame
    """By step: `year`, `month`, `value`, `scaled` (to a mean of 1), the log-scale `se`, and whether it was `sampled`.

    `value`, `scaled` and `se` are NaN where a lognormal likelihood could not use them.
    """
    unit: str
    is_biomass: bool
    month: float | None
    """None for quarters, which each have their own."""
    about: tuple[Note, ...]
    """What `value` is, and where the month came from."""
    flags: tuple[Note, ...]
    """The grave warnings, and the years that are left out or have no stations."""

    @classmethod
    def from_table(
        cls, name: str, series: pd.DataFrame, month: float | None = None, unit: str = RELATIVE, is_biomass: bool = True
    ) -> Self:
        """From the columns `year` (the steps), `index` and `cv`."""
        steps = pd.Index(series["year"].to_numpy(int))
        value, cv = series["index"].to_numpy(float), series["cv"].to_numpy(float)
        usable = (value > 0) & (cv > 0) & np.isfinite(value + cv)
        if not usable.any():
            raise InputError(
                "No year has both an index and a CV above 0, so there is nothing to export. Use more stations."
            )
        if steps.has_duplicates:
            raise InputError(f"{name} has {year_listing(steps[steps.duplicated()])} twice. Give each year one row.")
        about = []
        if are_quarters(steps):
            month, about = None, [Note("export-month", QUARTER_MONTHS)]
        elif month is None:
            text = f"The month is {MID_YEAR:g}, the middle of the year, since {name} has no dates."
            month, about = MID_YEAR, [Note("export-month", text)]
        numbers = {"value": value, "scaled": value / value[np.isfinite(value)].mean(), "se": log_se(cv)}
        columns = {"year": year_of(steps), "month": month or _mid_quarter(steps), "sampled": True}
        columns |= {key: np.where(usable, values, np.nan) for key, values in numbers.items()}
        text = f"{name} has no usable index in {year_listing(steps[~usable])}, so nothing is written there."
        flags = () if usable.all() else (Note("export-gaps", text, warning=True),)
        return cls(name, pd.DataFrame(columns, steps).sort_index(), unit, is_biomass, month, tuple(about), flags)

    @classmethod
    def of(cls, review: Review, month: float | None = None) -> Self:
        """With no `month`, a yearly index takes its stations' own."""
        result = review.result
        values, unit, is_biomass, what = _in_unit(result)
        about = [what]
        if month is None and result.recipe.stations.step != "quarter":
            month, source = survey_month(result.sample)
            about.append(source)
        bare = cls.from_table(target_key(result.recipe), result.series.assign(index=values), month, unit, is_biomass)
        flags = [*gravest(review), *bare.flags]
        if unsampled := unsampled_years(result.series):
            text = f"The index of {year_listing(unsampled)} comes from the random walk, with no stations (n = 0)."
            cure = "An assessment would count those as new observations: delete their rows, unless you mean it to."
            flags.append(Note("export-unsampled", text, cure, warning=True))
        table = bare.table.assign(sampled=~bare.table.index.isin(unsampled))
        return replace(bare, table=table, about=(*about, *bare.about), flags=tuple(flags))

    @property
    def usable(self) -> pd.DataFrame:
        return self.table.dropna(subset="value")

    def month_of(self, step: int) -> float:
        """Also of a step that has no index."""
        return self.month or float(_mid_quarter(step))

    @property
    def notes(self) -> list[Note]:
        return [*self.about, *self.flags]

    @property
    def comments(self) -> list[str]:
        return note_comments(self.notes)


def _mid_quarter(steps: int | pd.Index) -> float | pd.Index:
    return 3 * quarter_of(steps) - 0.5


def _in_unit(result: Result) -> tuple[pd.Series, str, bool, Note]:
    """A total is in the units that Stock Synthesis works in, so that a catchability of 1 means what it says."""
    recipe, total = result.recipe, result.estimate.total()
    is_biomass = recipe.units.amount in KG if recipe.units.amount else recipe.target.measure == "weight"
    if total is None or not total.is_amount:
        text = f"The observations are the index, a relative measure of {'biomass' if is_biomass else 'numbers'}."
        cure = "For the total over the area, state the units on the Data page (in a recipe: [units])." if total else ""
        return result.series["index"], RELATIVE, is_biomass, Note("export-unit", text, cure)
    amount, cure = recipe.units.amount or recipe.target.measure, ""
    if amount in KG:
        unit, factor = "tonnes", KG[amount] / 1000
    elif amount in ANIMALS:
        unit, factor = "thousands of fish", ANIMALS[amount] / 1000
    else:
        unit, factor = "the catch's own unit", 1.0
        cure = "For tonnes, state that unit on the Data page (in a recipe: [units] catch)."
    text = f"The observations are the total over the area, in {unit}."
    return result.series["total"] * factor, unit, is_biomass, Note("export-unit", text, cure)
