"""Blocks to paste into a data file."""

from cpue_core.analysis import Result
from cpue_core.base.steps import is_quarter, quarter_of, year_of
from cpue_core.base.text import slug
from cpue_core.estimators.table import unsampled_years
from cpue_core.export.assessment import QUARTER_MONTHS, observations
from cpue_core.export.comments import question_comments
from cpue_core.recipe import Report
from cpue_core.survey.catch.species import target_key

STOCK_SYNTHESIS_STEPS = {
    "In a new data file": (
        "Paste parts 1, 2 and 3 as the index section.",
        "Give every other fleet N a set-up line, N 1 0 0, so that part 1 has a line for each fleet, in their order.",
    ),
    "In a data file that has other fleets": (
        "Put part 1 in the place of this fleet's set-up line, or after the last set-up line if the fleet is new.",
        "Delete this fleet's old observations, and paste part 2 just above the -9999 line of the index section.",
        "Leave part 3 out: the section must have only one -9999 line.",
    ),
    "In both": ("The fleet must be among the data file's fleets, and needs a catchability (Q) in the control file.",),
}


def stock_synthesis(result: Result, settings: Report) -> bytes:
    """The index section of a Stock Synthesis 3.30 data file, for one fleet."""
    units = int(result.recipe.target.measure == "weight") if settings.units is None else settings.units
    lines = [f"#_{slug(target_key(result.recipe))}", *question_comments(result.recipe)]
    for case, steps in STOCK_SYNTHESIS_STEPS.items():
        lines += [f"# {case}:", *(f"#   {step}" for step in steps)]
    lines += ["# Part 1: the set-up line", "#_fleet units errtype sd_report", f"{settings.fleet} {units} 0 0"]
    if result.recipe.stations.step == "quarter":
        lines += [f"# {QUARTER_MONTHS}"]
    lines += ["# Part 2: the observations", "#_year month fleet obs se"]
    unsampled = unsampled_years(result.series)
    for step, index, se in observations(result).dropna().itertuples():
        month = 3 * quarter_of(step) - 1 if is_quarter(step) else settings.month
        mark = " # n = 0: no stations" if step in unsampled else ""
        lines.append(f"{year_of(step)} {month:g} {settings.fleet} {index:.10g} {se:.10g}{mark}")
    return "\n".join([*lines, "# Part 3: the end of the list", "-9999 0 0 0 0", ""]).encode("ascii")
