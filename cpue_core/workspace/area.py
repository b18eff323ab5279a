"""What the dashboard offers beside an area-based index: other tables for it, a finer mesh, and its neighbours."""

import numpy as np

from cpue_core.analysis import Result
from cpue_core.drafting import domain
from cpue_core.estimators.spatiotemporal.layout import most_vertices
from cpue_core.geo.lattice import lattice_vertices
from cpue_core.recipe import Recipe
from cpue_core.recipe.area import MeshFiles
from cpue_core.workspace.changes import edits, terms
from cpue_core.workspace.workspace import Workspace

FINER = (0.7, 0.75, 0.8, 0.85, 0.9)
"""Shares of the present spacing. The first that keeps within the limit on vertices is taken."""


def with_mesh(space: Workspace, vertices: str | None, triangles: str | None) -> Recipe:
    if vertices is None or triangles is None:
        return edits.change(space.recipe, "spatial", mesh=None)
    recipe = edits.change(space.recipe, "spatial", mesh=MeshFiles(vertices, triangles), spacing_km=None)
    return domain.with_plane(recipe, space.station_table())


def with_spacing(recipe: Recipe, spacing: float) -> Recipe:
    return edits.change(recipe, "spatial", mesh=None, spacing_km=spacing)


def finer_spacing(result: Result) -> float | None:
    """None where the mesh is as fine as it may be."""
    surface, geometry = result.estimate.surface, result.sample.data.geometry
    assert surface is not None and geometry is not None
    layout = surface.layout
    points = np.vstack([geometry.survey, layout.grid.places])
    limit = most_vertices(geometry, result.recipe)
    spacings = (float(f"{share * layout.spacing:.3g}") for share in FINER)
    return next((spacing for spacing in spacings if len(lattice_vertices(points, spacing)[0]) <= limit), None)


def level_change(base: Result, other: Result) -> float:
    """Of the mean index, relative. Scaling to a mean of 1 hides it."""
    return float(other.index["index"].mean() / base.index["index"].mean() - 1)


def selecting(space: Workspace) -> Result:
    """The result that holds the selection: for the spatiotemporal model, a GLM of the same stations."""
    sample = space.sample()
    if not sample.recipe.model.traits.has_fields:
        return space.result()
    return space.cached(("selecting", sample.recipe), lambda: terms.selected_by_glm(sample), sample.recipe)
