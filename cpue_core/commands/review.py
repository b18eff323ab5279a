"""`cpue review`."""

from argparse import Namespace

from cpue_core.commands.common import analyse, progress, tell
from cpue_core.export import review_outputs
from cpue_core.export.outputs import Figure, as_files
from cpue_core.export.writing import write_folder
from cpue_core.figures.review import bootstrap_chart
from cpue_core.parallel import Workers
from cpue_core.review.bootstrap import bootstrap
from cpue_core.review.review import Review
from cpue_core.review.sensitivities import sensitivities, usual_factor


def main(arguments: Namespace) -> None:
    result = analyse(arguments.recipe)
    found, notes = Review(result, arguments.seed), list(result.notes)
    tables, figures, skipped = review_outputs.review_tables(found), dict[str, Figure](), list[str]()
    if (result.index["index"] > 0).sum() > 1:
        scenarios = sensitivities(result, arguments.factor or usual_factor(result.sample), progress)
        tables |= {"sensitivities": scenarios.table, "sensitivity_indices": scenarios.indices}
        figures["sensitivities"] = review_outputs.sensitivity_chart(scenarios)
    else:
        skipped.append("No sensitivities were run: only one year has catch.")
    if arguments.bootstrap:
        workers = Workers(arguments.jobs, arguments.scheduler)
        limits = bootstrap(
            result,
            arguments.bootstrap,
            arguments.seed,
            reselect=arguments.reselect,
            workers=workers,
            progress=progress,
        )
        tables["bootstrap"], figures["bootstrap"] = limits.table, bootstrap_chart(limits.table)
        notes.append(limits.note)
    figures = {} if arguments.no_figures else figures | review_outputs.review_figures(found, skipped)
    write_folder(arguments.out, as_files(tables, figures))
    tell(notes, skipped)
    for line in found.checklist.itertuples():
        print(f"{line.status:<8}{line.check}. {line.finding} {line.remedy}".rstrip())
    print(f"\n{found.explanation}\n{found.retrospective.summary}")
