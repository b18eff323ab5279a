"""The continuity check: the index beside a published one."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.steps import ANNUAL_MEANS, are_mixed, on_one_step, step_noun, step_of, year_listing
from cpue_core.base.text import count, fold
from cpue_core.estimators.table import scale_index
from cpue_core.figures.chart import Chart
from cpue_core.figures.charts.review import continuity_chart
from cpue_core.recipe import Recipe
from cpue_core.review.what_if.scenarios import Shift
from cpue_core.survey.catch.species import target_key


def is_comparable(recipe: Recipe) -> bool:
    """Whether the recipe has a published index, and it is not one of another species or size class."""
    return recipe.published is not None and fold(recipe.published.target) in ("", fold(target_key(recipe)))


@dataclass(frozen=True, eq=False)
class Continuity:
    label: str
    table: pd.DataFrame
    """`year, scaled, cv, lcl, ucl` as in the index table; `published` on that scale, its CV and limits; `ratio`."""
    shift: Shift
    """From the published index to this one."""
    z: float

    @classmethod
    def of(cls, index: pd.DataFrame, recipe: Recipe) -> "Continuity":
        """The published index is given the mean that this one has over the years that they share."""
        published, z = recipe.published, recipe.model.z
        assert published is not None
        if not is_comparable(recipe):
            raise InputError(f"The published index is of {published.target}, not {target_key(recipe)}.")
        values, cvs = (
            pd.Series({step_of(year): number for year, number in pairs}, dtype=float)
            for pairs in (published.values, published.cvs)
        )
        series = [index, pd.DataFrame({"index": values, "cv": cvs}).sort_index().rename_axis("year").reset_index()]
        ours, theirs = (side.set_index("year") for side in on_one_step(series))
        own, values, cvs = ours[["scaled", "cv", "lcl", "ucl"]], theirs["index"], theirs["cv"]
        every = own.index.union(values.index)
        years = pd.RangeIndex(every.min(), every.max() + 1, name="year")
        own, values, cvs = own.reindex(years), values.reindex(years), cvs.reindex(years)
        shared = (own["scaled"] > 0) & (values > 0)
        if shared.sum() < 2:
            raise InputError(
                f"The published index ({year_listing(years[values > 0])}) shares fewer than two years with this one "
                f"({year_listing(years[own['scaled'] > 0])}). Check its years, and any filter on the year."
            )
        scaled, lcl, ucl = scale_index(values.to_numpy(), cvs.to_numpy(), z)
        factor = own["scaled"][shared].mean() / np.mean(scaled[shared])
        table = own.assign(
            published=scaled * factor, published_cv=cvs, published_lcl=lcl * factor, published_ucl=ucl * factor
        )
        table["ratio"] = (table["scaled"] / table["published"]).where(shared)
        # The mean CVs are over the same years.
        sides = {"index": values, "cv": cvs}, {"index": own["scaled"], "cv": own["cv"].where(cvs.notna())}
        shift = Shift.between(*(pd.DataFrame(side).reset_index() for side in sides))
        return cls(
            published.label,
            table.reset_index(),
            replace(shift, remark=f" {ANNUAL_MEANS}" if are_mixed(series) else ""),
            z,
        )

    def scaling(self) -> str:
        text = f"The published index is rescaled to this one's mean over the {self._shared()} that they share."
        if self.table["published_cv"].isna().all():
            return f"{text} It has no CVs, and so no limits."
        return f"{text} Its limits are lognormal, from its CVs, with z = {self.z:g}."

    def _shared(self) -> str:
        return count(self.table["ratio"].count(), step_noun(self.table["year"]))

    def chart(self, name: str = "This index") -> Chart:
        return continuity_chart(self.table, name, self.label)
