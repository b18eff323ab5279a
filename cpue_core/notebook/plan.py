"""From a result to a plan for the next survey, in one call."""

from collections.abc import Mapping, Sequence
from typing import Any

from cpue_core.analysis import Result
from cpue_core.notebook.frames import Frames
from cpue_core.notebook.stated import plain
from cpue_core.planning.survey_plan import SurveyPlan, survey_plan
from cpue_core.recipe.toml_io import recipe_from_dict, recipe_to_dict


def plan_survey(
    result: Result,
    *,
    shares: Sequence[float] | None = None,
    years: int | None = None,
    change: float | None = None,
    every: int | None = None,
    process_sd: float | None = None,
    target_cv: float | None = None,
    closure: Mapping[str, Any] | None = None,
    allocation: Mapping[str, Any] | None = None,
    within: str | None = None,
    replicates: int | None = None,
    seed: int | None = None,
) -> SurveyPlan:
    """What the next survey could see, as `cpue plan` gives it. What is left out comes from the recipe's [plan].

    Args:
        result: From `fit_index` or `standardize`, with any estimator.
        shares: Of today's stations, such as [0.5, 2]. 1 is always added.
        years: The years over which a change is to be detected; by default 10.
        change: From the first of them to the last; by default -0.3, a decline of 30%.
        every: 2 or 3 for a survey every second or third year.
        process_sd: The yearly noise of the stock and its catchability, on the log scale; by default estimated.
        target_cv: The CV for which the stations needed are given; by default 0.2.
        closure: The keys of [plan.closure], such as {"column": "depth", "max": 30, "first_year": 2015}.
        allocation: The keys of [plan.allocation], such as {"stations": 300, "species": {"Cod": 2, "Hake": 1}}.
        within: The column whose levels are thinned one by one, where the recipe has no strata.
        replicates: Thinned surveys for each share; by default as many as suit the estimator.
        seed: The same seed gives the same answers.
    """
    given: dict[str, Any] = {"shares": shares, "years": years, "change": change, "every": every, "seed": seed}
    given |= {"process_sd": process_sd, "target_cv": target_cv, "closure": closure, "allocation": allocation}
    given |= {"within": within, "replicates": replicates}
    keys = recipe_to_dict(result.recipe)
    keys["plan"] = keys.get("plan", {}) | {
        key: plain(value, Frames()) for key, value in given.items() if value is not None
    }
    return survey_plan(result, recipe_from_dict(keys).plan)
