"""`cpue export`."""

from argparse import Namespace
from dataclasses import replace

from cpue_core.analysis import standardize
from cpue_core.base.errors import InputError, Note
from cpue_core.commands.common import data_file_at, inputs, tell, tell_of_records, warn_of_records, with_options
from cpue_core.drafting.older import load_survey
from cpue_core.export import jabba, r_script
from cpue_core.export.compositions import composed
from cpue_core.export.csv_file import csv_bytes
from cpue_core.export.observations import QUARTER_MONTHS
from cpue_core.export.outputs import without_single_records
from cpue_core.export.stock_synthesis.hand_over import Assessment, hand_over
from cpue_core.export.workbook import all_tables, workbook
from cpue_core.export.writing import write_files, write_folder
from cpue_core.review.diagnostics.gravest import all_notes, gravest
from cpue_core.review.review import Review
from cpue_core.workspace.stored.bundle import pack, portable
from cpue_core.workspace.stored.opening import open_analysis


def main(arguments: Namespace) -> None:
    to, out = arguments.to, arguments.out
    if arguments.no_data and to not in ("bundle", "xlsx"):
        raise InputError("--no-data is only for a bundle or a workbook. Take it away, or use --to bundle or xlsx.")
    if to not in ("jabba", "bundle") and (arguments.first_year, arguments.last_year) != (None, None):
        raise InputError("--first-year and --last-year are for JABBA. Take them away, or use --to jabba.")
    model = _assessment(arguments)
    recipe, opened = open_analysis(arguments.recipe)
    recipe = with_options(recipe, arguments, "fleet", "month", "units", "first_year", "last_year")
    if arguments.month is not None and recipe.stations.step == "quarter":
        raise InputError(f"--month is for a yearly index. {QUARTER_MONTHS} Take it away.")
    survey = load_survey(recipe)
    result, read = standardize(survey, recipe), inputs(arguments.recipe, survey)
    review = Review(result)
    notes = all_notes(review)
    if to in ("xlsx", "r") and not arguments.no_data:
        warn_of_records(recipe, "stations.csv" if to == "r" else out.name)
    if to == "bundle":
        bundle = replace(opened, current=portable("", recipe, survey))
        if bundle.is_confidential and not arguments.no_data:
            tell_of_records(out.name)
        write_files({out: pack(bundle, with_data=not arguments.no_data)}, read)
    elif to == "ss3":
        written = hand_over(review, recipe, model)
        notes += written.notes
        write_files({out: written.content}, [*read, arguments.into] if arguments.into else read)
    elif to == "jabba":
        series = jabba.told_apart([review])
        notes += [*series[0].flags, Note("export-unit", jabba.SCALED), *jabba.unpadded(recipe.report)]
        write_folder(out, jabba.files(series, recipe.report), read)
    elif to == "xlsx":
        tables = all_tables(review)
        notes += composed(result).notes
        write_files({out: workbook(without_single_records(tables) if arguments.no_data else tables)}, read)
    else:
        script = r_script.r_script(result, gravest(review))
        write_folder(out, {"index.R": script, "stations.csv": csv_bytes(result.stations)}, read)
    tell(dict.fromkeys(notes), r_script.differences(result) if to == "r" else [])
    print(f"Wrote {out}")


def _assessment(arguments: Namespace) -> Assessment:
    into = arguments.into
    if arguments.to != "ss3" and (into, arguments.sexes, arguments.ages, arguments.ageing_error) != (None,) * 4:
        raise InputError(
            "--into, --sexes, --ages and --ageing-error are for Stock Synthesis. Take them away, or use --to ss3."
        )
    if into and arguments.sexes:
        raise InputError("The data file states its own number of sexes. Take --sexes away.")
    return Assessment(data_file_at(into), arguments.sexes, arguments.ages == "marginal", arguments.ageing_error)
