from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_core.analysis import standardize_sample
from cpue_core.export.csv_file import csv_bytes
from cpue_core.intake.files import DataFile
from cpue_core.recipe import Model, Spatial
from cpue_core.workspace.workspace import Workspace


def test_our_own_domain_comes_back_as_a_grid_with_the_same_index():
    random, workspace = np.random.default_rng(0), Workspace()
    simulated = pd.DataFrame({"year": np.repeat([2001, 2002], 60), "catch": random.poisson(3, 120)})
    simulated["latitude"], simulated["longitude"] = random.uniform(30, 31, 120), random.uniform(-41, -40, 120)
    workspace.add([DataFile("tows.csv", csv_bytes(simulated))])
    model, spatial = Model("negative-binomial", estimator="spatiotemporal"), Spatial("off", spacing_km=50)
    workspace.set_recipe(replace(workspace.recipe, model=model, spatial=spatial))
    first = standardize_sample(workspace.sample())
    cells = next(own.content for own in first.exhibits if own.name == "domain")
    workspace.add([DataFile("domain.csv", csv_bytes(cells))])
    assert len(workspace.sample().data.geometry.grid) == len(cells)
    np.testing.assert_allclose(standardize_sample(workspace.sample()).index["index"], first.index["index"], rtol=1e-5)
