"""The working paper as a list of blocks."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from cpue_core.base.parallel import HERE, Progress, Workers, spread
from cpue_core.base.prose import Paragraph
from cpue_core.base.text import listing, unique_name
from cpue_core.figures.chart import Panels
from cpue_core.figures.figure import Figure
from cpue_core.figures.mapping.maps import MapPanels
from cpue_core.figures.mapping.plane_maps import PlaneMap
from cpue_core.planning.survey_plan import SurveyPlan
from cpue_core.recipe import Recipe
from cpue_core.report import facts
from cpue_core.report.blocks import Block, Exhibits, Heading, PaperTable, Picture, own_words
from cpue_core.report.joint import said_once
from cpue_core.report.sections import appendix, comparisons, compositions, front, logbook, methods, narrative, notes
from cpue_core.report.sections.comparisons import bridge_section
from cpue_core.report.sections.plan import plan_section
from cpue_core.report.sections.references import REFERENCES
from cpue_core.report.subject import Subject
from cpue_core.review.review import Review
from cpue_core.review.what_if.bridge import Bridge
from cpue_core.review.what_if.families import ModelComparison
from cpue_core.review.what_if.scenarios import Outline


@dataclass(frozen=True)
class Paper:
    title: str
    authors: str
    blocks: tuple[Block, ...]
    skipped: tuple[str, ...]
    """Why any usual part is missing."""
    page_size: str = "A4"
    number: str = ""
    italic: tuple[str, ...] = ()
    """The Latin names."""
    missing: tuple[str, ...] = ()
    """What the author has still to give, each with its key in a recipe."""


def index_names(recipes: Sequence[Recipe]) -> list[str]:
    """Each index's target. Where that does not tell them apart, more is added."""
    names: list[str] = []
    for recipe in recipes:
        name = facts.index_name(recipe)
        twins = [other for other in recipes if facts.index_name(other) == name]
        if len({other.report.survey_name for other in twins}) > 1 and recipe.report.survey_name:
            name += f" ({facts.survey_name(recipe)})"
        elif len({other.title for other in twins}) > 1 and recipe.title:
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
    others: Sequence[Recipe] = (),
    plan: SurveyPlan | None = None,
) -> Paper:
    """`words` gives the [report] and [published] sections. Pins, `models` and `plan` go with the first index.

    `others` are the recipes of the indices after the first, where their results have lost the author's words.
    """
    report, exhibits, skipped = words.report, Exhibits(), list[str]()
    worded = [words, *(others or (review.result.recipe for review in reviews[1:]))]
    recipes = facts.shared_out(
        [
            replace(one.result.recipe, title=own.title, report=own.report)
            for one, own in zip(reviews, worded, strict=True)
        ],
        [review.result.sample.pool.survey for review in reviews],
    )
    subjects = [
        Subject(name, review, exhibits, skipped, recipe, len(reviews) == 1)
        for name, review, recipe in zip(index_names(recipes), reviews, recipes, strict=True)
    ]
    title = front.title(subjects)
    text: list[Block] = [
        *front.cover(title, report),
        Heading("Abstract", new_page=True),
        *(own_words(report.abstract) or front.abstract(subjects)),
        *_under(Heading("Introduction"), own_words(report.introduction)),
        *_methods(subjects),
        *_results(subjects),
        *(comparisons.candidate_models(subjects[0], models) if models else ()),
        *bridge_section(subjects[0], bridge),
        *comparisons.continuity(subjects, words.published),
        *comparisons.scenarios(subjects[0], pins or {}),
        *plan_section(subjects[0], plan),
        *_under(Heading("Discussion"), own_words(report.discussion)),
    ]
    record = appendix.opening(subjects)
    cited, tables, figures = exhibits.numbered([*text, *record])
    blocks = [
        *cited[: len(text)],
        *_under(Heading("References"), _references([*text, *tables, *figures])),
        *_under(Heading("Tables", new_page=True), [table for table in tables if not table.in_appendix]),
        *_under(Heading("Figures", new_page=True), figures),
        *cited[len(text) :],
        *(table for table in tables if table.in_appendix),
        *appendix.settings(subjects),
    ]
    italic = facts.italic(name for one in subjects for name in facts.latin_names(one.recipe, one.survey))
    drawn = _with_pictures(blocks, workers, progress, italic)
    lacking = tuple(dict.fromkeys(skipped))
    return Paper(title, report.authors, drawn, lacking, report.page_size, report.number, italic, _missing(subjects))


