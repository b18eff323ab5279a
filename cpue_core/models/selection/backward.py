"""Backward selection by Type 3 tests."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from cpue_core.base.text import count, fold_name, listing
from cpue_core.models.fitting.fit import Fit, WaldTest
from cpue_core.models.selection.fitter import Fitter
from cpue_core.recipe.model import YEAR, Term, term_name


@dataclass(frozen=True)
class BackwardRun:
    terms: tuple[Term, ...]
    tests: tuple[WaldTest, ...]
    n: int
    aic: float
    likelihood_aic: float
    firth: bool
    dropped: Term | None = None
    waits: bool = False
    """In a joint fit, whether this run drops a term of the other submodel."""

    @classmethod
    def of(cls, fit: Fit, tests: tuple[WaldTest, ...], dropped: Term | None = None) -> "BackwardRun":
        return cls(fit.terms, tests, fit.n, fit.aic, fit.likelihood_aic, fit.firth, dropped)

    def rows(self) -> list[dict[str, object]]:
        return [
            {
                "term": term_name(test.term),
                "action": "dropped" if test.term == self.dropped else "",
                "num_df": test.num_df,
                "den_df": test.den_df,
                "chi_square": test.chi_square,
                "f": test.f,
                "p_chi_square": test.p_chi_square,
                "p_f": test.p_f,
                "aic": self.aic,
                "likelihood_aic": self.likelihood_aic,
                "n": self.n,
            }
            for test in self.tests
        ]

    def explain(self, alpha: float) -> str:
        for test in self.tests:
            if test.term == self.dropped:
                return f"{term_name(test.term)} goes: its Pr > F, {test.p_f:.4f}, is the largest above α = {alpha:g}."
        if self.waits:
            return "Nothing goes here: the other submodel has the largest Pr > F."
        return f"Nothing more goes: no term that may be dropped has Pr > F above α = {alpha:g}."


def select_backward(fitter: Fitter, terms: Sequence[Term]) -> tuple[list[BackwardRun], Fit]:
    """Drop the least significant term until none is above α. With selection "none", stop after the first run."""
    runs: list[BackwardRun] = []
    fit = fitter.fit(terms)
    while True:
        tests = fit.type3()
        worst = weakest(tests, {(YEAR,), *fitter.scope.forced}, fitter.model.alpha)
        dropped = worst.term if worst and fitter.model.selection != "none" else None
        runs.append(BackwardRun.of(fit, tests, dropped))
        if dropped is None:
            return runs, fit
        assert fitter.last_plan is not None
        aside, before = fitter.last_plan.aside, fit
        if fit.firth:
            text = f"Run {len(runs)} of the binomial was fitted by Firth's method, because {fitter.last_plan.firth}."
            fitter.note("firth-run", text)
        fit = fitter.fit([term for term in fit.terms if term != dropped])
        if len(dropped) == 1 and aside.levels(dropped[0]) and fit.n > before.n:
            levels = fitter.data.levels_to_tell(dropped[0], aside.levels(dropped[0]))
            fitter.note(
                "aside-returned",
                f"{dropped[0]} was dropped from the {fitter.title} by a test that left out "
                f"{count(fit.n - before.n, 'station')} ({dropped[0]} {listing(levels)}). "
                "The model now treats those levels like the rest.",
                "If those levels really differ, force it to stay or filter them out.",
                warning=True,
            )


def weakest(tests: Sequence[WaldTest], forced: Collection[Term], alpha: float) -> WaldTest | None:
    held = {*forced, *((name,) for test in tests if len(test.term) == 2 and test.num_df for name in test.term)}
    free = [test for test in tests if test.term not in held and test.num_df and test.p_f > alpha]
    # Rounded, so that a true tie goes by name and not by the last bits of the arithmetic.
    return max(free, key=lambda test: (round(test.p_f, 9), sorted(map(fold_name, test.term))), default=None)
