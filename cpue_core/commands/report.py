"""`cpue report`."""

from argparse import Namespace
from dataclasses import replace

from cpue_core.analysis import standardize
from cpue_core.base.errors import InputError
from cpue_core.base.parallel import ALL_CORES
from cpue_core.commands.common import inputs, progress, tell, with_options
from cpue_core.drafting.older import load_survey
from cpue_core.export.compositions import FAILED, composed
from cpue_core.export.writing import write_files
from cpue_core.planning.survey_plan import survey_plan
from cpue_core.recipe import Recipe
from cpue_core.report.paper import write_paper
from cpue_core.report.typeset.web import to_html
from cpue_core.report.typeset.word import to_docx
from cpue_core.review.review import Review
from cpue_core.review.what_if.families import compare_models
from cpue_core.review.what_if.scenarios import Outline
from cpue_core.workspace.stored.opening import open_analysis
from cpue_core.workspace.update.bridging import bridge_if_any, sensitivity_pins

WRITERS = {".docx": to_docx, ".html": to_html, ".htm": to_html}


def _review(recipe: Recipe, source: object) -> Review:
    try:
        return Review(standardize(load_survey(recipe), recipe))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def main(arguments: Namespace) -> None:
    if (writer := WRITERS.get(arguments.out.suffix.lower())) is None:
        raise InputError(f"Cannot tell what to write from the name {arguments.out.name}. End it with .docx or .html.")
    opened = {path: open_analysis(path) for path in arguments.recipes}
    reviews = [_review(recipe, path) for path, (recipe, _) in opened.items()]
    _, first = opened[arguments.recipes[0]]
    pins, current = first.pins, first.current
    outlines = {
        pin.name: Outline.of(_review(pin.packed_recipe, f"The pin {pin.name}").result)
        for pin in (sensitivity_pins(pins, current) if current else ())
    }
    bridge = bridge_if_any(pins, current, progress, reviews[0].result) if current else None
    words = with_options(reviews[0].result.recipe, arguments, "title", "authors", "survey", "plan")
    if arguments.title is not None:
        words = replace(words, report=replace(words.report, joint_title=arguments.title))
    models = compare_models(reviews[0].result.sample, progress=progress) if arguments.compare_models else None
    plan = survey_plan(reviews[0].result, words.plan, ALL_CORES, progress) if words.report.plan else None
    paper = write_paper(words, reviews, outlines, ALL_CORES, progress, models, bridge=bridge, plan=plan)
    read = [
        file
        for path, review in zip(opened, reviews, strict=True)
        for file in inputs(path, review.result.sample.pool.survey)
    ]
    write_files({arguments.out: writer(paper)}, read)
    lacking = [f"The pin {pin.name} is left out: its files are not beside the bundle." for pin in pins if pin.awaited]
    notes = (
        note for review in reviews for note in (*review.result.notes, *review.cautions, *composed(review.result).notes)
    )
    if paper.missing:
        lacking.append(f"Still to add, and highlighted in the paper: {'; '.join(paper.missing)}.")
    tell(dict.fromkeys(note for note in notes if note.code != FAILED), [*paper.skipped, *lacking])
    print(f"Wrote {arguments.out}")
