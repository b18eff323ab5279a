"""From an analysis to the file that is handed over."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import slug
from cpue_core.compositions import compose as composing
from cpue_core.export.comments import comment
from cpue_core.export.observations import Observations
from cpue_core.export.stock_synthesis.blocks import write_blocks
from cpue_core.export.stock_synthesis.data_file import ModelDataFile
from cpue_core.export.stock_synthesis.fleet import Fleet, Observation, Written
from cpue_core.export.stock_synthesis.into import write_into
from cpue_core.export.stock_synthesis.samples import Compose, samples_of
from cpue_core.recipe import Recipe
from cpue_core.review.review import Review


@dataclass(frozen=True)
class Assessment:
    """What is known of the model that takes the data."""

    file: ModelDataFile | None = None
    sexes: int | None = None
    """For blocks to paste; a data file states its own."""
    marginal_ages: bool = False
    """Whether they count in the likelihood, in place of age at length."""
    ageing_error: int | None = None


def index_fleet(series: Observations, number: int, units: int | None = None) -> Fleet:
    rows = [
        Observation(int(year), month, value, se, "" if sampled else "n = 0: no stations")
        for year, month, value, se, sampled in series.usable[["year", "month", "value", "se", "sampled"]].to_numpy()
    ]
    comments = [f"#_{slug(series.name)}", *series.comments]
    return Fleet(number, int(series.is_biomass) if units is None else units, rows, comments=comments)


def with_compositions(
    fleet: Fleet, series: Observations, recipe: Recipe, model: Assessment, compose: Compose
) -> tuple[Fleet, list[Note]]:
    samples, notes = None, list[Note]()
    if recipe.compositions is not None:
        try:
            samples, notes = samples_of(recipe, compose, series.month_of, model.file, model.sexes)
        except InputError as error:
            notes = [Note("ss3-no-compositions", "Only the index is written.", str(error), warning=True)]
    if samples and model.marginal_ages:
        samples = replace(samples, age_at_length=())
        if samples.ages:
            text = "The marginal ages count in the likelihood, and age at length is left out."
            cure = "These fish are also among the lengths: weigh the two with that in mind."
            notes.append(Note("ss3-ages", text, cure))
    # In a data file the comments share one line, so it gets only those of the index.
    comments = [*fleet.comments, *(comment(note.finding) for note in notes if not model.file)]
    return replace(fleet, compositions=samples, comments=comments), notes


def hand_over(
    review: Review, recipe: Recipe, model: Assessment | None = None, compose: Compose | None = None
) -> Written:
    """`recipe` has the [report] and [compositions] that a cached result's own may lack."""
    model, series = model or Assessment(), Observations.of(review, recipe.report.month)
    fleet = index_fleet(series, recipe.report.fleet, recipe.report.units)
    compose = compose or (lambda wanted: composing.compose(review.result.sample.pool, wanted))
    fleet, notes = with_compositions(fleet, series, recipe, model, compose)
    written = write_fleets([fleet], model)
    return Written(written.content, [*series.notes, *notes, *written.notes])


def write_fleets(fleets: Sequence[Fleet], model: Assessment) -> Written:
    if model.ageing_error is not None and not 1 <= model.ageing_error <= 999:
        raise InputError(f"There is no ageing-error definition {model.ageing_error}. Give its number, from 1.")
    if model.file:
        return write_into(model.file, fleets, model.ageing_error)
    return write_blocks(fleets, model.sexes, model.ageing_error)
