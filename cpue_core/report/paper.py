"""The working paper as a list of blocks."""

import platform
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import version

import pandas as pd

from cpue_core import __version__
from cpue_core.base.parallel import HERE, Progress, Workers, spread
from cpue_core.base.prose import Paragraph
from cpue_core.base.text import listing, unique_name
from cpue_core.export.display import shown
from cpue_core.figures.chart import Panels
from cpue_core.figures.figure import Figure
from cpue_core.figures.mapping.maps import MapPanels
from cpue_core.figures.mapping.plane_maps import PlaneMap
from cpue_core.intake.files import base_name
from cpue_core.recipe import Recipe, analysis_only, recipe_to_toml
from cpue_core.report.blocks import Block, Exhibits, Heading, Picture, Table, own_words
from cpue_core.report.sections import comparisons, compositions, front, logbook, methods, narrative
from cpue_core.report.sections.bridge import bridge_section
from cpue_core.report.sections.references import REFERENCES
from cpue_core.report.subject import Subject
from cpue_core.review.review import Review
from cpue_core.review.what_if.bridge import Bridge
from cpue_core.review.what_if.families import ModelComparison
from cpue_core.review.what_if.scenarios import Outline
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.sources import with_file_names

LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels")


@dataclass(frozen=True)
class Paper:
    title: str
    authors: str
    blocks: tuple[Block, ...]
    skipped: tuple[str, ...]
    """Why any usual part is missing."""
    page_size: str = "A4"
    number: str = ""


def index_names(recipes: Sequence[Recipe]) -> list[str]:
    """Each index's target. Where that does not tell them apart, more is added."""
    names: list[str] = []
    for recipe in recipes:
        name = target_name(recipe)
        twins = [other for other in recipes if target_name(other) == target_name(recipe)]
        if len({other.title for other in twins}) > 1 and recipe.title:
            name += f" ({recipe.title})"
        elif len({other.model.estimator for other in twins}) > 1:
            name += f" ({recipe.model.traits.name})"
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
    models: ModelComparison | None = None,
    *,
    bridge: Bridge | None = None,
) -> Paper:
    """`words` gives the [report] and [published] sections. Pins and `models` are compared with the first index."""
    report, exhibits, skipped = words.report, Exhibits(), list[str]()
    names = index_names([review.result.recipe for review in reviews])
    subjects = [Subject(name, review, exhibits, skipped) for name, review in zip(names, reviews, strict=True)]
    usual = f"{'An index' if len(names) == 1 else 'Indices'} of abundance for {'; '.join(names)}"
    title = report.title.strip() or words.title.strip() or usual
    text: list[Block] = [
        *front.cover(title, report),
        Heading("Abstract", new_page=True),
        *(own_words(report.abstract) or front.abstract(subjects)),
        *_under(Heading("Introduction"), own_words(report.introduction)),
        *_methods(subjects, report.survey),
        *_results(subjects),
        *(comparisons.candidate_models(subjects[0], models) if models else ()),
        *bridge_section(subjects[0], bridge),
        *comparisons.continuity(subjects, words.published),
        *comparisons.scenarios(subjects[0], pins or {}),
        *_under(Heading("Discussion"), own_words(report.discussion)),
    ]
    record = _record(subjects)
    cited, tables, figures = exhibits.numbered([*text, *record])
    blocks = [
        *cited[: len(text)],
        *_under(Heading("References"), _references([*text, *tables, *figures])),
        *_under(Heading("Tables", new_page=True), tables),
        *_under(Heading("Figures", new_page=True), figures),
        *cited[len(text) :],
    ]
    drawn = _with_pictures(blocks, workers, progress)
    return Paper(title, report.authors, drawn, tuple(dict.fromkeys(skipped)), report.page_size, report.number)


def _under(heading: Heading, blocks: Sequence[Block]) -> list[Block]:
    return [heading, *blocks] if blocks else []


def _each(subjects: Sequence[Subject], section: Callable[[Subject], list[Paragraph]]) -> list[Block]:
    """Each index's paragraphs, once for all the indices that have the same."""
    groups = defaultdict(list)
    for subject in subjects:
        groups[tuple(section(subject))].append(subject.name)
    if len(groups) == 1:
        return list(next(iter(groups)))
    return [block for same, names in groups.items() for block in _under(Heading("; ".join(names), 3), same)]


