"""Whatever gives an index also gives a review, a paper and the exports, or a clear message."""

import os
import re
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from model_surveys import MODELLED, standardize
from synthesis_files import blocks_of

from cpue_core.base.errors import InputError
from cpue_core.base.prose import Paragraph
from cpue_core.export import r_script
from cpue_core.export.review_outputs import review_figures, review_tables, sensitivity_chart
from cpue_core.figures.charts.review import bootstrap_chart
from cpue_core.figures.screen import charts
from cpue_core.recipe import Model
from cpue_core.report import paper
from cpue_core.report.typeset.web import to_html
from cpue_core.review.bootstrap import bootstrap
from cpue_core.review.review import Review
from cpue_core.review.what_if.sensitivities import sensitivities


def awkward(seed):
    random = np.random.default_rng(seed)
    n, years = random.choice([12, 30, 80, 200]), random.choice([2, 3, 6])
    year, area = random.integers(years, size=n), random.integers(random.choice([1, 2, 4, 15]), size=n)
    chance = random.choice([0, 0.1, 0.5, 0.5, 0.9, 1], years)[year] if seed % 3 else random.choice([0.2, 0.6, 1])
    amount = [np.ones(n), 1 + random.poisson(3, n), random.lognormal(0, 2, n)][random.integers(3)]
    columns = {"year": 2000 + year * random.choice([1, 2]), "catch": amount * (random.random(n) < chance)}
    columns |= {"effort": random.choice([np.ones(n), random.uniform(1, 2, n)]), "area": [f"a{at}" for at in area]}
    columns |= {"gear": random.choice(["x", "y"], n), "depth": random.integers(1, random.choice([2, 4, 90]), n)}
    options = [
        {},
        {},
        {"random": ("year:area",)},
        {"interactions": ("area:gear", "gear:depth")},
        {"curves": {"depth": "spline"}},
    ]
    options += [{"interactions": ("year:gear",)}, {"covariance": True}, {"factors": (), "continuous": ()}]
    settings = {"factors": ("area", "gear"), "continuous": ("depth",)} | options[random.integers(len(options))]
    family, selection = str(random.choice([*MODELLED, "nominal"])), str(random.choice(["backward", "forward", "none"]))
    return pd.DataFrame(columns), Model(family=family, selection=selection, tweedie_power=1.5, **settings)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("part", range(4 * int(os.environ.get("CPUE_EXAMPLES_TIMES", 1))))
@pytest.mark.slow
def test_awkward_surveys(tmp_path, monkeypatch, part):
    monkeypatch.setattr(paper, "draw", lambda figure: charts.to_plotly(figure).to_json() and b"")
    reviewed = 0
    for seed in (*range(15 * part, 15 * part + 15), *[352] * (part == 0)):  # 352 has an interaction with no column.
        try:
            review = Review(standardize(*awkward(seed), tmp_path))
        except InputError:
            continue
        result, reviewed = review.result, reviewed + 1
        assert np.isfinite(review_tables(review)["influence"]["influence"].to_numpy(float)).all(), seed
        figures = list(review_figures(review, []).values())
        with suppress(InputError):
            figures.append(sensitivity_chart(sensitivities(result)))
            figures.append(bootstrap_chart(bootstrap(result, 6).table))
            assert "nan" not in blocks_of(result), seed
        assert all(any(trace.get("x") for trace in charts.to_plotly(figure).to_dict()["data"]) for figure in figures), (
            seed
        )
        written = paper.write_paper(result.recipe, [review])
        words = [block.text for block in written.blocks if isinstance(block, Paragraph) and block.style != "code"]
        assert not re.findall(
            r".{0,60}(?:\bnan\b|\binf\b|\(\)| \.|in ,)", " ".join([*words, *review.checklist["finding"]])
        ), seed
        assert to_html(written)
        assert r_script.r_script(result)
    assert reviewed > 0
