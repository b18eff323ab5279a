"""The R script of a joint fit is run, with pscl or optim, and prints the dashboard's index."""

import shutil

import numpy as np
import pytest
from model_surveys import inflated_survey, standardize, survey
from test_r_script import ALL, in_r

from cpue_core.recipe import Model
from cpue_core.recipe.parts import SubmodelTerms

pytestmark = [pytest.mark.slow, pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not installed")]
NB, POISSON = "zero-inflated-negative-binomial", "zero-inflated-poisson"


def changed(frame, where, catch):
    return frame.assign(catch=frame["catch"].mask(frame.eval(where), catch(frame["catch"])))


CASES = {
    "negative binomial": (inflated_survey(), {"family": NB, "curves": {"depth": "spline", "temp": "log"}}),
    "Poisson": (inflated_survey(shape=0), {"family": POISSON, "interactions": ("area:gear", "year:gear")}),
    "an intercept for the zeros": (inflated_survey(), {"family": NB, "binomial": SubmodelTerms((), year=False)}),
    "no catch": (changed(inflated_survey(), "year == 2003 or area == 'A'", lambda catch: 0), {"family": NB}),
    "no zeros": (changed(inflated_survey(), "year == 2002", lambda catch: catch + 1), {"family": POISSON}),
    "no inflation": (changed(inflated_survey(), "year > 0", lambda catch: catch + 1), {"family": NB}),
    "Poisson-link gamma": (survey(family="delta-gamma"), {"family": "delta-gamma", "link": "poisson"}),
    "Poisson-link lognormal": (survey(), {"link": "poisson", "binomial_margins": "observed"}),
    "Poisson link with no zeros": (changed(survey(), "year == 2002", lambda catch: catch + 1), {"link": "poisson"}),
}


@pytest.mark.parametrize("case", CASES)
def test_r_agrees(case, tmp_path):
    frame, settings = CASES[case]
    result = standardize(frame, Model(**ALL | settings), tmp_path)
    table, _ = in_r(result, tmp_path)
    np.testing.assert_allclose(table, result.index[list(table)], rtol=1e-4)
