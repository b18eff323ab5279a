"""What the paper says of one index's data and methods. It cites nothing, so that the index is the first exhibit."""

from cpue_core.base.prose import Paragraph, equation
from cpue_core.base.text import listing
from cpue_core.estimators import calibration
from cpue_core.estimators.spread import Spread
from cpue_core.estimators.table import POOLED_DF
from cpue_core.recipe import Model, SizeClass
from cpue_core.report import facts
from cpue_core.report.blocks import own_words
from cpue_core.report.sections import glm
from cpue_core.report.subject import Subject
from cpue_core.survey.area.narrowing import NARROWED
from cpue_core.survey.catch.species import ALL_ROWS
from cpue_core.survey.derive import derived_levels
from cpue_core.survey.filters import describe_filter
from cpue_core.survey.preparation import describe_effort, describe_preparation


def survey_section(subject: Subject) -> list[Paragraph]:
    opening = f"The data come from the {facts.survey_name(subject.recipe)}."
    return [Paragraph(opening), *(own_words(subject.recipe.report.survey) or [Paragraph(facts.DESIGN.gap)])]


def _gaps(subject: Subject, *wanted: facts.Fact) -> str:
    return "".join(f" {fact.gap}" for fact in wanted if fact in subject.missing)


def data_section(subject: Subject) -> list[Paragraph]:
    recipe, names = subject.recipe, subject.names
    unit = recipe.rate_unit + _gaps(subject, facts.CATCH_UNIT, facts.EFFORT_UNIT)
    said = [*describe_preparation(recipe), f"Catch per unit effort (CPUE) is in {unit}."]
    if recipe.units.density_area and not (recipe.effort.columns or recipe.effort.start):
        said[said.index(describe_effort(recipe))] = "Each station's catch was recorded as a density."
    if recipe.filters:
        kept = " and ".join(describe_filter(rule, names) for rule in recipe.filters)
        said.insert(0, f"Only stations where {kept} were used.")
    said += [note.finding for note in subject.result.notes if note.code == NARROWED]
    # A formula is printed as it was typed, with the columns' own names.
    said = [text if text.startswith("Computed in the ") else names.sentence(text) for text in said]
    blocks = [Paragraph(" ".join(said)), *_target(subject)]
    derived = [
        f"The factor {names(rule.name)} was derived from {names(rule.source)}: {'; '.join(derived_levels(rule))}."
        for rule in recipe.derived
    ]
    if derived:
        blocks += [Paragraph(" ".join(derived))]
    if rule := recipe.confidential:
        text = (
            "The logbooks are confidential. Any cell of a table, histogram or map that rests on fewer than three "
            f"vessels, as told apart by the column “{names(rule.vessel)}”, is hidden. Where one could be worked out "
            "from its own table's totals, the next smallest is hidden too. Maps show the means of grid cells. Hiding "
            "changes no fit, and the overall counts of stations include the hidden ones."
        )
        blocks.append(Paragraph(text))
    return blocks


def _target(subject: Subject) -> list[Paragraph]:
    recipe, species, said = subject.recipe, subject.result.sample.pool.species, []
    if len(species) > 1 and species[0] != ALL_ROWS:
        said.append(f"The catch is the sum over {listing(map(subject.names, species), 30)}.")
    if recipe.lengths is not None:
        kind = recipe.lengths.label.strip() or facts.LENGTH_KIND.gap
        unit = recipe.lengths.unit.strip() or facts.LENGTH_UNIT.gap
        said.append(f"Size was measured as {kind}, in {unit}.")
        if recipe.size_class is not None:
            said.append(
                f"The size class “{subject.names(recipe.size_class.name)}” holds {_bounds(recipe.size_class, unit)}. "
                "Its catch is each station's total times the class's share of the lengths recorded there."
            )
    if any(note.code == "borrowed" for note in subject.result.notes):
        near = "the nearest or, among those as near, " if subject.survey.latitude is not None else ""
        said.append(
            "A station with catch but no lengths borrowed that share from a station of the same "
            f"{recipe.stations.step} that had lengths of the species: {near}the one most alike in catch."
        )
    return [Paragraph(" ".join(said))] if said else []


def _bounds(size_class: SizeClass, unit: str) -> str:
    def reach(bounds: tuple[float, ...]) -> str:
        low, high = (f"{value:g}" for value in bounds)
        if high == "inf":
            return f"{low} {unit} and over"
        return f"up to {high} {unit}" if bounds[0] <= 0 else f"{low} to {high} {unit}"

    if size_class.all is not None:
        return f"animals of {reach(size_class.all)}"
    sexes = (f"{sex}s of {reach(bounds)}" for sex in ("male", "female") if (bounds := size_class.bounds(sex)))
    return " and ".join(sexes)


def _area_limits(spread: Spread, model: Model) -> str:
    variance = (
        "the sandwich variance of the log index, from the stations' residuals (MacKinnon and White 1985), but no less "
        "than CV², nor than CV² times the mean ratio of the two over the years"
        if model.traits.has_fields
        else "CV², but no less than the years' mean of m CV² over the year's own m, its number of stations with catch"
    )
    return (
        f"The limits allow for a few catches' settling much of a year's index. Let U be {variance}. Let t be the "
        f"quantile that matches z = {model.z:g} in Student's distribution, on the effective degrees of freedom "
        f"(Satterthwaite 1946): here t = {spread.quantile(model.z):.2f}. A total's limits are the total times "
        "exp(±t √U). The index was divided by its mean over the years that have one. With w a year's share of the "
        "indices' sum, the limits of that scaled index, S, are"
    )


def index_section(subject: Subject) -> list[Paragraph]:
    model = subject.recipe.model
    limits = (
        "The index was divided by its mean over the years that have one. "
        f"With z = {model.z:g}, the lower and upper confidence limits of that scaled index, S, are"
    )
    formula = r"\frac{S_{y}}{C_{y}}  and  S_{y} C_{y},  where  C_{y} = exp(z √[ln(1 + CV_{y}^{2})])."
    if model.limits == "small-sample" and (spread := subject.result.estimate.spread()):
        limits = _area_limits(spread, model)
        formula = r"S_{y} exp(±t √V_{y}),  where  V_{y} = (1 − 2w_{y}) U_{y} + Σ_{k} w_{k}^{2} U_{k}."
    elif model.limits == "small-sample":
        limits = (
            "The index was divided by its mean over the years that have one. Let w be a year's share of the indices' "
            f"sum, and t the quantile that matches z = {model.z:g} in Student's distribution, with {POOLED_DF} more "
            "degrees of freedom than the year has stations with catch. The limits of the scaled index, S, are"
        )
        formula = r"S_{y} exp(±t_{y} √V_{y}),  where  V_{y} = (1 − 2w_{y}) CV_{y}^{2} + Σ_{k} w_{k}^{2} CV_{k}^{2}."
    judged = glm.how_judged(subject.result)
    if model.has_terms:
        judged.append("Stability was judged from refits without the last years, up to five of them (Mohn 1999).")
    own = [subject.say(block.text, block.style) for block in subject.result.estimate.method()]
    return [
        *own,
        Paragraph(limits),
        equation(formula),
        *calibration.method(subject.result.estimate),
        *([Paragraph(" ".join(judged))] if judged else []),
    ]
