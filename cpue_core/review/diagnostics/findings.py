"""What each line of the checklist finds."""

from collections.abc import Mapping

import numpy as np

from cpue_core.analysis import Result
from cpue_core.base.steps import in_years, step_name, steps_of, year_listing
from cpue_core.base.text import count, fold_name, listing
from cpue_core.estimators.thin_years import few_positives
from cpue_core.models.families import FAMILIES, TINY_DISPERSION, joint_form
from cpue_core.recipe import YEAR
from cpue_core.review.diagnostics import measures
from cpue_core.review.diagnostics.fitted_means import fitted_means
from cpue_core.review.diagnostics.footprint import footprint
from cpue_core.review.diagnostics.residuals import Residuals

Finding = tuple[bool | None, str]
"""Whether the line is flagged (None if it cannot be tested), and what was found."""
ByName = Mapping[str, Residuals]


def _no_model(result: Result) -> Finding:
    return None, f"The {result.recipe.model.traits.noun} has no model."


def thin_catch(result: Result, _: ByName) -> Finding:
    data = result.sample.data
    if reasons := few_positives(data):
        return True, f"{reasons[0].upper()}{reasons[1:]}."
    least = data.year.counts(data.present)[~data.hidden_years].min()
    step = result.recipe.stations.step
    return False, f"{data.present.mean():.0%} of stations have catch, and at least {least:,.0f} in every {step}."


def extreme_years(result: Result, _: ByName) -> Finding:
    year, present = result.sample.data.year, result.sample.data.present
    empty, certain = (result.sample.data.years_to_tell(year.counts(present) == n) for n in (0, year.counts()))
    found = [f"Nothing was caught in {year_listing(empty)}."] if empty else []
    model = result.recipe.model
    if certain and model.has_terms and FAMILIES[model.family].delta and not joint_form(model) and not present.all():
        found.append(f"Every station has catch in {year_listing(certain)}.")
    return bool(found), " ".join(found) or "Every year has catch, and none rests on a certain catch alone."


def losses(result: Result, _: ByName) -> Finding:
    pool, data = result.sample.pool, result.sample.data
    lost, years = pool.filtered - len(data), sorted(set(pool.sampled) - set(steps_of(data.year.labels)))
    causes = "Gaps" if data.strata is None else "Gaps, and ground outside the strata,"
    text = f"{causes} cost {lost:,} of the {count(pool.filtered, 'station')} that the filters leave"
    if years:
        text += f", and all of {year_listing(years)}"
    return bool(years) or lost > 0.1 * pool.filtered, f"{text}."


def set_aside(result: Result, _: ByName) -> Finding:
    if not result.recipe.model.has_terms:
        return _no_model(result)
    found = [note.finding for note in result.notes if note.code in ("aside", "aside-returned", "firth", "penalised")]
    return bool(found), " ".join(found) or "No level was set aside."


def imbalance(result: Result, _: ByName) -> Finding:
    data, factors, found = result.sample.data, result.recipe.model.factors, []
    if not result.recipe.model.traits.takes_family:
        return None, f"The {result.recipe.model.traits.noun} uses no covariate."
    if not factors:
        return None, "No candidate is a factor."
    halves = measures.halves(data.year)
    for name in factors:
        yearly = ~data.hidden_years * measures.imbalance(data.year, data.factors[name], 0.25, len(factors))
        # A slow drift passes in every single year, yet it is what biases a trend most.
        drift = measures.imbalance(halves, data.factors[name], 0.08, len(factors))
        if yearly.any():
            years, most = year_listing(data.year.named(yearly > 0)), yearly.max()
            found.append(f"The mix of {name} is far from the usual in {years} (by up to {most:.0%} of stations).")
        elif drift.any():
            found.append(f"The mix of {name} drifts from the earlier years to the later.")
    return bool(found), " ".join(found) or "No factor's mix of levels changes much between years."


def collinearity(result: Result, _: ByName) -> Finding:
    submodels = result.estimate.selected
    if not submodels:
        return _no_model(result)
    factors = measures.inflation(result.sample.data, result.recipe.model)
    high = [
        f"{name} ({'over 1,000' if value > 1000 else f'{value:.1f}'})" for name, value in factors.items() if value > 5
    ]
    found = [f"The variance inflation factor is above 5 for {listing(high)}."] if high else []
    standing = {note.finding for note in result.notes}  # A calibration answers some.
    found += [text for submodel in submodels.values() for text in submodel.aliased if text in standing]
    if found:
        return True, " ".join(found)
    return False, f"The largest variance inflation factor is {max(factors.values(), default=1):.1f}."


def dispersion(result: Result, residuals: ByName) -> Finding:
    if result.estimate.surface is not None:
        return None, "Pearson's χ² has no known degrees of freedom in a model with fields."
    flagged, found = any(note.code in ("random-overfit", "exact-fit") for note in result.notes), []
    for name, submodel in result.submodels.items():
        fit = submodel.fit
        if submodel.is_joint and fit.distribution.of_presence:
            continue
        if fit.distribution.free_scale:
            found.append(f"The {fit.distribution.name}'s is estimated, as {fit.dispersion:.3g}.")
            continue
        if fit.by_year:
            least, most = fit.by_year.values.min(), fit.by_year.values.max()
            found.append(f"The binomial's is estimated for each year, from {least:.2f} to {most:.2f}.")
            flagged |= least < 0.2 or most > 5
            continue
        ratio, se = measures.dispersion(fit, residuals[name].pearson)
        # Random effects, Firth's penalty and the Poisson's missing zeros all lower it by design.
        low = ratio < min(1 / 1.5, 1 - 4 * se) and not (fit.random or fit.firth or fit.distribution.lacks_its_zeros)
        flagged |= low or ratio > max(1.5, 1 + 4 * se)
        found.append(f"The {fit.distribution.name}'s is {ratio:.2f}, where 1 is expected.")
    return (flagged, " ".join(found)) if found else _no_model(result)


