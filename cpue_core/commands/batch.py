"""`cpue batch`."""

from argparse import Namespace

from cpue_core.base.errors import InputError
from cpue_core.base.parallel import Workers
from cpue_core.commands.common import inputs, progress, tell
from cpue_core.drafting.offers import batch_species, every_species
from cpue_core.drafting.older import load_survey
from cpue_core.export.display import shown
from cpue_core.export.outputs import as_files
from cpue_core.export.results_folder import write_results
from cpue_core.figures.charts.series import batch_sheets
from cpue_core.review.batch import ALL_SIZES, every_size, run_batch
from cpue_core.workspace.stored.opening import read_recipe


def main(arguments: Namespace) -> None:
    recipe = read_recipe(arguments.recipe)
    survey = load_survey(recipe)
    species = (
        batch_species(survey, recipe)[: arguments.top]
        if arguments.top
        else arguments.species or every_species(survey, recipe)
    )
    named = every_size(recipe)
    sizes = [None if name == ALL_SIZES and name not in named else name for name in arguments.size_class or named]
    batch = run_batch(survey, recipe, species, sizes, Workers(arguments.jobs, arguments.scheduler), progress)
    if batch.indices.empty:
        raise InputError(f"No series of the batch has an index. For {species[0]}: {batch.summary['reason'][0]}")
    drawn = [] if arguments.no_figures else batch_sheets(batch.indices, batch.summary, recipe.shown)
    sheets = {f"batch_{at}": sheet for at, sheet in enumerate(drawn, 1)}
    tables = {"batch": batch.indices, "batch_summary": batch.summary}
    if batch.regions is not None:
        tables["batch_regions"] = batch.regions
    tables |= {f"batch_{name}": table for name, table in batch.compositions.items()}
    left = write_results(
        arguments.out,
        "batch",
        as_files(tables, sheets, recipe.shown),
        inputs(arguments.recipe, survey),
    )
    warned = (
        ["Some series have warnings of their own: see batch_summary.csv."] if batch.summary["warnings"].any() else []
    )
    tell([*(question.note for question in recipe.questions), *survey.notes, *left], warned)
    print(shown(batch.summary, ["species", "size_class", "status", "positives", "mean_cv", "reason"]).text())
