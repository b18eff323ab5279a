"""The blocks of random effects that a latent model is a list of. A new kind of effect is one more class here."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from scipy import sparse

from cpue_core.base.levels import Floats, Ints
from cpue_core.models.fields.anisotropy import SHAPE
from cpue_core.models.fields.spde import Matern, Sites

RANGE, SHARED, YEARLY, RHO = "range", "sigma_spatial", "sigma_yearly", "rho"
YEARLY_RANGE, RANDOM, ANISOTROPY = "range_yearly", "sigma_random", "anisotropy"
_SECOND = "second:"
ALL_YEARS = -1
Values = Mapping[str, float]
"""The blocks' parameters by name, on their natural scales."""


def random_sigma(term: str) -> str:
    """The name of a random intercept's σ."""
    return f"{RANDOM}:{term}"


def on_predictor(name: str, predictor: int) -> str:
    return _SECOND + name if predictor else name


def split_name(name: str) -> tuple[int, str]:
    """A parameter's predictor, and its name within that."""
    return int(name.startswith(_SECOND)), name.removeprefix(_SECOND)


def kind_of(name: str) -> str:
    """RANGE, SHARED, YEARLY, RHO, RANDOM or ANISOTROPY."""
    plain = split_name(name)[1].partition(":")[0]
    return {YEARLY_RANGE: RANGE, **dict.fromkeys(SHAPE, ANISOTROPY)}.get(plain, plain)


@dataclass(frozen=True)
class Scale:
    """Between a parameter's natural value and θ, the unbounded one that the optimizer moves."""

    to_theta: np.ufunc
    to_value: np.ufunc


LOG, CORRELATION, AS_IT_IS = Scale(np.log, np.exp), Scale(np.arctanh, np.tanh), Scale(np.positive, np.positive)


@dataclass(frozen=True, kw_only=True)
class Block(ABC):
    """Effects u ~ N(0, Q⁻¹), which add Z u to one linear predictor.

    A block holds the names of its parameters. Blocks that give a parameter the same name share it.
    """

    sigma: str
    predictor: int = 0

    @property
    def parameters(self) -> dict[str, Scale]:
        return {self.sigma: LOG}

    @abstractmethod
    def precision(self, values: Values) -> sparse.csr_array:
        """Q."""

    @abstractmethod
    def to_stations(self) -> sparse.csr_array:
        """Z."""

    def to_vertices(self, year: int) -> sparse.csr_array | None:
        """From u to what it adds to that year's field, which the total is summed from. None if it adds nothing."""
        return None

    def effect_years(self) -> Ints:
        """The year that each effect belongs to. It orders the factorization, and so changes only its speed."""
        return np.full(self.to_stations().shape[1], ALL_YEARS)

    def unresolved_variance(self, values: Values, spacing: float) -> float:
        """The prior variance at the median station if this is a field too fine for the mesh, and otherwise 0."""
        return 0.0


@dataclass(frozen=True, kw_only=True)
class _Field(Block):
    sites: Sites
    range: str = RANGE
    anisotropic: bool = False
    runaway_below_spacings: ClassVar[float]
    """In spacings of the mesh. A field with a shorter one is unresolved."""

    @property
    def parameters(self) -> dict[str, Scale]:
        return {self.range: LOG, self.sigma: LOG} | dict.fromkeys(self.matern_parameters[1:], AS_IT_IS)

    @property
    def matern_parameters(self) -> tuple[str, ...]:
        """In the order of `Matern`'s slopes."""
        return (self.range, *SHAPE) if self.anisotropic else (self.range,)

    def matern(self, values: Values) -> Matern:
        return self.sites.spde.matern(*(values[name] for name in self.matern_parameters))

    def precision(self, values: Values) -> sparse.csr_array:
        return self.matern(values).precision / values[self.sigma] ** 2

    def unresolved_variance(self, values: Values, spacing: float) -> float:
        if values[self.range] >= self.runaway_below_spacings * spacing:
            return 0.0
        covariance = self.matern(values).covariance
        return values[self.sigma] ** 2 * float(np.median(self.sites.located.variances(covariance)))


