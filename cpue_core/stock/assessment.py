"""The series that are used, as Stock Synthesis and JABBA take them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import listing, slug
from cpue_core.compositions.compose import Compositions, compose
from cpue_core.export import jabba
from cpue_core.export.comments import comment
from cpue_core.export.observations import RELATIVE, Observations
from cpue_core.export.stock_synthesis.data_file import ModelDataFile
from cpue_core.export.stock_synthesis.fleet import Fleet, Written
from cpue_core.export.stock_synthesis.hand_over import Assessment, index_fleet, with_compositions, write_fleets
from cpue_core.export.stock_synthesis.samples import units_per_cm
from cpue_core.recipe import Recipe, Report
from cpue_core.stock.series import Series
from cpue_core.stock.stock import Entry, Stock

Composer = Callable[[Series, Recipe], Compositions]
Edges = tuple[float, ...]
NEVER_BOTH = (
    "The combined index is made from the series, so it is no further evidence. Fit a model to the series or to the "
    "combined index, never to both."
)
_WHERE = "under Hand-over on the Stock page (in a recipe: {})"


def entry_of(series: Series) -> Entry:
    return series.entry or Entry(series.name)


def compose_anew(series: Series, recipe: Recipe) -> Compositions:
    assert series.review is not None
    return compose(series.review.result.sample.pool, recipe, series.region or None)


def observations(series: Series) -> Observations:
    """The steps that the stock has of it, with the unit and the month that its own analysis would hand over."""
    entry, table = entry_of(series), series.table if series.quarters is None else series.quarters
    if series.review is None:
        found = Observations.from_table(series.name, table, entry.month, is_biomass=entry.is_biomass is not False)
        return replace(found, flags=series.notes)
    result = series.review.result
    settings = (entry.recipe or result.recipe).report
    whole = Observations.of(series.review, entry.month or settings.month)
    about = list(whole.about)
    if whole.unit != RELATIVE:
        per_unit = whole.table["value"] / result.series.set_index("year")["total" if series.region else "index"]
        factor = per_unit.median() if series.region else table["year"].map(per_unit).fillna(per_unit.median())
        table = table.assign(index=table["index"] * factor)
    if series.region:
        about.append(Note("export-region", f"They are of the region {series.region} alone."))
    stated = entry.is_biomass if entry.is_biomass is not None else settings.units
    is_biomass = whole.is_biomass if stated is None else bool(stated)
    found = Observations.from_table(series.name, table, whole.month, whole.unit, is_biomass)
    grave = [note for note in whole.flags if note.code not in ("export-gaps", "export-unsampled")]
    return replace(found, about=tuple(about), flags=(*grave, *series.notes))


def fleet_numbers(used: Sequence[Series], file: ModelDataFile | None = None) -> dict[str, int]:
    """A series with none takes the lowest that is free. In a data file it takes that of its own name, or none."""
    numbers = {own.name: number for own in used if (number := entry_of(own).fleet)}
    free = (number for number in count(1) if number not in numbers.values())
    named = {slug(name): number for number, name in enumerate(file.names if file else (), 1)}
    for own in used:
        if own.name not in numbers and (file is None or slug(own.name) in named):
            numbers[own.name] = named[slug(own.name)] if file else next(free)
    return numbers


def stock_synthesis(used: Sequence[Series], model: Assessment, composer: Composer = compose_anew) -> Written:
    numbers, where = fleet_numbers(used, model.file), _WHERE.format("fleet = 3 under its [[series]]")
    if model.file and (lacking := [own.name for own in used if own.name not in numbers]):
        raise InputError(
            f"No fleet is given for {listing(lacking)}, and a guess could replace another fleet's rows. The data file "
            f"has {model.file.fleet_listing}. Give each series its number {where}."
        )
    for number in set(numbers.values()):
        if len(twins := [name for name in numbers if numbers[name] == number]) > 1:
            raise InputError(f"{listing(twins)} are given the same fleet, {number}. Give each its own {where}.")
    recipes, notes = _composition_recipes(used, model, composer)
    fleets: list[Fleet] = []
    for own in used:
        series = observations(own)
        fleet = index_fleet(series, numbers[own.name])
        if own.name in recipes:
            fleet, said = with_compositions(fleet, series, recipes[own.name], model, partial(composer, own))
            notes += [replace(note, finding=f"{own.name}: {note.finding}") for note in said]
        fleets.append(replace(fleet, comments=[comment(f"Fleet {fleet.number}: {own.name}"), *fleet.comments[1:]]))
    written = write_fleets(fleets, model)
    return Written(written.content, [*_assumed(used), *notes, *written.notes])


def _assumed(used: Sequence[Series]) -> list[Note]:
    names = [own.name for own in used if own.review is None and entry_of(own).is_biomass is None]
    text = f"The units of {listing(names, 20)} are not known, and Stock Synthesis is told that they are biomass."
    cure = f"State numbers or biomass {_WHERE.format('is_biomass = true or false')}."
    return [Note("stock-units", text, cure, warning=True)] if names else []


def _composition_recipes(
    used: Sequence[Series], model: Assessment, composer: Composer
) -> tuple[dict[str, Recipe], list[Note]]:
    """By the names of the series that have compositions. A data file brings bins of its own for all of them."""
    recipes: dict[str, Recipe] = {}
    found: dict[str, tuple[Compositions, int]] = {}
    for own in used:
        recipe = own.review and (entry_of(own).recipe or own.review.result.recipe)
        if recipe and recipe.compositions is not None:
            recipes[own.name] = recipe
            per_cm = units_per_cm(recipe)
            if per_cm and model.file is None:
                with suppress(InputError):  # It is raised again, and told, when the fleet is written.
                    found[own.name] = composer(own, recipe), per_cm
    in_cm = {name: _rounded(np.divide(own.length_bins, per_cm)) for name, (own, per_cm) in found.items()}
    lengths = common_bins(list(in_cm.values()))
    ages = common_bins([own.age_bins for own, _ in found.values() if own.age_bins])
    changed = []
    for name, (made, per_cm) in found.items():
        if in_cm[name] != lengths or made.age_bins not in ((), ages):
            edges = _rounded(np.multiply(lengths, per_cm))
            rules = replace(made.rules, length_bins=edges, age_bins=ages if made.age_bins else None)
            recipes[name] = replace(recipes[name], compositions=rules)
            changed.append(name)
    if not changed:
        return recipes, []
    bins = f"{len(lengths)} length bins from {lengths[0]:g} to {lengths[-1]:g} cm"
    if ages:
        bins += f", and {len(ages)} age bins from {ages[0]:g} to {ages[-1]:g}"
    text = f"All fleets must share their bins, so the compositions of {listing(changed)} were made again on {bins}."
    cure = "For other bins, give every analysis the same on its Lengths page, or write into your own data file."
    return recipes, [Note("stock-bins", text, cure, warning=True)]


def _rounded(edges: np.ndarray) -> Edges:
    return tuple(np.round(edges, 9).tolist())


def common_bins(all_edges: Sequence[Edges]) -> Edges:
    """The coarsest bins, since no series can fill finer ones than its own, carried on until they span them all."""
    if not all_edges:
        return ()
    coarsest = max(all_edges, key=lambda edges: round(float(np.median(np.diff(edges))), 9))
    width = float(np.median(np.diff(coarsest)))
    low, high = min(edges[0] for edges in all_edges), max(edges[-1] for edges in all_edges)
    below = coarsest[0] - width * np.arange(np.ceil((coarsest[0] - low) / width - 1e-9), 0, -1)
    above = coarsest[-1] + width * np.arange(1, np.floor((high - coarsest[-1]) / width + 1e-9) + 1)
    return _rounded(np.concatenate([np.maximum(below, 0), coarsest, above]))


def jabba_files(
    stock: Stock, used: Sequence[Series], combined: pd.DataFrame | None
) -> tuple[dict[str, bytes], list[Note]]:
    """The combined index has a folder of its own, so that no model takes it as one series more."""
    settings = Report(first_year=stock.first_year, last_year=stock.last_year)
    folders = {"jabba": [observations(own) for own in used]}
    notes = [Note("jabba-scaled", jabba.SCALED)]
    if combined is not None and len(used) > 1:
        folders["jabba_combined"] = [Observations.from_table("combined", combined)]
        notes.append(Note("jabba-combined", NEVER_BOTH))
    cure = f"Give that series' first and last year {_WHERE.format('first_year and last_year')}."
    text = f"JABBA's tables are not padded to the years of the catch. {jabba.SAME_ROWS}"
    notes += [replace(note, finding=text, cure=cure) for note in jabba.unpadded(settings)]
    files = {
        f"{folder}/{name}": content
        for folder, series in folders.items()
        for name, content in jabba.files(series, settings).items()
    }
    if "jabba_combined" in folders:
        files["jabba_combined/README.txt"] = f"{NEVER_BOTH}\n".encode()
    return files, notes
