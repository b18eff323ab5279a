"""The record of the analysis: what a reader needs only to repeat it."""

import platform
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version

import pandas as pd

from cpue_core import __version__
from cpue_core.base.prose import Paragraph
from cpue_core.base.text import listing
from cpue_core.export.display import shown
from cpue_core.intake.files import base_name
from cpue_core.recipe import Recipe, as_compared, recipe_to_toml
from cpue_core.report.blocks import Block, Heading, PaperTable
from cpue_core.report.subject import Subject
from cpue_core.survey.sources import sources, with_file_names

LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels")


def opening(subjects: Sequence[Subject]) -> list[Block]:
    libraries = []
    for name in LIBRARIES:
        with suppress(ImportError):
            libraries.append(f"{name} {version(name)}")
    files: dict[tuple[str, int, str], None] = {}
    rows = defaultdict[str, dict[int, None]](dict)
    for subject in subjects:
        survey = subject.result.sample.pool.survey
        files |= {(base_name(name), len(file.content), file.sha256): None for name, file in survey.files.items()}
        for role in sources(subject.recipe):
            rows[base_name(survey.tables[role].name)][len(survey.tables[role])] = None
    read = listing((f"{name} ({number:,} rows)" for name, own in rows.items() for number in own), 100)
    cells = shown(pd.DataFrame(list(files), columns=["file", "bytes", "SHA-256 checksum"]))
    cited = subjects[0].exhibits.add(PaperTable("", "The input files.", cells, in_appendix=True))
    text = (
        f"The analysis was made with cpue-dashboard {__version__}, on Python {platform.python_version()} with "
        f"{listing(libraries)}. The data were read from {read}; {cited} has their checksums. The program's checks "
        f"are listed in {''.join(map(_checklist, subjects))}, and its settings follow."
    )
    return [Heading("Appendix: record of the analysis", new_page=True), Paragraph(text)]


def _checklist(subject: Subject) -> str:
    lines = subject.review.checklist
    cells = shown(lines[lines["status"] != "Not tested"], ["check", "status", "finding"]).named(subject.names)
    return subject.exhibits.add(
        PaperTable("", subject.caption("checks of the data and the estimate."), cells, in_appendix=True)
    )


def _without_polygons(recipe: Recipe) -> Recipe:
    """One may have been drawn round a single vessel's ground."""
    return replace(recipe, patches=(), regions=None if recipe.regions and recipe.regions.polygons else recipe.regions)


def settings(subjects: Sequence[Subject]) -> list[Block]:
    blocks: list[Block] = []
    for subject in subjects:
        recipe = with_file_names(subject.result.sample.pool.survey.settle(subject.recipe), base_name)
        heading = f"Settings: {subject.name}" if len(subjects) > 1 else "Settings"
        blocks.append(Heading(heading, 2))
        if not subject.gate.shows_records and (unplaced := _without_polygons(recipe)) != recipe:
            recipe = unplaced
            blocks.append(Paragraph("The polygons drawn on the map are left out here, under the rule of three."))
        blocks.append(Paragraph(recipe_to_toml(as_compared(recipe)).strip(), "code"))
    return blocks
