"""Conn's combined index, against JAGS and against quadrature."""

import itertools
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax
from scipy.stats import multivariate_normal

from cpue_core.base.errors import InputError
from cpue_core.stock import conn
from cpue_core.stock.combined import combine
from cpue_core.stock.process_errors import Normal
from cpue_core.stock.series import Series

EXPECTED = Path(__file__).parents[1] / "expected" / "conn"


def split(table):
    usable = table[(table["index"] > 0) & table["cv"].notna()]
    return [Series(name, own) for name, own in usable.groupby("series", sort=False)]


def simulated(name):
    return split(pd.read_csv(EXPECTED / name / "simulated.csv"))


def agrees_with_jags(found, folder):
    combined, series = pd.read_csv(folder / "combined.csv"), pd.read_csv(folder / "series.csv", index_col="name")
    assert list(found.combined["year"]) == list(combined["year"])
    assert_allclose(found.combined["index"], combined["index"], rtol=0.01)
    assert_allclose(found.combined["cv"], combined["cv"], rtol=0.05)
    assert_allclose(found.series["process_sd"], series.loc[found.series["name"], "process_sd"], rtol=0.05)


@pytest.mark.parametrize("name", ["two", "short", "zero", "unlinked", "fifteen"])
def test_simulated_stocks_agree_with_jags(name):
    found = combine(simulated(name))
    agrees_with_jags(found, EXPECTED / name)
    assert [note[:8] for note in found.notes] == (["No chain"] if name == "unlinked" else [])


@pytest.mark.reference
@pytest.mark.parametrize("name", ["bonnethead", "swordfish"])
def test_published_indices_agree_with_jags(name, reference_dir):
    folder = reference_dir / "cases_stock" / name
    listed = tomllib.loads((folder / "stock.toml").read_text())["series"]
    table = pd.read_csv(folder / listed[0]["file"])
    found = combine(split(table[table["series"].isin([one["name"] for one in listed])]))
    agrees_with_jags(found, folder / "expected")


def test_the_chains_alone_agree_with_jags(monkeypatch):
    monkeypatch.setattr(conn, "FEWEST_EFFECTIVE", 2)
    agrees_with_jags(combine(simulated("zero")), EXPECTED / "zero")


def test_the_likelihood_is_the_joint_normal_density():
    random = np.random.default_rng(1)
    seen = np.array([[1, 1, 1, 0], [0, 1, 1, 1], [1, 0, 0, 1]], bool)
    logs, sds = random.normal(size=seen.shape) * seen, random.uniform(0, 2, (3, 4))
    series, year = seen.nonzero()
    shared = (year[:, None] == year) + 0.5 * (series[:, None] == series)
    direct = [multivariate_normal(cov=shared + np.diag(0.1 + sd[series] ** 2)).logpdf(logs[seen]) for sd in sds.T]
    found = Normal.given(logs, np.where(seen, 0.1, np.inf), sds).log_likelihood(logs)
    assert_allclose(np.diff(found), np.diff(direct))


@pytest.mark.slow
@pytest.mark.parametrize("fewest", [conn.FEWEST_EFFECTIVE, 2])
def test_two_camps_get_the_weights_that_quadrature_gives(fewest, monkeypatch):
    monkeypatch.setattr(conn, "FEWEST_EFFECTIVE", fewest)
    random = np.random.default_rng(3)
    trend = np.linspace(-0.8, 0.8, 10)
    index = np.exp(np.array([trend, trend, -trend, -trend]) + random.normal(0, 0.08, (4, 10)))
    logs, variances = np.log(index / index.mean(axis=1, keepdims=True)), np.full((4, 10), np.log1p(0.1**2))
    steps = (np.arange(22) + 0.5) / 22 * np.arcsinh(50)
    grid = np.array(list(itertools.product(steps, repeat=4))).T
    sds = 0.1 * np.sinh(grid)
    likelihood = [Normal.given(logs, variances, part).log_likelihood(logs) for part in np.split(sds, 22, axis=1)]
    weights = softmax(np.concatenate(likelihood) + np.log(np.cosh(grid)).sum(axis=0))
    found = conn.conn(index, np.full((4, 10), 0.1))
    assert found.modes == 2
    assert_allclose(found.process_sd, sds @ weights, rtol=0.03)


def test_order_names_and_units_change_nothing():
    series = simulated("short")
    other = [Series(f"x{at}", one.table.assign(index=one.table["index"] * 8)) for at, one in enumerate(series[::-1])]
    first, second = combine(series), combine(other)
    pd.testing.assert_frame_equal(first.combined, second.combined, check_exact=True)
    assert list(first.series["process_sd"]) == list(second.series["process_sd"])[::-1]


def test_one_series_is_given_as_it_is():
    one = simulated("two")[0]
    found = combine([one, Series("Broken", error="It has no CV.")])
    assert_allclose(found.combined["index"], one.table["index"] / one.table["index"].mean())
    assert_allclose(found.combined["cv"], one.table["cv"])
    assert found.series["process_sd"].isna().all() and found.influence.empty
    assert found.notes[0] == "Broken is left out: It has no CV." and "only series" in found.notes[1]
    with pytest.raises(InputError, match="no series to combine"):
        combine([])


def test_a_series_with_no_year_in_common_is_named_and_not_tested():
    series = simulated("unlinked")[:3]
    found = combine(series)
    assert len(found.notes) == 1 and found.notes[0].startswith("s2 has no year in common")
    assert found.runs["passed"].isna().tolist() == [False, False, True]


def test_leaving_out_is_the_fit_of_the_rest_and_waits_to_be_asked():
    series = simulated("zero")
    found = combine(series)
    assert "left_out" not in vars(found)
    without = found.left_out.query("name == 's0'")["index"].to_numpy()
    assert_allclose(without, combine(series[1:]).combined["index"], rtol=0.005)
    change = without / found.combined["index"] - 1
    assert abs(found.influence["largest_change"][0]) == pytest.approx(change.abs().max())
