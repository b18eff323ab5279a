"""The catch in one size class: catch times the class's share of the station's measured animals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count, listing
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.animals import measured_animals
from cpue_core.survey.joining.join import key_texts
from cpue_core.survey.load import Survey

BORROWED_WARNING = 0.05


@dataclass(frozen=True, eq=False)
class SizedCatch:
    catch: Floats
    borrowed: Mask
    no_lengths: Mask
    """The stations of the years in which some species has catch but no lengths at all."""


def catch_in_class(
    survey: Survey, recipe: Recipe, catches: dict[str, Floats], stations: Ints, notes: list[Note]
) -> SizedCatch:
    size_class, year = recipe.size_class, survey.year[stations]
    assert size_class is not None
    sized = SizedCatch(np.zeros(len(stations)), np.zeros(len(stations), bool), np.zeros(len(stations), bool))
    for species, caught in catches.items():
        animals = measured_animals(survey, recipe, [species], stations).in_use(recipe)
        measured = np.bincount(animals.station, animals.count, len(stations))
        inside = np.bincount(animals.station, animals.count * animals.share_in(size_class), len(stations))
        share = inside / np.where(measured > 0, measured, 1)
        lenders, needy = (caught > 0) & (measured > 0), (caught > 0) & (measured == 0)
        lost = []
        for one in np.unique(year[needy]):
            takers, givers = np.flatnonzero(needy & (year == one)), np.flatnonzero(lenders & (year == one))
            if len(givers):
                share[takers] = share[_nearest(survey, recipe, stations, caught, takers, givers)]
                sized.borrowed[takers] = True
            else:
                sized.no_lengths[year == one] = True
                lost.append(int(one))
        if lost:
            text = f"{species} was caught but never measured in {year_listing(lost)}"
            notes.append(
                Note("no-lengths", f"{text}, so all stations there are left out of the size class.", warning=True)
            )
        sized.catch[:] += caught * share
    if sized.no_lengths[sum(catches.values(), np.zeros(len(stations))) > 0].all() and sized.no_lengths.any():
        raise InputError(
            f"No year with catch has lengths of {listing(catches)}. Use all sizes, leave out the species that were not "
            "measured, or check that the length table names the species as the catch does."
        )
    _describe_animals(survey, recipe, list(catches), stations, notes)
    return sized


def _describe_animals(survey: Survey, recipe: Recipe, species: list[str], stations: Ints, notes: list[Note]) -> None:
    every = measured_animals(survey, recipe, species, stations)
    animals = every.in_use(recipe)
    if estimated := every.count[every.estimated].sum():
        use = "are used in" if animals is every else "are left out of"
        text = f"Estimated lengths {use} the size classes: {estimated:,.0f} of {count(every.count.sum(), 'length')}."
        notes.append(Note("estimated-used", text))
    if (outside := animals.in_no_class(recipe.size_classes)) > 0:
        total = f"{count(animals.count.sum(), 'animal')} measured at the filtered stations."
        notes.append(Note("size-gap", f"In no size class: {outside:,.0f} of the {total}"))
    if recipe.size_class and recipe.size_class.all is None and (unsexed := animals.count[animals.sex == 0].sum()):
        text = f"Unsexed, and counted half as male and half as female: {count(unsexed, 'animal')}."
        none_sexed = not (animals.sex == 1).any() or not (animals.sex == 2).any()
        notes.append(
            Note("unsexed", text, "Check the codes for male and female." if none_sexed else "", warning=none_sexed)
        )


def _nearest(survey: Survey, recipe: Recipe, stations: Ints, caught: Floats, takers: Ints, givers: Ints) -> Ints:
    """Each taker's giver: the nearest by great circle, then in log catch, then the first by id as text."""
    ids = key_texts(survey.stations, recipe.stations.id, stations[givers], " ")
    givers = givers[sorted(range(len(ids)), key=ids.__getitem__)]
    chosen = []
    for some in np.array_split(takers, min(len(takers), 1 + len(takers) * len(givers) // 1_000_000)):
        distance = np.zeros((len(some), len(givers)))
        if survey.latitude is not None and survey.longitude is not None:
            lat, lon = (np.radians(part[stations[some]])[:, None] for part in (survey.latitude, survey.longitude))
            to_lat, to_lon = (np.radians(part[stations[givers]]) for part in (survey.latitude, survey.longitude))
            haversine = np.sin((to_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin((to_lon - lon) / 2) ** 2
            distance = np.nan_to_num(haversine, nan=np.inf)
        # Ties are judged with a margin, so that they do not hang on the last bits of a sine or a logarithm.
        tied = distance <= distance.min(axis=1, keepdims=True) * (1 + 1e-9)
        gap = np.where(tied, np.abs(np.log(caught[givers] / caught[some, None])), np.inf)
        chosen.append(givers[np.argmax(gap <= gap.min(axis=1, keepdims=True) + 1e-12, axis=1)])
    return np.concatenate(chosen)


def borrowing_table(year: Ints, positive: Mask, borrowed: Mask) -> pd.DataFrame:
    """By year, the stations with catch of any size, and how many of them borrowed a share."""
    years, place = np.unique(year, return_inverse=True)
    positives, taken = (np.bincount(place, flags).astype(int) for flags in (positive, borrowed))
    share = taken / np.maximum(positives, 1)
    return pd.DataFrame({"year": years, "positives": positives, "borrowed": taken, "share": share})


def borrowing_note(table: pd.DataFrame) -> Note:
    text = f"{count(table['borrowed'].sum(), 'station')} with catch but no lengths took the size share of a neighbour."
    heavy = table["year"][table["share"] > BORROWED_WARNING]
    if len(heavy):
        text += f" Such stations are more than {BORROWED_WARNING:.0%} of the positives in {year_listing(heavy)}."
    return Note("borrowed", text, warning=bool(len(heavy)))
