"""Changes to the regions, and to how the grid's columns match the covariates."""

from dataclasses import replace

from cpue_core.base.text import fold_name, numbered_name
from cpue_core.estimators.spatiotemporal.covariate_notes import NotInGridNote
from cpue_core.recipe import Recipe, Regions
from cpue_core.recipe.polygon import Polygon
from cpue_core.recipe.regions import NamedPolygon
from cpue_core.workspace.changes import edits


def with_regions(recipe: Recipe, column: str | None = None, regions: Regions | None = None) -> Recipe:
    """One kind takes the place of the other. With neither, there are no regions."""
    return replace(recipe, domain=recipe.domain and replace(recipe.domain, region=column), regions=regions)


def with_polygon(recipe: Recipe, name: str, polygon: Polygon | None) -> Recipe:
    """None removes it."""
    drawn = recipe.regions.polygons if recipe.regions else ()
    if polygon is None:
        drawn = tuple(old for old in drawn if old.name != name)
    else:
        name = name.strip() or numbered_name("Region", (old.name for old in drawn))
        drawn = (*drawn, NamedPolygon(name=name, **vars(polygon)))
    return with_regions(recipe, regions=Regions(polygons=drawn) if drawn else None)


def matched(recipe: Recipe, name: str, column: str | None, *, is_gear: bool = False) -> Recipe:
    """With no `column`, the covariate goes by its own name."""
    gear = [other for other in recipe.spatial.gear if fold_name(other) != fold_name(name)]
    recipe = edits.change(recipe, "spatial", gear=(*gear, name) if is_gear else gear)
    if recipe.domain is None:
        return recipe
    pairs = [pair for pair in recipe.domain.covariates if fold_name(pair[0]) != fold_name(name)]
    return edits.change(recipe, "domain", covariates=(*pairs, (name, column)) if column else pairs)


def cures_for(recipe: Recipe, note: NotInGridNote) -> dict[str, Recipe]:
    if note.found.twin:
        return {f"Use the grid's {note.found.twin}": matched(recipe, note.found.source, note.found.twin)}
    return {
        f"Turn {recipe.shown(note.about)} off": edits.set_covariate(recipe, note.about, None),
        "It describes the gear": matched(recipe, note.about, None, is_gear=True),
    }
