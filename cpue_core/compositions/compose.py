"""From the pool's stations and the length table to the compositions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats
from cpue_core.base.text import listing
from cpue_core.compositions import notes as findings
from cpue_core.compositions import summaries, tables
from cpue_core.compositions.ages import Key, by_key
from cpue_core.compositions.already_raised import numbers_measured, sign_of_raising, unknown_notes
from cpue_core.compositions.bins import suggested_age_bins, suggested_bins
from cpue_core.compositions.bootstrap import bootstrap_sizes
from cpue_core.compositions.frame import SamplingFrame, station_frame
from cpue_core.compositions.raising import Fish, by_year_and_sex, raised_fish
from cpue_core.recipe import CompositionRules, Recipe
from cpue_core.recipe.compositions import edges_of
from cpue_core.recipe.units import KG
from cpue_core.survey.catch.animals import Animals, aged_animals, measured_animals
from cpue_core.survey.pool import Pool


@dataclass(frozen=True, eq=False)
class Compositions:
    """In every table `year` holds the steps of the series. Those of ages are empty where no animal was aged.

    Under the rule of three a hidden year has no rows, and a hidden bin's proportion is NaN.
    """

    rules: CompositionRules
    """The recipe's, with what it left open filled in."""
    frame: SamplingFrame
    measured: Fish
    aged: Fish | None
    region: str | None = None
    regions: tuple[str, ...] = ()
    """Those that have compositions of their own."""
    notes: tuple[Note, ...] = ()

    @property
    def length_bins(self) -> tuple[float, ...]:
        return edges_of(self.rules.length_bins or ())

    @property
    def age_bins(self) -> tuple[float, ...]:
        return () if self.aged is None else edges_of(self.rules.age_bins or ())

    @property
    def warnings(self) -> list[str]:
        return [note.text for note in self.notes if note.warning]

    @cached_property
    def _aged(self) -> Fish:
        return self.aged or self.measured.only(np.zeros(0, np.intp))

    @cached_property
    def at_length(self) -> Floats:
        """Raised numbers by year, sex and bin, with nothing hidden."""
        fish = self.measured
        return by_year_and_sex(self.frame, fish, fish.number, fish.bin, len(self.length_bins))

    @cached_property
    def at_age(self) -> Floats:
        """Likewise."""
        if self.rules.ages == "key":
            return by_key(self.frame, self.at_length, self._aged, len(self.age_bins))
        return by_year_and_sex(self.frame, self._aged, self._aged.number, self._aged.bin, len(self.age_bins))

    @cached_property
    def lengths(self) -> pd.DataFrame:
        return tables.proportions(self.frame, self.measured.in_class(), self.at_length, self.length_bins)

    @cached_property
    def ages(self) -> pd.DataFrame:
        return tables.proportions(self.frame, self._aged.in_class(), self.at_age, self.age_bins)

    @cached_property
    def age_at_length(self) -> pd.DataFrame:
        return tables.age_at_length(self.frame, self._aged.in_class(), self.length_bins, self.age_bins)

    @cached_property
    def sizes_by_rule(self) -> pd.DataFrame:
        kinds = {"length": self.measured} | ({"age": self.aged} if self.aged else {})
        each = [tables.sample_sizes(self.frame, own.in_class(), k, self.rules.per_station) for k, own in kinds.items()]
        return pd.concat(each, ignore_index=True)

    @cached_property
    def sample_sizes(self) -> pd.DataFrame:
        if self.rules.sample_size == "bootstrap":
            return bootstrap_sizes(self)
        return self.sizes_by_rule

    @cached_property
    def raised_and_raw(self) -> pd.DataFrame:
        """The length compositions beside the shares of the animals as they were counted."""
        fish = self.measured.in_class()
        counted = by_year_and_sex(self.frame, fish, fish.counted, fish.bin, len(self.length_bins))
        raw = tables.proportions(self.frame, fish, counted, self.length_bins)["proportion"]
        return self.lengths.rename(columns={"proportion": "raised"}).assign(raw=raw)

    @cached_property
    def mean_lengths(self) -> pd.DataFrame:
        return summaries.mean_table(self.frame, self.measured, self.rules.unmeasured)

    @cached_property
    def mean_ages(self) -> pd.DataFrame:
        if self.rules.ages == "key" and self.aged:
            bins = len(self.length_bins)
            return summaries.mean_table(self.frame, self.measured, self.rules.unmeasured, self.aged, bins)
        return summaries.mean_table(self.frame, self._aged, self.rules.unmeasured)

    @cached_property
    def sex_ratio(self) -> pd.DataFrame:
        return summaries.sex_ratio(self.frame, self.measured.in_class(), self.length_bins)

    @cached_property
    def key(self) -> pd.DataFrame:
        return summaries.pooled_key(self.age_at_length)

    @cached_property
    def sampled(self) -> pd.DataFrame:
        return summaries.sampled_table(self.frame, self.measured, self._aged)


