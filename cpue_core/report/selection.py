"""The tables of the selection, as the working papers print them."""

from collections.abc import Iterator
from dataclasses import replace

from cpue_core.analysis import Result
from cpue_core.export.display import Shown, shown
from cpue_core.export.runs import run_view
from cpue_core.models.fitting.families import submodel_title
from cpue_core.models.selection.forward import ForwardRun
from cpue_core.models.submodel import Submodel
from cpue_core.models.tables import WALD
from cpue_core.models.words import term_label
from cpue_core.recipe import Model


def selection_tables(result: Result) -> Iterator[tuple[str, Shown, dict[int, str]]]:
    model, parts = result.recipe.model, result.submodels.values()
    for submodel in parts:
        yield from _selection(submodel, model)
    if any(part.fit.random or isinstance(part.runs[-1], ForwardRun) for part in parts):
        labels = [term_label(term, model) for part in parts for term in part.fit.terms]
        cells = shown(result.type3.assign(term=labels), ["submodel", "term", *WALD])
        yield "Type 3 tests of the final terms.", cells, {}


def _selection(submodel: Submodel, model: Model) -> list[tuple[str, Shown, dict[int, str]]]:
    """A table of the backward runs and one of the forward runs, with a line across it above each run."""
    tables, where = [], submodel_title(submodel.name)
    captions = {
        False: f"Type 3 tests of the {where}."
        if model.selection == "none"
        else f"backward selection of the {where}, by Type 3 tests.",
        True: f"forward selection of the {where}. %DIFF is the fall in deviance "
        "per degree of freedom from the null model, "
        "DELTA% the term's own part of it, and L the log likelihood.",
    }
    captions[False] += (
        " AIC is from the restricted pseudo-likelihood, as SAS prints it, and cannot "
        "rank runs; the likelihood AIC can, where N is the same."
    ) * (not submodel.fit.distribution.has_shape)
    for forward, caption in captions.items():
        rows: list[tuple[str, ...]] = []
        bands, cells = {}, None
        for number, run in enumerate(submodel.runs, 1):
            if isinstance(run, ForwardRun) == forward and run.rows():
                view = run_view(submodel, number, model)
                bands[len(rows)], cells = f"Run {number}. {view.summary}", view.table
                rows += [row for at, row in enumerate(cells.rows) if view.marks.get(at) != "gone"]
        if cells is not None:
            tables.append((caption, replace(cells, rows=tuple(rows)), bands))
    return tables
