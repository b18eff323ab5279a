"""Simulated surveys for the model tests. A survey is a frame: year, catch, effort, text factors, numeric covariates."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

import cpue_core
from cpue_core.base.levels import Levels
from cpue_core.estimators.choose import ESTIMATORS
from cpue_core.recipe import Effort, Model, Recipe, Stations, Target
from cpue_core.survey.data import ModelData

MODELLED = ("delta-lognormal", "delta-gamma", "delta-poisson", "negative-binomial", "tweedie")
YEAR_EFFECTS = np.array([0.0, 0.5, -0.4, 0.3, -0.2])


def model_data(frame):
    factors, continuous = {}, {}
    for name in frame.columns.drop(["catch", "effort"]):
        if name != "year" and pd.api.types.is_numeric_dtype(frame[name]):
            continuous[name] = frame[name].to_numpy(float)
        else:
            labels, codes = np.unique(frame[name].to_numpy(str), return_inverse=True)
            factors[name] = Levels(codes, tuple(labels.tolist()))
    return ModelData(frame["catch"].to_numpy(float), frame["effort"].to_numpy(float), factors, continuous)


def estimate(frame, **settings):
    """The estimate, with the notes on its years among its own."""
    data, model = model_data(frame), Model(**settings)
    found = ESTIMATORS[model.traits.name](
        data, Recipe(stations=Stations(file="stations.csv", year="year"), model=model)
    )
    return replace(found, notes=(*found.year_notes(), *found.notes))


def notes(result, code):
    return " | ".join(note.text for note in result.notes if note.code == code)


def standardize(frame, model, folder):
    """Through the public functions, from a CSV file."""
    path = folder / "stations.csv"
    frame.rename_axis("station").to_csv(path)
    recipe = Recipe(
        stations=Stations(file=str(path), id=("station",), year="year"),
        effort=Effort(columns=("effort",)),
        target=Target(species=("catch",)),
        model=model,
    )
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


def draw_catch(rng, family, eta, effort, logit):
    """Catch whose mean, given that there is any in a delta family, is in proportion to effort × exp(η)."""
    mean = np.exp(eta)
    if family == "negative-binomial":
        return rng.poisson(mean * effort * rng.gamma(1.5, 1 / 1.5, len(eta))).astype(float)
    if family == "tweedie":  # Power 1.5 and dispersion 2.
        return rng.gamma(rng.poisson(np.sqrt(mean)), np.sqrt(mean)) * effort
    if family == "delta-poisson":
        amount = rng.poisson(8 * mean * effort)
    elif family == "delta-gamma":
        amount = rng.gamma(2, mean / 2) * effort
    else:
        amount = rng.lognormal(eta - 0.32, 0.8) * effort
    return amount * (rng.random(len(eta)) < expit(logit)).astype(float)


def survey(seed=1, n=500, family="delta-lognormal"):
    """Area and depth matter, gear and temp do not. Sampling drifts to the richer areas, which biases the nominal."""
    rng = np.random.default_rng(seed)
    year = np.arange(n) % 5
    area, depth, effort = rng.binomial(2, 0.25 + 0.125 * year), rng.uniform(10, 90, n), rng.uniform(0.5, 2, n)
    effect = YEAR_EFFECTS[year] + 0.6 * (area - 1) + (depth - 50) / 60
    columns = {"year": 2001 + year, "catch": draw_catch(rng, family, 1 + effect, effort, 0.3 + effect)}
    columns |= {"effort": effort, "area": np.array(list("ABC"))[area], "gear": rng.choice(["J", "circle"], n)}
    return pd.DataFrame(columns | {"depth": depth, "temp": rng.normal(20, 3, n)})


def inflated_survey(seed=1, n=900, shape=2.0):
    """Extra zeros follow Year and depth, and the count follows Year and area. Gear and temp matter in neither."""
    rng, frame = np.random.default_rng([seed, 1]), survey(seed, n)
    year, area = YEAR_EFFECTS[frame["year"] - 2001], frame["area"].map({"A": -0.6, "B": 0, "C": 0.6})
    count = rng.poisson(np.exp(1.5 + year + area) * frame["effort"] * (rng.gamma(shape, 1 / shape, n) if shape else 1))
    return frame.assign(catch=count * (rng.random(n) > expit(-0.5 - 2 * year + (frame["depth"] - 50) / 25)))


def nasty(seed):
    """A small, sparse, unbalanced survey, and a model with any mix of options."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def codes(size):
        return rng.choice(size, n, p=rng.dirichlet(np.full(size, pick(0.7, 5, 5))))

    n, family = pick(12, 25, 40, 60, 100, 200), pick(*MODELLED, "delta-lognormal")
    year, area = codes(pick(2, 3, 4, 6)), codes(pick(2, 3, 5))
    gear = pick(*(codes(size) for size in (1, 2, 2, 3, 3)), area // 2, area, year // 2, np.where(area, codes(2), 2))
    depth = pick(rng.uniform(5, 90, n), rng.lognormal(3, 1.2, n), 1.0 + codes(3), 10.0 + 5 * year + 3 * rng.random(n))
    temp = pick(*rng.normal(20, 3, (4, n)), 2 * depth + 1, 10.0 + year, np.full(n, 7.0), 1.0 + area)
    effort, vessel = pick(np.ones(n), rng.lognormal(0, 0.5, n)), codes(pick(2, 5, 15))
    effect = sum(rng.normal(0, pick(0.2, 0.6, 1.5), 15)[part] for part in (year, area, vessel))
    rank = (depth - np.median(depth)) / (depth.std() or 1)
    logit = pick(-1.5, 0, 0, 1, 3) + effect + pick(0, 0, 1, 4, 1000) * rank
    catch = draw_catch(rng, family, pick(-1, 1, 3) + effect + 0.3 * rank, effort, logit)
    catch = pick(catch, catch, np.ceil(catch), np.ceil(catch), np.ceil(catch), np.sign(catch))
    frame = pd.DataFrame({"year": 2001 + year, "catch": catch, "effort": effort, "depth": depth, "temp": temp})
    for name, values in (("area", area), ("gear", gear), ("vessel", vessel)):
        frame[name] = [f"{name[0]}{value}" for value in values]

    factors, continuous = pick((), ("area",), ("area", "gear")), pick((), ("depth",), ("depth", "temp"))
    names, selection = (*factors, *continuous), pick("backward", "backward", "forward", "none")
    pairs = [f"{a}:{b}" for at, b in enumerate(names) for a in ("year", *names[:at])]
    model = Model(
        family=family,
        selection=selection,
        factors=factors,
        continuous=continuous,
        forced=pick((), (), names[:1]),
        alpha=pick(0.05, 0.3),
        covariance=pick(False, True),
        binomial_margins=pick("equal", "observed"),
        positive_margins=pick("equal", "observed"),
        tweedie_power=pick(None, 1.2, 1.7),
        interactions=pick(False, False, selection != "none", (pick(*pairs),) if pairs else False),
        random=pick((), (), (), (), ("vessel",), ("year:area",), ("vessel", "year:area")),
        curves=(("depth", pick("linear", "linear", "log", "quadratic", "spline")),) if continuous else (),
    )
    return frame, model


def shuffle_rows(frame, model, rng):
    return frame.iloc[rng.permutation(len(frame))], model


def reverse_terms(frame, model, rng):
    return frame, replace(model, **{key: getattr(model, key)[::-1] for key in ("factors", "continuous", "random")})


def rename_levels(frame, model, rng):
    frame = frame.copy()
    for name in sorted({"area", "gear", "vessel"}.intersection(frame.columns)):
        labels = sorted(set(frame[name]))
        frame[name] = frame[name].map({old: f"L{len(labels) - at:02}" for at, old in enumerate(labels)})
    return frame, model


def change_effort_unit(frame, model, rng):
    return frame.assign(effort=frame["effort"] * rng.choice([1e-6, 60, 1e7])), model


def change_covariate_units(frame, model, rng):
    origin = 0 if model.curve("depth") == "log" else 1e6
    return frame.assign(depth=origin + frame["depth"] / 4, temp=frame["temp"] * -1e-9), model


DISGUISES = (shuffle_rows, reverse_terms, rename_levels, change_effort_unit, change_covariate_units)


def terms_kept(result):
    return {
        name: ({frozenset(term) for term in part.fit.terms}, set(part.fit.random.terms if part.fit.random else ()))
        for name, part in result.submodels.items()
    }
