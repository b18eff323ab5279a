"""What the compositions rest on."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.steps import step_name, step_noun, year_listing
from cpue_core.base.text import count, fold_name, listing
from cpue_core.compositions.ages import Key
from cpue_core.compositions.frame import SamplingFrame
from cpue_core.compositions.raising import UNSEXED, Fish, share_unsampled, station_numbers
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.animals import Animals, measured_animals
from cpue_core.survey.catch.species import station_catch
from cpue_core.survey.filters import describe_filter
from cpue_core.survey.joining.join import key_texts
from cpue_core.survey.pool import Pool

MATERIAL = 0.1
DOMINANT = 0.5


def _shares(frame: SamplingFrame, shares: Floats, years: Mask) -> str:
    """ "2003 (14%) and 2007 (21%)", or the years and their range if they are many."""
    if years.sum() > 5:
        return f"{year_listing(frame.years[years])} (up to {shares[years].max():.0%})"
    return listing(f"{step_name(frame.years[at])} ({shares[at]:.0%})" for at in np.flatnonzero(years))


def _rounded_up(share: float) -> str:
    return f"{np.ceil(share * 1000 - 1e-9) / 1000:.1%}"


def _told(frame: SamplingFrame, fish: Fish) -> Mask:
    """The years of whose animals something may be said."""
    return ~frame.hidden_years & ~frame.gate.take(fish.station).too_few(frame.year[fish.station], len(frame.years))


def coverage_notes(frame: SamplingFrame, fish: Fish, noun: str, unmeasured: str) -> list[Note]:
    """`noun` is "length" or "age"."""
    notes, step, told = [], step_noun(frame.years), _told(frame, fish)
    shares, sampled = share_unsampled(frame, fish), frame.by_year(fish.at(frame)) > 0
    if (none := told & ~sampled & (shares > 0)).any():
        text = f"There is catch but no {noun} in {year_listing(frame.years[none])}, and so no {noun} composition."
        notes.append(Note(f"no-{noun}-composition", text, warning=noun == "length"))
    if (high := told & sampled & (shares > MATERIAL)).any():
        text = (
            f"Over {MATERIAL:.0%} of the index lies in strata with no {noun}s in {_shares(frame, shares, high)}. The "
            f"{noun} compositions stand for the other strata alone."
        )
        cure = f"Merge those strata with their neighbours, or give those {step}s less weight in the assessment."
        notes.append(Note(f"index-without-{noun}s", text, cure, warning=True))
    elif (some := told & sampled & (shares > 0)).any():
        text = f"At most {_rounded_up(shares[some].max())} of a {step}'s index lies in strata with no {noun}s."
        notes.append(Note(f"index-without-{noun}s", text))
    if missed := int(((frame.cpue > 0) & ~fish.at(frame) & (told & sampled)[frame.year]).sum()):
        fate = "is raised by the rest of its stratum" if unmeasured == "raise" else "adds nothing"
        text = f"The catch of {count(missed, 'station')} with no {noun}s {fate}."
        notes.append(Note(f"stations-without-{noun}s", text))
    return notes


def dominance_notes(frame: SamplingFrame, fish: Fish, noun: str, pool: Pool, recipe: Recipe) -> list[Note]:
    numbers = np.bincount(fish.station, fish.number, len(frame)).astype(float)
    shares = numbers / np.maximum(frame.by_year(numbers), 1e-300)[frame.year]
    # Of two or three stations, one is bound to give about half; the sample size already says how little that is.
    several = frame.by_year(numbers > 0) > 3
    stations = np.flatnonzero((shares > DOMINANT) & (several & _told(frame, fish))[frame.year])
    if not len(stations):
        return []
    stations = stations[np.argsort(-shares[stations])]
    text = f"One station gives over half of the {noun} composition in {year_listing(frame.years[frame.year[stations]])}"
    if frame.gate.shows_records:
        worst = stations[0]
        name = "".join(key_texts(pool.table, recipe.stations.id, frame.rows[[worst]]))
        when = f" in {step_name(frame.years[frame.year[worst]])}" if len(stations) > 1 else ""
        text += f": {shares[worst]:.0%}{when}, from station {name}"
    if recipe.compositions and recipe.compositions.sample_size == "bootstrap":
        return [Note(f"one-station-{noun}s", f"{text}. The bootstrapped sample size allows for that.")]
    cure = (
        "The rule for the sample size does not allow for that, and the bootstrap does "
        '(in a recipe: [compositions] sample_size = "bootstrap").'
    )
    return [Note(f"one-station-{noun}s", f"{text}.", cure, warning=True)]


def no_catch_notes(frame: SamplingFrame, animals: Animals, noun: str, pool: Pool) -> list[Note]:
    stray = frame.cpue[animals.station] == 0
    if not stray.any():
        return []
    assert pool.survey.lengths is not None
    number, stations = animals.count[stray].sum(), len(np.unique(animals.station[stray]))
    text = f"Left out of the compositions: {count(number, noun)} at {count(stations, 'station')} with no catch"
    if frame.gate.shows_records:
        text += f" ({pool.survey.lengths.table.origin.describe(animals.rows[stray])})"
    cure = "Check that the catch and the lengths name the same stations."
    return [Note(f"{noun}s-without-catch", f"{text}.", cure, warning=bool(number > 0.01 * animals.count.sum()))]


def sex_notes(measured: Fish, recipe: Recipe) -> list[Note]:
    if not (recipe.lengths and recipe.lengths.sex) or set(np.unique(measured.sex)) != {UNSEXED}:
        return []
    text = f"No value of {recipe.lengths.sex} is known as male or female among these animals, so all are unsexed."
    cure = "If some were sexed, give the codes on the Lengths page (in a recipe: [lengths] male and female)."
    return [Note("compositions-unsexed", text, cure)]


def filter_notes(recipe: Recipe) -> list[Note]:
    """A filter on length or sex leaves a part of the animals, which is then raised to the catch of them all."""
    roles = recipe.lengths
    assert roles is not None
    own = {fold_name(name) for name in (roles.length, roles.sex, roles.age) if name}
    shared = recipe.catch.filters if recipe.catch else ()
    rules = [rule for rule in roles.filters if fold_name(rule.name) in own and rule not in shared]
    if not rules:
        return []
    text = (
        f"Only length rows where {' and '.join(map(describe_filter, rules))} count, but they share each station's "
        "whole catch."
    )
    cure = "That suits a filter of faulty rows. For a part of the stock, use a size class in its place."
    return [Note("lengths-filtered", text, cure)]


def key_notes(frame: SamplingFrame, at_length: Floats, key: Key, measured: Fish) -> list[Note]:
    notes, whole = [], np.maximum(at_length.sum(axis=(1, 2)), 1e-300)
    fates = {
        "key-borrowed": (key.borrowed, "have no age that year, and take the key of all years"),
        "key-empty": (key.lacking, "have no age in any year, and are left out of the age compositions"),
    }
    for code, (cells, fate) in fates.items():
        cells = cells & (at_length > 0) & _told(frame, measured)[:, None, None]
        if not cells.any():
            continue
        shares = (at_length * cells).sum(axis=(1, 2)) / whole
        text = f"Of the length bins with animals, by {step_noun(frame.years)} and sex, {cells.sum():,} {fate}. "
        if (high := shares > MATERIAL).any():
            text += f"They hold over {MATERIAL:.0%} of the numbers in {_shares(frame, shares, high)}."
            notes.append(Note(code, text, "Make the length bins wider, or combine the sexes.", warning=True))
        else:
            notes.append(Note(code, f"{text}They hold at most {_rounded_up(shares.max())} of the numbers."))
    return notes


def sampled_by_length(frame: SamplingFrame, measured: Fish, aged: Fish, bins: int) -> list[Note]:
    """Compares the lengths of the aged with what a random draw from the measured of the same stations would give."""
    if np.isnan(measured.measured).any():  # Raised counts would make chance look like a pattern.
        return []
    aged = aged.only(aged.length_bin >= 0)
    drawn, there = (np.bincount(own.station, own.unraised, len(frame)) for own in (aged, measured))
    chance = (drawn / np.where(there > 0, there, np.inf))[measured.station]
    seen, expected = (
        np.bincount(frame.year[own.station] * bins + own.length_bin, weights, len(frame.years) * bins).reshape(-1, bins)
        for own, weights in ((aged, aged.unraised), (measured, measured.unraised * chance))
    )
    chi2, df = np.transpose(list(map(_pearson, seen.astype(float), expected.astype(float))))
    animals, told = seen.sum(axis=1), _told(frame, aged)

    def departs(chi2: Floats, df: Floats, animals: Floats) -> Mask:
        """Beyond chance, and by enough to matter: Cohen's w is over 0.2."""
        return np.asarray((df > 0) & (chdtrc(np.maximum(df, 1), chi2) < 1e-4) & (chi2 - df > 0.04 * animals))

    years = departs(chi2, df, animals) & told
    if not years.any() and not departs(chi2[told].sum(), df[told].sum(), animals[told].sum()):
        return []
    when = f" in {year_listing(frame.years[years])}" if years.any() else ""
    text = (
        f"The aged animals look sampled by length{when}: their lengths differ from those measured at the same "
        "stations. Raised as a random sample, they give biased age compositions."
    )
    cure = 'Use the age-length key (in a recipe: [compositions] ages = "key").'
    return [Note("aged-by-length", text, cure, warning=True)]


