"""`cpue review`."""

from argparse import Namespace

from cpue_core.base.parallel import Workers
from cpue_core.commands.common import analyse, inputs, progress, tell, warn_of_records
from cpue_core.export import review_outputs
from cpue_core.export.display import shown
from cpue_core.export.outputs import as_files, notes_table
from cpue_core.export.results_folder import write_results
from cpue_core.figures.figure import Figure
from cpue_core.review.bootstrap import bootstrap
from cpue_core.review.review import Review
from cpue_core.review.what_if.families import compare_models
from cpue_core.review.what_if.sensitivities import NOTHING_TO_VARY, sensitivities, usual_factor, usual_scenarios


def main(arguments: Namespace) -> None:
    result = analyse(arguments.recipe)
    models = compare_models(result.sample, progress=progress) if arguments.compare_models else None
    limits, workers = None, Workers(arguments.jobs, arguments.scheduler)
    if refits := arguments.bootstrap:
        limits = bootstrap(
            result, refits, arguments.seed, reselect=arguments.reselect, workers=workers, progress=progress
        )
    found = Review(result, arguments.seed, limits)
    tables, figures, skipped = review_outputs.review_tables(found), dict[str, Figure](), list[str]()
    notes = [*result.notes, *found.cautions, *([limits.note] if limits else [])]
    tables["notes"] = notes_table(notes)
    factor = arguments.factor or usual_factor(result.sample)
    if not usual_scenarios(result.sample, factor):
        skipped.append(f"No sensitivities were run. {NOTHING_TO_VARY}")
    elif (result.index["index"] > 0).sum() > 1:
        scenarios = sensitivities(result, factor, progress)
        tables |= {"sensitivities": scenarios.table, "sensitivity_indices": scenarios.indices}
        figures["sensitivities"] = review_outputs.sensitivity_chart(scenarios)
    else:
        skipped.append("No sensitivities were run: only one year has catch.")
    if models:
        tables |= {"models_aic": models.table, "model_indices": models.indices}
        figures["model_indices"] = review_outputs.models_chart(models)
    figures = {} if arguments.no_figures else figures | review_outputs.review_figures(found, skipped)
    if "residuals" in tables:
        warn_of_records(result.recipe, "residuals.csv")
    left = write_results(
        arguments.out,
        "review",
        as_files(tables, figures, result.recipe.shown),
        inputs(arguments.recipe, result.sample.pool.survey),
    )
    tell([*notes, *left], skipped)
    for line in found.checklist.itertuples():
        print(f"{line.status:<11}{line.check}. {line.finding} {line.remedy}".rstrip())
    print(f"\n{found.explanation}\n{found.retrospective.summary}")
    if models:
        print(f"\n{shown(models.in_brief).text()}\n{models.summary} {models.basis}")
