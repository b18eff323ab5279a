"""`cpue run`."""

from argparse import Namespace

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError
from cpue_core.commands.common import analyse, inputs, tell, warn_of_records
from cpue_core.export.compositions import FAILED, composed
from cpue_core.export.outputs import as_files, every_note, index_in_brief, notes_table, result_figures, result_tables
from cpue_core.export.results_folder import write_results
from cpue_core.figures.charts.models import overlay_chart
from cpue_core.review.diagnostics.gravest import gravest
from cpue_core.review.review import Review
from cpue_core.review.what_if.continuity import Continuity
from cpue_core.review.what_if.families import compare_families


def main(arguments: Namespace) -> None:
    given = {key: value for key in ("estimator", "family", "selection") if (value := getattr(arguments, key))}
    result = analyse(arguments.recipe, arguments.preset, **given)
    skipped: list[str] = []
    tables, figures = result_tables(result), {} if arguments.no_figures else result_figures(result, skipped)
    review = Review(result)
    notes = [*result.notes, *review.cautions, *composed(result).notes]
    tables["notes"] = notes_table(every_note(review))
    if arguments.compare_families:
        comparison = compare_families(result.sample)
        tables |= {"families": comparison.indices, "families_aic": comparison.table}
        if figures:
            figures["families"] = overlay_chart(comparison.indices, "The index in each family")
    continuity = _continuity(result, skipped)
    if continuity:
        tables["published"] = continuity.table
        if figures:
            figures["published"] = continuity.chart()
    warn_of_records(result.recipe, "stations.csv")
    left = write_results(
        arguments.out,
        "run",
        as_files(tables, figures, result.recipe.shown),
        inputs(arguments.recipe, result.sample.pool.survey),
    )
    tell([*(note for note in notes if note.code != FAILED), *left], skipped)
    table, headline = index_in_brief(result)
    print(f"{table.text()}\n\n{headline}")
    for note in gravest(review):
        if note not in notes:
            print(f"Flagged: {note.text}")
    if continuity:
        print(f"From {continuity.label} to this index: {continuity.shift.sentence()}")
    if failure := next((note for note in notes if note.code == FAILED), None):
        raise InputError(f"{failure.text} The index and its files are in {arguments.out}.")


def _continuity(result: Result, skipped: list[str]) -> Continuity | None:
    try:
        return Continuity.of(result.series, result.recipe) if result.recipe.published else None
    except InputError as error:
        skipped.append(f"The published index is left out. {error}")
        return None
