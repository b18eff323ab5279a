"""The total over the domain: an amount where the recipe's units allow it, and else a relative figure."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats
from cpue_core.base.text import listing
from cpue_core.recipe import Recipe
from cpue_core.recipe.units import ANIMALS, KG, KM2, SWEPT_KM2, unit_text


@dataclass(frozen=True, eq=False)
class Total:
    """Index times area, for each year that has stations."""

    product: Floats
    """In the units that the tables came in."""
    area_unit: str
    recipe: Recipe

    @property
    def _effort_area(self) -> str:
        """The unit of area that the index is per. A density that is divided by an effort too has none."""
        effort, units = self.recipe.effort, self.recipe.units
        if effort.start:
            return ""
        return units.effort if effort.columns else units.density_area

    @property
    def is_amount(self) -> bool:
        return bool(self._effort_area and self.area_unit)

    @property
    def factor(self) -> float:
        """How many units of effort cover one of the domain's units of area."""
        if not self.is_amount:
            return 1.0
        return KM2[self.area_unit] / (SWEPT_KM2[self._effort_area] * self.recipe.effort.divisor)

    @property
    def values(self) -> Floats:
        """In the catch's own unit."""
        return self.product * self.factor

    @property
    def shown_in(self) -> tuple[str, float]:
        """The unit for people, and what turns `values` into it."""
        if not self.is_amount:
            return "relative", 1.0
        amount = self.recipe.units.amount or self.recipe.target.measure
        usual = float(np.median(self.values[self.values > 0]))
        if amount in KG:
            return ("t", KG[amount] / 1000) if usual * KG[amount] >= 1000 else ("kg", KG[amount])
        if amount not in ANIMALS:
            return "the catch's unit", 1.0
        sizes = (("millions", 1e6), ("thousands", 1e3))
        unit, size = next((pair for pair in sizes if usual * ANIMALS[amount] >= pair[1]), ("number", 1.0))
        return unit, ANIMALS[amount] / size

    @property
    def heading(self) -> str:
        return f"total ({self.shown_in[0]})"

    def beside(self, index: pd.DataFrame) -> pd.DataFrame:
        """The index table, with its total also under `heading`."""
        return index.assign(**{self.heading: index["total"] * self.shown_in[1]})

    @property
    def basis(self) -> str:
        """A sentence on what the total rests on."""
        if not self.is_amount:
            return "The total is the index times the domain's area."
        columns, per = self.recipe.effort.columns, unit_text(self._effort_area)
        taken = f"{' × '.join(columns)} in {per}" if columns else f"the catch per {per}"
        return (
            f"The total is the density times the domain's area, with {taken} and that area in "
            f"{unit_text(self.area_unit)}. It assumes that the gear takes all that is in its path."
        )

    def notes(self) -> list[Note]:
        if self.is_amount:
            return []
        effort, units = self.recipe.effort, self.recipe.units
        if units.density_area and not self._effort_area:
            text = f"The catch is in {unit_text(units.catch)} already, and is divided by {effort.label} as well."
            return [Note("total", f"{text} The total is only relative.", "Use no effort.", warning=True)]
        lacks = []
        if not self._effort_area:
            lacks.append(f"the effort ({effort.label}) is not stated to be an area")
        if not self.area_unit:
            lacks.append("the domain's areas have no stated unit")
        cure = "For an amount, state the units on the Data page (in a recipe: [units])."
        return [Note("total", f"The total is only relative, since {listing(lacks)}.", cure)]
