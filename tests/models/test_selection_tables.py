"""Containment degrees of freedom, and the selection as the paper prints it."""

import numpy as np
import pandas as pd
import pytest
from model_surveys import standardize, survey

from cpue_core.recipe import Model
from cpue_core.report.sections.selection import selection_tables


def test_year_is_tested_as_in_a_balanced_mixed_anova(tmp_path):
    rng = np.random.default_rng(1)
    cells = rng.normal(0, 1, (6, 6, 1)) + rng.normal(0, 0.5, (6, 6, 4))
    year, area, _ = np.indices(cells.shape).reshape(3, -1)
    frame = pd.DataFrame({"year": 2001 + year, "area": [f"a{at}" for at in area], "catch": np.exp(cells.ravel())})
    model = Model(factors=("area",), selection="none", random=("year:area",))
    result = standardize(frame.assign(effort=1), model, tmp_path)
    means = cells.mean(axis=2)
    interaction = means - means.mean(axis=0) - means.mean(axis=1, keepdims=True) + means.mean()
    assert result.type3["den_df"].tolist() == [25, 25]
    assert result.type3["f"][0] == pytest.approx(6 * means.mean(axis=1).var(ddof=1) / ((interaction**2).sum() / 25))
    assert result.models["den_df"][0] == 144 - 11


def test_a_term_in_no_random_effect_is_tested_on_what_is_left(tmp_path):
    frame = survey().assign(vessel=[f"v{at % 7}" for at in range(500)])
    model = Model(factors=("area",), continuous=("depth",), random=("year:area", "vessel"))
    result = standardize(frame, model, tmp_path)
    assert result.type3.query("submodel == 'binomial'")["den_df"].tolist() == [8, 8, 500 - 15 - 6 - 1]
    steps = result.mixed_models.query("submodel == 'positive'")
    assert steps["terms"].str.count("random").tolist() == [0, 1, 2]
    assert steps["aic"].iloc[0] == pytest.approx(result.selection["aic"].iloc[-1])
    assert steps["bic"].iloc[-1] == result.models["bic"].iloc[-1]
    assert (np.diff(steps["minus_2_res_log_likelihood"]) < 1e-6).all()
    captions = [caption for caption, _, _ in selection_tables(result)]
    assert [caption.split()[1] for caption in captions] == ["selection", "mixed", "components", "3"]


def test_runs_stand_side_by_side_and_mark_a_term_once_it_has_gone(tmp_path):
    result = standardize(survey(), Model(factors=("area", "gear"), continuous=("depth", "temp")), tmp_path)
    ((_, table, bands),) = selection_tables(result)
    assert len(bands) == result.steps == 3
    runs = [table.rows[start:end] for start, end in zip(bands, [*list(bands)[1:], None], strict=True)]
    for number, rows in enumerate(runs, 1):
        for name, at in (("binomial", 1), ("positive", 5)):
            own = result.selection[result.selection["submodel"] == name]
            now, before = own[own["run"] == number], own[own["run"] == number - 1]
            assert [row[at + 2] for row in rows if row[at]] == [f"{value:.2f}" for value in now["f"]]
            gone = before.query("action == 'dropped'")["term"].tolist()
            assert [row[0] for row in rows if row[at + 3] == "dropped"] == gone
