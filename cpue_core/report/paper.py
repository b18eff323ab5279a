"""The working paper as a list of blocks."""

import platform
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import version

import pandas as pd

from cpue_core import __version__
from cpue_core.base.errors import InputError
from cpue_core.base.parallel import HERE, Progress, Workers, spread
from cpue_core.base.prose import Paragraph
from cpue_core.base.text import listing, unique_name
from cpue_core.export.display import shown
from cpue_core.figures.figure import Figure
from cpue_core.figures.maps import MapPanels
from cpue_core.figures.models import overlay_chart
from cpue_core.intake.files import base_name
from cpue_core.recipe import Recipe, analysis_only, recipe_to_toml
from cpue_core.report import narrative
from cpue_core.report.blocks import Block, Exhibits, Heading, Picture
from cpue_core.report.exhibits import add_figures, add_tables, checklist_cells
from cpue_core.report.references import REFERENCES
from cpue_core.review.review import Review
from cpue_core.review.what_if.scenarios import Outline, Shift, differences, scenario_tables
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.load import with_file_names

LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels")


@dataclass(frozen=True)
class Paper:
    title: str
    authors: str
    blocks: tuple[Block, ...]
    skipped: tuple[str, ...]
    """Why any usual part is missing."""


def index_names(recipes: Sequence[Recipe]) -> list[str]:
    """Each index's target. Where that does not tell them apart, or is only a count of species, more is added."""
    names: list[str] = []
    for recipe in recipes:
        name = target_name(recipe)
        name = f"The {name}" if len(recipe.target.species) > 2 else name
        twins = [other for other in recipes if target_name(other) == target_name(recipe)]
        if len({other.title for other in twins}) > 1 and recipe.title:
            name += f" ({recipe.title})"
        elif len({other.model.family for other in twins}) > 1:
            name += f" ({recipe.model.family})"
        names.append(unique_name(name, names))
    return names


def write_paper(
    words: Recipe,
    reviews: Sequence[Review],
    pins: Mapping[str, Outline] | None = None,
    workers: Workers = HERE,
    progress: Progress | None = None,
) -> Paper:
    """`words` gives the title, authors and survey description. Pins are compared with the first index."""
    named = dict(zip(index_names([review.result.recipe for review in reviews]), reviews, strict=True))
    several, exhibits, skipped = len(named) > 1, Exhibits(), list[str]()
    tables = {name: add_tables(exhibits, review, name) for name, review in named.items()}
    figures = {name: add_figures(exhibits, review, name, skipped) for name, review in named.items()}
    main = {kind: list(blocks) for kind, blocks in exhibits.blocks.items()}
    scenarios = _scenarios(exhibits, Outline.of(reviews[0].result), next(iter(named)), pins or {}, skipped)
    checks: list[Block] = [Heading("Checklist", new_page=not scenarios)]
    for name, review in named.items():
        tables[name]["checklist"] = [exhibits.table(f"{name}: the checklist.", checklist_cells(review.checklist))]
        checks.append(exhibits.blocks["Table"][-1])

    title = words.report.title or words.title or f"Indices of abundance for {listing(named)}"
    blocks: list[Block] = [
        Paragraph(title, "title"),
        *[Paragraph(words.report.authors, "authors")] * bool(words.report.authors),
    ]
    blocks += [Heading("Summary"), *(narrative.summary(review.result, name) for name, review in named.items())]
    if described := [line.strip() for line in words.report.survey.splitlines() if line.strip()]:
        blocks += [Heading("The survey"), *map(Paragraph, described)]
    blocks += [Heading("Data"), *_shared({name: (narrative.survey_paragraph(r.result),) for name, r in named.items()})]
    for name, review in named.items():
        blocks += [
            *[Heading(name, 2)] * several,
            *narrative.stations_section(review.result, tables[name], figures[name]),
        ]
    methods = _shared({name: narrative.methods_section(review.result) for name, review in named.items()})
    blocks += [Heading("Methods"), *methods, Heading("Results")]
    for name, review in named.items():
        blocks += [*[Heading(name, 2)] * several, *narrative.results_section(review, tables[name], figures[name])]
    text = " ".join(block.text for block in methods)
    if cited := [Paragraph(full, "reference") for short, full in REFERENCES.items() if short in text]:
        blocks += [Heading("References"), *cited]
    blocks += [Heading("Tables"), *main["Table"], Heading("Figures"), *main["Figure"]]
    blocks += [*scenarios, *checks, *_record(exhibits, named)]
    return Paper(title, words.report.authors, _with_pictures(blocks, workers, progress), tuple(dict.fromkeys(skipped)))


