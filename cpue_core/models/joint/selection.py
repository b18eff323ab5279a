"""Selection on the joint fit. Each run drops or adds one term, in whichever submodel has the strongest case."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats
from cpue_core.base.text import count, fold_name, listing
from cpue_core.models.families import JointForm
from cpue_core.models.fitting.algebra import one_blas_thread
from cpue_core.models.fitting.design import Rows
from cpue_core.models.joint.fit import JointFit, Terms, fit_jointly, with_part
from cpue_core.models.joint.fitter import ALWAYS, JointFitter
from cpue_core.models.joint.likelihood import NoMaximumError
from cpue_core.models.selection.backward import BackwardRun, weakest
from cpue_core.models.selection.forward import Deviance, ForwardRun, ForwardSearch, Trial, judged
from cpue_core.models.submodel import Choice, Run, Submodel
from cpue_core.recipe import Model
from cpue_core.recipe.model import Term, term_name
from cpue_core.survey.data import ModelData


def fit_joint_submodels(
    form: JointForm, data: ModelData, model: Model, choices: Mapping[str, Choice] | None = None
) -> tuple[JointFit, dict[str, Submodel]]:
    """Select the terms, or with `choices` fit just those."""
    with one_blas_thread():
        fitter = JointFitter(form, data, model)
        search = _Search(fitter)
        fit = (
            search.select()
            if choices is None
            else fitter.fit((choices[form.parts[0]].terms, choices[form.parts[1]].terms))
        )
        fitter.describe(fit)
    return fit, {
        one.name: Submodel(one.name, part, part, one.margins, (), tuple(runs), tuple(one.notes), tuple(one.aliased))
        for one, part, runs in zip(fitter.screens, fit.parts, search.runs, strict=True)
    }


class _Search:
    def __init__(self, fitter: JointFitter) -> None:
        self.fitter, self.model = fitter, fitter.model
        self.scopes = [screen.scope for screen in fitter.screens]
        self.runs: tuple[list[Run], list[Run]] = [], []
        year = self.model.year_in_zeros if fitter.form.inflates else True
        self.candidates: Terms = (
            (*([] if year is False else [ALWAYS]), *self.scopes[0].terms),
            (ALWAYS, *self.scopes[1].terms),
        )
        self.held = [self.scopes[0].forced | ({ALWAYS} if year else set()), self.scopes[1].forced | {ALWAYS}]

    def select(self) -> JointFit:
        if self.model.selection == "forward" and not self.model.is_frozen("single"):
            terms = self._main_effects()
        else:
            fit = self._backward()
            if not any(scope.search for scope in self.scopes):
                return fit
            terms = fit.terms
        return self.fitter.fit(self._forward(terms, [(k, pair) for k in (0, 1) for pair in self._pairs(k, terms[k])]))

    def _backward(self) -> JointFit:
        fit, penalised = self.fitter.fit(self.candidates), list[str]()
        while True:
            tests = [part.type3() for part in fit.parts]
            worst = [(k, test) for k in (0, 1) if (test := weakest(tests[k], self.held[k], self.model.alpha))]
            if self.model.selection == "none":
                worst = []
            side, test = max(worst, key=lambda pair: round(pair[1].p_f, 9), default=(None, None))
            for k, part in enumerate(fit.parts):
                run = BackwardRun.of(part, tests[k], test.term if test and k == side else None)
                self.runs[k].append(replace(run, waits=test is not None and k != side))
            if side is None or test is None:
                if penalised:
                    which = f"{'Run' if len(penalised) == 1 else 'Runs'} {listing(penalised, 30)}"
                    text = f"{which} had no maximum, since the zeros submodel separates, and took a mild penalty."
                    self.fitter.note(0, Note("penalised-run", text))
                return fit
            penalised += [str(len(self.runs[0]))] if fit.is_penalised else []
            before, aside = fit, self.fitter.aside
            fit = self.fitter.fit(with_part(fit.terms, side, [term for term in fit.terms[side] if term != test.term]))
            if returned := len(fit.rows) - len(before.rows):
                name = test.term[0]
                levels = listing(self.fitter.data.levels_to_tell(name, aside.levels(name)))
                text = (
                    f"{name} was dropped by tests that left out {count(returned, 'station')} ({name} {levels}). "
                    "The model now treats those levels like the rest."
                )
                cure = "If those levels really differ, force it to stay or filter them out."
                self.fitter.note(side, Note("aside-returned", text, cure, warning=True))

    def _main_effects(self) -> Terms:
        """Those chosen and those held, in the candidates' order; then the named interactions that they allow."""
        offered = self.fitter.screened(self.candidates)
        start: Terms = (), ()
        for k, name in enumerate(self.fitter.form.parts):
            if self.model.is_frozen(name):
                start = with_part(start, k, offered[k])
        kept = self._forward(start, [(k, t) for k in (0, 1) for t in offered[k] if len(t) == 1 and t not in start[k]])
        for k in (0, 1):
            wanted = {*kept[k], *self.held[k], *((name,) for term in self.held[k] for name in term)}
            kept = with_part(kept, k, [term for term in offered[k] if term in wanted])
        named = [(k, term) for k in (0, 1) for term in offered[k] if len(term) == 2 and term not in kept[k]]
        return self._forward(kept, [(k, term) for k, term in named if all((name,) in kept[k] for name in term)])

    def _pairs(self, k: int, kept: tuple[Term, ...]) -> list[Term]:
        if not self.scopes[k].search:
            return []
        text = "Interactions with Year were not tried: they would be random effects, which a joint fit does not take."
        self.fitter.note(1, Note("not-tried", text, "To fit one as a fixed term, name it.", warning=True))
        mains, taken = [term[0] for term in kept if len(term) == 1 and term != ALWAYS], list(map(set, kept))
        limit = ForwardSearch(self.fitter.screens[k]).fits_limit
        return [pair for pair in combinations(mains, 2) if set(pair) not in taken and limit(list(kept), pair)]

    def _forward(self, terms: Terms, left: list[tuple[int, Term]]) -> Terms:
        """Deviances compare only at one ψ, so a run holds it at that of its current model."""
        fitter, model = self.fitter, self.model
        while left:
            rows = fitter.rows(((), ()))
            try:
                fit = fit_jointly(fitter.form, rows, terms)
                psi, current = fit.maximum.psi, _deviance(fit)
                null = _deviance(fit_jointly(fitter.form, rows, ((), ()), psi))
            except NoMaximumError:
                raise fitter.not_converged() from None
            trials = [(k, judged(term, self._reached(fit, k, term, psi), current, null)) for k, term in left]
            good = [pair for pair in trials if pair[1].qualifies(model)]
            good.sort(key=lambda pair: (-round(pair[1].delta_percent, 8), sorted(map(fold_name, pair[1].term))))
            added, refused = None, []
            for k, trial in good:
                if not ForwardSearch(fitter.screens[k]).refuses([*dict.fromkeys((ALWAYS, *terms[k]))], trial.term):
                    added = k, trial.term
                    break
                refused.append((k, trial.term))
            for k in (0, 1):
                own = tuple(trial for side, trial in trials if side == k)
                gone = tuple(term for side, term in refused if side == k)
                new = added[1] if added and added[0] == k else None
                self.runs[k].append(
                    ForwardRun(terms[k], current, own, new, False, gone, len(rows), bool(added and not new))
                )
            if added is None:
                self._note_passed_over(rows, trials)
                break
            terms = with_part(terms, added[0], [*terms[added[0]], added[1]])
            left = [pair for pair in left if pair != added and pair not in refused]
        return terms

    def _note_passed_over(self, rows: Rows, trials: list[tuple[int, Trial]]) -> None:
        """The catches' spread can dwarf, in the joint deviance, a term that a binomial on its own would take."""
        share = float(np.clip(rows.data.present.mean(), 1e-9, 1 - 1e-9))
        of_presence = -2 * len(rows) * (share * math.log(share) + (1 - share) * math.log1p(-share))
        least, model = self.model.min_deviance_percent / 100 * of_presence, self.model
        if names := [
            term_name(trial.term)
            for k, trial in trials
            if k == 0
            and trial.term not in self.held[0]
            and not trial.qualifies(model)
            and trial.p_chi_square < model.alpha / len(trials)
            and trial.chi_square > least
        ]:
            text = (
                f"Forward selection left {listing(names)} out of the {self.fitter.screens[0].title}, in spite of a "
                "clear effect, because DELTA% is measured against the deviance of the whole model."
            )
            cure = "Compare with backward selection, or lower the least DELTA%."
            self.fitter.note(0, Note("passed-over", text, cure, warning=True))

    def _reached(self, fit: JointFit, k: int, term: Term, psi: Floats) -> Deviance:
        try:
            return _deviance(
                fit_jointly(fit.form, fit.rows, with_part(fit.terms, k, [*fit.terms[k], term]), psi, starts=1)
            )
        except NoMaximumError:
            raise self.fitter.not_converged() from None


def _deviance(fit: JointFit) -> Deviance:
    return Deviance(fit.den_df, fit.deviance, math.nan, fit.maximum.log_likelihood)
