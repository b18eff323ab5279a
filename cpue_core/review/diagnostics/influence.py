"""Why the standardized index differs from the nominal: influence, after Bentley et al. (2012)."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import FitError
from cpue_core.base.levels import Floats
from cpue_core.base.steps import are_quarters, in_years, step_name, steps_of
from cpue_core.figures.charts.review import TermPicture
from cpue_core.models.effects import effect_rows
from cpue_core.models.families import lowers_catch
from cpue_core.models.submodel import Submodel
from cpue_core.models.words import term_label
from cpue_core.recipe import YEAR
from cpue_core.recipe.model import Term, term_name
from cpue_core.review.diagnostics.residuals import grouped

NOMINAL, YEAR_ONLY = "Nominal", "Year"


def contributions(submodel: Submodel) -> dict[str, Floats]:
    """Each term's share of the linear predictor at each station, Year's apart.

    An interaction's average over either partner goes to the other, so that no share depends on the reference levels.
    """
    fit, design = submodel.fit, submodel.fit.design
    shares = {term: design.contribution(term, fit.coefficients) for term in fit.terms}
    for term in (term for term in fit.terms if len(term) == 2 and design.rows.width(term)):
        first, second = design.rows.interaction_order(term)
        cells = fit.coefficients[design.spans[term]].reshape(design.rows.width((first,)), design.rows.width((second,)))
        for name, other, matrix in ((first, second, cells), (second, first, cells.T)):
            average = np.zeros(design.width)
            average[design.spans[name,]] = matrix @ design.rows.margin(other, submodel.margins)
            moved = design.contribution((name,), average)
            shares[name,], shares[term] = shares[name,] + moved, shares[term] - moved
    named = {term_name(term): share for term, share in shares.items() if term != (YEAR,) and fit.is_finite(term)}
    if fit.random:
        pairs = zip(fit.random.terms, fit.random.contributions, strict=True)
        named |= {f"random {term_name(term)}": share for term, share in pairs}
    return named


def influence_table(result: Result) -> pd.DataFrame:
    """Above 1, a year's stations lay where the term says that what its submodel `acts_on` is high."""
    rows: list[tuple[object, ...]] = []
    for name, submodel in result.submodels.items():
        data = submodel.fit.design.rows.data
        year, steps = data.year, steps_of(data.year.named(~data.hidden_years))
        for term, share in contributions(submodel).items():
            yearly = np.exp(year.counts(share) / year.counts() - share.mean())
            rows += [(name, term, *pair) for pair in zip(steps, yearly[~data.hidden_years], strict=True)]
    return pd.DataFrame(rows, columns=["submodel", "term", "year", "influence"])