def _shared(parts: dict[str, tuple[Paragraph, ...]]) -> list[Heading | Paragraph]:
    """Each index's paragraphs, once for all the indices that have the same."""
    groups = defaultdict(list)
    for name, paragraphs in parts.items():
        groups[paragraphs].append(name)
    blocks: list[Heading | Paragraph] = []
    for same, names in groups.items():
        blocks += [*[Heading("; ".join(names), 2)] * (len(groups) > 1), *same]
    return blocks


def _scenarios(
    exhibits: Exhibits, base: Outline, name: str, pins: Mapping[str, Outline], skipped: list[str]
) -> list[Block]:
    if not pins:
        return []
    outlines, blocks = {unique_name("As reported", pins): base}, list[Block]()
    for label, pin in pins.items():
        blocks.append(Heading(label, 2))
        try:
            blocks.append(Paragraph(Shift.between(base.index, pin.index).sentence()))
            outlines[label] = pin
        except InputError as error:
            blocks.append(Paragraph(str(error)))
        blocks += [
            Paragraph(f"{topic}: {' '.join(lines)}", "bullet") for topic, lines in differences(base, pin).items()
        ]
    text = f"Each scenario is measured from the reported index of {name}"
    try:
        indices, table = scenario_tables(outlines)
        see = exhibits.table(
            "The pinned scenarios, and how far each moves the scaled index, over the years that all share.",
            shown(table),
        )
        drawn = exhibits.figure(
            "The pinned scenarios, each scaled over the years that all share.", overlay_chart(indices, "")
        )
        text, blocks = (
            f"{text} ({see}; {drawn})",
            [*blocks, exhibits.blocks["Table"][-1], exhibits.blocks["Figure"][-1]],
        )
    except InputError as error:
        skipped.append(f"The pinned scenarios were not drawn. {error}")
    return [Heading("Scenarios", new_page=True), Paragraph(text + "."), *blocks]


def _record(exhibits: Exhibits, named: dict[str, Review]) -> list[Block]:
    libraries = []
    for name in LIBRARIES:
        with suppress(ImportError):
            libraries.append(f"{name} {version(name)}")
    files = {
        (base_name(name), len(file.content), file.sha256): None
        for review in named.values()
        for name, file in review.result.sample.pool.survey.files.items()
    }
    see = exhibits.table(
        "The input files.", shown(pd.DataFrame(list(files), columns=["file", "bytes", "SHA-256 checksum"]))
    )
    text = f"Made with cpue-dashboard {__version__}, on Python {platform.python_version()} with {listing(libraries)}. "
    text += (
        "To repeat the analysis, save a recipe below as analysis.toml beside the files "
        f"of {see}, and run: cpue run analysis.toml --out results"
    )
    blocks: list[Block] = [
        Heading("Record of the analysis", new_page=True),
        Paragraph(text),
        exhibits.blocks["Table"][-1],
    ]
    for name, review in named.items():
        recipe = with_file_names(review.result.sample.pool.survey.settle(review.result.recipe), base_name)
        blocks += [Heading(f"Recipe: {name}", 2), Paragraph(recipe_to_toml(analysis_only(recipe)).strip(), "code")]
    return blocks


def draw(figure: Figure) -> bytes:
    from cpue_core.figures.image.png import to_png  # matplotlib is slow to import

    return to_png(figure, titled=False)


def _with_pictures(blocks: list[Block], workers: Workers, progress: Progress | None) -> tuple[Block, ...]:
    pictures = {at: block for at, block in enumerate(blocks) if isinstance(block, Picture)}
    drawn = spread(draw, ((picture.figure,) for picture in pictures.values()), workers)
    for done, ((at, picture), png) in enumerate(zip(pictures.items(), drawn, strict=True), 1):
        blocks[at] = replace(picture, figure=None, png=png, wide=isinstance(picture.figure, MapPanels))
        if progress:
            progress(done, len(pictures))
    return tuple(blocks)
