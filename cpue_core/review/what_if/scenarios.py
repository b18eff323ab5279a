"""Two analyses side by side: how their indices differ, and in words what else does."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError
from cpue_core.base.levels import Ints
from cpue_core.base.steps import (
    ANNUAL_MEANS,
    are_mixed,
    in_years,
    on_one_step,
    step_name,
    step_noun,
    year_listing,
    year_of,
)
from cpue_core.base.text import count, listing
from cpue_core.estimators.region_exhibits import regions_table
from cpue_core.estimators.table import unsampled_years
from cpue_core.intake.files import base_name
from cpue_core.recipe import Recipe, analysis_only
from cpue_core.review.what_if.changes import recipe_changes
from cpue_core.survey.marks import Marks, are_apart, station_marks

SAME = 0.0005
"""A relative change that would be shown as 0.0%."""


@dataclass(frozen=True, eq=False)
class Outline:
    """The little of a result that a comparison needs."""

    recipe: Recipe
    index: pd.DataFrame
    terms: dict[str, tuple[str, ...]]
    checksums: dict[str, str]
    rows: Ints
    """Of the station table."""
    regions: pd.DataFrame | None = None
    marks: Marks = field(default_factory=dict)

    @classmethod
    def of(cls, result: Result) -> "Outline":
        checksums = {base_name(name): file.sha256 for name, file in result.sample.pool.survey.files.items()}
        terms, regions = result.estimate.terms(), regions_table(result.estimate)
        marks = station_marks(result.sample.pool.survey, result.sample.rows)
        return cls(result.recipe, result.series, terms, checksums, result.sample.rows, regions, marks)

    def is_apart_from(self, other: "Outline") -> bool:
        """Whether the two have no station in common. They are then two series, and neither is a what-if."""
        own, others = (
            [(side.checksums.get(base_name(part.file)), part.sheet) for part in side.recipe.stations.parts]
            for side in (self, other)
        )
        if own == others:
            return not np.isin(self.rows, other.rows, kind="table").any()
        return are_apart(self.marks, other.marks)

    def repeats(self, other: "Outline") -> bool:
        """Whether it is the same analysis. A changed setting that leaves the index as it was is a finding."""
        if recipe_changes(analysis_only(self.recipe), analysis_only(other.recipe)):
            return False
        own, others = (side.index[["year", "index", "cv"]].to_numpy(float) for side in (self, other))
        return own.shape == others.shape and np.allclose(own, others, rtol=SAME, atol=0, equal_nan=True)


@dataclass(frozen=True, eq=False)
class Shift:
    """From a base index to another, over the years in which both have one."""

    table: pd.DataFrame
    """`year, base, other, ratio`, with each index scaled to a mean of 1 over those years."""
    trends: tuple[float, float]
    """The relative change a year, from a straight line through the log index."""
    mean_cvs: tuple[float, float]
    remark: str = ""

    @classmethod
    def between(cls, base: pd.DataFrame, other: pd.DataFrame) -> "Shift":
        remark = f" {ANNUAL_MEANS}" if are_mixed([base, other]) else ""
        base, other = on_one_step([base, other])
        both = base.merge(other, on="year", suffixes=("_base", "_other"))
        shared = (both["index_base"] > 0) & (both["index_other"] > 0)
        if shared.sum() < 2:
            raise InputError("The two indices share fewer than two years, so they cannot be compared.")
        first, second = (both[f"index_{side}"].where(shared) for side in ("base", "other"))
        table = pd.DataFrame({"year": both["year"], "base": first / first.mean(), "other": second / second.mean()})
        slopes = np.polyfit(in_years(both["year"][shared]), np.log(table[shared][["base", "other"]].to_numpy()), 1)[0]
        cvs = both[shared][["cv_base", "cv_other"]].mean()
        table["ratio"] = table["other"] / table["base"]
        return cls(table, (np.expm1(slopes[0]), np.expm1(slopes[1])), (cvs.iloc[0], cvs.iloc[1]), remark)

    def figures(self) -> dict[str, float]:
        change = self.table.set_index("year")["ratio"] - 1
        year = change.abs().idxmax()
        moves = {
            "mean_change": change.abs().mean(),
            "largest_change": change[year],
            "in_year": year if abs(change[year]) >= SAME else np.nan,
        }
        years = year_of(change.dropna().index).nunique()
        return moves | {"years": years, "trend": self.trends[1], "mean_cv": self.mean_cvs[1]}

    def movement(self) -> str:
        found, years = self.figures(), count(self.table["ratio"].count(), f"shared {step_noun(self.table['year'])}")
        if abs(found["largest_change"]) < SAME:
            return f"The scaled index is the same in the {years}."
        return (
            f"Over the {years} the scaled index moves by {found['mean_change']:.1%} on average, and most in "
            f"{step_name(found['in_year'])} ({found['largest_change']:+z.1%})."
        )

    def sentence(self) -> str:
        before, after = self.mean_cvs
        cvs = f", and the mean CV from {before:.3f} to {after:.3f}" if pd.notna(before + after) else ""
        trend = f"The trend goes from {self.trends[0]:+z.1%} to {self.trends[1]:+z.1%} a year{cvs}."
        same = abs(self.figures()["largest_change"]) < SAME and (not cvs or f"{before:.3f}" == f"{after:.3f}")
        return self.movement() + (f" {trend}" if not same else "") + self.remark


def differences(base: Outline, other: Outline) -> dict[str, list[str]]:
    """Under "Recipe", "Stations" and "Terms kept", what changes on the way from `base` to `other`."""
    replaced = [name for name, checksum in other.checksums.items() if base.checksums.get(name, checksum) != checksum]
    recipe = recipe_changes(base.recipe, other.recipe) + [f"The file {name} has other content." for name in replaced]
    return {
        "Recipe": recipe or ["No difference."],
        "Stations": _station_changes(base, other, replaced),
        "Terms kept": _term_changes(base, other) or ["The same."],
    }


def region_shifts(base: Outline, other: Outline) -> pd.DataFrame:
    """A row for each region that both have: how its scaled series moves, and its share of the whole in each."""
    if base.regions is None or other.regions is None:
        return pd.DataFrame()
    before, after = (
        {name: own.rename(columns={"total": "index"}) for name, own in table.groupby("region", sort=False)}
        for table in (base.regions, other.regions)
    )
    rows = []
    for name in (name for name in before if name in after):
        with suppress(InputError):  # It has under two years in common.
            shares = {"base_share": before[name]["share"].mean(), "share": after[name]["share"].mean()}
            rows.append({"region": name} | Shift.between(before[name], after[name]).figures() | shares)
    return pd.DataFrame(rows)


def _station_changes(base: Outline, other: Outline, replaced: list[str]) -> list[str]:
    stations = base.recipe.stations
    text = f"{count(len(other.rows), 'station')} in place of {len(base.rows):,}."
    same_table = replace(stations, step="year") == replace(other.recipe.stations, step="year")
    if same_table and not any(base_name(part.file) in replaced for part in stations.parts):
        shared = int(np.isin(base.rows, other.rows, kind="table").sum())
        gone, new = len(base.rows) - shared, len(other.rows) - shared
        text = (
            f"{text[:-1]}: {gone:,} went out and {new:,} came in."
            if gone or new
            else f"The same {count(shared, 'station')}."
        )
    before, after = (set(own["year"][own["index"].notna()]) for own in on_one_step([base.index, other.index]))
    said = [text]
    if lost := before - after:
        said.append(f"The index loses {year_listing(lost)}.")
    if gained := after - before:
        said.append(f"It gains {year_listing(gained)}.")
    if unsampled := {*unsampled_years(base.index), *unsampled_years(other.index)}:
        said.append(f"A random walk's index of {year_listing(unsampled)} rests on no station (n = 0).")
    return said


def _term_changes(base: Outline, other: Outline) -> list[str]:
    changes = []
    for name in dict.fromkeys([*base.terms, *other.terms]):
        title = "The one-part model" if name == "single" else f"The {name} submodel"
        before, after = base.terms.get(name), other.terms.get(name)
        if before is None or after is None:
            changes.append(f"{title} has {listing(after, 20)}." if after else f"{title} no longer applies.")
            continue
        lost, won = [term for term in before if term not in after], [term for term in after if term not in before]
        if verbs := ([f"loses {listing(lost)}"] if lost else []) + ([f"gains {listing(won)}"] if won else []):
            changes.append(f"{title} {', and '.join(verbs)}.")
    return changes


def _on_one_step(outlines: dict[str, Outline]) -> dict[str, Outline]:
    series = on_one_step([side.index for side in outlines.values()])
    return {name: replace(side, index=own) for (name, side), own in zip(outlines.items(), series, strict=True)}


def direction(base: str) -> str:
    """How `scenario_tables` measures, for a caption."""
    return f'A change is a run\'s scaled index over that of the base, "{base}", less 1, in the years that all share.'


def distinct_runs(pins: Mapping[str, Outline], name: str, current: Outline) -> dict[str, Outline]:
    """The base first, which as in Compare is the first pin. A pin that repeats another run is left out."""
    runs = {name: current}
    for label, pin in pins.items():
        if not any(pin.repeats(run) for run in runs.values()):
            runs[label] = pin
    base = next(iter(pins), name)
    with suppress(KeyError, InputError):  # It is the current analysis, or has no years to measure that in.
        Shift.between(runs[base].index, current.index)
        if not runs[base].is_apart_from(current):
            return {base: runs[base]} | runs
    return runs


def scenario_tables(outlines: dict[str, Outline]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The indices, and a row for each that is measured from the first; both over the years that all share."""
    outlines = _on_one_step(outlines)
    first = next(iter(outlines.values()))
    indices = pd.DataFrame({key: side.index.set_index("year")["index"] for key, side in outlines.items()}).sort_index()
    shared = (indices > 0).all(axis=1)
    if shared.sum() < 2:
        raise InputError("These indices share fewer than two years, so they cannot be compared. Show fewer pins.")
    base = first.index[first.index["year"].isin(shared.index[shared])]
    indices = (indices / indices[shared].mean()).reindex(range(indices.index.min(), indices.index.max() + 1))
    rows = [
        {"scenario": key, "stations": len(side.rows)} | Shift.between(base, side.index).figures()
        for key, side in outlines.items()
    ]
    return indices.rename_axis("year").reset_index(allow_duplicates=True), pd.DataFrame(rows)


def scenario_limits(outlines: dict[str, Outline], indices: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each one's `lcl` and `ucl`, on the rows and the scale of the indices from `scenario_tables`."""
    limits = {}
    for at, (name, side) in enumerate(_on_one_step(outlines).items(), 1):
        own = side.index.set_index("year").reindex(indices.iloc[:, 0]).reset_index(drop=True)
        limits[name] = own[["lcl", "ucl"]].mul(indices.iloc[:, at] / own["scaled"], axis=0)
    return limits