def influence_summary(influence: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (submodel, term), part in influence.groupby(["submodel", "term"], sort=False):
        logs = np.log(part["influence"].to_numpy(float))
        # Bentley's trend runs over the years in their order, whatever the gaps. Quarters go by their dates.
        time = in_years(part["year"]) if are_quarters(part["year"]) else np.arange(len(logs))
        slope = np.polyfit(time - np.min(time), logs, 1)[0] if len(logs) > 1 else np.nan
        rows.append((submodel, term, np.expm1(np.abs(logs).mean()), np.expm1(slope)))
    return pd.DataFrame(rows, columns=["submodel", "term", "overall", "trend"])


def step_table(result: Result) -> pd.DataFrame:
    """The scaled index as the final terms come in one at a time. A step that cannot be fitted joins the next."""
    index, model, choices = result.series, result.recipe.model, result.estimate.choices
    fixed = dict.fromkeys(term for choice in choices.values() for term in choice.terms)
    random = dict.fromkeys(term for part in result.submodels.values() if part.fit.random for term in part.random)
    order: list[tuple[Term, bool]] = [((YEAR,), False)] if choices else []
    order += [(term, False) for term in sorted(fixed, key=len) if term != (YEAR,)] + [(term, True) for term in random]
    steps, names = {"year": index["year"], NOMINAL: index["nominal_scaled"].where(index["index"].notna())}, []
    for at, (term, is_random) in enumerate(order, 1):
        names.append(("+ " if at > 1 else "") + ("random " if is_random else "") + term_label(term, model))
        so_far = {
            name: replace(
                choice,
                terms=tuple(term for term in choice.terms if (term, False) in order[:at]),
                random=tuple(term for term in choice.random if (term, True) in order[:at]),
            )
            for name, choice in choices.items()
        }
        with suppress(FitError):
            steps[" ".join(names)] = (index if at == len(order) else result.index_with(so_far))["scaled"]
            names = []
    return pd.DataFrame(steps)


def why_it_differs(result: Result, steps: pd.DataFrame, influence: pd.DataFrame) -> str:
    """One sentence, from the step that changes the index's shape most."""
    if not result.recipe.model.traits.is_adjusted:
        return "This is the nominal series itself, so nothing is standardized."
    noun = result.recipe.stations.step
    if not result.submodels:
        gap = (result.series["scaled"] / result.series["nominal_scaled"] - 1).abs().mean()
        return f"The {result.estimate.kind} index differs from the nominal by {gap:.0%} in an average {noun}."
    logs = np.log(steps.set_index("year").dropna())
    gap = float(np.expm1(logs.iloc[:, -1] - logs[NOMINAL]).abs().mean())
    if gap < 0.02:
        return f"The standardized index is within 2% of the nominal in an average {noun}, so the model changes little."
    moves = (logs - logs.mean()).diff(axis=1).iloc[:, 1:]
    step = moves.abs().mean().idxmax()
    year = moves[step].abs().idxmax()
    move, label, when = float(moves[step][year]), step.removeprefix("+ "), step_name(year)
    start = f"The standardized index differs from the nominal by {gap:.0%} in an average {noun}, and the "
    start += "largest cause is"
    change = f"{'raises' if move > 0 else 'lowers'} {when} by {abs(np.expm1(move)):.0%} against the other {noun}s"
    if step == YEAR_ONLY:
        return f"{start} the family, which weighs large and small catches otherwise than a plain mean, and so {change}."
    model = result.recipe.model
    names = [name for name in model.candidates if term_label((name,), model) == label]
    own = influence[influence["term"].isin(names) & (influence["year"] == year)]
    # Where the stations lay is named as the reason only if the term's influence bears that out.
    favours = np.where(own["submodel"].map(lowers_catch).to_numpy(bool), -1, 1)
    if -(favours @ np.log(own["influence"].to_numpy(float))) / move < 0.5:
        return f"{start} {label}: allowing for it {change}."
    where = "unfavourable" if move > 0 else "favourable"
    return f"{start} {label}: the stations of {when} had {where} values of it, and allowing for that {change}."


def term_picture(result: Result, name: str, term: str, influence: pd.DataFrame) -> TermPicture:
    submodel = result.submodels[name]
    data = submodel.fit.design.rows.data
    levels = grouped(data, term, 10)
    middles = None if term in data.factors else pd.Series(data.continuous[term]).groupby(levels.codes).median()
    effects = effect_rows(submodel, term, result.recipe.model.z, None if middles is None else middles.to_numpy())
    stations = np.where(data.gate.hidden_levels(levels), np.nan, levels.counts())
    effects = effects[["effect", "lcl", "ucl"]].join(pd.DataFrame({"level": levels.labels, "stations": stations}))
    counts, shown = data.year.crossed(levels), ~data.gate.hidden_cells(data.year, levels)
    shares = pd.DataFrame(shown * counts / counts.sum(axis=1, keepdims=True), index=steps_of(data.year.labels))
    if middles is None and len(effects) > 12:
        effects = effects.sort_values("effect")
    own = influence[(influence["submodel"] == name) & (influence["term"] == term)]
    return TermPicture(effects, shares[effects.index], own)
