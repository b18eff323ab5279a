"""The stations that could have caught the target, judged by what else they caught (Stephens and MacCall 2004)."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.text import count, fold, listing
from cpue_core.recipe import Recipe
from cpue_core.recipe.logbook import percent_text
from cpue_core.survey.catch.species import amount_column, places
from cpue_core.survey.confidential import Gate
from cpue_core.survey.load import Survey
from cpue_core.survey.logbook.presence import Regression, regress

MOST_SPECIES = 400
TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Subset:
    """`kept` runs over the stations with known catch and effort."""

    kept: Mask
    threshold: float
    firth: bool
    species: int
    """How many the regression used. Under the rule of three, `coefficients` may show fewer."""
    coefficients: pd.DataFrame
    by_threshold: pd.DataFrame
    by_year: pd.DataFrame
    share_of_positives: float
    """How many of the stations that caught the target are kept."""

    def limits(self, z: float) -> pd.DataFrame:
        """The coefficients from the highest down, with z standard errors either side."""
        table = self.coefficients.sort_values("coefficient", ascending=False, kind="stable", ignore_index=True)
        table = table.assign(lcl=table["coefficient"] - z * table["se"], ucl=table["coefficient"] + z * table["se"])
        return table[["species", "coefficient", "se", "lcl", "ucl", "share"]]

    def summary(self) -> str:
        return (
            f"The subset is {self.kept.sum():,} of {count(len(self.kept), 'station')}, and holds "
            f"{self.share_of_positives:.1%} of those that caught the target."
        )


def stephens_maccall(
    survey: Survey,
    recipe: Recipe,
    target: list[str],
    rows: Ints,
    caught: Mask,
    year: Ints,
    notes: list[Note],
    gate: Gate,
) -> Subset:
    """Keeps the stations where the target was likeliest: as nearly as ties allow, as many as caught it."""
    assert recipe.habitat is not None
    if caught.all() or not caught.any():
        raise InputError(
            f"The target was caught at {'every' if caught.any() else 'no'} station, so other species cannot show where "
            "it lives. Turn the Stephens-MacCall subset off, or choose another species."
        )
    names, present = _other_species(survey, recipe, target, rows, recipe.habitat.min_share)
    notes += _twins_of_target(names, present, caught)
    fit = regress(present, caught)
    if not len(fit.used):
        raise InputError(
            f"The other species ({listing(names)}) are at every station, so they tell none apart. "
            "Lower the least share, or turn the Stephens-MacCall subset off."
        )
    if idle := [name for at, name in enumerate(names) if at not in fit.used]:
        text = f"Not in the Stephens-MacCall regression, since they add nothing to the others: {listing(idle)}."
        notes.append(Note("habitat-aliased", text))
    if fit.firth:
        text = "Some species always or never come with the target, so the Stephens-MacCall regression was fitted by "
        notes.append(Note("habitat-firth", f"{text}Firth's penalised likelihood."))
    threshold = nearest_threshold(fit.chance, int(caught.sum()))
    kept = fit.chance >= threshold
    table = pd.DataFrame({"species": np.array(names)[fit.used], "coefficient": fit.coefficients[1:]})
    table, by_year = table.assign(se=fit.errors[1:], share=present.mean(axis=1)[fit.used]), _by_year(year, caught, kept)
    if not gate.shows_every_cell:
        table = table[[not gate.too_few(present[at].astype(np.intp), 2)[1] for at in fit.used]]
        place = year - year.min()
        counted = gate.for_catch(caught)
        thin = counted.too_few(place, len(by_year)) | counted.take(kept).too_few(place[kept], len(by_year))
        by_year = by_year.assign(**{name: by_year[name].mask(thin) for name in by_year.columns[1:]})
    evidence = table.sort_values("species", ignore_index=True), _by_threshold(fit, caught), by_year
    return Subset(kept, threshold, fit.firth, len(fit.used), *evidence, float(kept[caught].mean()))


def nearest_threshold(chance: Floats, wanted: int) -> float:
    """The probability at or above which the number of stations is nearest to `wanted`; of two as near, the lower.

    Values within TIE of their neighbour are one value, so that rounding never parts stations with the same species.
    """
    ascending = np.sort(chance)
    starts = np.flatnonzero(np.diff(ascending, prepend=-np.inf) > TIE)
    kept = len(chance) - starts
    return float(ascending[starts[np.argmin(np.abs(kept - wanted))]])


def _other_species(
    survey: Survey, recipe: Recipe, target: list[str], rows: Ints, least: float
) -> tuple[list[str], Mask]:
    """Those at `least` of the stations or more, with a row of presences for each."""
    found, commonest = {}, ("", 0.0)
    place, catch = places(survey, rows), survey.catch
    for names in _other_animals(survey, recipe, target):
        name = " or ".join(names)
        if catch is None:
            present = np.logical_or.reduce([survey.stations[own].numbers(rows) > 0 for own in names])
        else:
            column, own = amount_column(survey, recipe, name), catch.rows(name)
            at = place[catch.station[own if column is None else own[column.spread(column.values > 0, False, own)]]]
            present = np.zeros(len(rows), bool)
            present[at[at >= 0]] = True
        share = np.count_nonzero(present) / len(rows)
        commonest = max(commonest, (name, share), key=lambda pair: pair[1])
        if share >= least:
            found[name] = present
    if not found:
        why = f"the commonest, {commonest[0]}, is at {commonest[1]:.1%}" if commonest[1] else "the tables hold no other"
        cure = "Lower that share" if commonest[1] else "Give the catch of all species"
        raise InputError(
            f"The Stephens-MacCall subset needs other species that are caught at {percent_text(least)} of the "
            f"stations or more, but {why}. {cure}, or turn the subset off."
        )
    if len(found) > MOST_SPECIES:
        raise InputError(f"{len(found):,} species are too many for the subset's regression. Raise the least share.")
    return list(found), np.array(list(found.values()))


def _other_animals(survey: Survey, recipe: Recipe, target: list[str]) -> list[list[str]]:
    """Each with its names. In a wide table an animal may have two columns, a count and a weight."""
    if survey.catch is not None:
        return [[name] for name in sorted(survey.catch.species.values(), key=fold) if name not in target]
    assert recipe.habitat is not None
    table, animals = survey.stations, defaultdict(list)
    same = {table[name].name: table[other].name for name, other in recipe.habitat.same_species}
    of_fleet = [table.get(name) for name in recipe.core.columns] if recipe.core else []
    for name in sorted({table[name].name for name in recipe.stations.species_columns}, key=fold):
        if all(table[name] is not column for column in of_fleet):
            animals[same.get(name, name)].append(name)
    # The target's weight must not be used to foretell its number.
    taken = {same.get(name, name) for name in target}
    return [names for animal, names in animals.items() if animal not in taken]


def _twins_of_target(names: list[str], present: Mask, caught: Mask) -> list[Note]:
    alike = (present & caught).sum(axis=1) >= 0.98 * (present | caught).sum(axis=1)
    if not alike.any() or min(caught.sum(), (~caught).sum()) < 20:
        return []
    text = f"{names[np.argmax(alike)]} is found just where the target is, so the subset has next to no zeros."
    cure = "If it is the same species, take it out of the species' columns (in a recipe: species_columns)."
    return [Note("habitat-columns", text, cure, warning=True)]


def _by_threshold(fit: Regression, caught: Mask) -> pd.DataFrame:
    thresholds = np.arange(101) / 100
    predicted, right = (
        len(own) - np.searchsorted(np.sort(own), thresholds) for own in (fit.chance, fit.chance[caught])
    )
    columns = {"threshold": thresholds, "observed": int(caught.sum()), "predicted": predicted}
    correct = (right + (~caught).sum() - (predicted - right)) / len(caught)
    return pd.DataFrame(columns | {"gap": np.abs(predicted - caught.sum()), "share_correct": correct})


def _by_year(year: Ints, caught: Mask, kept: Mask) -> pd.DataFrame:
    first, size = year.min(), np.ptp(year) + 1
    counted = {
        "stations": np.ones(len(year), bool),
        "observed": caught,
        "predicted": kept,
        "kept_with_catch": caught & kept,
    }
    counts = {name: np.bincount(year[mask] - first, minlength=size) for name, mask in counted.items()}
    return pd.DataFrame({"year": first + np.arange(size), **counts})
