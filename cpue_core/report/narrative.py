"""What the paper says of one index's data and results."""

from collections.abc import Iterable

from cpue_core.analysis import Result
from cpue_core.base.errors import Note
from cpue_core.base.prose import Paragraph, equation
from cpue_core.base.text import count, listing, year_listing
from cpue_core.recipe import SizeClass
from cpue_core.report import glm
from cpue_core.report.blocks import References, see, span
from cpue_core.review.review import Review
from cpue_core.review.what_if.scenarios import Shift
from cpue_core.survey.catch.species import ALL_ROWS
from cpue_core.survey.derive import describe_derived
from cpue_core.survey.load import sources
from cpue_core.survey.preparation import describe_preparation

_TOLD_ELSEWHERE = (
    "left-out",
    "nominal",
    "tweedie-power",
    "unsampled-years",
    "certain-levels",
    "few-positives",
    "empty-years",
)


def _facts(notes: Iterable[Note]) -> list[Paragraph]:
    return [Paragraph(note.finding, "bullet") for note in notes if note.code not in _TOLD_ELSEWHERE]


def survey_paragraph(result: Result) -> Paragraph:
    recipe, pool = result.recipe, result.sample.pool
    tables = {pool.survey.tables[role].name: len(pool.survey.tables[role]) for role in sources(recipe)}
    read = [f"{name} ({count(rows, 'row')})" for name, rows in tables.items()]
    text = f"The data were read from {listing(read, 20)}. "
    text += f"{' '.join(describe_preparation(recipe))} Catch per unit effort (CPUE) is in {recipe.rate_unit}."
    if recipe.derived:
        text += f" These factors were derived: {'; '.join(map(describe_derived, recipe.derived))}."
    return Paragraph(text)


def _bounds(size_class: SizeClass, unit: str) -> str:
    def reach(bounds: tuple[float, ...]) -> str:
        low, high = (f"{value:g}" for value in bounds)
        return (
            f"{low}{unit} and over"
            if high == "inf"
            else f"up to {high}{unit}"
            if bounds[0] <= 0
            else f"{low} to {high}{unit}"
        )

    if size_class.all is not None:
        return f"animals of {reach(size_class.all)}"
    return " and ".join(
        f"{sex}s of {reach(bounds)}" for sex in ("male", "female") if (bounds := size_class.bounds(sex))
    )


def stations_section(result: Result, tables: References, figures: References) -> list[Paragraph]:
    sample, recipe = result.sample, result.recipe
    data, total, species = sample.data, len(sample.pool.table), sample.pool.species
    text = f"All {count(total, 'station')} were used"
    if sample.entries:
        chosen, gaps = total - sample.pool.filtered, sample.pool.filtered - len(data)
        went = [f"{chosen:,} were removed by filters{' or by name' * bool(recipe.leave_out)}"] * bool(chosen) + [
            f"{gaps:,} lacked a value that the analysis needs"
        ] * bool(gaps)
        text = (
            f"Of {count(total, 'station')}, "
            f"{' and '.join(went)}{see(tables['exclusions'])}. The other {len(data):,} were used"
        )
    text += f", in {year_listing(data.year.labels)}{see(tables['stations'], figures['map'])}."
    text += f" The catch is the sum over {listing(species, 30)}." * (len(species) > 1 and species[0] != ALL_ROWS)
    if recipe.size_class is not None and recipe.lengths is not None:
        unit = f" {recipe.lengths.unit}" * bool(recipe.lengths.unit)
        text += (
            f" The size class holds {_bounds(recipe.size_class, unit)}. Its catch is each "
            "station's total times the class's share of the animals measured there."
        )
    text += (
        f" There was catch at {count(data.present.sum(), 'station')}, or "
        f"{data.present.mean():.1%}{see(tables['factors'], figures['nominal'])}."
    )
    if tables["lengths"]:
        text += f" Lengths are summarised in {span(tables['lengths'])} and {span(figures['lengths'])}."
    if figures["years"]:
        text += f" Each year is mapped in {span(figures['years'])}."
    text += " A station can lack several covariates, so the gaps below overlap." * (
        sum(note.code == "gaps" for note in sample.notes) > 1
    )
    return [Paragraph(text), *_facts(sample.notes)]


def course(result: Result) -> str:
    """The index's range, precision and trend."""
    index = result.index[result.index["index"] > 0].set_index("year")
    scaled, cv = index["scaled"], index["cv"].dropna()
    text = (
        f"The scaled index is highest in {scaled.idxmax()} ({scaled.max():.2f}) "
        f"and lowest in {scaled.idxmin()} ({scaled.min():.2f})"
    )
    text += (
        f", and stands at {scaled.iloc[-1]:.2f} in {scaled.index[-1]}."
        if scaled.index[-1] not in (scaled.idxmax(), scaled.idxmin())
        else "."
    )
    if len(cv):
        text += f" Its CV runs from {cv.min():.2f} to {cv.max():.2f}, with a mean of {cv.mean():.2f}."
    if len(scaled) > 2:
        text += (
            " A straight line through its logarithm has a slope of "
            f"{Shift.between(result.index, result.index).trends[0]:+z.1%} a year."
        )
    if empty := result.index.query("n > 0 and positives == 0")["year"].tolist():
        text += f" These figures leave out {year_listing(empty)}, when nothing was caught."
    return text


def summary(result: Result, name: str) -> Paragraph:
    years, kind = result.estimate.years, f"a {result.estimate.kind} index"
    return Paragraph(
        f"{name}: {kind} from {count(len(result.sample.data), 'station')}, {years[0]} to {years[-1]}. {course(result)}"
    )


def methods_section(result: Result) -> tuple[Paragraph, ...]:
    limits = (
        "The index was divided by its mean over the years that have one. With z = "
        f"{result.recipe.model.z:g}, the limits of that scaled index, S, are"
    )
    formula = equation("S_{y} / C_{y}  and  S_{y} C_{y},  where  C_{y} = exp(z √[ln(1 + CV_{y}^{2})]).")
    return *result.estimate.method(), Paragraph(limits), formula, *[glm.HOW_JUDGED] * bool(result.glm)


def results_section(review: Review, tables: References, figures: References) -> list[Paragraph]:
    result, blocks = review.result, glm.final_models(review.result, tables, figures)
    blocks.append(
        Paragraph(f"The index is in {', '.join(tables['index'])} and {span(figures['index'])}. {course(result)}")
    )
    if result.recipe.model.has_terms:
        why = f"{review.explanation[:-1]}{see(figures['influence'])}. " if result.glm else ""
        blocks.append(Paragraph(why + review.retrospective.summary))
    if review.bootstrap:
        text = f"Resampling stations within years gave a mean CV of {review.bootstrap.table['cv'].mean():.2f}"
        blocks.append(Paragraph(f"{text}{see(tables['bootstrap'])}: {review.bootstrap.note.text}"))
    lines = review.checklist[review.checklist["status"] != "Not tested"]
    flagged = [Note("flag", f"{line.check}. {line.finding}") for line in lines.itertuples() if line.status == "Flagged"]
    found = f"flags {len(flagged)} of the {len(lines)} lines that apply" if flagged else "raises no flag"
    blocks += [
        Paragraph(f"The checklist {found}{see(tables['checklist'])}{':' if flagged else '.'}"),
        *_facts(flagged),
    ]
    told = " ".join(note.finding for note in flagged)
    facts = _facts(note for note in result.notes if note not in result.sample.notes and note.finding not in told)
    return [*blocks, *[Paragraph("Also of note:")] * bool(facts), *facts]