def _methods(subjects: Sequence[Subject], survey: str) -> list[Block]:
    data = _each(subjects, methods.data_section)
    targets = dict.fromkeys(block for subject in subjects for block in methods.target_section(subject))
    apart = any(isinstance(block, Heading) for block in data)
    return [
        Heading("Materials and methods"),
        *_under(Heading("The survey", 2), own_words(survey)),
        *_under(
            Heading("Data", 2),
            [*data, *([Heading("Species and sizes", 3)] if apart and bool(targets) else []), *targets],
        ),
        *_under(Heading(logbook.HEADING, 2), _each(subjects, logbook.methods_section)),
        *_under(Heading("Index construction", 2), _construction(subjects)),
        *_under(Heading(compositions.HEADING, 2), _each(subjects, compositions.methods_section)),
    ]


def _construction(subjects: Sequence[Subject]) -> list[Block]:
    """Indices whose models differ mostly end with the same equations, which are then given once."""
    said = {subject: methods.index_section(subject) for subject in subjects}
    first, *others = said.values()
    endings = (first[at:] for at, block in enumerate(first) if block.style == "body" and block.text[:1].isupper())
    ending = next((some for some in endings if all(own[-len(some) :] == some for own in others)), [])
    apart = _each(subjects, lambda subject: said[subject][: len(said[subject]) - len(ending)])
    return [*apart, *_under(Heading("All indices", 3), ending)] if apart else list(ending)


def _results(subjects: Sequence[Subject]) -> list[Block]:
    several = len(subjects) > 1
    together = [comparisons.indices_together(subjects)] if several else []
    sections = {
        logbook.HEADING: logbook.results_section,
        "Stations": narrative.stations_section,
        "Limitations of the data": narrative.limitations_section,
        "Catch": narrative.catch_section,
        "Estimation": narrative.estimate_section,
        "Diagnostics": narrative.diagnostics_section,
        compositions.HEADING: compositions.results_section,
    }
    heading = Heading(f"{'Indices' if several else 'Index'} of abundance", 2)
    blocks = [Heading("Results"), *_under(heading, [*together, *_each(subjects, narrative.index_section)])]
    for title, section in sections.items():
        blocks += _under(Heading(title, 2), _each(subjects, section))
    return blocks


def _references(blocks: Sequence[Block]) -> list[Paragraph]:
    text = " ".join(block.caption if isinstance(block, Table | Picture) else block.text for block in blocks)
    return [Paragraph(full, "reference") for short, full in sorted(REFERENCES.items()) if short in text]


def _record(subjects: Sequence[Subject]) -> list[Block]:
    libraries = []
    for name in LIBRARIES:
        with suppress(ImportError):
            libraries.append(f"{name} {version(name)}")
    files = {
        (base_name(name), len(file.content), file.sha256): None
        for subject in subjects
        for name, file in subject.result.sample.pool.survey.files.items()
    }
    cells = shown(pd.DataFrame(list(files), columns=["file", "bytes", "SHA-256 checksum"]))
    cited = subjects[0].exhibits.add(Table("", "The input files.", cells))
    text = (
        f"The analysis was made with cpue-dashboard {__version__}, on Python {platform.python_version()} with "
        f"{listing(libraries)}. Its input files are listed in {cited}, and its settings follow."
    )
    blocks: list[Block] = [Heading("Appendix: record of the analysis", new_page=True), Paragraph(text)]
    for subject in subjects:
        recipe = with_file_names(subject.result.sample.pool.survey.settle(subject.recipe), base_name)
        recipe = replace(analysis_only(recipe), compositions=recipe.compositions)
        blocks += [Heading(subject.name, 2), Paragraph(recipe_to_toml(recipe).strip(), "code")]
    return blocks


def draw(figure: Figure) -> bytes:
    from cpue_core.figures.image.png import to_png  # matplotlib is slow to import

    return to_png(figure, titled=False)


def _is_wide(figure: Figure | None) -> bool:
    return isinstance(figure, MapPanels | Panels) or (isinstance(figure, PlaneMap) and len(figure.views) > 1)


def _with_pictures(blocks: list[Block], workers: Workers, progress: Progress | None) -> tuple[Block, ...]:
    pictures = {at: block for at, block in enumerate(blocks) if isinstance(block, Picture)}
    drawn = spread(draw, ((picture.figure,) for picture in pictures.values()), workers)
    for done, ((at, picture), png) in enumerate(zip(pictures.items(), drawn, strict=True), 1):
        blocks[at] = replace(picture, figure=None, png=png, wide=_is_wide(picture.figure))
        if progress:
            progress(done, len(pictures))
    return tuple(blocks)
