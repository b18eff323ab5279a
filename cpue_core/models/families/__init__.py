"""The families that a recipe can name, with their words. Each distribution is one class, for every solver."""

from dataclasses import dataclass, field

from cpue_core.models.families.binomial import BINOMIAL, logistic
from cpue_core.models.families.counts import NEGATIVE_BINOMIAL, POISSON
from cpue_core.models.families.density import Density, Derivatives, ParameterDerivatives
from cpue_core.models.families.distribution import TINY_DISPERSION, Distribution
from cpue_core.models.families.gamma import GAMMA
from cpue_core.models.families.lognormal import LOGNORMAL
from cpue_core.models.families.tweedie import TWEEDIE

__all__ = [
    "BINOMIAL",
    "FAMILIES",
    "GAMMA",
    "GENERAL_FAMILY",
    "LOGNORMAL",
    "NEGATIVE_BINOMIAL",
    "POISSON",
    "SPATIAL_FAMILIES",
    "TINY_DISPERSION",
    "TWEEDIE",
    "Density",
    "Derivatives",
    "Distribution",
    "Family",
    "ParameterDerivatives",
    "logistic",
    "submodel_title",
]

GENERAL_FAMILY = "delta-gamma"
"""What a cure offers: it takes any catch, has a spatial form, and fits the mean itself."""


@dataclass(frozen=True)
class SpatialForm:
    described: str
    sdmtmb: str
    """The family as that R package names it."""
    sdmtmb_without_zeros: str = ""


@dataclass(frozen=True)
class Family:
    label: str
    in_a_sentence: str
    distribution: Distribution | None
    """Of the positive stations in a delta family, else of all; None for the nominal series."""
    described: str = ""
    """That distribution's model, in the paper's words."""
    delta: bool = False
    source: str = "Maunder and Punt 2004"
    spatial: SpatialForm | None = None
    instead: dict[str, str] = field(default_factory=dict)
    """By a warning's code, the family to try, where that is not the general one."""

    @property
    def has_power(self) -> bool:
        """Whether the recipe's `tweedie_power` applies."""
        return self.distribution is not None and self.distribution.has_power


def submodel_title(name: str) -> str:
    return "model" if name == "single" else f"{name} submodel"


_PRESENCE = "Presence follows a binomial distribution with a logit link, and the catch where there is any"
FAMILIES = {
    "delta-lognormal": Family(
        "Delta-lognormal",
        "delta-lognormal",
        LOGNORMAL,
        "a normal linear model of log CPUE",
        delta=True,
        source="Lo et al. 1992",
        spatial=SpatialForm(
            f"{_PRESENCE} a lognormal distribution whose mean has a log link", "delta_lognormal()", "lognormal()"
        ),
    ),
    "delta-gamma": Family(
        "Delta-gamma",
        "delta-gamma",
        GAMMA,
        "a gamma model of CPUE with a log link",
        delta=True,
        instead={"fitted-mean": "tweedie", "not-counts": "tweedie", "dense-cells": "delta-lognormal"},
        spatial=SpatialForm(
            f"{_PRESENCE} a gamma distribution with a log link", "delta_gamma()", 'Gamma(link = "log")'
        ),
    ),
    "delta-poisson": Family(
        "Delta-Poisson",
        "delta-Poisson",
        POISSON,
        "a Poisson model of the catch with a log link and log effort as an offset",
        delta=True,
    ),
    "negative-binomial": Family(
        "Negative binomial",
        "negative binomial",
        NEGATIVE_BINOMIAL,
        "a negative binomial model of the catch, with a log link, log effort as an offset, and variance μ + μ²/θ",
        spatial=SpatialForm("The catch follows a negative binomial distribution, with a log link", "nbinom2()"),
    ),
    "tweedie": Family(
        "Tweedie",
        "Tweedie",
        TWEEDIE,
        "a Tweedie model of CPUE, with a log link and variance in proportion to a power of the mean",
        spatial=SpatialForm(
            "The catch follows a Tweedie distribution (Dunn and Smyth 2005), with a log link", "tweedie()"
        ),
    ),
    "nominal": Family("Nominal only", "nominal only", None),
}
SPATIAL_FAMILIES = {name: family.spatial for name, family in FAMILIES.items() if family.spatial}