def normality(result: Result, residuals: ByName) -> Finding:
    for name, fit in result.estimate.fits().items():
        if not fit.distribution.of_presence and fit.dispersion > TINY_DISPERSION:
            skewness, kurtosis = measures.shape_of(residuals[name].quantile)
            skewness_se, kurtosis_se = np.sqrt(6 / fit.n), np.sqrt(24 / fit.n)
            flagged = abs(skewness) > max(0.5, 3.5 * skewness_se) or abs(kurtosis) > max(1, 5 * kurtosis_se)
            text = f"The {fit.distribution.name}'s quantile residuals have skewness {skewness:.2f}"
            return flagged, f"{text} and excess kurtosis {kurtosis:.2f}, where 0 is expected."
    return (None, "The model fits exactly, so it has no residuals.") if residuals else _no_model(result)


def own_trends(result: Result, residuals: ByName) -> Finding:
    if result.estimate.surface is not None:
        return None, "This test needs a GLM. Here, yearly fields are what lets each area have its own trend."
    sample, survey = result.sample, result.sample.pool.survey
    groups = {f"{name} ": levels for name, levels in sample.data.factors.items() if name != YEAR}
    if survey.latitude is not None and survey.longitude is not None:
        parts = measures.thirds(survey.latitude[sample.rows], survey.longitude[sample.rows])
        groups |= {"": parts} if parts else {}
    if not groups or not result.submodels:
        return (None, "There is no factor, and no position.") if result.submodels else _no_model(result)
    year, found = in_years(sample.pool.year[sample.kept].astype(float)), []
    for name, fit in result.estimate.fits().items():
        rows = residuals[name].stations
        weights = fit.distribution.weights(fit.eta, fit.shape)
        score = np.sqrt(weights) * residuals[name].pearson
        for label, levels in groups.items():
            trend = measures.own_trend(year[rows], weights, score, fit.dispersion, levels.take(rows))
            if trend.p < 0.002 / len(groups) and abs(trend.slope) * trend.span > np.log(1.3):
                what = "odds of a catch" if fit.distribution.of_presence else "catch rate"
                hidden = trend.level in levels.named(sample.data.gate.hidden_levels(levels))
                text = f"in {label}{trend.level}, by {np.expm1(trend.slope):+.1%} a year in the {what}"
                found.append((trend.p, f"in a hidden level of {label.strip() or 'the area'}" if hidden else text))
    if not found:
        return False, "No area or factor level has a trend of its own."
    return True, f"The trend departs from the whole {'; '.join(dict.fromkeys(text for _, text in sorted(found)[:3]))}."


def effort_twice(result: Result, _: ByName) -> Finding:
    recipe = result.recipe
    if not recipe.model.traits.takes_family:
        return _no_model(result)
    effort = set(map(fold_name, recipe.effort.columns))
    for rule in recipe.derived:
        effort |= {fold_name(rule.name)} if fold_name(rule.source) in effort else set()
    twice = [name for name in recipe.model.candidates if fold_name(name) in effort and recipe.model.has_terms]
    return (
        bool(twice),
        f"Effort divides the catch, and is a candidate too: {listing(twice)}."
        if twice
        else "No candidate is part of the effort.",
    )


def covariance(result: Result, _: ByName) -> Finding:
    if result.recipe.model.traits.covers_domain:
        return None, "Only a delta GLM has a covariance term."
    estimate = result.estimate
    if estimate.cv_independent is None:
        return False, "The covariance term is not used."
    ratios = estimate.cv / np.where(estimate.cv_independent > 0, estimate.cv_independent, np.nan)
    ratio = float(np.nanmean(ratios)) if np.isfinite(ratios).any() else 1.0
    return ratio < 0.95, f"The term changes the CV by {ratio - 1:+.0%} in an average year."


def fitted_against_observed(result: Result, _: ByName) -> Finding:
    if (table := fitted_means(result)) is None:
        return _no_model(result)
    far = table[table["far_off"]]
    worst = (far if len(far) else table).loc[lambda rows: np.abs(np.log(rows["ratio"])).idxmax()]
    gap = f"{abs(worst['ratio'] - 1):.0%} {'above' if worst['ratio'] > 1 else 'below'} the observed one"
    if not len(far):
        return False, f"No year's fitted mean is far off. The furthest, in {step_name(worst['year'])}, is {gap}."
    others = f" It is also far off in {year_listing(set(far['year']) - {worst['year']})}." if len(far) > 1 else ""
    return True, f"The model fits poorly: in {step_name(worst['year'])} its mean CPUE is {gap}.{others}"


def shifting_footprint(result: Result, _: ByName) -> Finding:
    if result.recipe.model.traits.covers_domain:
        return None, "This estimator has a line of its own for ground that a year missed."
    if (found := footprint(result.sample)) is None:
        return None, "There are no positions, and no column of areas."
    return bool(found.finding), found.finding or "The stations cover much the same ground in every year."
