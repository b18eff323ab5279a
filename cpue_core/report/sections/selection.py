"""The tables of the selection, as the working papers print them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cpue_core.analysis import Result
from cpue_core.export.display import Shown, fixed, p_value, shown
from cpue_core.export.runs import DROPPED, dropped_before, run_view, tests_shown
from cpue_core.models.families import submodel_title
from cpue_core.models.fitting.fit import WaldTest
from cpue_core.models.selection.backward import BackwardRun
from cpue_core.models.selection.forward import ForwardRun
from cpue_core.models.submodel import Submodel
from cpue_core.models.tables import WALD
from cpue_core.models.words import term_label
from cpue_core.recipe import Model
from cpue_core.recipe.model import Term

Captioned = tuple[str, Shown, dict[int, str]]
"""A caption, the cells, and the lines across the table by the row that they stand above."""


def selection_tables(result: Result) -> Iterator[Captioned]:
    model, parts = result.recipe.model, list(result.submodels.values())
    if backward := [part for part in parts if _backward_runs(part)]:
        yield _backward(backward, model)
    for part in parts:
        if any(isinstance(run, ForwardRun) and run.trials for run in part.runs):
            yield _forward(part, model)
    if any(part.fit.random for part in parts):
        yield _mixed(result)
        yield "variance components of the final mixed models.", shown(result.variance_components), {}
    if any(part.fit.random or not part.runs or isinstance(part.runs[-1], ForwardRun) for part in parts):
        labels = [term_label(term, model) for part in parts for term in part.fit.terms]
        cells = tests_shown(result.type3.assign(term=labels), ["submodel", "term", *WALD])
        contained = " Those of a mixed model have containment DF." if any(part.fit.random for part in parts) else ""
        yield f"Type 3 tests of the final terms.{contained}{_kenward_roger(parts)}", cells, {}


def _backward_runs(submodel: Submodel) -> list[BackwardRun]:
    return [run for run in submodel.runs if isinstance(run, BackwardRun)]


def _kenward_roger(parts: Sequence[Submodel]) -> str:
    return " The binomial's tests are Kenward and Roger's." if any(part.fit.by_year for part in parts) else ""


def _backward(parts: Sequence[Submodel], model: Model) -> Captioned:
    """Each run with the submodels side by side. One that has finished leaves its side empty."""
    rows: list[tuple[str, ...]] = []
    bands, runs = {}, {part: _backward_runs(part) for part in parts}
    order = dict.fromkeys(term for own in runs.values() for run in own for term in run.terms)
    for number in range(1, max(map(len, runs.values())) + 1):
        going = [part for part in parts if number <= len(runs[part])]
        summaries = (f"{_side(part, parts)}{run_view(part, number, model).summary}." for part in going)
        bands[len(rows)] = f"Run {number}. {' '.join(summaries)}"
        sides = [_run_cells(part, number) if part in going else {} for part in parts]
        for term in order:
            if any(term in side for side in sides):
                cells = (cell for side in sides for cell in side.get(term, ("",) * 4))
                rows.append((term_label(term, model), *cells))
    headings = [text for part in parts for text in (f"{_side(part, parts)}DF", "χ²", "F", "Pr > F")]
    table = Shown(("Term", *headings), tuple(rows), (False, *[True] * len(headings)))
    return _backward_caption(parts, model), table, bands


def _side(submodel: Submodel, parts: Sequence[Submodel]) -> str:
    return f"{submodel.name.capitalize()}: " if len(parts) > 1 else ""


def _run_cells(submodel: Submodel, number: int) -> dict[Term, tuple[str, ...]]:
    """A term is marked in the first run that no longer has it."""
    cells = {test.term: _test_cells(test) for test in _backward_runs(submodel)[number - 1].tests}
    just_gone = dropped_before(submodel, number)[len(dropped_before(submodel, max(number - 1, 1))) :]
    return cells | dict.fromkeys(just_gone, ("", "", "", DROPPED))


def _test_cells(test: WaldTest) -> tuple[str, ...]:
    if not test.num_df:
        return "0", "", "", "untested"
    df = f"{test.num_df}/{test.den_df:.1f}".removesuffix(".0")
    return df, fixed(2)(test.chi_square), fixed(2)(test.f), p_value(test.p_f)


def _backward_caption(parts: Sequence[Submodel], model: Model) -> str:
    where = f"the {submodel_title(parts[0].name)}"
    if len(parts) > 1:
        where = f"the {submodel_title(parts[0].name)} (left) and the {submodel_title(parts[1].name)} (right)"
    if model.selection == "none" or all(model.is_frozen(part.name) for part in parts):
        text = f"Type 3 tests of {where}."
    else:
        text = f"backward selection of {where}, by Type 3 tests."
    if any(part.fit.random for part in parts):
        text += " The tests are made before random effects are added."
    text += f" DF is numerator/denominator.{_kenward_roger(parts)}"
    if parts[0].fit.distribution.has_shape or parts[0].is_joint:
        return text
    return (
        f"{text} AIC is from the restricted pseudo-likelihood, as SAS prints it, and cannot "
        "rank runs; the likelihood AIC can, where N is the same."
    )


def _forward(submodel: Submodel, model: Model) -> Captioned:
    rows: list[tuple[str, ...]] = []
    bands = {}
    for number, run in enumerate(submodel.runs, 1):
        if isinstance(run, ForwardRun) and run.trials:
            view = run_view(submodel, number, model)
            bands[len(rows)] = f"Run {number}. {view.summary}"
            rows += view.table.rows
    caption = (
        f"forward selection of the {submodel_title(submodel.name)}. %DIFF is the fall in deviance per degree of "
        "freedom from the null model, DELTA% the term's own part of it, and L the log likelihood."
    )
    return caption, replace(view.table, rows=tuple(rows)), bands


def _mixed(result: Result) -> Captioned:
    table = result.mixed_models
    caption = (
        "the mixed models, with the random effects added one at a time to the final fixed terms. In all but the "
        "lognormal the criteria are those of a pseudo-likelihood, whose response changes with the model, "
        "so they are only a rough guide to which fits better."
    )
    return caption, shown(table), {}
