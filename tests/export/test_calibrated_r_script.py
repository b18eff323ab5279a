"""R makes a calibrated index again, with its CVs and limits."""

import shutil

import numpy as np
import pytest
from changed_gear import BY_GEAR, fitted, tows
from test_r_script import in_r

pytestmark = pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not installed")


@pytest.mark.slow
def test_r_agrees(tmp_path):
    result = fitted(tows(overlap=True), 'family = "delta-gamma"', BY_GEAR.format(2, 0.3))
    theirs, _ = in_r(result, tmp_path)
    for column in ("index", "cv", "lcl", "ucl"):
        np.testing.assert_allclose(theirs[column], result.index[column], rtol=1e-4)
