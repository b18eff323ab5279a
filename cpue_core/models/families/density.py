"""What the Laplace approximation asks of a density: its derivatives in η, and in its own parameters ψ."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.survey.data import ModelData


class Derivatives(NamedTuple):
    """In η, at each of n stations. With two predictors the arrays are (2, n), (2, 2, n) and (2, 2, 2, n)."""

    loss: float
    """The negative log density, summed over the stations, without `ParameterDerivatives.constant`."""
    score: Floats
    """The log density's first derivative."""
    weight: Floats
    """Minus its second."""
    weight_slope: Floats
    """The weight's derivative."""


class ParameterDerivatives(NamedTuple):
    """In ψ: each list has an entry for each parameter."""

    constant: float
    """The part of the negative log density that is free of η, which the search for the mode need not work out."""
    loss: list[float]
    """Of the whole negative log density."""
    score: list[Floats]
    weight: list[Floats]


class Density(ABC):
    """ψ is on scales that have no bounds but those that keep the arithmetic sound: logs, unless a class says not."""

    predictors = 1
    parameters: tuple[str, ...] = ()
    bounds: tuple[tuple[float, float], ...] = ()

    @abstractmethod
    def derivatives(self, y: Floats, eta: Floats, psi: Floats) -> Derivatives: ...

    @abstractmethod
    def parameter_derivatives(self, y: Floats, eta: Floats, psi: Floats, at: Derivatives) -> ParameterDerivatives:
        """`at` is what `derivatives` gave for the same arguments."""

    def simulate(self, eta: Floats, psi: Floats, random: np.random.Generator) -> Floats:
        """A y for each η, in a model with fields. η may have a row for each of many surveys, after its predictors."""
        raise NotImplementedError

    def field_response(self, data: ModelData) -> Floats:
        """The y of a model with fields: the catch, as in sdmTMB, where the GLM may take CPUE."""
        return data.catch

    def field_offset(self, data: ModelData) -> Floats:
        return np.log(data.effort)

    def start(self, y: Floats, eta: Floats) -> list[float]:
        """A first ψ, given the η of a model without fields."""
        return [0.0] * len(self.parameters)

    def values(self, psi: Floats) -> dict[str, float]:
        """The parameters on their natural scales."""
        return dict(zip(self.parameters, np.exp(psi).tolist(), strict=True))

    def held(self, power: float | None) -> dict[str, tuple[float, float]]:
        """Bounds that pin a parameter to the value that the recipe gives it."""
        return {}

    def starting_sds(self, dispersion: float) -> tuple[float, float] | None:
        """Of the shared and the yearly field, where the GLM's dispersion says something of them."""
        return None
