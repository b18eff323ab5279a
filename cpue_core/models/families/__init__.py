"""The families that a recipe can name, with their words. Each distribution is one class, for every solver."""

from dataclasses import dataclass, field

from cpue_core.models.families.binomial import BINOMIAL, logistic
from cpue_core.models.families.counts import NEGATIVE_BINOMIAL, POISSON
from cpue_core.models.families.density import Density, Derivatives, ParameterDerivatives
from cpue_core.models.families.distribution import TINY_DISPERSION, Distribution
from cpue_core.models.families.gamma import GAMMA
from cpue_core.models.families.joint import JointForm, PoissonLinkForm, ZeroInflatedForm
from cpue_core.models.families.lognormal import LOGNORMAL
from cpue_core.models.families.tweedie import TWEEDIE
from cpue_core.recipe import Model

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
    "JointForm",
    "ParameterDerivatives",
    "acts_on",
    "can_take",
    "joint_form",
    "logistic",
    "lowers_catch",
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
    joint: dict[str, JointForm] = field(default_factory=dict)
    """By the recipe's link, the GLM whose two predictors are fitted together."""

    @property
    def has_power(self) -> bool:
        """Whether the recipe's `tweedie_power` applies."""
        return self.distribution is not None and self.distribution.has_power


def joint_form(model: Model) -> JointForm | None:
    return FAMILIES[model.family].joint.get(model.link)


def can_take(model: Model, *, whole_numbers: bool) -> bool:
    """A GLM that is fitted jointly takes no random effect, and one of counts no weights."""
    form = None if model.traits.has_fields else joint_form(model)
    return form is None or (not model.scope("single").random and (whole_numbers or not form.catch.counts))


def acts_on(submodel: str) -> str:
    """What the exponential of a submodel's term multiplies."""
    return _ACTS_ON.get(submodel, "catch rate")


def lowers_catch(submodel: str) -> bool:
    """Whether a higher predictor means less catch."""
    return submodel == ZeroInflatedForm.parts[0]


def submodel_title(name: str) -> str:
    return "model" if name == "single" else f"{name} submodel"


_ACTS_ON = {"binomial": "odds of a catch", "zeros": "odds of an extra zero"}
_ACTS_ON |= {"encounter": "density of groups", "weight": "catch per group"}
_PRESENCE = "Presence follows a binomial distribution with a logit link, and the catch where there is any"
FAMILIES = {
    "delta-lognormal": Family(
        "Delta-lognormal",
        "delta-lognormal",
        LOGNORMAL,
        "a normal linear model of log CPUE",
        delta=True,
        source="Lo et al. 1992",
        joint={"poisson": PoissonLinkForm(LOGNORMAL, "dlnorm(y, m - exp(2 * psi) / 2, exp(psi), log = TRUE)")},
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
        joint={"poisson": PoissonLinkForm(GAMMA, "dgamma(y, exp(psi), exp(psi - m), log = TRUE)")},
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
    "zero-inflated-negative-binomial": Family(
        "Zero-inflated negative binomial",
        "zero-inflated negative binomial",
        NEGATIVE_BINOMIAL,
        instead={"no-inflation": "negative-binomial"},
        joint={"logit": ZeroInflatedForm(NEGATIVE_BINOMIAL)},
    ),
    "zero-inflated-poisson": Family(
        "Zero-inflated Poisson",
        "zero-inflated Poisson",
        POISSON,
        instead={"no-inflation": "negative-binomial", "fitted-mean": "zero-inflated-negative-binomial"},
        joint={"logit": ZeroInflatedForm(POISSON)},
    ),
    "nominal": Family("Nominal only", "nominal only", None),
}
SPATIAL_FAMILIES = {name: family.spatial for name, family in FAMILIES.items() if family.spatial}
