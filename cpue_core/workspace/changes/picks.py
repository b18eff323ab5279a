"""Stations picked on a map or a plot, and the scenario without them or with them alone."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Ints
from cpue_core.base.text import count, listing, numbered_name
from cpue_core.geo.polygons import inside
from cpue_core.recipe import Model, Recipe
from cpue_core.recipe.polygon import Patch, Polygon
from cpue_core.review.what_if.scenarios import Shift, differences
from cpue_core.survey.confidential import Gate
from cpue_core.survey.joining.join import key_texts
from cpue_core.survey.patches import positions
from cpue_core.survey.sample import Sample
from cpue_core.workspace.workspace import Workspace

_NAMED = 3


@dataclass(frozen=True, eq=False)
class Pick:
    sample: Sample
    rows: Ints
    """Of the station table."""
    polygon: Polygon | None = None

    @classmethod
    def within(cls, sample: Sample, polygon: Polygon) -> "Pick":
        pool = sample.pool
        places = positions(pool.survey, pool.table, sample.recipe, in_degrees=polygon.in_degrees)
        assert places is not None
        return cls(sample, pool.rows[inside(polygon, places[pool.rows])], polygon)

    @property
    def words(self) -> str:
        if self.polygon is not None:
            return f"This patch holds {count(len(self.rows), 'station')}, of all years."
        return f"{count(len(self.rows), 'station')}: {listing(station_names(self.sample, self.rows), _NAMED)}."

    def applied(self, recipe: Recipe, *, keep: bool) -> Recipe:
        if self.polygon is not None:
            name = numbered_name("patch", (patch.name for patch in recipe.patches))
            return replace(recipe, patches=(*recipe.patches, Patch(name=name, keep=keep, **vars(self.polygon))))
        names = station_names(self.sample, np.unique(self.rows))
        if keep:
            return replace(recipe, keep_only=tuple(names))
        return replace(recipe, leave_out=tuple(dict.fromkeys([*recipe.leave_out, *names])))


def station_names(sample: Sample, rows: Ints) -> list[str]:
    return key_texts(sample.pool.table, sample.recipe.stations.id, rows)


def before_any_model(workspace: Workspace) -> Sample:
    """The stations with a known catch and effort, whatever the estimator and the covariates need."""
    if not Gate.of(workspace.recipe).shows_records:
        # The paper maps the modelled stations, and the difference between two maps could be one vessel's.
        with suppress(InputError):
            return workspace.sample()
    return workspace.pipeline.sample(workspace.files, replace(workspace.recipe, model=Model()))


def try_pick(workspace: Workspace, pick: Pick, *, keep: bool) -> None:
    if not Gate.of(workspace.recipe).shows_records:
        raise InputError("Stations cannot be picked under the rule of three: the change could show one vessel's catch.")
    recipe = pick.applied(workspace.recipe, keep=keep)
    workspace.pipeline.pool(workspace.files, recipe)  # Refuses a pick that leaves no station.
    try:
        workspace.try_scenario(recipe)
    except InputError:  # The analysis as it stands gives no index, so there is no base. The pick may be the cure.
        workspace.set_recipe(recipe)


def change_from_base(workspace: Workspace) -> str:
    """In words, if the base has other picks than the current analysis. Raises PendingError during a slow fit."""
    recipe = workspace.recipe
    if not workspace.pins or not Gate.of(recipe).shows_records:
        return ""
    base = workspace.pins[0]
    if all(getattr(base.recipe, key) == getattr(recipe, key) for key in ("patches", "leave_out", "keep_only")):
        return ""
    before, now = workspace.outline(base), workspace.outline()
    stations = f"{count(len(now.rows), 'station')} in place of {len(before.rows):,}"
    shift, years = Shift.between(before.index, now.index), differences(before, now)["Stations"][1:]
    return " ".join([f"Against {base.name}: {stations}.", *years, shift.movement() if years else shift.sentence()])
