"""`cpue plan`."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import pandas as pd

from cpue_core.analysis import standardize
from cpue_core.base.errors import InputError
from cpue_core.base.parallel import Workers
from cpue_core.commands.common import inputs, progress, tell
from cpue_core.drafting.older import load_survey
from cpue_core.export.outputs import as_files, notes_table
from cpue_core.export.plan import effort_cells
from cpue_core.export.results_folder import write_results
from cpue_core.planning.survey_plan import survey_plan
from cpue_core.recipe import Closure, Plan
from cpue_core.recipe.typed import split_numbers
from cpue_core.workspace.changes import edits
from cpue_core.workspace.stored.opening import read_recipe

_KEYS = ("replicates", "seed", "within", "years", "change", "every", "process_sd", "target_cv")


def main(arguments: Namespace) -> None:
    recipe = edits.change(read_recipe(arguments.recipe), "model", **_given(arguments, "estimator", "family"))
    plan = _with_flags(recipe.plan, arguments)
    survey = load_survey(recipe)
    result = standardize(survey, recipe)
    found = survey_plan(result, plan, Workers(arguments.jobs, arguments.scheduler), progress)
    notes = list(dict.fromkeys([*result.notes, *found.notes]))
    # Named apart from those of `cpue run`, which may share the folder.
    tables = {"plan_answers": pd.DataFrame(found.sentences.items(), columns=["table", "answer"])}
    tables |= {"plan_notes": notes_table(notes), **found.tables}
    files = as_files(tables, {} if arguments.no_figures else found.charts(), recipe.shown)
    tell([*notes, *write_results(arguments.out, "plan", files, inputs(arguments.recipe, survey))])
    print(effort_cells(found).text(), *found.sentences.values(), sep="\n\n")


def _given(arguments: Namespace, *keys: str) -> dict[str, Any]:
    return {key: value for key in keys if (value := getattr(arguments, key)) is not None}


def _with_flags(plan: Plan, arguments: Namespace) -> Plan:
    given, allocation = _given(arguments, *_KEYS), _given(arguments, "stations")
    if arguments.shares:
        given["shares"] = split_numbers(" ".join(arguments.shares))
    if arguments.allocate_for:
        allocation["species"] = tuple(map(_weighted, arguments.allocate_for))
    return replace(plan, **given, closure=_closure(plan, arguments), allocation=replace(plan.allocation, **allocation))


def _weighted(text: str) -> tuple[str, float]:
    name, equals, weight = text.rpartition("=")
    try:
        return (name.strip(), float(weight)) if equals else (text, 1.0)
    except ValueError:
        raise InputError(f'The weight in "{text}" is not a number. Write it as in --allocate-for Cod=2.') from None


def _closure(plan: Plan, arguments: Namespace) -> Closure | None:
    """--close takes the place of the recipe's ground, and keeps its first year."""
    closure, low, high, first = plan.closure, arguments.close_min, arguments.close_max, arguments.close_from
    ranged = (low, high) != (None, None)
    if arguments.close:
        column, *levels = arguments.close
        if bool(levels) == ranged:
            raise InputError(
                f"--close {column} needs either the levels to close, after the column's name, or a range by "
                "--close-min and --close-max. Give one of the two."
            )
        closure = Closure(
            column=column, levels=tuple(levels), min=low, max=high, first_year=closure.first_year if closure else None
        )
    elif ranged or (closure is None and first is not None):
        raise InputError("--close-min, --close-max and --close-from need the ground to close. Add --close COLUMN.")
    return replace(closure, first_year=first) if closure and first is not None else closure
