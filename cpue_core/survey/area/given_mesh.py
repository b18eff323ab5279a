"""A mesh that the user gives, from its tables of vertices and triangles."""

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Mask
from cpue_core.base.text import count
from cpue_core.geo.mesh import Mesh
from cpue_core.intake.table import Origin, Table


def given_mesh(vertices: Table, triangles: Table) -> Mesh:
    places = _numbers(vertices, ("x", "y"), "x and y in km")
    corners = _numbers(triangles, ("a", "b", "c"), "three vertex numbers")
    if (bad := ((corners < 1) | (corners > len(places)) | (corners != np.round(corners))).any(axis=1)).any():
        raise InputError(
            f"A triangle names a vertex that {vertices.name} does not have: {triangles.origin.describe(bad)}. "
            f"Number the vertices from 1 to {len(places):,}."
        )
    used, codes = np.unique(corners.astype(np.intp) - 1, return_inverse=True)
    mesh = Mesh(places[used], codes.reshape(-1, 3))
    if (flat := mesh.areas <= 1e-9 * np.median(mesh.areas)).any():
        raise InputError(f"A triangle has no area: {triangles.origin.describe(flat)}. Take it out, or mend it.")
    if len(np.unique(np.sort(mesh.triangles), axis=0)) < len(corners):
        raise InputError(f"{triangles.name} lists a triangle twice. Keep one row for each.")
    return mesh


def _numbers(table: Table, usual: tuple[str, ...], what: str) -> Floats:
    names = usual if all(name in table for name in usual) else tuple(table.names)
    if len(names) != len(usual) or not len(table):
        raise InputError(f"{table.name} is no part of a mesh. It needs a header, and {what} in each row.")
    values = np.column_stack([table[name].numbers() for name in names])
    if (gaps := ~np.isfinite(values.sum(axis=1))).any():
        raise InputError(f"The mesh has a gap: {table.origin.describe(gaps)}. Give {what} in each row.")
    return values


def require_inside(mesh: Mesh, places: Floats, among: Mask, origin: Origin, noun: str) -> None:
    if len(outside := np.flatnonzero(among)[mesh.locate(places[among]).outside]):
        raise InputError(
            f"The mesh leaves out {count(len(outside), noun)}: {origin.describe(outside)}. Check that the mesh is in "
            "the same projection, and in km; then widen it, or go without it and let one be built."
        )