def compose(pool: Pool, recipe: Recipe, region: str | None = None) -> Compositions:
    """Of the whole domain, or of one region. A recipe with no [compositions] gets the default rules."""
    _require_numbers(recipe)
    notes: list[Note] = []
    whole, regions = station_frame(pool, recipe, None, notes)
    frame = whole if region is None else station_frame(pool, recipe, region, notes)[0]
    measured, aged, ages = _animals(pool, recipe, whole, notes if region is None else [])
    if not len(measured.rows):
        raise InputError(
            f"No station in use has both a catch and lengths of {listing(pool.species)}, so there are no compositions. "
            "Choose another species, or check that the length table names it, and the stations, as the catch does."
        )
    # The regions share the bins of the whole, so that they can be compared and go into one assessment.
    rules = _completed(recipe, whole, measured, aged, ages, notes)
    sign = sign_of_raising(pool, recipe, whole, measured)
    if region is not None:
        measured, aged, ages = _animals(pool, recipe, frame, notes)
    recipe, lengths = replace(recipe, compositions=rules), edges_of(rules.length_bins or ())
    of_lengths, of_ages = (numbers_measured(pool, recipe, own, sign) for own in (measured, aged))
    notes += unknown_notes(recipe, of_lengths, sign, has_ages=len(ages) > 0)
    fish = raised_fish(frame, measured, of_lengths, measured.length, lengths, recipe, lengths)
    age_bins = edges_of(rules.age_bins or ())
    with_ages = raised_fish(frame, aged, of_ages, ages, age_bins, recipe, lengths) if len(ages) else None
    found = Compositions(rules, frame, fish, with_ages, region, regions)
    return replace(found, notes=tuple(dict.fromkeys([*notes, *_findings(found, pool, recipe)])))


def _require_numbers(recipe: Recipe) -> None:
    if recipe.target.measure != "number" or recipe.units.amount in KG:
        raise InputError(
            "The catch is a weight, which does not say how many animals a station's lengths stand for. For "
            "compositions, choose the column of numbers caught as the catch, and number as the measure (in a recipe: "
            '[target] measure = "number"). If there is none, compute one from the weight and the animals\' mean weight.'
        )


def _animals(pool: Pool, recipe: Recipe, frame: SamplingFrame, notes: list[Note]) -> tuple[Animals, Animals, Floats]:
    """The measured and the aged animals of the stations with catch, and the ages."""
    measured = measured_animals(pool.survey, recipe, pool.species, frame.rows).in_use(recipe)
    aged, ages = aged_animals(pool.survey, recipe, pool.species, frame.rows)
    notes += findings.no_catch_notes(frame, measured, "length", pool)
    notes += findings.no_catch_notes(frame, aged, "age", pool)
    used, with_age = ((frame.cpue[own.station] > 0) & (own.count > 0) for own in (measured, aged))
    if recipe.size_class is not None and (unknown := with_age & np.isnan(aged.length)).any():
        text = f"Aged animals with no length are in no size class, and are left out: {aged.count[unknown].sum():,.0f}."
        notes.append(Note("ages-without-length", text))
        with_age &= ~unknown
    return measured.only(used), aged.only(with_age), ages[with_age]


def _completed(
    recipe: Recipe, frame: SamplingFrame, measured: Animals, aged: Animals, ages: Floats, notes: list[Note]
) -> CompositionRules:
    rules, roles = recipe.compositions or CompositionRules(), recipe.lengths
    assert roles is not None
    inside, aged_inside = (
        own.share_in(recipe.size_class) > 0 if recipe.size_class else np.ones(len(own.rows), bool)
        for own in (measured, aged)
    )
    if not inside.any():
        raise InputError(f"No measured animal is in the size class {recipe.target.size_class}. Choose another.")
    lengths, age_bins = rules.length_bins, rules.age_bins
    if lengths is None:
        own = measured.only(inside)
        lengths = suggested_bins(own.length, own.count, frame.gate.take(own.station))
    if age_bins is None and len(ages):
        chosen = aged_inside if aged_inside.any() else ~aged_inside
        age_bins = suggested_age_bins(ages[chosen], aged.count[chosen], frame.gate.take(aged.station[chosen]))
    if not len(ages) and roles.age:
        notes.append(Note("no-ages", f"{roles.age} holds no age of these animals, so there are no age compositions."))
    if roles.age is None and (age_bins is not None or rules.ages == "key"):
        text = "There are settings for ages, but no column of ages, so there are no age compositions."
        notes.append(Note("no-ages", text, "Choose it on the Data page (in a recipe: [lengths] age).", warning=True))
    sexes = rules.sexes or ("apart" if roles.sex else "combined")
    return replace(rules, length_bins=lengths, age_bins=age_bins, sexes=sexes)


def _findings(found: Compositions, pool: Pool, recipe: Recipe) -> list[Note]:
    frame, measured, aged, rules = found.frame, found.measured, found.aged, found.rules
    notes = findings.coverage_notes(frame, measured, "length", rules.unmeasured)
    notes += findings.dominance_notes(frame, measured, "length", pool, recipe)
    notes += findings.bin_notes(measured, found.length_bins) + findings.filter_notes(recipe)
    notes += findings.species_notes(frame, pool, recipe, measured) + findings.sex_notes(measured, recipe)
    if aged is not None and rules.ages == "key":
        notes += findings.key_notes(frame, found.at_length, Key.of(frame, aged, len(found.length_bins)), measured)
    elif aged is not None:
        notes += findings.coverage_notes(frame, aged, "age", rules.unmeasured)
        notes += findings.dominance_notes(frame, aged, "age", pool, recipe)
        notes += findings.sampled_by_length(frame, measured, aged, len(found.length_bins))
    if not frame.gate.shows_every_cell:
        notes += findings.hidden_notes(found.lengths, found.ages)
    return notes
