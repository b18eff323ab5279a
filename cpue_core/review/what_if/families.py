"""The same analysis in other families, and with other links and fields, with AICs that can be compared."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cpue_core.analysis import Result, standardize_sample
from cpue_core.base.errors import FitError, InputError
from cpue_core.base.parallel import Progress
from cpue_core.base.text import count, listing
from cpue_core.estimators.spatiotemporal.layout import lay_out
from cpue_core.models.families import FAMILIES
from cpue_core.models.words import formulas
from cpue_core.recipe import Recipe
from cpue_core.recipe.presets import Structure
from cpue_core.review.what_if.candidates import candidates, families_for, model_name
from cpue_core.review.what_if.likelihood import data_likelihood
from cpue_core.survey.sample import Sample

COLUMNS = [
    *("model", "family", "scale", "stations", "parameters", "log_likelihood", "aic", "delta_aic"),
    *("mean_cv", "terms", "remark", "converged", "flags", "mean_index"),
]
CLOSE = 2
"""A model within this much AIC of the best has substantial support too (Burnham and Anderson 2002)."""


@dataclass(frozen=True, eq=False)
class CandidateFit:
    """What is kept of one candidate's fit."""

    row: dict[str, Any]
    series: pd.DataFrame | None = None
    flags: tuple[str, ...] = ()


Known = dict[tuple[Structure, float | None], CandidateFit]
"""The fits of one analysis so far, by the model and the mesh's spacing."""


@dataclass(frozen=True, eq=False)
class ModelComparison:
    trials: dict[Structure, CandidateFit]
    """In the table's order."""
    table: pd.DataFrame
    """AICs compare within one `scale` (CPUE or counts; with fields, catch or counts), never across."""
    indices: pd.DataFrame
    """`year`, then each model's index, scaled to a mean of 1 over the years that all have."""
    spacing: float | None
    """Of the one mesh that all were given, where their default meshes differ."""

    @cached_property
    def common_flags(self) -> list[str]:
        """Those of every model that was fitted, if that is several."""
        flags = [trial.flags for trial in self.trials.values() if trial.series is not None]
        return [flag for flag in flags[0] if all(flag in own for own in flags)] if len(flags) > 1 else []

    @cached_property
    def in_brief(self) -> pd.DataFrame:
        """The table with just what tells the models apart."""
        own = ([flag for flag in trial.flags if flag not in self.common_flags] for trial in self.trials.values())
        table = self.table.assign(flags=list(map("; ".join, own)))
        telling = {name: table[name].any() for name in ("flags", "remark")} | {"scale": table["scale"].nunique() > 1}
        telling["terms"] = table["terms"].nunique() > 1 and "CPUE" in set(table["scale"])  # A name tells the fields.
        names = ("model", "scale", "parameters", "aic", "delta_aic", "mean_index", "mean_cv", "converged", "terms")
        return table[[name for name in (*names, "flags", "remark") if telling.get(name, True)]]

    @property
    def summary(self) -> str:
        ranked = self.table.dropna(subset="aic").sort_values("delta_aic", kind="stable")
        said = []
        for scale, rows in ranked.groupby("scale", sort=False):
            if len(rows) > 1:
                among = f" among the models of {scale}" if ranked["scale"].nunique() > 1 else ""
                gap = rows["delta_aic"].iloc[1]
                close = count(int((rows["delta_aic"] < CLOSE).sum()) - 1, "other")
                lead = f"with {close} within {CLOSE}" if gap < CLOSE else f"by {gap:,.1f}"
                said.append(f'"{rows["model"].iloc[0]}" has the lowest AIC{among}, {lead}.')
        return " ".join(said) or "No two of these models have AICs that can be compared."

    @property
    def basis(self) -> str:
        said = "All the models have the same stations, and each selects its own terms."
        if self.common_flags:
            said += f" All are flagged for {listing(self.common_flags, 12)}."
        if self.spacing:
            said += f" All have a mesh of {self.spacing:g} km, the coarsest of their defaults."
        if self.table["scale"].nunique() > 1:
            said += " AICs compare only within one scale: a density and a probability of counts are different things."
        return said


def offered_models(sample: Sample) -> dict[Structure, bool]:
    """Each with whether it is on the short list."""
    if not sample.recipe.model.traits.takes_family:
        raise InputError("The stratified mean has no model, so it has no family. Choose another estimator to compare.")
    catch = sample.data.catch
    return candidates(sample.recipe, whole_numbers=np.allclose(catch, catch.round(), rtol=0))


