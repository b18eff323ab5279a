"""The spatiotemporal index: choose the fixed terms without the fields, then fit them with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cpue_core.base.errors import Note
from cpue_core.base.jobs import apart
from cpue_core.base.levels import Floats, Levels, Mask
from cpue_core.base.prose import Paragraph
from cpue_core.base.steps import year_listing
from cpue_core.base.text import listing
from cpue_core.estimators.estimate import Estimate, Exhibit, RCode, Refitter, Verdict
from cpue_core.estimators.region_exhibits import region_exhibits
from cpue_core.estimators.region_series import RegionSeries, regions_and_years
from cpue_core.estimators.resampling import HALVES
from cpue_core.estimators.spatiotemporal import methods
from cpue_core.estimators.spatiotemporal.checks import verdicts
from cpue_core.estimators.spatiotemporal.covariate_notes import covariate_notes
from cpue_core.estimators.spatiotemporal.exhibits import exhibits
from cpue_core.estimators.spatiotemporal.index import Surface, fit_surface
from cpue_core.estimators.spatiotemporal.layout import Layout, cell_unit
from cpue_core.estimators.spatiotemporal.parameters import models_table, parameter_exhibits
from cpue_core.estimators.spatiotemporal.parts import DIRECTION, FieldFit
from cpue_core.estimators.spatiotemporal.r_code import r_code
from cpue_core.estimators.spatiotemporal.simpler import simpler_models, unfitted
from cpue_core.estimators.spatiotemporal.terms import settled_terms
from cpue_core.estimators.spatiotemporal.years import over_indexed_years, year_notes
from cpue_core.estimators.spread import Spread
from cpue_core.estimators.total_exhibits import narrow_limit_notes, total_exhibits
from cpue_core.estimators.totals import Total
from cpue_core.models import tables
from cpue_core.models.families import FAMILIES
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.submodel import Choice, Submodel
from cpue_core.recipe import Recipe
from cpue_core.recipe.model import term_name
from cpue_core.survey.data import ModelData


def spatiotemporal(
    data: ModelData,
    recipe: Recipe,
    choices: Mapping[str, Choice] | None = None,
    earlier: Mapping[str, FieldFit] | None = None,
    layout: Layout | None = None,
) -> "Spatiotemporal":
    submodels, indexed = settled_terms(data, recipe, choices), over_indexed_years(data, recipe)
    surface = apart(fit_surface, indexed, recipe, submodels, earlier or {}, layout)
    expected = (indexed.year.counts(data.present) > 0) | recipe.walks
    if (broken := expected & ~((surface.total > 0) & np.isfinite(surface.total + surface.cv))).any():
        raise unfitted(
            f"The model gives no finite index for {year_listing(indexed.year.named(broken))}: it extrapolates far "
            "beyond the data. Check the covariates in the domain's table, or use a smaller domain.",
            simpler_models(recipe, "single"),
        )
    notes = (*_notes(surface.parts, recipe), *surface.notes, *covariate_notes(surface, data, recipe))
    index = surface.total / surface.layout.grid.areas.sum()
    return Spatiotemporal(data=data, recipe=recipe, index=index, cv=surface.cv, notes=notes, surface=surface)


def _notes(parts: Mapping[str, FieldFit], recipe: Recipe) -> list[Note]:
    notes, spatial = [note for part in parts.values() for note in part.submodel.notes], recipe.spatial
    for part in parts.values():
        if collapsed := [term_name(term) for term in part.submodel.random if term not in part.random]:
            text = f"The SD of random {listing(collapsed)} in the {part.title} is estimated as 0: it adds nothing."
            notes.append(Note("zero-variance", text))
    if any(np.isnan(part.standard_errors.get(DIRECTION, 0.0)) for part in parts.values()):
        text = "The ellipse of anisotropy ran to the thinnest that is allowed, so its shorter range is not estimated."
        notes.append(Note("thin-ellipse", text, "Compare with a finer mesh, and with no anisotropy.", warning=True))
    if recipe.model.covariance and FAMILIES[recipe.model.family].delta:
        notes.append(Note("no-covariance", "The covariance term is the GLM's. The spatiotemporal model has none."))
    if "single" in parts and spatial.yearly_of("binomial") != spatial.yearly_of("positive"):
        whose = "positive" if spatial.yearly_of("single") == spatial.yearly_of("positive") else "binomial"
        text = f"This family has one part, which takes the kind of yearly fields that is set for the {whose} submodel."
        notes.append(Note("one-part", text))
    return notes


@dataclass(frozen=True, eq=False, kw_only=True)
class Spatiotemporal(Estimate):
    label = "Spatiotemporal"
    resampling = HALVES
    surface: Surface

    @cached_property
    def indexed_data(self) -> ModelData:
        return over_indexed_years(self.data, self.recipe)

    @property
    def selected(self) -> dict[str, Submodel]:
        """The GLMs that chose the fixed terms."""
        return {name: part.submodel for name, part in self.surface.parts.items()}

    @property
    def kind(self) -> str:
        return f"spatiotemporal {FAMILIES[self.recipe.model.family].in_a_sentence}"

    def headline(self) -> str:
        return methods.headline(self.surface, self.recipe)

    def method(self) -> list[Paragraph]:
        return methods.method(self.surface, self.recipe)

    def refitter(self) -> Refitter:
        choices = {name: Choice.of(submodel) for name, submodel in self.selected.items()}
        parts, layout = self.surface.parts, self.surface.layout
        return partial(spatiotemporal, recipe=self.recipe, choices=choices, earlier=parts, layout=layout)

    def again(self, data: ModelData, recipe: Recipe) -> "Spatiotemporal | None":
        same_catch = recipe.model.traits == self.recipe.model.traits and recipe.target == self.recipe.target
        return spatiotemporal(data, recipe, earlier=self.surface.parts) if same_catch else None

    def r_code(self, column: Callable[[str], str]) -> RCode:
        return r_code(self, column)

    @cached_property
    def _verdicts(self) -> list[Verdict]:
        return verdicts(self.surface, self.indexed_data)

    def checks(self) -> list[Verdict]:
        return self._verdicts

    def year_notes(self) -> list[Note]:
        flagged = (line for line in self.checks() if line.flagged)
        notes = [Note(line.code, line.finding, line.cure, warning=line.code != "field-dropped") for line in flagged]
        notes += region_notes(self.surface, self.regions(), self.indexed_data)
        return [
            *year_notes(self.data, self.recipe, self.surface.parts),
            *notes,
            *self.total().notes(),
            *narrow_limit_notes(self),
        ]

    def terms(self) -> dict[str, tuple[str, ...]]:
        return {name: methods.term_words(part, self.recipe) for name, part in self.surface.parts.items()}

    def columns(self) -> dict[str, Floats]:
        total = self.total()
        return {"total": total.values, "total_uncorrected": self.surface.plain * total.factor}

    def total(self) -> Total:
        return Total(self.surface.total, cell_unit(self.data.geometry, self.recipe), self.recipe)

    def spread(self) -> Spread:
        return self.surface.spread

    @cached_property
    def _regions(self) -> dict[str, RegionSeries]:
        return region_series(self.surface, self.indexed_data)

    def regions(self) -> dict[str, RegionSeries]:
        return self._regions

    def fits(self) -> dict[str, Fit]:
        return {name: part.fit for name, part in self.surface.parts.items()}

    def selection_table(self) -> pd.DataFrame:
        return tables.selection_table(self.selected)

    def models_table(self) -> pd.DataFrame:
        return models_table(self.surface.parts)

    def exhibits(self) -> list[Exhibit]:
        parameters = parameter_exhibits(self.surface.parts, self.recipe)
        totals = [*total_exhibits(self), *region_exhibits(self)]
        return [*totals, *parameters, *exhibits(self.surface, self.indexed_data, self.recipe)]


def region_series(surface: Surface, data: ModelData) -> dict[str, RegionSeries]:
    """A station is in the region of the nearest cell."""
    regions, grid = surface.layout.regions, surface.layout.grid
    if regions is None:
        return {}
    assert data.geometry is not None
    stations = Levels(regions.codes[KDTree(grid.places).query(data.geometry.places)[1]], regions.labels)
    n, areas = data.year.crossed(stations).astype(float), regions.counts(grid.areas)
    hidden = data.gate.hidden_cells(data.year, stations) | data.hidden_years[:, None]
    return {
        name: RegionSeries(
            area=float(areas[at]),
            product=surface.region_totals[at],
            cv=surface.region_cvs[at],
            stations=stations.codes == at,
            n=n[:, at],
            hidden=hidden[:, at],
            spread=surface.region_spreads[at],
        )
        for at, name in enumerate(regions.labels)
    }


def region_notes(surface: Surface, regions: dict[str, RegionSeries], data: ModelData) -> list[Note]:
    notes, sampled, rough = [], data.year.counts() > 0, dict[str, Mask]()
    if where := regions_and_years(data.year, {name: (own.n == 0) & sampled for name, own in regions.items()}):
        text = f"No station lies in {where}. That total rests on other places and other years alone."
        notes.append(Note("region-unsampled", text, warning=True))
    for at, (name, own) in enumerate(regions.items()):
        assert surface.layout.regions is not None
        plain = surface.density @ (surface.layout.grid.areas * (surface.layout.regions.codes == at))
        rough[name] = (np.abs(own.product - plain) > plain) & ~own.hidden
    if where := regions_and_years(data.year, rough):
        text = f"The bias correction is more than the total itself in {where}, and so only rough."
        notes.append(Note("region-correction", text, "Join such a region to its neighbour.", warning=True))
    return notes
