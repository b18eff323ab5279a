"""What must hold for any survey, tried on seeded simulated ones, both easy and awkward."""

import numpy as np
import pytest
from model_surveys import DISGUISES, MODELLED, nasty, standardize, survey, terms_kept
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from cpue_core.base.errors import InputError
from cpue_core.models.families import BINOMIAL
from cpue_core.models.fitting.glm import Problem, UnsettledError
from cpue_core.recipe import Model

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

# Separated forward trials, an exact Tweedie fit, a Tweedie on whole numbers, two equal Firth peaks, and
# an index so small that its variance underflows.
HARD_SEEDS = [206, 839, 50, 399, 610, 2141, 2969]


def assert_same_answer(one, other):
    assert terms_kept(one) == terms_kept(other)
    assert_allclose(one.index["scaled"], other.index["scaled"], rtol=1e-5)
    assert_allclose(one.index["cv"], other.index["cv"], rtol=1e-5, atol=1e-7)


def has_no_maximum(task):
    """By linear programming: is there a direction in which no station's likelihood falls and some station's rises?"""
    x, present = task.design.matrix(), task.design.rows.data.present > 0
    signed = x * np.where(present, 1, -1)[:, None]
    free = np.ones(len(x), bool) if task.distribution is BINOMIAL else ~present
    held = signed[~free]
    best = linprog(-signed.sum(axis=0), -signed, np.zeros(len(x)), held, np.zeros(len(held)), bounds=(-1, 1))
    return -best.fun > 1e-7


@pytest.mark.parametrize("selection", ["backward", "forward"])
@pytest.mark.parametrize("family", MODELLED)
def test_an_easy_survey_in_disguise_gives_the_same_index(family, selection, tmp_path):
    frame, rng = survey(7, 300, family), np.random.default_rng(0)
    model = Model(family=family, selection=selection, factors=("area", "gear"), continuous=("depth", "temp"))
    plain = standardize(frame, model, tmp_path)
    for disguise in DISGUISES:
        assert_same_answer(plain, standardize(*disguise(frame, model, rng), tmp_path))


@pytest.mark.parametrize("seed", [*range(48), 2658, *HARD_SEEDS])
def test_an_awkward_survey_gives_one_sound_index_or_a_needed_refusal(seed, tmp_path, monkeypatch):
    ordinary = Problem.fit

    def checked(task, shape, start=None):
        try:
            fit = ordinary(task, shape, start)
        except UnsettledError:
            assert start is not None or has_no_maximum(task)
            raise
        assert task.distribution is not BINOMIAL or not has_no_maximum(task)
        return fit

    monkeypatch.setattr(Problem, "fit", checked)
    plain = disguised = nasty(seed)
    rng = np.random.default_rng(seed)
    for disguise in DISGUISES:
        disguised = disguise(*disguised, rng)
    try:
        result = standardize(*plain, tmp_path)
    except InputError as error:
        assert seed not in HARD_SEEDS
        assert "submodel did not converge," not in str(error)
        with pytest.raises(type(error)):
            standardize(*disguised, tmp_path)
        return
    caught = result.index.query("positives > 0")
    assert np.isfinite(caught[["index", "cv", "lcl", "ucl"]]).all(axis=None)
    assert (caught["index"] > 0).all()
    assert result.type3["p_f"].isna().tolist() == (result.type3["num_df"] == 0).tolist()
    assert_same_answer(result, standardize(*disguised, tmp_path))
