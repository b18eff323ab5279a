"""Several series of one stock, combined and compared."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cpue_core.base.errors import InputError
from cpue_core.estimators.table import log_se
from cpue_core.stock import agreement
from cpue_core.stock.conn import CombinedPosterior, conn
from cpue_core.stock.series import Series

LEFT_OUT_EFFORT = 0.3
ROUGH = 0.01


@dataclass(frozen=True, eq=False)
class Combination:
    combined: pd.DataFrame
    """year, index, cv, and the 95% limits lower and upper."""
    series: pd.DataFrame
    """name, process_sd, and weight: its share of all the values' precision."""
    scaled: pd.DataFrame
    """name, year, index, cv, on the combined index's scale by `scale_rule`."""
    scale_rule: str
    correlations: pd.DataFrame
    """first, second, years, correlation."""
    residuals: pd.DataFrame
    """name, year, residual."""
    runs: pd.DataFrame
    """name, years, rmse, runs, p_value, passed (None if untested), and the three-sigma limit."""
    notes: tuple[str, ...]

    @cached_property
    def links(self) -> list[str]:
        """The series that alone link some of the others by shared years."""
        index = _wide(self.scaled, "index")
        groups = len(agreement.linked_groups(index))
        return [name for name in index if len(agreement.linked_groups(index.drop(columns=name))) > groups]

    @cached_property
    def left_out(self) -> pd.DataFrame:
        """name, year, index, cv: the index without that series, at the whole one's mean over the years that remain."""
        index, cv = (_wide(self.scaled, column) for column in ("index", "cv"))
        if index.shape[1] == 1:
            return self.scaled.iloc[:0]
        whole = self.combined.set_index("year")["index"]
        parts = []
        for name in index:
            rest = index.drop(columns=name).dropna(how="all")
            found = _fit(rest, cv.loc[rest.index, rest.columns], LEFT_OUT_EFFORT)
            level = found.index * whole[rest.index].mean()
            parts.append(pd.DataFrame({"name": name, "year": rest.index, "index": level, "cv": found.cv}))
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def influence(self) -> pd.DataFrame:
        """How far the index moves without each series, as fractions, and how many years it alone covers."""
        whole = self.combined.set_index("year")["index"]
        rows = []
        for name, part in self.left_out.groupby("name", sort=False):
            change = (part.set_index("year")["index"] / whole - 1).dropna()
            year = change.abs().idxmax()
            rows.append((name, change[year], year, change.abs().mean(), len(whole) - len(part)))
        return pd.DataFrame(rows, columns=["name", "largest_change", "year", "mean_change", "years_lost"])


def combine(series: Sequence[Series]) -> Combination:
    """Conn's index of these series. One that has failed is left out with a note."""
    notes = [f"{one.name} is left out: {one.error}" for one in series if one.error]
    if not (working := [one for one in series if not one.error]):
        raise InputError(" ".join(["There is no series to combine. Add one, or tick one to use.", *notes]))
    names = [one.name for one in working]
    given = pd.concat([one.table.assign(name=one.name) for one in working], ignore_index=True)
    given = given[["name", "year", "index", "cv"]]
    index, cv = _wide(given, "index"), _wide(given, "cv")
    found = _fit(index, cv)
    combined = pd.DataFrame(
        {"year": index.index, "index": found.index, "cv": found.cv, "lower": found.lower, "upper": found.upper}
    ).astype(dict.fromkeys(["index", "cv", "lower", "upper"], float))
    level = combined.set_index("year")["index"]
    scaled, rule = agreement.on_one_scale(index, level)
    residuals = agreement.log_residuals(index, level)
    precision = (1 / (np.log1p(cv**2) + found.process_sd**2)).sum().to_numpy() if len(names) > 1 else np.ones(1)
    rows, columns = index.index.get_indexer(pd.Index(given["year"])), index.columns.get_indexer(pd.Index(given["name"]))
    return Combination(
        combined,
        pd.DataFrame({"name": names, "process_sd": found.process_sd, "weight": precision / precision.sum()}),
        given.assign(index=scaled.to_numpy()[rows, columns]),
        rule,
        agreement.correlations(index),
        given[["name", "year"]].assign(residual=residuals.to_numpy()[rows, columns]),
        agreement.runs_table(residuals),
        (*notes, *_cautions(index, found)),
    )


def _wide(table: pd.DataFrame, column: str) -> pd.DataFrame:
    return table.pivot(index="year", columns="name", values=column)[list(table["name"].unique())]


def _fit(index: pd.DataFrame, cv: pd.DataFrame, effort: float = 1.0) -> CombinedPosterior:
    values, cvs = index.to_numpy(float).T, cv.to_numpy(float).T
    if len(values) > 1:
        return conn(values, cvs, effort)
    # Alone, a series' process error cannot be told from the stock's changes, and the priors would only flatten it.
    own, reach = values[0] / values[0].mean(), np.exp(ndtri(0.975) * log_se(cvs[0]))
    return CombinedPosterior(own, cvs[0], own / reach, own * reach, np.array([np.nan]), 0.0, 1)


def _cautions(index: pd.DataFrame, found: CombinedPosterior) -> list[str]:
    if index.shape[1] == 1:
        return [
            f"{index.columns[0]} is the only series, so it is given as it is, at a mean of 1 and with no process "
            "error. Add another series to combine."
        ]
    notes = []
    groups = agreement.linked_groups(index)
    for (alone,) in (group for group in groups if len(group) == 1):
        notes.append(
            f"{alone} has no year in common with the rest, so only the priors set its level against theirs, and the "
            "combined index says nothing of the change between them. Add a series that overlaps both, or leave it out."
        )
    groups = [group for group in groups if len(group) > 1]
    if len(groups) > 1:
        apart = "; nor with ".join(", ".join(group) for group in groups[1:])
        notes.append(
            f"No chain of shared years links {', '.join(groups[0])} with {apart}. Only the priors join them, which "
            "take their means to be alike, so the combined index says nothing of the change from one to the other. "
            "Add a series that overlaps them, or combine each set by itself."
        )
    if found.modes > 1:
        notes.append(
            "The series fall into camps that disagree, and the data do not say which to trust. The combined index "
            "lies between them. Look at the correlations, and combine each camp by itself."
        )
    if found.error > ROUGH:
        notes.append(
            f"The process errors are poorly determined, which leaves a numerical error of about {found.error:.0%} in "
            "some years of the combined index. Leave out series that are very short or that conflict."
        )
    return notes
