"""What a GLM asks of a density with two predictors: where to start, how to check it, and how they make the index."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy.special import expit

from cpue_core.base.levels import Floats, Ints
from cpue_core.base.prose import Paragraph, equation
from cpue_core.models.families.counts import NegativeBinomial, Poisson, softplus
from cpue_core.models.families.density import Density
from cpue_core.models.families.distribution import Distribution
from cpue_core.models.families.poisson_link import PoissonLink
from cpue_core.models.families.zero_inflated import InflatedCounts, ZeroInflated
from cpue_core.survey.data import ModelData


class JointForm(ABC):
    """Predictors are arrays of two rows, and hold the offset unless they are yearly means."""

    density: Density
    catch: Distribution
    parts: tuple[str, str]
    """The names of the two submodels. A recipe gives their terms as the binomial's and the positive's."""
    inflates: bool
    """The first predictor only adds zeros. So Year may leave it, and the second describes zeros too."""
    prefix = ""
    """What stands before the family's name."""
    without_random: str
    """The cure for random effects, which a joint fit does not take."""
    r_call: str
    """R code that fits it to `data`, with the functions of joint.R and the designs `first` and `second`."""
    r_index: tuple[str, ...]
    """R code from the yearly `means` to `index` and the `gradient` of its log."""
    r_needs: str

    @abstractmethod
    def guesses(self, data: ModelData) -> list[tuple[Floats, Floats]]:
        """Rough predictors, each with the stations' weights in smoothing them. Later ones are for a second try."""

    @abstractmethod
    def perfect(self, y: Floats, psi: Floats) -> Floats:
        """The predictors of the saturated model."""

    @abstractmethod
    def log_odds_of_catch(self, eta: Floats, psi: Floats) -> Floats: ...

    @abstractmethod
    def catch_record(self, data: ModelData, eta: Floats, psi: Floats) -> tuple[Ints, dict[str, Any]]:
        """The stations on which the catch is checked, and the attributes of a `Fit` that checks it."""

    @abstractmethod
    def log_index(self, means: Floats) -> tuple[Floats, Floats]:
        """The log of the mean CPUE, and its derivatives in the two predictors."""

    @abstractmethod
    def model_words(self) -> str: ...

    @abstractmethod
    def index_words(self) -> list[Paragraph]: ...


class ZeroInflatedForm(JointForm):
    parts, inflates = ("zeros", "count"), True
    without_random = "Make it a fixed factor, or choose the negative binomial."
    r_needs = "the R package pscl"
    r_index = (
        "extra_zeros <- ifelse(at_limit, 0, plogis(means[[1]]))",
        "index <- (1 - extra_zeros) * exp(means[[2]])",
        "gradient <- cbind(-extra_zeros * first$L, second$L)",
    )

    def __init__(self, count: Poisson | NegativeBinomial) -> None:
        self.count, self.catch, self.density = count, count, ZeroInflated(count)
        self.r_call = f'zero_inflated(data, first$X, second$X, "{"negbin" if count.has_shape else "poisson"}")'

    def guesses(self, data: ModelData) -> list[tuple[Floats, Floats]]:
        """Most zeros are extra, or few are."""
        ones, logs = np.ones(len(data)), np.log(data.catch + 0.5)
        return [
            (np.stack([0.5 - 3 * data.present, logs]), np.stack([ones, data.present + 0.02])),
            (np.stack([-2 * ones, logs]), np.stack([ones, data.catch + 0.5])),
        ]

    def perfect(self, y: Floats, psi: Floats) -> Floats:
        return np.stack([np.where(y > 0, -40.0, 40.0), np.log(np.maximum(y, 1))])

    def log_odds_of_catch(self, eta: Floats, psi: Floats) -> Floats:
        log_zero = self.count.log_zero(eta[1], psi)[0]
        return np.asarray(np.log(-np.expm1(log_zero)) - np.logaddexp(eta[0], log_zero))

    def catch_record(self, data: ModelData, eta: Floats, psi: Floats) -> tuple[Ints, dict[str, Any]]:
        shape = self.density.values(psi).get("shape", math.nan)
        distribution = InflatedCounts(self.count, expit(eta[0]), shape)
        return np.arange(len(data)), {"distribution": distribution, "y": data.catch, "eta": eta[1], "shape": shape}

    def log_index(self, means: Floats) -> tuple[Floats, Floats]:
        return means[1] - softplus(means[0]), np.stack([-expit(means[0]), np.ones(means.shape[1])])

    def model_words(self) -> str:
        variance = " and variance μ + μ²/θ" if self.count.has_shape else ""
        return (
            f"The index comes from a zero-inflated {self.count.name} model (Lambert 1992; Zeileis et al. 2008). With "
            "probability π, which its zeros submodel describes with a logit link, a station's catch is an extra zero. "
            f"Otherwise the catch follows a {self.count.name} distribution with mean μ{variance}, which its count "
            "submodel describes with a log link and log effort as an offset."
        )

    def index_words(self) -> list[Paragraph]:
        return [
            Paragraph("From the zeros submodel's mean η and the count submodel's mean L, the index and its CV are"),
            equation("I_{y} = (1 − π_{y}) exp(L_{y}),   π_{y} = 1 / (1 + exp(−η_{y})),"),
            equation("CV_{y}^{2} = V(L_{y}) + π_{y}^{2} V(η_{y}) − 2π_{y} Cov(L_{y}, η_{y}),"),
        ]


