"""A selection run as the working papers print it."""

from dataclasses import dataclass

import pandas as pd

from cpue_core.export.display import Shown, shown
from cpue_core.models.selection.backward import BackwardRun
from cpue_core.models.submodel import Run, Submodel
from cpue_core.models.tables import WALD
from cpue_core.models.words import term_label
from cpue_core.recipe import Model
from cpue_core.recipe.model import Term

FORWARD = ["df", "deviance", "deviance_per_df", "percent_diff", "delta_percent", "log_likelihood", "chi_square"]
FORWARD += ["p_chi_square"]
DROPPED = "dropped"


@dataclass(frozen=True)
class RunView:
    summary: str
    table: Shown
    marks: dict[int, str]
    """By row: "marked" for the term about to go, "added" for one that comes in, "gone" for those dropped before."""
    verdict: str
    data: pd.DataFrame


def tests_shown(tests: pd.DataFrame, columns: list[str]) -> Shown:
    """Kenward-Roger degrees of freedom are not whole."""
    return shown(tests.assign(den_df=tests["den_df"].round(1)), columns)


def dropped_before(submodel: Submodel, number: int) -> list[Term]:
    return [run.dropped for run in submodel.runs[: number - 1] if isinstance(run, BackwardRun) and run.dropped]


def _verdict(run: Run, submodel: str, model: Model) -> str:
    if model.is_frozen(submodel):
        return "The terms are frozen."
    return "No selection is made, so no term goes." if model.selection == "none" else run.explain(model.alpha)


def run_view(submodel: Submodel, number: int, model: Model) -> RunView:
    """Run `number`, from 1."""
    run = submodel.runs[number - 1]
    data = pd.DataFrame(run.rows() or dict.fromkeys(["term", "action", *WALD, *FORWARD], ()))
    terms = [item.term for item in (run.tests if isinstance(run, BackwardRun) else run.trials)]
    forced = frozenset() if model.is_frozen(submodel.name) else model.scope(submodel.name).forced
    labels = [term_label(term, model) + (" (forced)" if term in forced else "") for term in terms]
    actions = data["action"].tolist()
    labels = [
        f"{label}: {'To go' if action == 'dropped' else action.capitalize()}" if action else label
        for label, action in zip(labels, actions, strict=True)
    ]
    marks = {at: "added" if action.startswith("added") else "marked" for at, action in enumerate(actions) if action}
    if isinstance(run, BackwardRun):
        table = tests_shown(data.assign(term=labels), ["term", *WALD])
        gone = dropped_before(submodel, number)
        marks |= {len(labels) + at: "gone" for at in range(len(gone))}
        rows = (*table.rows, *((term_label(term, model), *[""] * (len(WALD) - 1), DROPPED) for term in gone))
        table = Shown(table.headings, rows, table.numeric)
        summary = f"N {run.n:,}; AIC {run.aic:,.1f}; likelihood AIC {run.likelihood_aic:,.1f}"
        if submodel.is_joint:
            summary = f"N {run.n:,}; AIC of the joint fit {run.aic:,.1f}"
        if run.firth:
            summary += "; Firth"
    else:
        table = shown(data.assign(term=labels), ["term", *FORWARD])
        table = Shown((*table.headings[:-1], "p"), table.rows, table.numeric)
        base = " + ".join(term_label(term, model) for term in run.terms) or "the null model"
        summary = f"Adding to {base}: DF {run.current.df:,}; deviance {run.current.deviance:,.1f}"
    return RunView(summary, table, marks, _verdict(run, submodel.name, model), data)
