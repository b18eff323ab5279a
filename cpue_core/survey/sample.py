"""The modelled stations: those of the pool with a value for every candidate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints, Levels, Mask
from cpue_core.base.steps import off_steps, step_name, step_noun, steps_of, with_quarters, year_listing
from cpue_core.base.text import fold_name, unique_name
from cpue_core.recipe import YEAR, Model, Recipe
from cpue_core.survey.area.geometry import station_geometry
from cpue_core.survey.area.strata import station_strata
from cpue_core.survey.calibration import without_calibrated_column
from cpue_core.survey.catch.sizes import borrowing_note, borrowing_table
from cpue_core.survey.confidential import Gate
from cpue_core.survey.data import MAX_MODEL_COLUMNS, ModelData
from cpue_core.survey.joining.join import key_texts
from cpue_core.survey.ledger import Ledger, years_emptied
from cpue_core.survey.load import Survey
from cpue_core.survey.pool import Pool, station_pool

OWN_COLUMNS = ("year", "catch", "effort", "cpue", "latitude", "longitude")


@dataclass(frozen=True, eq=False)
class Sample:
    pool: Pool
    recipe: Recipe
    kept: Mask
    """Over the pool's stations."""
    data: ModelData
    entries: tuple[tuple[str, int], ...]
    notes: tuple[Note, ...]

    @property
    def rows(self) -> Ints:
        return self.pool.rows[self.kept]

    @property
    def years(self) -> range:
        return self.pool.years

    @property
    def exclusions(self) -> pd.DataFrame:
        return pd.DataFrame(self.entries, columns=["reason", "stations"])

    @property
    def borrowing(self) -> pd.DataFrame:
        return _borrowing(self.pool, self.kept)[~self.data.hidden_years]

    def ids(self, stations: Ints) -> list[str]:
        return key_texts(self.pool.table, self.recipe.stations.id, self.rows[stations])

    def column_name(self, name: str) -> str:
        """A station table column's name in `stations`, where six names are taken."""
        roles = self.recipe.stations
        same = {"latitude": roles.latitude, "longitude": roles.longitude, "year": roles.year}.get(name)
        taken = name in OWN_COLUMNS and fold_name(same or "") != name
        return f"{name} (column)" if taken or name == roles.step == "quarter" else name

    def covariate_column(self, name: str) -> str:
        """A covariate's column in `stations`. A position shares its own only if the model saw the same numbers."""
        column = self.column_name(name)
        if column not in ("latitude", "longitude"):
            return column
        same = np.array_equal(getattr(self.pool.survey, column)[self.rows], self.data.continuous.get(name, ()))
        return column if same else f"{name} (column)"

    @cached_property
    def stations(self) -> pd.DataFrame:
        return with_quarters(Gate.detach(self.records))

    @cached_property
    def records(self) -> pd.DataFrame:
        """`stations` for maps: with the steps of the series under `year`, and the gate attached."""
        survey, data, rows = self.pool.survey, self.data, self.rows
        columns: dict[str, object] = {
            self.column_name(n): self.pool.table[n].series(rows) for n in self.recipe.stations.id
        }
        columns |= {"year": self.pool.year[self.kept], "catch": data.catch, "effort": data.effort}
        columns["cpue"] = data.catch / data.effort
        if survey.latitude is not None and survey.longitude is not None:
            columns |= {"latitude": survey.latitude[rows], "longitude": survey.longitude[rows]}
        for name, levels in data.factors.items():
            if name != YEAR:
                columns[self.covariate_column(name)] = pd.Categorical.from_codes(levels.codes, levels.labels)
        columns |= {self.covariate_column(name): values for name, values in data.continuous.items()}
        if data.strata is not None:
            columns[self.place_column("stratum")] = pd.Categorical.from_codes(data.strata.codes, data.strata.labels)
        if data.geometry is not None:
            columns |= {
                self.place_column(name): data.geometry.places[:, at] for at, name in enumerate(("x_km", "y_km"))
            }
        return data.gate.attach(pd.DataFrame(columns))

    def place_column(self, name: str) -> str:
        """The name in `stations` of "stratum", "x_km" or "y_km", unless the station table has taken it."""
        return unique_name(name, (*self.recipe.stations.id, *self.recipe.model.candidates), "_")


def prepare(survey: Survey, recipe: Recipe) -> Sample:
    """One row per station, ready to model."""
    return complete_stations(station_pool(survey, recipe), recipe)


