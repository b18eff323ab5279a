"""Projection, mesh and domain from positions alone."""

import numpy as np
import pytest
from pyproj import Geod

from cpue_core.geo.lattice import lattice_mesh
from cpue_core.geo.plane import EqualArea, Matched


def box(west, south, east, north, n=300):
    random = np.random.default_rng(0)
    return np.column_stack([(random.uniform(west, east, n) + 180) % 360 - 180, random.uniform(south, north, n)])


@pytest.mark.parametrize("degrees", [box(176, 50, 186, 54), box(-66, 42, -58, 46), box(0, -75, 40, -70)])
def test_distances_are_kept_even_across_180(degrees):
    plane = EqualArea.about(degrees)
    km = plane.to_km(degrees)
    true = Geod(ellps="WGS84").inv(*degrees[:-1].T, *degrees[1:].T)[2] / 1000
    assert np.linalg.norm(np.diff(km, axis=0), axis=1) == pytest.approx(true, rel=0.005)
    assert plane.to_degrees(km) == pytest.approx(degrees, abs=1e-6)


def test_the_user_s_own_projection_is_recovered_or_refused():
    degrees = box(-131, 51, -128, 53)
    km = EqualArea(-120, 40).to_km(degrees) + 5000
    assert Matched.of(degrees, km).to_degrees(km) == pytest.approx(degrees, abs=1e-3)
    assert Matched.of(degrees, km[::-1]) is None


@pytest.mark.parametrize("shape", ["square", "ring", "line", "islands"])
def test_the_mesh_holds_every_point_in_an_equal_triangle(shape):
    random = np.random.default_rng(1)
    turn, noise = random.uniform(0, 2 * np.pi, 400), random.normal(0, 3, (400, 2))
    points = {
        "square": random.uniform(0, 200, (400, 2)),
        "ring": 150 * np.column_stack([np.cos(turn), np.sin(turn)]) + noise,
        "line": np.column_stack([turn * 100, np.zeros(400)]),
        "islands": noise + 3000 * (turn > 3)[:, None] + [500, 5800],
    }[shape]
    mesh = lattice_mesh(points, 12)
    located = mesh.locate(points)
    assert located.matrix @ mesh.vertices == pytest.approx(points, abs=1e-6)
    assert mesh.spacing_at(located) == pytest.approx(12, abs=0.001)
    assert (mesh.areas / np.linalg.norm(mesh.sides, axis=2).max(axis=1) ** 2).min() > 0.03
    assert mesh.locate(points + 1e5).outside.all()
