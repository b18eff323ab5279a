"""What people look at beside the compositions: means with limits, the sex ratio, the key, and what was sampled."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from cpue_core.base.levels import Floats, Mask
from cpue_core.compositions.ages import Key, key_sums
from cpue_core.compositions.frame import SamplingFrame
from cpue_core.compositions.raising import SEXES, UNSEXED, Fish, by_year_and_sex, share_unsampled, station_numbers
from cpue_core.compositions.tables import hidden_samples, hidden_within, whole_if_so

MEANS = ["year", "sex", "mean", "se", "lcl", "ucl", "stations"]


def mean_table(
    frame: SamplingFrame, fish: Fish, unmeasured: str, aged: Fish | None = None, bins: int = 0
) -> pd.DataFrame:
    """The raised mean by year and sex, with 95% limits from the variance among the stations of each stratum.

    With `aged`, it is the mean age of these measured animals by the key over their `bins` length bins.
    """
    sampled, tables = fish.at(frame), []
    if aged is not None:
        key, aged = Key.of(frame, aged, bins), aged.only((aged.length_bin >= 0) & (aged.share > 0))
        at_length = key.means(key_sums(frame, aged, aged.counted * aged.value, bins))
        cell = frame.year[fish.station], fish.sex, fish.bin
        fish = replace(fish, value=at_length[cell]).only(((key.own > 0) | key.borrowed)[cell])
        per_aged = by_year_and_sex(frame, fish, fish.number, fish.bin, bins) / np.where(key.own > 0, key.own, np.inf)
    for sex in np.unique(fish.sex):
        own = fish.only((fish.sex == sex) & (fish.share > 0))
        year = frame.year[own.station]
        total = np.bincount(year, own.number, len(frame.years))
        total = np.where(total > 0, total, np.inf)
        mean = np.bincount(year, own.number * own.value, len(total)) / total
        errors = np.bincount(own.station, own.number * (own.value - mean[year]), len(frame)).astype(float)
        if unmeasured == "raise":
            errors = _with_unmeasured(frame, sampled, errors)
        stations, hidden = frame.by_year(own.at(frame)), frame.gate.take(own.station).too_few(year, len(total))
        if aged is not None:
            keyed = aged if sex == UNSEXED else aged.only(aged.sex == sex)
            place = frame.year[keyed.station], sex, keyed.length_bin
            moves = per_aged[place] * keyed.counted * (keyed.value - at_length[place])
            errors += np.bincount(keyed.station, moves, len(frame))
            stations = np.minimum(stations, frame.by_year(keyed.at(frame)))
            hidden |= frame.gate.take(keyed.station).too_few(place[0], len(total))
        se = np.where(stations > 1, np.sqrt(_variance(frame, errors)) / total, np.nan)
        half = stdtrit(np.maximum(stations - 1, 1), 0.975) * se
        columns = frame.years, SEXES[sex], mean, se, np.maximum(mean - half, 0), mean + half, stations.astype(int)
        tables.append(pd.DataFrame(dict(zip(MEANS, columns, strict=True)))[np.isfinite(total) & ~hidden])
    if not tables:
        return pd.DataFrame(columns=MEANS)
    return pd.concat(tables).sort_values(["year", "sex"], ignore_index=True)


def _with_unmeasured(frame: SamplingFrame, sampled: Mask, errors: Floats) -> Floats:
    """The factor that raises a stratum to its unmeasured catch is a ratio too, to which every station adds."""
    plain, raised = station_numbers(frame, sampled, "ignore"), station_numbers(frame, sampled, "raise") * sampled
    whole = frame.over_cell(raised)
    return errors + (plain - raised) * frame.over_cell(errors) / np.where(whole > 0, whole, np.inf)


def _variance(frame: SamplingFrame, errors: Floats) -> Floats:
    """Of each year's sum. A stratum's only station is measured from the year's mean, as in the stratified index."""
    n = frame.over_cell(np.ones(len(frame)))
    spread = (errors - frame.over_cell(errors) / n) ** 2 * n / np.maximum(n - 1, 1)
    return frame.by_year(np.where(n > 1, spread, errors**2))


def sex_ratio(frame: SamplingFrame, measured: Fish, edges: tuple[float, ...]) -> pd.DataFrame:
    """The females' share of the raised sexed animals in each length bin, over all years."""
    fish = measured.only(measured.sex < UNSEXED)
    # A bin that the yearly table hides would follow from a sum over the years, so it goes, with the other sex's.
    year = frame.year[fish.station]
    hidden, place = hidden_within(frame, fish, year, fish.sex * len(edges) + fish.bin), year * len(edges) + fish.bin
    fish = fish.only(~np.isin(place, place[hidden]))
    both, females, animals = (
        np.bincount(fish.bin, weights, len(edges)).astype(float)
        for weights in (fish.number, fish.number * (fish.sex == 0), fish.counted)
    )
    had = both > 0
    bins = whole_if_so(np.array(edges, float))[had]
    return pd.DataFrame({"bin": bins, "female_share": females[had] / both[had], "fish": whole_if_so(animals[had])})


def pooled_key(age_at_length: pd.DataFrame) -> pd.DataFrame:
    """Over all years. It is made from the yearly table, so that it adds nothing to what the rule of three shows."""
    key = age_at_length.groupby(["sex", "length_bin", "age_bin"])[["count"]].sum().reset_index()
    return key.assign(proportion=key["count"] / key.groupby(["sex", "length_bin"])["count"].transform("sum"))


def sampled_table(frame: SamplingFrame, measured: Fish, aged: Fish) -> pd.DataFrame:
    """By year. Under a size class, the animals and their stations are those of the class."""
    table = pd.DataFrame({"year": frame.years, "stations": np.bincount(frame.year)})
    table["with_catch"] = frame.by_year(frame.cpue > 0).astype(int)
    for name, fish in (("measured", measured.in_class()), ("aged", aged.in_class())):
        year = frame.year[fish.station]
        hidden = hidden_samples(frame, fish).any(axis=1)
        table[f"{name}_stations"] = whole_if_so(np.where(hidden, np.nan, frame.by_year(fish.at(frame))))
        table[name] = whole_if_so(np.where(hidden, np.nan, np.bincount(year, fish.counted, len(table))))
    table["share_no_lengths"] = np.where(table["measured"].isna(), np.nan, share_unsampled(frame, measured))
    return table[~frame.hidden_years].reset_index(drop=True)