def complete_stations(pool: Pool, recipe: Recipe) -> Sample:
    if not recipe.model.traits.takes_family:  # Covariates play no part in it, so their gaps cost no station.
        bare = Model(estimator=recipe.model.estimator, z=recipe.model.z, limits=recipe.model.limits)
        recipe = replace(recipe, model=bare)
    ledger, notes = Ledger(len(pool.rows)), list(pool.notes)
    recipe = without_calibrated_column(recipe, notes)
    model, table = recipe.model, pool.table
    ledger.entries += pool.exclusions
    for name in sorted((*model.candidates, *model.random_factors), key=fold_name):
        missing = table[name].missing(pool.rows)
        notes += table[name].notes(as_factor=name not in model.continuous)
        ledger.exclude(f"{name} is missing", missing)
        if missing.any():
            notes.append(_gap_note(name, pool.year, missing))
    strata = station_strata(pool, recipe, ledger, notes) if model.traits.needs_strata else None
    geometry = station_geometry(pool, recipe, ledger, notes) if model.traits.needs_positions else None
    ledger.require_some(notes)
    kept, rows = ledger.kept, pool.rows[ledger.kept]
    year = Levels(pool.year[kept] - pool.years.start, tuple(map(step_name, pool.years))).take(slice(None))
    steps = steps_of(year.labels)
    if unsampled := sorted(set(pool.years) - set(range(steps[0], steps[-1] + 1) if recipe.walks else steps)):
        notes.append(_unsampled_note(pool, unsampled))
    if recipe.stations.step == "quarter":
        text = f"Each quarter of each year is a level of Year: {len(year.labels):,} of them have stations."
        notes.append(Note("quarters", text))
    if pool.borrowed[kept].any():
        notes.append(borrowing_note(_borrowing(pool, kept)))
    factors = {YEAR: year} | {name: _factor(pool, name, rows) for name in model.factors}
    factors |= {name: table[name].levels(rows) for name in model.random_factors}
    continuous = {name: _continuous(pool, name, rows, model.curve(name)) for name in model.continuous}
    data = ModelData(
        pool.catch[kept],
        pool.effort[kept],
        factors,
        continuous,
        strata and strata.take(kept),
        geometry and geometry.take(kept),
        pool.gate.take(kept),
        None if pool.calibrated is None else pool.calibrated[kept],
    )
    notes += data.gate.year_notes(year, recipe.stations.step)
    return Sample(pool, recipe, kept, data, tuple(ledger.entries), tuple(dict.fromkeys(notes)))


def _gap_note(name: str, year: Ints, missing: Mask) -> Note:
    text = f"{name} is missing at {int(missing.sum()):,} of {len(missing):,} stations"
    if lost := years_emptied(year, np.ones(len(year), bool), ~missing):
        those = f"that {step_noun(lost)}" if len(lost) == 1 else f"those {step_noun(lost)}s"
        text += f", and at all of them in {year_listing(lost)}."
        return Note("gaps", text, f"Turn {name} off, or accept losing {those}.", warning=True, about=name)
    return Note("gaps", f"{text}, which are left out.")


def _borrowing(pool: Pool, kept: Mask) -> pd.DataFrame:
    return borrowing_table(pool.year[kept], pool.catch_all_sizes[kept] > 0, pool.borrowed[kept])


def _factor(pool: Pool, name: str, rows: Ints) -> Levels:
    column = pool.table[name]
    if len(column.texts) > MAX_MODEL_COLUMNS and (levels := column.level_count(rows)) > MAX_MODEL_COLUMNS:
        raise InputError(
            f"{name} has {levels:,} levels, and a model can have at most {MAX_MODEL_COLUMNS:,} columns. If it is a "
            "station id, turn it off; if a measurement, make it continuous; else group its levels or make it random."
        )
    return column.levels(rows)


def _continuous(pool: Pool, name: str, rows: Ints, curve: str) -> Floats:
    column = pool.table[name]
    if not column.is_number:
        column.refuse(np.isnan(column.values), "is not a number", rows, f"Make {name} a factor, or correct it.")
    if curve == "log":
        column.refuse(
            column.values <= 0, "has no logarithm", rows, "Choose another curve, or filter those stations out."
        )
    return column.numbers(rows)


def _unsampled_note(pool: Pool, unsampled: list[int]) -> Note:
    years = np.array(pool.years)
    skipped = years[off_steps(years, ~np.isin(years, unsampled))].tolist()
    said = [f"No station is used in {year_listing(skipped)}, between the surveys."] if skipped else []
    if missed := set(unsampled) - set(skipped):
        said.append(f"No station is used in {year_listing(missed)}, so the series breaks there.")
    return Note("unsampled-years", " ".join(said))
