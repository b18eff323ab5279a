"""Selection and index, against the same job in R (glm, lm, car, emmeans) and in plain statsmodels.

python -m benchmarks.rivals
"""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats
from scipy.special import expit

from benchmarks.common import case, seconds
from cpue_core import load_survey, read_recipe, standardize
from cpue_core.analysis import standardize_sample
from cpue_core.base.levels import Floats
from cpue_core.estimators.standardized.index import year_means
from cpue_core.recipe import Model
from cpue_core.workspace.stored.examples import EXAMPLES


def informative(data: pd.DataFrame, factors: list[str]) -> pd.DataFrame:
    while True:
        out = np.any([data.groupby(name)["present"].transform("mean").isin([0, 1]) for name in factors], axis=0)
        if not out.any():
            return data
        data = data[~out]


def statsmodels_means(stations: pd.DataFrame, model: Model, binomial: bool) -> Floats:
    terms, factors = ["year", *model.candidates], ["year", *model.factors]
    while True:
        data = (
            informative(stations, [t for t in terms if t in factors]) if binomial else stations[stations["catch"] > 0]
        )
        blocks = {
            t: pd.get_dummies(data[t], drop_first=True, dtype=float) if t in factors else data[[t]] for t in terms
        }
        matrix = np.hstack([np.ones((len(data), 1)), *blocks.values()])
        owner = np.array(["", *(term for term, block in blocks.items() for _ in block)])
        if binomial:
            fit = sm.GLM(data["present"].to_numpy(), matrix, sm.families.Binomial()).fit(scale="X2")
        else:
            fit = sm.OLS(np.log(data["cpue"].to_numpy()), matrix).fit()
        tests = {t: fit.wald_test(np.eye(len(owner))[owner == t], use_f=True, scalar=True) for t in terms[1:]}
        p = {term: stats.f.sf(test.statistic, (owner == term).sum(), fit.df_resid) for term, test in tests.items()}
        if not p or max(p.values()) <= model.alpha:
            break
        terms.remove(max(p, key=p.__getitem__))
    weights = matrix.mean(axis=0)
    for term in set(factors) & set(terms) if binomial else ():
        weights[owner == term] = 1 / ((owner == term).sum() + 1)
    return np.asarray(
        weights[owner != "year"] @ fit.params[owner != "year"] + np.append(0, fit.params[owner == "year"])
    )


def with_statsmodels(stations: pd.DataFrame, model: Model) -> Floats:
    return np.asarray(
        expit(statsmodels_means(stations, model, True)) * np.exp(statsmodels_means(stations, model, False))
    )


def main() -> None:
    for name, recipe in (("dogfish", case("dogfish")), ("trawl example", read_recipe(EXAMPLES[2].path))):
        survey, model = load_survey(recipe), recipe.model
        result = standardize(survey, recipe)
        eta, log_rate = (year_means(part, result.estimate.years)[0] for part in result.submodels.values())
        ours = (expit(eta) * np.exp(log_rate))[~np.isnan(log_rate)]
        with tempfile.TemporaryDirectory() as folder:
            result.stations.to_csv(path := Path(folder, "stations.csv"), index=False)
            stations = pd.read_csv(path).eval("present = 1 * (catch > 0)")
            script = Path(__file__).with_name("same_job.R")
            command = [
                "Rscript",
                str(script),
                str(path),
                str(model.alpha),
                ",".join(model.factors),
                ",".join(model.continuous),
            ]
            in_r, *index = map(
                float, subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
            )
        np.testing.assert_allclose(index, ours, rtol=1e-3)
        np.testing.assert_allclose(with_statsmodels(stations, model), ours, rtol=1e-3)
        same_job, whole = partial(standardize_sample, result.sample), partial(standardize, survey, recipe)
        # In turns, since a machine's speed drifts.
        rounds = [
            (seconds(partial(with_statsmodels, stations, model)), seconds(same_job, 15), seconds(whole, 15))
            for _ in range(5)
        ]
        plain, own, from_tables = np.median(rounds, axis=0)
        print(f"{name}: {own * 1000:.0f} ms from the stations, {from_tables * 1000:.0f} ms from the tables")
        print(f"  R {in_r:.2f} s ({in_r / own:.0f} times); statsmodels {plain:.2f} s ({plain / own:.0f} times)")


if __name__ == "__main__":
    main()