@dataclass(frozen=True, kw_only=True)
class SpatialField(_Field):
    """ω, which all years share."""

    sigma: str = SHARED
    runaway_below_spacings = 0.5  # A sound shared field can be large on a coarse mesh.

    def to_stations(self) -> sparse.csr_array:
        return self.sites.located.matrix

    def to_vertices(self, year: int) -> sparse.csr_array:
        return sparse.eye_array(self.sites.spde.size, format="csr")


@dataclass(frozen=True, kw_only=True)
class SpatiotemporalField(_Field):
    """ε_t, end to end: independent, or AR(1) if `rho` names their correlation."""

    sigma: str = YEARLY
    rho: str | None = None
    runaway_below_spacings = 1.0

    @property
    def parameters(self) -> dict[str, Scale]:
        if self.rho is None:
            return super().parameters
        return super().parameters | {self.rho: CORRELATION}

    def precision_among_years(self, values: Values) -> Floats:
        """With r = ρ^Δ across a gap of Δ years, the innovations (ε_t − r ε_(t−1)) / √(1 − r²) are independent."""
        rho = values[self.rho] if self.rho else 0.0
        r = rho ** np.diff(self.sites.years)
        innovation_sd = np.sqrt(np.append(1, 1 - r**2))
        to_innovations = (np.eye(len(self.sites.years)) - np.diag(r, -1)) / innovation_sd[:, None]
        return np.asarray(to_innovations.T @ to_innovations)

    def precision(self, values: Values) -> sparse.csr_array:
        among_years = sparse.csr_array(self.precision_among_years(values))
        return sparse.kron(among_years, super().precision(values), format="csr")

    def to_stations(self) -> sparse.csr_array:
        """A, with each station's row in its own year's columns: stations × (years × vertices)."""
        return self.sites.matrix

    def to_vertices(self, year: int) -> sparse.csr_array:
        size = self.sites.spde.size
        return sparse.eye_array(size, size * len(self.sites.years), k=size * year, format="csr")

    def effect_years(self) -> Ints:
        return np.repeat(np.arange(len(self.sites.years)), self.sites.spde.size)


@dataclass(frozen=True, kw_only=True)
class RandomWalk(SpatiotemporalField):
    """ε_t that wander: the first, and each year's change, are independent fields with one σ.

    A year of `sites.years` needs no station. One that is left out of them still counts as a step.
    """

    def precision_among_years(self, values: Values) -> Floats:
        count, steps = len(self.sites.years), np.append(1, np.diff(self.sites.years))
        to_innovations = (np.eye(count) - np.eye(count, k=-1)) / np.sqrt(steps)[:, None]
        return np.asarray(to_innovations.T @ to_innovations)


@dataclass(frozen=True, kw_only=True)
class RandomIntercept(Block):
    """An independent normal effect for each level of a factor, such as the vessel. It is 0 in the total."""

    levels: Ints
    """Each station's, counted from 0."""

    def precision(self, values: Values) -> sparse.csr_array:
        return sparse.eye_array(self.levels.max() + 1, format="csr") / values[self.sigma] ** 2

    def to_stations(self) -> sparse.csr_array:
        return sparse.eye_array(self.levels.max() + 1, format="csr")[self.levels]


def field_blocks(
    sites: Sites,
    yearly: str,
    *,
    shared_range: bool = True,
    anisotropy: bool = False,
    random: Mapping[str, Ints] | None = None,
    predictor: int = 0,
) -> tuple[Block, ...]:
    """One predictor's list: ω, the recipe's kind of yearly fields, and an intercept for each term of `random`, which
    has each station's level. A model with two predictors joins their lists."""
    named = partial(on_predictor, predictor=predictor)
    spatial = SpatialField(
        sites=sites, range=named(RANGE), sigma=named(SHARED), anisotropic=anisotropy, predictor=predictor
    )
    intercepts = [
        RandomIntercept(levels=levels, sigma=named(random_sigma(term)), predictor=predictor)
        for term, levels in (random or {}).items()
    ]
    if yearly == "off":
        return spatial, *intercepts
    fields = {"independent": SpatiotemporalField, "ar1": SpatiotemporalField, "random-walk": RandomWalk}[yearly](
        sites=sites,
        range=named(RANGE if shared_range else YEARLY_RANGE),
        sigma=named(YEARLY),
        rho=named(RHO) if yearly == "ar1" else None,
        anisotropic=anisotropy,
        predictor=predictor,
    )
    return spatial, fields, *intercepts
