"""The latent model of one submodel, or of both under the Poisson link, with its bounds and starting values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from cpue_core.base.errors import FitError
from cpue_core.base.levels import Floats
from cpue_core.base.steps import steps_of
from cpue_core.estimators.spatiotemporal.layout import Layout
from cpue_core.estimators.spatiotemporal.parts import FieldFit
from cpue_core.estimators.spatiotemporal.terms import levels_without_zeros
from cpue_core.geo.lattice import extent
from cpue_core.geo.mesh import Located
from cpue_core.models.families import Density
from cpue_core.models.families.poisson_link import PoissonLink
from cpue_core.models.fields.blocks import (
    ANISOTROPY,
    RANDOM,
    RANGE,
    RHO,
    SHARED,
    YEARLY,
    Block,
    Values,
    field_blocks,
    kind_of,
    on_predictor,
)
from cpue_core.models.fields.model import LatentModel
from cpue_core.models.fields.spde import Sites, Spde
from cpue_core.models.mixed import random_levels
from cpue_core.models.submodel import Submodel
from cpue_core.recipe import Recipe
from cpue_core.recipe.area import CHAINED_FIELDS
from cpue_core.recipe.model import term_name

MAX_DESIGN_CELLS = 30_000_000
CERTAIN = 10.0
"""What moves from η₂ to η₁ at a level with no zeros, under the Poisson link. It leaves 1 − p far below rounding."""
Start = tuple[Floats, Floats]
"""The outer parameters, and a guess at η."""


class Latent:
    """Each submodel is a predictor. The stations are the first one's, in order of year, and hold the second's."""

    def __init__(
        self,
        submodels: Sequence[Submodel],
        recipe: Recipe,
        layout: Layout,
        spde: Spde,
        stations: Located,
        years: Sequence[str],
    ) -> None:
        """`years` are all that have an index."""
        self.submodels, self.recipe, self.layout = tuple(submodels), recipe, layout
        fits, rows = [submodel.fit for submodel in submodels], submodels[0].fit.design.rows
        width = sum(fit.design.width for fit in fits)
        if len(fits) * len(rows) * width > MAX_DESIGN_CELLS:
            raise FitError(
                f"{len(rows):,} stations and {width:,} fixed effects are too many for the spatiotemporal model. "
                "Turn off a factor with many levels, or filter the stations."
            )
        own_years = list(years if recipe.walks else rows.data.year.labels)
        self.years = [years.index(year) for year in own_years]
        """The places, among all years, of those that have a field."""
        year = np.array([own_years.index(label) for label in rows.data.year.labels])[rows.data.year.codes]
        self.order = np.argsort(year, kind="stable")
        sites = Sites(
            spde, stations.take(rows.index[self.order]), year[self.order], np.array(steps_of(own_years), float)
        )
        self.stations = [np.argsort(self.order)[np.searchsorted(rows.index, fit.design.rows.index)] for fit in fits]
        """For each predictor, where its submodel's stations lie among the model's."""
        self.designs = [fit.design.matrix()[:, fit.rank.columns] for fit in fits]
        ends = np.cumsum([design.shape[1] for design in self.designs])
        self.betas = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
        family: Density = PoissonLink(fits[1].distribution) if len(fits) == 2 else fits[0].distribution
        self.offsets = np.atleast_2d(family.field_offset(rows.data))[:, self.order]
        self.moved = np.zeros(len(rows))
        if len(fits) == 2:
            for marks in levels_without_zeros(*fits).values():
                self.moved += CERTAIN * marks.sum(axis=1)[self.order]
            self.offsets += [self.moved, -self.moved]
        design = block_diag(*(self._at_all_stations(at, own) for at, own in enumerate(self.designs)))
        y = family.field_response(rows.data)[self.order]
        self.model = LatentModel(sites, y, family, design, self.offsets.ravel(), self._blocks(sites, chained=True))

    @property
    def name(self) -> str:
        """Of its submodel, or "single" if it is the whole model."""
        return self.submodels[0].name if len(self.submodels) == 1 else "single"

    def _at_all_stations(self, predictor: int, values: Floats) -> Floats:
        """η₂ has no bearing on a station with no catch, so it may be 0 there."""
        whole = np.zeros((len(self.order), *values.shape[1:]))
        whole[self.stations[predictor]] = values
        return whole

    def _blocks(self, sites: Sites, *, chained: bool) -> tuple[Block, ...]:
        spatial, data = self.recipe.spatial, self.submodels[0].fit.design.rows.data
        blocks: tuple[Block, ...] = ()
        for at, submodel in enumerate(self.submodels):
            yearly = spatial.yearly_of(submodel.name)
            blocks += field_blocks(
                sites,
                "independent" if yearly in CHAINED_FIELDS and not chained else yearly,
                shared_range=spatial.shared_range,
                anisotropy=spatial.anisotropy,
                random={term_name(term): random_levels(data, term)[self.order] for term in submodel.random},
                predictor=at,
            )
        return blocks

    def unchained(self, model: LatentModel) -> LatentModel | None:
        """The model with independent yearly fields in place of an AR(1) series or a random walk, if it has one."""
        if not any(self.recipe.spatial.yearly_of(submodel.name) in CHAINED_FIELDS for submodel in self.submodels):
            return None
        blocks = self._blocks(model.sites, chained=False)
        return replace(model, blocks=tuple(block for block in blocks if block.sigma in model.scales))

    def bounds(self) -> dict[str, tuple[float, float]]:
        """Far below the mesh's spacing, or far above the domain's size, one range is as good as another."""
        layout = self.layout
        shortest, longest = layout.spacing / 8, 20 * max(extent(layout.grid.places), layout.spacing)
        by_kind = {RANGE: (float(np.log(shortest)), float(np.log(longest))), RHO: (-3.0, 3.0), ANISOTROPY: (-3.0, 3.0)}
        by_kind |= dict.fromkeys((SHARED, YEARLY, RANDOM), (-6.0, 4.6))
        bounds = {name: by_kind[kind_of(name)] for name in self.model.scales}
        return bounds | self.model.family.held(self.recipe.model.tweedie_power)

    def _theta(self, model: LatentModel, known: Values) -> list[float]:
        usual_range = max(extent(self.layout.grid.places) / 10, 1.5 * self.layout.spacing)
        usual = {RANGE: usual_range, SHARED: 1.4, YEARLY: 0.9, RHO: 0.45, RANDOM: 0.3, ANISOTROPY: 0.0}
        return model.theta({name: known.get(name, usual[kind_of(name)]) for name in model.scales})

    def _beta_for(self, predictor: int, fixed: Floats) -> Floats:
        """That comes nearest to this Xβ + offset at its submodel's stations."""
        return np.linalg.lstsq(self.designs[predictor], fixed - self.offsets[predictor, self.stations[predictor]])[0]

    def start_from_glm(self, model: LatentModel) -> Start:
        """`model` is this one's, or that less some blocks."""
        fit, known = self.submodels[-1].fit, {}
        if sigmas := fit.distribution.starting_sds(fit.dispersion):
            known = dict(zip((SHARED, YEARLY), sigmas, strict=True))
        if len(self.submodels) == 1:
            beta = fit.coefficients[fit.rank.columns]
        else:
            beta = self._linked_betas()
            known = {SHARED: 1.0, YEARLY: 0.6, on_predictor(SHARED, 1): 0.6, on_predictor(YEARLY, 1): 0.5}
        eta = model.design @ beta + model.offset
        psi = model.family.start(model.y, eta if len(self.submodels) == 1 else eta.reshape(2, -1))
        return np.concatenate([beta, psi, self._theta(model, known)]), eta

    def _linked_betas(self) -> Floats:
        """From the GLMs' chance of catch, whose log the first one's η is, and their mean positive catch."""
        (presence, positive), (first, second) = (submodel.fit for submodel in self.submodels), self.stations
        chance = np.minimum(np.exp(presence.eta), 0.97)
        of_groups = self._beta_for(0, np.log(-np.log1p(-chance)) + self.moved[first])
        log_groups = self._at_all_stations(0, self.designs[0] @ of_groups)[second] + self.offsets[0, second]
        log_mean = positive.eta + np.log(positive.design.rows.data.effort)
        log_size = log_mean + np.log(-np.expm1(-np.exp(log_groups))) - log_groups
        return np.concatenate([of_groups, self._beta_for(1, log_size)])

    def start_from_earlier(self, earlier: Mapping[str, FieldFit]) -> Start | None:
        """Their parameters; and where the catches are the same, their η too. None if they are of another model."""
        parts = [earlier[submodel.name] for submodel in self.submodels if submodel.name in earlier]
        if len(parts) < len(self.submodels) or not all(map(self._is_like, self.submodels, parts)):
            return None
        model, known = self.model, {}
        outer, eta = self.start_from_glm(model)
        outer[model.places.psi] = parts[-1].psi
        for at, part in enumerate(parts):
            for name, value in (dict.fromkeys(part.dropped, 0.05) | part.fields).items():
                known[name if kind_of(name) == ANISOTROPY else on_predictor(name, at)] = value
        outer[model.places.theta] = self._theta(model, known)
        if all(map(_has_same_catches, self.submodels, parts)):
            eta = np.concatenate([self._at_all_stations(at, part.predictor) for at, part in enumerate(parts)])
            for at, part in enumerate(parts):
                outer[self.betas[at]] = self._beta_for(at, part.fixed)
        return outer, eta

    def _is_like(self, submodel: Submodel, part: FieldFit) -> bool:
        same_family = part.submodel.fit.distribution is submodel.fit.distribution
        return same_family and part.is_linked == (len(self.submodels) == 2) and not part.ran_away


def _has_same_catches(submodel: Submodel, part: FieldFit) -> bool:
    before, now = (one.fit.design.rows.data for one in (part.submodel, submodel))
    return np.array_equal(before.catch, now.catch) and np.array_equal(before.effort, now.effort)
