"""A selection run as the working papers print it."""

from dataclasses import dataclass

import pandas as pd

from cpue_core.export.display import Shown, shown
from cpue_core.models.selection.backward import BackwardRun
from cpue_core.models.submodel import Submodel
from cpue_core.models.tables import WALD
from cpue_core.models.words import term_label
from cpue_core.recipe import YEAR, Model

FORWARD = ["df", "deviance", "deviance_per_df", "percent_diff", "delta_percent", "log_likelihood", "chi_square"]
FORWARD += ["p_chi_square"]


@dataclass(frozen=True)
class RunView:
    summary: str
    table: Shown
    marks: dict[int, str]
    """By row: "marked" for the term about to go, "added" for one that comes in, "gone" for those dropped before."""
    verdict: str
    data: pd.DataFrame


def run_view(submodel: Submodel, number: int, model: Model) -> RunView:
    """Run `number`, from 1."""
    run = submodel.runs[number - 1]
    data = pd.DataFrame(run.rows())
    terms = [item.term for item in (run.tests if isinstance(run, BackwardRun) else run.trials)]
    labels = [
        term_label(term, model) + " (forced)" * (term in model.forced_terms and term != (YEAR,)) for term in terms
    ]
    actions = data["action"].tolist()
    labels = [
        f"{label}: {action.capitalize()}" if action else label for label, action in zip(labels, actions, strict=True)
    ]
    marks = {at: "added" if action.startswith("added") else "marked" for at, action in enumerate(actions) if action}
    if isinstance(run, BackwardRun):
        table = shown(data.assign(term=labels), ["term", *WALD])
        gone = [old.dropped for old in submodel.runs[: number - 1] if isinstance(old, BackwardRun) and old.dropped]
        marks |= {len(labels) + at: "gone" for at in range(len(gone))}
        rows = (*table.rows, *((term_label(term, model), *[""] * (len(WALD) - 1), "Dropped") for term in gone))
        table = Shown(table.headings, rows, table.numeric)
        summary = f"N {run.n:,}; AIC {run.aic:,.1f}; likelihood AIC {run.likelihood_aic:,.1f}" + "; Firth" * run.firth
    else:
        table = shown(data.assign(term=labels), ["term", *FORWARD])
        table = Shown((*table.headings[:-1], "p"), table.rows, table.numeric)
        base = " + ".join(term_label(term, model) for term in run.terms) or "the null model"
        summary = f"Adding to {base}: DF {run.current.df:,}; deviance {run.current.deviance:,.1f}"
    return RunView(summary, table, marks, run.explain(model.alpha), data)