class PoissonLinkForm(JointForm):
    parts, inflates = ("encounter", "weight"), False
    prefix = "Poisson-link "
    without_random = "Make it a fixed factor, or choose the logit link or the spatiotemporal model."
    r_needs = "only R itself"
    r_index = ("index <- exp(means[[1]] + means[[2]])", "gradient <- cbind(first$L, second$L)")

    def __init__(self, positive: Distribution, r_log_density: str) -> None:
        """`r_log_density` is in terms of the catch y, the log m of its mean, and psi."""
        self.catch, self.density = positive, PoissonLink(positive)
        self.r_call = f"poisson_link(data, first$X, second$X, function(y, m, psi) {r_log_density})"

    def guesses(self, data: ModelData) -> list[tuple[Floats, Floats]]:
        share = float(np.clip(data.present.mean(), 0.02, 0.9))
        groups = -math.log1p(-share)
        first = math.log(groups) + data.present - share + np.log(data.effort) - np.log(data.effort).mean()
        second = np.log(np.where(data.catch > 0, data.catch, data.catch[data.catch > 0].mean()) * share / groups)
        return [(np.stack([first, second]), np.stack([np.ones(len(data)), data.present + 1e-6]))]

    def perfect(self, y: Floats, psi: Floats) -> Floats:
        amount = np.where(y > 0, y, 1.0)
        at = self.catch.derivatives(amount, np.log(amount), psi)
        # One Newton step finds the lognormal's best mean, and leaves the gamma's where it is.
        return np.stack([np.where(y > 0, 4.0, -40.0), np.log(amount) + at.score / at.weight - 4])

    def log_odds_of_catch(self, eta: Floats, psi: Floats) -> Floats:
        return np.asarray(np.exp(eta[0]) + np.log(-np.expm1(-np.exp(eta[0]))))

    def catch_record(self, data: ModelData, eta: Floats, psi: Floats) -> tuple[Ints, dict[str, Any]]:
        caught = np.flatnonzero(data.catch > 0)
        own, (first, second) = data.take(caught), eta[:, caught]
        record = self.catch.glm_record(
            own, first + second - np.log(-np.expm1(-np.exp(first))), self.density.values(psi)
        )
        return caught, {"distribution": self.catch, "y": self.catch.response(own), **record}

    def log_index(self, means: Floats) -> tuple[Floats, Floats]:
        return means.sum(axis=0), np.ones(means.shape)

    def model_words(self) -> str:
        return (
            "The index comes from a Poisson-link delta model (Thorson 2018). Its encounter submodel describes the "
            "density of groups of animals, n, and its weight submodel the catch per group, w, each with a log link. A "
            "station with effort a has catch with probability p = 1 − exp(−an), and that catch follows a "
            f"{self.catch.name} distribution with mean anw / p."
        )

    def index_words(self) -> list[Paragraph]:
        return [
            Paragraph(
                "From the encounter submodel's mean η and the weight submodel's mean L, the index and its CV are"
            ),
            equation("I_{y} = exp(η_{y} + L_{y}),   CV_{y}^{2} = V(η_{y}) + V(L_{y}) + 2 Cov(L_{y}, η_{y}),"),
        ]
