"""The tables that a recipe reads, by their roles."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cpue_core.base.once import once_each
from cpue_core.recipe import Recipe
from cpue_core.recipe.source import Source


def sources(recipe: Recipe) -> dict[str, Source]:
    """By role: "stations", "catch", "lengths", "covariates.NAME", "domain", "mesh.vertices" and "mesh.triangles"."""
    roles: dict[str, Source | None] = {"stations": recipe.stations, "catch": recipe.catch, "lengths": recipe.lengths}
    roles |= {f"covariates.{table.name}": table for table in recipe.covariates}
    roles["domain"] = recipe.domain
    if mesh := recipe.spatial.mesh:
        roles |= {"mesh.vertices": Source(mesh.vertices), "mesh.triangles": Source(mesh.triangles)}
    return {role: source for role, source in roles.items() if source is not None}


def with_source(recipe: Recipe, role: str, **keys: Any) -> Recipe:
    """The recipe with some keys of one source set anew."""
    old = sources(recipe)[role]
    new: Any = replace(old, **keys)
    if role.startswith("covariates."):
        return replace(recipe, covariates=tuple(new if table is old else table for table in recipe.covariates))
    if role.startswith("mesh.") and (mesh := recipe.spatial.mesh):  # A mesh has only the names of its files.
        return replace(recipe, spatial=replace(recipe.spatial, mesh=replace(mesh, **{role[5:]: new.file})))
    return replace(recipe, **{role: new})


def file_names(recipe: Recipe) -> list[str]:
    return list(dict.fromkeys(part.file for source in sources(recipe).values() for part in source.parts))


def with_file_names(recipe: Recipe, rename: Callable[[str], str]) -> Recipe:
    for role, source in sources(recipe).items():
        file = rename(source.file) if isinstance(source.file, str) else tuple(map(rename, source.file))
        recipe = with_source(recipe, role, file=file)
    return recipe


@once_each
def joining_key(recipe: Recipe) -> object:
    """All of a recipe that `load_survey` depends on."""
    lengths = recipe.lengths and replace(recipe.lengths, label="", bin_width=None)
    return (
        replace(recipe.stations, species_columns=()),
        recipe.catch,
        lengths,
        recipe.covariates,
        recipe.domain,
        recipe.spatial.mesh,
    )
