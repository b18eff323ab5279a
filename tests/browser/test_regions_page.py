"""Regions from cuts and from a drawing, and a grid's column matched in one click."""

import io

import numpy as np
import pandas as pd
import pytest
from patchy_survey import files, tows
from test_picking import WEST, drag

pytestmark = pytest.mark.browser


def depth(table):
    return 60 + 20 * (np.sin(table["X"] / 18) + np.cos(table["Y"] / 15))


def test_a_grids_depth_is_matched_and_regions_are_cut_and_drawn(visit, tmp_path):
    user, cells = visit(), pd.read_csv(io.BytesIO(files()["grid"].content))
    tows().assign(depth=depth).to_csv(tmp_path / "tows.csv", index=False)
    cells.assign(bottom_m=depth).to_csv(tmp_path / "grid.csv", index=False)
    user.upload(tmp_path / "tows.csv")
    user.click("Confirm roles")
    user.upload(tmp_path / "grid.csv")
    user.toggle("depth")
    user.choose("Estimator", "Spatiotemporal model")
    user.expand("More model settings")
    user.type("Mesh spacing (km)", "20")
    user.section("Domain")
    user.choose("Regions", "Cuts in position or depth")
    user.type("Cut at", "40.3, 40.6")
    user.type("Names of the regions", "South, Middle, North")
    user.click("Set the regions")
    user.go("Index")
    user.click("Use the grid's bottom_m")
    assert "has its own Depth (the grid's bottom_m)".lower() in user.text().lower()
    by_region, index = (pd.read_csv(io.BytesIO(user.download(name))) for name in ("regions.csv", "index.csv"))
    assert by_region["region"].unique().tolist() == ["South", "Middle", "North"]
    assert by_region.groupby("year")["total"].sum().tolist() == pytest.approx(index["total"].tolist())

    user.go("Data")
    user.choose("Regions", "Polygons on the map")
    drag(user, "regions", WEST)
    user.settle()
    user.type("Name of the region", "Bank")
    user.click("Add the region")
    user.go("Index")
    assert {row[0] for row in user.table("Region")[1:]} == {"Bank", "Elsewhere"}