def _missing(subjects: Sequence[Subject]) -> tuple[str, ...]:
    whose = defaultdict(list)
    for subject in subjects:
        for fact in subject.missing:
            whose[fact].append(subject.name)
    return tuple(
        f"{fact.what}{'' if len(names) == len(subjects) else ' for ' + listing(names)} "
        f"(in a recipe: [{fact.section}] {fact.key})"
        for fact, names in whose.items()
    )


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


def _once(subjects: Sequence[Subject], section: Callable[[Subject], list[Paragraph]]) -> list[Paragraph]:
    return said_once({subject.name: section(subject) for subject in subjects})


def _methods(subjects: Sequence[Subject]) -> list[Block]:
    return [
        Heading("Materials and methods"),
        *_under(Heading("The survey", 2), _each(subjects, methods.survey_section)),
        *_under(Heading("Data", 2), _once(subjects, methods.data_section)),
        *_under(Heading(logbook.HEADING, 2), _once(subjects, logbook.methods_section)),
        *_under(Heading("Index construction", 2), _once(subjects, methods.index_section)),
        *_under(Heading(compositions.HEADING, 2), _once(subjects, compositions.methods_section)),
    ]


def _results(subjects: Sequence[Subject]) -> list[Block]:
    several = len(subjects) > 1
    together = [comparisons.indices_together(subjects)] if several else []
    heading = f"{'Indices' if several else 'Index'} of abundance"
    sections = {
        heading: narrative.index_section,
        logbook.HEADING: logbook.results_section,
        "Stations": narrative.stations_section,
        "Limitations of the data": narrative.limitations_section,
        "Catch": narrative.catch_section,
        "Estimation": narrative.estimate_section,
        "Diagnostics": narrative.diagnostics_section,
        compositions.HEADING: compositions.results_section,
    }
    said = {title: {one: section(one) for one in subjects} for title, section in sections.items()}
    for subject in subjects:
        told = [*methods.data_section(subject), *(block for own in said.values() for block in own[subject])]
        said["Diagnostics"][subject] += notes.untold(subject, told)
    blocks: list[Block] = [Heading("Results")]
    for title, own in said.items():
        blocks += _under(
            Heading(title, 2), [*(together if title == heading else []), *_each(subjects, own.__getitem__)]
        )
    return blocks


def _references(blocks: Sequence[Block]) -> list[Paragraph]:
    text = " ".join(block.caption if isinstance(block, PaperTable | Picture) else block.text for block in blocks)
    return [Paragraph(full, "reference") for short, full in sorted(REFERENCES.items()) if short in text]


def draw(figure: Figure, italic: tuple[str, ...] = ()) -> bytes:
    from cpue_core.figures.image.png import to_png  # matplotlib is slow to import

    return to_png(figure, titled=False, italic=italic)


def _is_wide(figure: Figure | None) -> bool:
    return isinstance(figure, MapPanels | Panels) or (isinstance(figure, PlaneMap) and len(figure.views) > 1)


def _with_pictures(
    blocks: list[Block], workers: Workers, progress: Progress | None, italic: tuple[str, ...] = ()
) -> tuple[Block, ...]:
    pictures = {at: block for at, block in enumerate(blocks) if isinstance(block, Picture)}
    drawn = spread(
        draw, ((picture.figure, italic) if italic else (picture.figure,) for picture in pictures.values()), workers
    )
    for done, ((at, picture), png) in enumerate(zip(pictures.items(), drawn, strict=True), 1):
        blocks[at] = replace(picture, figure=None, png=png, wide=_is_wide(picture.figure))
        if progress:
            progress(done, len(pictures))
    return tuple(blocks)
