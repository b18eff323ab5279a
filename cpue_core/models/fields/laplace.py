"""The Laplace approximation to the likelihood, and its gradient, at given outer parameters.

    loss = −ln p(y | û) + ½ ûᵀQû + ½ (ln |H| − ln |Q|),  where û is the mode

It is what TMB's `obj$fn` returns. The effects are held at the stations and not as u, in two vectors: `effects`, which
is Z u, and `alpha`, for which Q u = Zᵀ α. So uᵀQu = α · effects, and at the mode α equals the score.
`posterior.covariance_times(x)` is Z H⁻¹ Zᵀ x, from stations to stations.
"""

from contextlib import suppress
from functools import cached_property

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.models.families import Derivatives, ParameterDerivatives
from cpue_core.models.fields.model import LatentModel
from cpue_core.models.fields.solver import weigh

MIN_WEIGHT = 1e-8
"""A station with less tells nothing, and dividing by its weight would lose digits."""
MAX_FACTORIZATIONS = 40
MAX_ETA_STEP = 3.0
EXACT = 1e-5
"""The slack that leaves no trace in a Hessian by differences."""


class Laplace:
    """Finds the mode from a guess at η. Raises LinAlgError if there is none.

    H is factorized at the guess, and again only if some station's W at the mode differs by more than the share
    `slack`. The loss allows for that difference to first order.
    """

    def __init__(self, model: LatentModel, outer: Floats, guess: Floats, slack: float = EXACT) -> None:
        self.model, self.outer, self.slack = model, outer, slack
        self._known_curvature: tuple[Floats, Floats] | None = None
        self.beta, self.psi, theta = (outer[place] for place in model.places)
        self.values = model.values(theta)
        self.prior = model.prior_at(self.values)
        self.fixed = model.design @ self.beta + model.offset
        with np.errstate(over="ignore", invalid="ignore"):
            self._find_mode(guess)
        self.in_psi = self._derivatives_in_psi(self.psi)
        joint = _joint_loss(self.in_eta, self.alpha, self.effects) + self.in_psi.constant
        lag = float(np.vdot(self.variances, self.in_eta.weight - self._factorized_weight))
        self.loss = joint + (self.posterior.log_determinant + lag) / 2  # That is ln |H| − ln |Q|.
        if not np.isfinite(self.loss):
            raise np.linalg.LinAlgError("the likelihood is not finite")

    @property
    def eta(self) -> Floats:
        return self.fixed + self.effects

    def _by_predictor(self, eta: Floats) -> Floats:
        predictors = self.model.family.predictors
        return eta if predictors == 1 else eta.reshape(predictors, -1)

    def _derivatives_in_eta(self, eta: Floats) -> Derivatives:
        """The family's, in the shapes of solver.py whatever the number of predictors."""
        k = self.model.family.predictors
        loss, score, weight, slope = self.model.family.derivatives(self.model.y, self._by_predictor(eta), self.psi)
        if k == 1:
            weight = np.maximum(weight, MIN_WEIGHT)
        return Derivatives(loss, score.ravel(), weight.reshape(k, k, -1), slope.reshape(k, k, k, -1))

    def _derivatives_in_psi(self, psi: Floats) -> ParameterDerivatives:
        family, y, eta = self.model.family, self.model.y, self._by_predictor(self.eta)
        return family.parameter_derivatives(y, eta, psi, family.derivatives(y, eta, psi))

    # The inner problem

    def _find_mode(self, guess: Floats) -> None:
        """One Newton step from the guess. Then conjugate gradients, with H factorized anew until it is the mode's."""
        at_guess = self._derivatives_in_eta(guess)
        self._factorize(at_guess.weight)
        self.alpha, self.effects = np.zeros(len(guess)), np.zeros(len(guess))
        self.in_eta = self._derivatives_in_eta(self.fixed)
        weighted_response = weigh(self._factorized_weight, guess - self.fixed) + at_guess.score
        effects = self.posterior.covariance_times(weighted_response)
        self._backtrack(weighted_response - weigh(self._factorized_weight, effects), effects)
        for _ in range(MAX_FACTORIZATIONS):
            if self._conjugate_gradients() and self._is_within(self.slack):
                return
            del self.posterior  # So that two are never in memory at once.
            self._factorize(self.in_eta.weight)
        raise np.linalg.LinAlgError("the fields have no mode")

    def _factorize(self, weight: Floats) -> None:
        """A family with two predictors need not be log-concave, so away from the mode H may not be positive definite.
        Each station's W is then made so, which still gives a step downhill."""
        if len(weight) > 1:
            with suppress(np.linalg.LinAlgError):
                self.posterior, self._factorized_weight = self.prior.posterior(weight), weight
                return
            values, vectors = np.linalg.eigh(weight.T)
            weight = np.einsum("iak,ik,ibk->abi", vectors, np.abs(values), vectors)
        self.posterior, self._factorized_weight = self.prior.posterior(weight), weight

    def _is_within(self, slack: float) -> bool:
        weight = self.in_eta.weight
        size = np.maximum(np.abs(weight).max(axis=(0, 1)), MIN_WEIGHT)
        return bool((np.abs(weight - self._factorized_weight) < slack * size).all())

    def _backtrack(self, alpha_step: Floats, effects_step: Floats) -> None:
        """Take this step, or as much of it as lowers the joint loss."""
        before = _joint_loss(self.in_eta, self.alpha, self.effects)
        rounding = 1e-11 * abs(before) + 1e-9
        for share in 0.5 ** np.arange(30):
            alpha, effects = self.alpha + share * alpha_step, self.effects + share * effects_step
            in_eta = self._derivatives_in_eta(self.fixed + effects)
            if _joint_loss(in_eta, alpha, effects) <= before + rounding:
                self.in_eta, self.alpha, self.effects = in_eta, alpha, effects
                return

    def _conjugate_gradients(self) -> bool:
        """Polak and Ribière's, preconditioned by the last factorization. Says whether they reached the mode."""
        alpha_direction = direction = last_residual = np.zeros(len(self.alpha))
        last_decrement = np.inf
        for done in range(30):
            residual = self.in_eta.score - self.alpha  # Zᵀ times this is minus the joint loss's gradient in u.
            newton_step = self.posterior.covariance_times(residual)
            decrement, longest = float(residual @ newton_step), np.abs(newton_step).max()
            self._from_mode = float(longest)
            if longest < max(1e-7, 1e-3 * self.slack):
                return True
            # From the seventh pass the step must shrink this fast, or factorizing anew is the quicker way.
            too_slow = done >= 6 and longest > 0.3 ** (done - 5)
            if too_slow or not decrement > 0:
                return bool(longest < 1e-5)
            momentum = max(0.0, float((residual - last_residual) @ newton_step) / last_decrement)
            direction = newton_step + momentum * direction
            alpha_direction = residual - weigh(self._factorized_weight, newton_step) + momentum * alpha_direction
            curvature = float(direction @ (alpha_direction + weigh(self.in_eta.weight, direction)))
            length = float(residual @ direction) / abs(curvature)
            length *= min(1.0, MAX_ETA_STEP / np.abs(length * direction).max())
            self._backtrack(length * alpha_direction, length * direction)
            last_residual, last_decrement = residual, decrement
        return False

    # At the mode

    @cached_property
    def fields(self) -> Floats:
        """Each year's ω + ε at the vertices."""
        return self.prior.fields(self.alpha)

    def draw_eta(self, random: np.random.Generator) -> Floats:
        """With the effects drawn from their posterior."""
        return self.eta + self.posterior.draw(random)

    @cached_property
    def _variances_and_traces(self) -> tuple[Floats, dict[str, float]]:
        return self.posterior.variances_and_traces()

    @property
    def variances(self) -> Floats:
        """Of η at each station, given the outer parameters."""
        return self._variances_and_traces[0]

    @cached_property
    def log_determinant_slope(self) -> Floats:
        """Of ½ ln |H| in each station's η, which acts through W: ½ (the weight's slope) × (the variance)."""
        return np.asarray(np.einsum("abci,abi->ci", self.in_eta.weight_slope, self.variances).ravel() / 2)

    @cached_property
    def _effect_slopes(self) -> Floats:
        """∂(Z u)/∂θ with α held still, which is Z (∂Q⁻¹/∂θ) Zᵀ α: a column for each θ."""
        return self.prior.effect_slopes(self.alpha)

    @cached_property
    def gradient(self) -> Floats:
        """Of the loss. The joint loss is flat in u at the mode, so the mode's moving counts only in ½ ln |H|."""
        variances, traces = self._variances_and_traces
        # The slope of ½ ln |H| when the mode follows a change in the score, and when it follows a shift of η.
        # With g its slope in η, and S = Z H⁻¹ Zᵀ, they are S g and (I − W S) g.
        per_score = self.posterior.covariance_times(self.log_determinant_slope)
        per_shift = self.log_determinant_slope - weigh(self._factorized_weight, per_score)
        in_beta = (per_shift - self.in_eta.score) @ self.model.design
        in_psi = [
            dloss + np.vdot(variances, dweight) / 2 + per_score @ dscore.ravel()
            for dloss, dweight, dscore in zip(self.in_psi.loss, self.in_psi.weight, self.in_psi.score, strict=True)
        ]
        of_quadratic_form = -self.alpha @ self._effect_slopes / 2
        of_determinants = np.array([traces[name] / 2 for name in self.values])
        in_theta = of_quadratic_form + of_determinants + per_shift @ self._effect_slopes
        return np.concatenate([in_beta, in_psi, in_theta])

    @cached_property
    def _shifts(self) -> Floats:
        """The slope of η in each outer parameter before the mode follows. ψ has none."""
        return np.column_stack([self.model.design, np.zeros((len(self.fixed), len(self.psi))), self._effect_slopes])

    @cached_property
    def _eta_slopes(self) -> Floats:
        """The same once the mode has followed, by the implicit function theorem."""
        score_slopes = -weigh(self._factorized_weight, self._shifts)
        for at, score in enumerate(self.in_psi.score, self.model.places.psi.start):
            score_slopes[:, at] = score.ravel()
        return self._shifts + self.posterior.covariance_times(score_slopes)

    def eta_at(self, outer: Floats) -> Floats:
        """η at the mode for other outer parameters, to first order."""
        return np.asarray(self.eta + np.clip(self._eta_slopes @ (outer - self.outer), -2, 2))

    def moved_to(self, outer: Floats, slack: float) -> "Laplace":
        moved = Laplace(self.model, outer, self.eta_at(outer), slack)
        moved._known_curvature = self._known_curvature
        return moved

    def exact(self) -> "Laplace":
        """Itself, if its slack made no difference."""
        if self.slack <= EXACT or (self._is_within(EXACT) and self._from_mode < EXACT / 10):
            return self
        return Laplace(self.model, self.outer, self.eta)

    @cached_property
    def information(self) -> Floats:
        """A cheap, block-diagonal approximation to the loss's Hessian: for β its information, for ψ the family's
        curvature, and for θ the average information of Gilmour, Thompson and Cullis (1995)."""
        beta, psi, theta = self.model.places
        weighted = weigh(self._factorized_weight, self._shifts)
        information = np.zeros((len(self.outer), len(self.outer)))
        information[beta, beta] = weighted[:, beta].T @ self._eta_slopes[:, beta]
        information[psi, psi] = self._curvature_in_psi()
        information[theta, theta] = weighted[:, theta].T @ self._eta_slopes[:, theta] / 2
        return np.asarray(information + information.T) / 2

    def _curvature_in_psi(self) -> Floats:
        """By differences, with η held still, and made positive definite. It changes slowly, and the Tweedie's
        is costly, so it is kept from step to step until ψ has moved."""
        if self._known_curvature and np.abs(self._known_curvature[0] - self.psi).max(initial=0) < 0.15:
            return self._known_curvature[1]
        step, count = 1e-4, len(self.psi)
        slopes = np.array([self._derivatives_in_psi(self.psi + step * axis).loss for axis in np.eye(count)])
        values, vectors = np.linalg.eigh((slopes.reshape(count, count) - self.in_psi.loss) / step)
        self._known_curvature = self.psi, vectors * np.abs(values) @ vectors.T
        return self._known_curvature[1]


def _joint_loss(in_eta: Derivatives, alpha: Floats, effects: Floats) -> float:
    """−ln p(y | u) + ½ uᵀQu, without what is free of u."""
    return in_eta.loss + float(alpha @ effects) / 2