def _pearson(seen: Floats, expected: Floats) -> tuple[float, int]:
    """Neighbouring bins are merged to expect some 10 animals, and any left with under 5 are passed over."""
    before = np.cumsum(expected) - expected
    merged: Ints = np.minimum(before // 10, max(expected.sum() // 10 - 1, 0)).astype(np.intp)
    seen, expected = (np.bincount(merged, own).astype(float) for own in (seen, expected))
    used = expected >= 5
    return float(((seen - expected)[used] ** 2 / expected[used]).sum()), max(int(used.sum()) - 1, 0)


def species_notes(frame: SamplingFrame, pool: Pool, recipe: Recipe, measured: Fish) -> list[Note]:
    """A station's animals share its catch equally, so a species of which more were measured weighs too much."""
    survey = pool.survey
    if len(pool.species) < 2 or survey.lengths is None or survey.lengths.by_species is None:
        return []
    there = np.bincount(measured.station, measured.count, len(frame))
    numbers, apart = station_numbers(frame, there > 0, "ignore") * (there > 0), np.zeros(len(frame.years))
    for name in pool.species:
        caught = station_catch(survey, recipe, name, frame.rows, [])[0] / frame.effort
        own = measured_animals(survey, recipe, [name], frame.rows).in_use(recipe)
        of_measured = np.bincount(own.station, own.count, len(frame)) / np.where(there > 0, there, np.inf)
        apart += np.abs(frame.by_year(numbers * (of_measured - caught / np.where(there > 0, frame.cpue, np.inf))))
    shares = apart / 2 / np.maximum(frame.by_year(numbers), 1e-300)
    if not (high := (shares > MATERIAL) & _told(frame, measured)).any():
        return []
    text = (
        "The pooled species were not measured in proportion to their catches, so over "
        f"{MATERIAL:.0%} of the numbers go to the lengths of the wrong species in {_shares(frame, shares, high)}."
    )
    return [Note("species-measured-unevenly", text, "Make the compositions of one species at a time.", warning=True)]


def bin_notes(measured: Fish, edges: tuple[float, ...]) -> list[Note]:
    """Bins that were set for another species, or in another unit, put most animals into an end bin."""
    beyond = (measured.value < edges[0] - 1e-9) | (measured.value >= 2 * edges[-1] - edges[-2])
    if (whole := measured.counted.sum()) == 0 or (share := measured.counted[beyond].sum() / whole) < 0.25:
        return []
    text = f"The length bins run from {edges[0]:g} to {edges[-1]:g}, and {share:.0%} of the animals lie beyond them."
    cure = "The end bins take them all. Check that the bins suit this species, and are in the unit of the lengths."
    return [Note("beyond-the-bins", text, cure, warning=True)]


def hidden_notes(lengths: pd.DataFrame, ages: pd.DataFrame) -> list[Note]:
    text = "The compositions leave out whatever rests on fewer than three vessels"
    blank = sum(int(table["proportion"].isna().sum()) for table in (lengths, ages))
    if not blank and len(lengths):
        return [Note("compositions-hidden", f"{text}.")]
    text += f": {count(blank, 'bin')} of the years shown are blank." if blank else ", which is all of them."
    return [Note("compositions-hidden", text, "Wider bins, or the sexes combined, hide fewer.", warning=True)]
