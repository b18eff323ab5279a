"""A latent model: the data, a family, and a list of blocks. The list decides which solver integrates it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from cpue_core.base.levels import Floats
from cpue_core.models.families import Density
from cpue_core.models.fields.blocks import Block, Scale, Values
from cpue_core.models.fields.chained import ChainedPrior
from cpue_core.models.fields.general import BlockStructure, GeneralPrior
from cpue_core.models.fields.independent import IndependentPrior
from cpue_core.models.fields.solver import NoEffects, Prior
from cpue_core.models.fields.spde import Sites
from cpue_core.models.fields.state import StateSpace, is_chained
from cpue_core.models.fields.support import Axis


class Places(NamedTuple):
    """Where each kind lies in the vector of outer parameters."""

    beta: slice
    psi: slice
    theta: slice


@dataclass(frozen=True, eq=False)
class LatentModel:
    """With two predictors, `design` (X) and `offset` have the first one's rows and then the second's."""

    sites: Sites
    y: Floats
    family: Density
    design: Floats
    offset: Floats
    blocks: tuple[Block, ...]

    @cached_property
    def scales(self) -> dict[str, Scale]:
        """The blocks' parameters, in the order of θ."""
        return {name: scale for block in self.blocks for name, scale in block.parameters.items()}

    @cached_property
    def places(self) -> Places:
        psi_start = self.design.shape[1]
        theta_start = psi_start + len(self.family.parameters)
        return Places(slice(0, psi_start), slice(psi_start, theta_start), slice(theta_start, None))

    def place_of(self, name: str) -> int:
        """Of a block's parameter among the outer ones."""
        return int(self.places.theta.start) + list(self.scales).index(name)

    def values(self, theta: Floats) -> dict[str, float]:
        return {name: float(scale.to_value(x)) for (name, scale), x in zip(self.scales.items(), theta, strict=True)}

    def theta(self, values: Values) -> list[float]:
        return [float(scale.to_theta(values[name])) for name, scale in self.scales.items()]

    def without(self, sigma: str) -> "LatentModel":
        """Less the block that has this σ."""
        return replace(self, blocks=tuple(block for block in self.blocks if block.sigma != sigma))

    @cached_property
    def prior_at(self) -> Callable[[Values], Prior]:
        sites, predictors = self.sites, self.family.predictors
        if not self.blocks:
            return lambda _: NoEffects(predictors, len(sites.year), len(sites.years), sites.spde.size)
        if any(map(is_chained, self.blocks)):
            return partial(ChainedPrior, StateSpace(self.blocks, sites, predictors))
        if Axis.suits(self.blocks):
            return partial(IndependentPrior, Axis(self.blocks, sites, predictors))
        return partial(GeneralPrior, BlockStructure(self.blocks, sites, predictors))
