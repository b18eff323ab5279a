"""The stations that lie in a polygon."""

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats
from cpue_core.geo.polygons import inside
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.survey.ledger import Ledger
from cpue_core.survey.load import Survey


def positions(survey: Survey, table: Table, recipe: Recipe, *, in_degrees: bool) -> Floats | None:
    """Each station's longitude and latitude, or its x and y. None if the recipe names no such columns."""
    roles = recipe.stations
    if in_degrees and survey.longitude is not None and survey.latitude is not None:
        return np.column_stack([survey.longitude, survey.latitude])
    if not in_degrees and roles.x and roles.y:
        return np.column_stack([table[roles.x].numbers(), table[roles.y].numbers()])
    return None


def exclude_by_patches(survey: Survey, table: Table, recipe: Recipe, ledger: Ledger) -> None:
    """As with a filter, a station with no position passes only a patch that leaves out."""
    for patch in recipe.patches:
        places = positions(survey, table, recipe, in_degrees=patch.in_degrees)
        if places is None:
            columns = "latitude and longitude" if patch.in_degrees else "x and y"
            raise InputError(
                f"{patch.name} is drawn in {columns}, and the stations have none. Choose those columns, or remove it "
                "under Filters on the Data page (in a recipe: [patches])."
            )
        within = inside(patch, places)
        if patch.keep:
            ledger.exclude(f"no position to tell whether inside {patch.name}", np.isnan(places.sum(axis=1)))
            ledger.exclude(f"outside {patch.name} on the map", ~within)
        else:
            ledger.exclude(f"inside {patch.name} on the map", within)
