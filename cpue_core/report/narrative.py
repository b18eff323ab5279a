"""What the paper says of one index's data and results."""

import re
from collections.abc import Iterable

from cpue_core.analysis import Result
from cpue_core.base.errors import Note
from cpue_core.base.text import count, listing, year_listing
from cpue_core.models.fitting.families import FAMILIES, TWEEDIE
from cpue_core.models.selection.backward import BackwardRun
from cpue_core.models.selection.fitter import submodel_title
from cpue_core.models.submodel import Submodel
from cpue_core.models.words import formula, rate_unit, term_label
from cpue_core.recipe import Model, SizeClass
from cpue_core.report.blocks import Paragraph, span
from cpue_core.report.exhibits import References
from cpue_core.review.review import Review
from cpue_core.review.what_if.scenarios import Shift
from cpue_core.survey.catch.species import ALL_ROWS
from cpue_core.survey.derive import describe_derived
from cpue_core.survey.load import sources
from cpue_core.survey.preparation import describe_preparation

_ADVICE = re.compile(
    r"(Turn|Try|Check|Look|Use|Choose|Correct|Declare|Give|Add|Answer|Group|Do not|If) |.*(Data page|in a recipe)"
)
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
    """The notes without their advice, which is for the analyst and not for the paper's reader."""
    texts = (re.split(r"(?<=[.?]) (?=[A-Z])", note.text) for note in notes if note.code not in _TOLD_ELSEWHERE)
    kept = (" ".join([first, *(part for part in rest if not _ADVICE.match(part))]) for first, *rest in texts)
    return [Paragraph(text, "bullet") for text in kept]


def _see(*references: list[str]) -> str:
    found = [span(some) for some in references if some]
    return f" ({'; '.join(found)})" if found else ""


def survey_paragraph(result: Result) -> Paragraph:
    recipe, pool = result.recipe, result.sample.pool
    tables = {pool.survey.tables[role].name: len(pool.survey.tables[role]) for role in sources(recipe)}
    read = [f"{name} ({count(rows, 'row')})" for name, rows in tables.items()]
    text = f"The data were read from {listing(read, 20)}. "
    text += f"{' '.join(describe_preparation(recipe))} Catch per unit effort (CPUE) is in {rate_unit(recipe)}."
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
            f"{' and '.join(went)}{_see(tables['exclusions'])}. The other {len(data):,} were used"
        )
    text += f", in {year_listing(data.year.labels)}{_see(tables['stations'], figures['map'])}."
    text += f" The catch is the sum over {listing(species, 30)}." * (len(species) > 1 and species[0] != ALL_ROWS)
    if recipe.size_class is not None and recipe.lengths is not None:
        unit = f" {recipe.lengths.unit}" * bool(recipe.lengths.unit)
        text += (
            f" The size class holds {_bounds(recipe.size_class, unit)}. Its catch is each "
            "station's total times the class's share of the animals measured there."
        )
    text += (
        f" There was catch at {count(data.present.sum(), 'station')}, or "
        f"{data.present.mean():.1%}{_see(tables['factors'], figures['nominal'])}."
    )
    if tables["lengths"]:
        text += f" Lengths are summarised in {span(tables['lengths'])} and {span(figures['lengths'])}."
    if figures["years"]:
        text += f" Each year is mapped in {span(figures['years'])}."
    text += " A station can lack several covariates, so the gaps below overlap." * (
        sum(note.code == "gaps" for note in sample.notes) > 1
    )
    return [Paragraph(text), *_facts(sample.notes)]


def _submodel(submodel: Submodel, model: Model) -> str:
    fit = submodel.fit
    text = (
        f"The final {submodel_title(submodel.name)} was {formula(submodel, model)}, fitted to {count(fit.n, 'station')}"
    )
    if fit.distribution.has_shape:
        text += f", with θ = {fit.shape:.3g}"
    elif not fit.firth:
        text += (
            ", with "
            f"{f'a power of {fit.shape:.3f} and ' * (fit.distribution is TWEEDIE)}a dispersion of {fit.dispersion:.3g}"
        )
    if dropped := [run.dropped for run in submodel.runs if isinstance(run, BackwardRun) and run.dropped]:
        text += (
            ". Selection dropped "
            f"{'in turn ' * (len(dropped) > 1)}{listing((term_label(term, model) for term in dropped), 100)}"
        )
    return text + "."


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
    label, years = FAMILIES[result.recipe.model.family].label, result.sample.data.year.labels
    kind = (
        f"a {label if label == 'Tweedie' else label[0].lower() + label[1:]} index"
        if result.submodels
        else "a nominal index"
    )
    return Paragraph(
        f"{name}: {kind} from {count(len(result.sample.data), 'station')}, {years[0]} to {years[-1]}. {course(result)}"
    )


def results_section(review: Review, tables: References, figures: References) -> list[Paragraph]:
    result, blocks = review.result, []
    if result.submodels:
        text = " ".join(_submodel(submodel, result.recipe.model) for submodel in result.submodels.values())
        text += f" The tests are in {span(tables['selection'])}"
        text += f", the variance components in {span(tables['random'])}" if tables["random"] else ""
        blocks.append(Paragraph(f"{text}, and the diagnostics in {span(figures['fit'])}."))
    blocks.append(
        Paragraph(f"The index is in {', '.join(tables['index'])} and {span(figures['index'])}. {course(result)}")
    )
    if result.submodels:
        blocks.append(
            Paragraph(f"{review.explanation[:-1]}{_see(figures['influence'])}. {review.retrospective.summary}")
        )
    if review.bootstrap:
        text = f"Resampling stations within years gave a mean CV of {review.bootstrap.table['cv'].mean():.2f}"
        blocks.append(Paragraph(f"{text}{_see(tables['bootstrap'])}: {review.bootstrap.note.text}"))
    lines = review.checklist[review.checklist["status"] != "Not tested"]
    flagged = [Note("flag", f"{line.check}. {line.finding}") for line in lines.itertuples() if line.status == "Flagged"]
    found = f"flags {len(flagged)} of the {len(lines)} lines that apply" if flagged else "raises no flag"
    blocks += [
        Paragraph(f"The checklist {found}{_see(tables['checklist'])}{':' if flagged else '.'}"),
        *_facts(flagged),
    ]
    told = " ".join(note.text for note in flagged)
    facts = _facts(note for note in result.notes if note not in result.sample.notes and note.text not in told)
    return [*blocks, *[Paragraph("Also of note:")] * bool(facts), *facts]
