"""Fits both predictors again and again, applying the rules on set-aside levels and confounding each time."""

import math

import numpy as np

from cpue_core.base.errors import FitError, Note
from cpue_core.base.text import count, listing
from cpue_core.models.families import JointForm
from cpue_core.models.fitting.design import Rows
from cpue_core.models.joint.fit import JointFit, Terms, fit_jointly
from cpue_core.models.joint.likelihood import NoMaximumError
from cpue_core.models.selection.aside import Aside, set_aside
from cpue_core.models.selection.fitter import Fitter
from cpue_core.recipe import YEAR, Model
from cpue_core.recipe.model import Term, term_name
from cpue_core.survey.data import ModelData

ALWAYS: Term = (YEAR,)
LEAST_DISPERSION = 1e-3


class JointFitter:
    """Each predictor's terms are screened by a `Fitter` of its own, which fits nothing, and which holds its notes."""

    def __init__(self, form: JointForm, data: ModelData, model: Model) -> None:
        _require_suitable(form, data, model)
        self.form, self.data, self.model = form, data, model
        informative = (data, data if form.inflates else data.take(data.catch > 0))
        self.screens = [
            Fitter(name, form.catch, own, model, math.nan) for name, own in zip(form.parts, informative, strict=True)
        ]
        self.aside = Aside(np.arange(len(data)))
        """That of the latest fit."""
        self._rows = Rows(data, self.aside.index, model)

    def screened(self, terms: Terms) -> Terms:
        """Less any that are confounded."""
        kept = (
            screen.plan([ALWAYS, *(term for term in own if term != ALWAYS)]).problem.design.terms
            for screen, own in zip(self.screens, terms, strict=True)
        )
        first, second = (tuple(term for term in found if term in own) for found, own in zip(kept, terms, strict=True))
        return first, second

    def rows(self, terms: Terms) -> Rows:
        """A level with no catch has no finite estimate in either predictor, so its stations leave both."""
        factors = {term[0] for own in terms for term in own if len(term) == 1 and term[0] in self.data.factors}
        self.aside = set_aside(self.data, sorted({YEAR, *factors}), certain_too=False)
        if not np.array_equal(self.aside.index, self._rows.index):
            self._rows = Rows(self.data, self.aside.index, self.model)
        return self._rows

    def fit(self, terms: Terms) -> JointFit:
        terms = self.screened(terms)
        try:
            fit = fit_jointly(self.form, self.rows(terms), terms)
        except NoMaximumError:
            raise self.not_converged() from None
        if fit.den_df <= len(fit.maximum.psi):
            raise FitError(
                f"There are more terms than data: the two submodels need {fit.parameters:,} parameters from "
                f"{count(len(fit.rows), 'station')}. Turn off some covariates, or use the nominal series."
            )
        return fit

    def not_converged(self) -> FitError:
        first, second = self.form.parts
        return FitError(
            f"The joint fit of the {first} and {second} submodels did not converge, so there is no index. "
            f"Leave some covariates out of the {first} submodel, or try another family."
        )

    def note(self, k: int, note: Note) -> None:
        self.screens[k].note(note.code, note.finding, note.cure, warning=note.warning)

    def describe(self, fit: JointFit) -> None:
        """Notes on what the final fit had to do. One that is degenerate is refused."""
        for name, levels in self.aside.no_catch.items():
            if name != YEAR:
                stations = count(sum(self.aside.stations[name, level] for level in levels), "station")
                told = listing(self.data.levels_to_tell(name, levels))
                text = f"{stations} in {count(len(levels), 'level')} of {name} with no catch ({told})."
                self.note(1, Note("aside", f"Set aside in both submodels: {text}"))
                if fit.rows.is_constant(name):
                    text = f"Only one level of {name} is left, so it stays untested."
                    self.note(1, Note("untested", f"{text} The stations of its other levels stay aside.", warning=True))
        catch = fit.parts[1]
        if catch.at_poisson_limit:
            text = "Beyond the extra zeros, the catches vary no more than a Poisson's, so the count became one."
            self.note(1, Note("poisson-limit", text))
        if catch.distribution.free_scale and catch.dispersion < LEAST_DISPERSION:
            raise FitError(
                "The positive catches hardly vary, so the joint fit would give up the share of stations with catch in "
                "order to match them exactly. Choose the logit link, or a family for counts."
            )


def _require_suitable(form: JointForm, data: ModelData, model: Model) -> None:
    if random := model.scope("single").random:
        raise FitError(
            f"The {' and '.join(form.parts)} submodels are fitted together, with fixed terms only, but "
            f"{term_name(random[0])} is a random effect. {form.without_random}"
        )
    if form.inflates and (odd := data.fractional):
        raise FitError(
            f"A zero-inflated model is for counts, but the catch is not a whole number at {count(odd, 'station')} "
            "(weights, or raised size classes). Choose the delta-gamma or the Tweedie, or a catch in numbers."
        )