def compare_models(
    sample: Sample,
    models: Sequence[Structure] | None = None,
    progress: Progress | None = None,
    known: Known | None = None,
) -> ModelComparison:
    """By default the short list; the lowest AIC comes first. One that fails is listed with its reason.

    What is `known` is not fitted again, and each new fit is added to it, so that a stop loses none.
    """
    models = models or [structure for structure, is_usual in offered_models(sample).items() if is_usual]
    spacing = _one_spacing(sample, models)
    recipe = sample.recipe
    if spacing:
        recipe = replace(recipe, spatial=replace(recipe.spatial, spacing_km=spacing))
    known, trials = {} if known is None else known, {}
    for done, structure in enumerate(models):
        if progress:
            progress(done, len(models))
        key = structure, spacing
        trials[structure] = known[key] = known.get(key) or _trial(sample, recipe, structure)
    if progress:
        progress(len(models), len(models))
    ranked = sorted(trials, key=lambda own: (trials[own].row["scale"], trials[own].row.get("aic", np.inf)))
    return _comparison({structure: trials[structure] for structure in ranked}, spacing)


def compare_families(sample: Sample) -> ModelComparison:
    """Every family and nothing else, in their usual order and under their own names."""
    own, recipe = next(iter(offered_models(sample))), sample.recipe
    models = [replace(own, family=name).as_fitted() for name in families_for(recipe.model)]
    trials = compare_models(sample, models).trials
    named = {one: replace(trials[one], row=trials[one].row | {"model": trials[one].row["family"]}) for one in models}
    found = _comparison(dict(sorted(named.items(), key=lambda pair: pair[1].row["scale"])), None)
    fitted = [trial.row["model"] for trial in named.values() if trial.series is not None]
    return replace(found, table=found.table.drop(columns="model"), indices=found.indices[["year", *fitted]])


def _one_spacing(sample: Sample, models: Iterable[Structure]) -> float | None:
    """A finer mesh alone raises the likelihood, and the default mesh depends on the yearly fields."""
    geometry, spatial, spacings = sample.data.geometry, sample.recipe.spatial, set()
    if geometry is None or spatial.mesh or spatial.spacing_km:
        return None
    for structure in models:
        with suppress(InputError):  # Its own row will say why.
            spacings.add(lay_out(geometry, structure.applied(sample.recipe)).spacing)
    return max(spacings) if len(spacings) > 1 else None


def _trial(sample: Sample, recipe: Recipe, structure: Structure) -> CandidateFit:
    family = FAMILIES[structure.family]
    assert family.distribution is not None
    amount = "catch" if recipe.model.traits.has_fields else "CPUE"
    row: dict[str, Any] = {"model": model_name(structure), "family": family.label, "flags": "", "remark": ""}
    row["scale"] = "counts" if family.distribution.counts else amount
    try:
        result = standardize_sample(replace(sample, recipe=structure.applied(recipe)))
    except InputError as error:
        return CandidateFit(
            row | {"converged": "No" if isinstance(error, FitError) else "Not fitted", "remark": str(error)}
        )
    except MemoryError:
        return CandidateFit(row | {"converged": "Not fitted", "remark": "It needs more memory than is free."})
    row |= {"stations": len(sample.data), "mean_cv": result.index["cv"].mean(), "converged": "Yes"}
    flags = _flags(result)
    row |= {"terms": formulas(result.estimate.terms()), "flags": "; ".join(flags)}
    try:
        log_likelihood, parameters = data_likelihood(result)
        row |= {"parameters": parameters, "log_likelihood": log_likelihood, "aic": 2 * (parameters - log_likelihood)}
    except InputError as error:
        row["remark"] = str(error)
    return CandidateFit(row, result.series, flags)


def _flags(result: Result) -> tuple[str, ...]:
    """The estimator's own checks by name, and a count of its other warnings. Those of the data are every model's."""
    flags = [line.title[0].lower() + line.title[1:] for line in result.estimate.checks() if line.flagged]
    if warnings := sum(note.warning for note in result.estimate.notes):
        flags.append(count(warnings, "other warning" if flags else "warning"))
    return tuple(flags)


def _comparison(trials: dict[Structure, CandidateFit], spacing: float | None) -> ModelComparison:
    table = pd.DataFrame([trial.row for trial in trials.values()], columns=COLUMNS)
    table["delta_aic"] = table["aic"] - table.groupby("scale")["aic"].transform("min")
    indices = pd.DataFrame(
        {one.row["model"]: one.series.set_index("year")["index"] for one in trials.values() if one.series is not None}
    )
    means = indices.dropna().mean()  # A random walk also has the years that the others lack.
    table["mean_index"] = table["model"].map(means)
    return ModelComparison(trials, table, (indices / means).rename_axis("year").reset_index(), spacing)
