"""The general solver against sdmTMB on real surveys, with lists of blocks that no recipe can ask for."""

import json

import numpy as np
import pandas as pd
import pytest

from cpue_core.geo.mesh import Mesh
from cpue_core.models.families import TWEEDIE
from cpue_core.models.families.poisson_link import POISSON_LINK_GAMMA
from cpue_core.models.fields.blocks import RandomIntercept, SpatialField, YearlyFields, field_blocks
from cpue_core.models.fields.model import LatentModel
from cpue_core.models.fields.optimizer import Optimizer
from cpue_core.models.fields.spde import Sites, Spde
from cpue_core.models.fields.totals import total_moments

pytestmark = pytest.mark.reference


def assert_agrees(folder, stations, cells, family, blocks_of):
    """Both tables have x and y. Year is the only fixed effect, and the density is exp(the sum of the predictors)."""
    vertices, triangles = (pd.read_csv(folder / f"mesh_{name}.csv").to_numpy() for name in ("vertices", "triangles"))
    mesh, k = Mesh(vertices, triangles - 1), family.predictors
    years, year = np.unique(stations["year"], return_inverse=True)
    sites = Sites(Spde(mesh), mesh.locate(stations[["x", "y"]].to_numpy()), year, years.astype(float))
    design = np.kron(np.eye(k), np.eye(len(years))[year])
    offset = np.pad(np.log(stations["effort"]), (0, (k - 1) * len(year)))
    model = LatentModel(sites, stations["catch"].to_numpy(), family, design, offset, blocks_of(sites))

    beta = np.full(design.shape[1], np.log(stations["catch"].sum() / stations["effort"].sum()) / k)
    eta = design @ beta + offset
    psi = family.start(model.y, eta.reshape(k, -1).squeeze())
    theta = model.theta({name: 40 if "range" in name else 0.8 for name in model.scales})
    optimizer = Optimizer(model, dict.fromkeys(model.scales, (-6, 8)), 0, lambda: None)
    optimum = optimizer.minimize(np.concatenate([beta, psi, theta]), eta)

    laplace, located = optimum.laplace, mesh.locate(cells[["x", "y"]].to_numpy())
    fields = laplace.fields.reshape(len(years), k, -1).sum(axis=1) @ located.matrix.T
    amounts = cells["area"].to_numpy() * np.exp(laplace.beta.reshape(k, -1).sum(axis=0)[:, None] + fields)
    first, second = (np.broadcast_to(amounts, (*shape, *amounts.shape)) for shape in ((k,), (k, k)))
    plain = amounts.sum(axis=1)
    moments = total_moments(optimum, located, first, second, np.tile(np.diag(plain), k))

    expected, fit = pd.read_csv(folder / "expected/index.csv"), json.loads((folder / "expected/fit.json").read_text())
    assert -laplace.loss == pytest.approx(fit["log_likelihood"], abs=0.01)
    assert plain + moments.correction == pytest.approx(expected["total"].to_numpy(), rel=1e-3)
    assert np.sqrt(moments.variance) / plain == pytest.approx(expected["cv"].to_numpy(), rel=0.02)


def test_the_poisson_link(reference_dir):
    names = {"X": "x", "Y": "y", "area_swept": "effort", "catch_weight": "catch"}
    tows, cells = (
        pd.read_csv(reference_dir / "data/pacific_surveys" / name).rename(columns=names)
        for name in ("dogfish.csv", "wcvi_grid.csv")
    )

    def blocks_of(sites):
        second = {"sites": sites, "predictor": 1, "range": "range_2"}
        of_second = SpatialField(sigma="sigma_spatial_2", **second), YearlyFields(sigma="sigma_yearly_2", **second)
        return *field_blocks(sites, "independent"), *of_second

    folder = reference_dir / "cases_production/dogfish_poisson_link"
    assert_agrees(folder, tows.sort_values("year"), cells, POISSON_LINK_GAMMA, blocks_of)


def test_random_vessels_with_a_field(reference_dir):
    tows = pd.read_csv(reference_dir / "data/west_coast_lingcod/tows.csv")
    tows = tows.query("Year >= 2011 and Latitude_dd >= 40.1667 and Depth_m <= 549").sort_values("Year")
    tows = tows.rename(columns={"Year": "year", "total_catch_wt_kg": "catch"}).assign(
        x=(tows["Longitude_dd"] + 124) * 111.2 * np.cos(np.radians(tows["Latitude_dd"])),
        y=tows["Latitude_dd"] * 111.2,
        effort=tows["Area_swept_ha"] / 100,
    )
    cells = pd.read_csv(reference_dir / "data/domains/west_coast_north_cells.csv").rename(columns={"area_km2": "area"})
    vessels = RandomIntercept(levels=tows.groupby(["year", "Vessel"]).ngroup().to_numpy(), sigma="sigma_vessel")
    folder = reference_dir / "cases_production/lingcod_vessels"
    assert_agrees(folder, tows, cells, TWEEDIE, lambda sites: (SpatialField(sites=sites), vessels))
