"""What the reader of a model's index should know about years with little to go on."""

from cpue_core.base.errors import Note
from cpue_core.base.steps import year_listing
from cpue_core.models.families import FAMILIES
from cpue_core.recipe import Model
from cpue_core.survey.data import ModelData

FEW_SHARE = 0.10
FEW_IN_YEAR = 5


def model_year_notes(data: ModelData, model: Model, *, certain_years: bool = True) -> list[Note]:
    """`certain_years` is whether a year with no zeros is left out of a delta family's binomial."""
    family, papers_limits = FAMILIES[model.family], model.limits == "papers"
    assert family.distribution is not None
    notes = []
    if empty := data.years_to_tell(data.year.counts(data.present) == 0):
        text = f"Nothing was caught in {year_listing(empty)}, so there is no index there."
        notes.append(Note("empty-years", text, warning=True))
    if family.delta and certain_years:
        notes += _certain_years(data)
    if reasons := few_positives(data):
        text = f"Few positives: {reasons}. The model may be unreliable."
        cure = "Consider the nominal series."
        if papers_limits:
            text += " Its confidence limits are then too narrow."
            cure = "Use small-sample limits, and consider the nominal series."
        notes.append(Note("few-positives", text, cure, warning=True))
    if family.distribution.counts and (odd := data.fractional):
        notes.append(_not_counts(odd, family.distribution.has_shape))
    return notes


def _certain_years(data: ModelData) -> list[Note]:
    year, notes = data.year, []
    certain = year.counts(data.present) == year.counts()
    if certain.all():
        notes.append(Note("no-zeros", "Every station has catch, so there is no binomial part."))
    elif told := data.years_to_tell(certain):
        text = f"Every station has catch in {year_listing(told)}: the proportion positive is 1, SE 0."
        notes.append(Note("certain-years", text))
    if thin := data.years_to_tell(certain & (year.counts() < 10)):
        text = f"In {year_listing(thin)} a proportion positive of 1 rests on fewer than 10 stations"
        notes.append(Note("thin-certain-years", f"{text}, so the CV there is too small.", warning=True))
    return notes


def few_positives(data: ModelData) -> str:
    """What makes the series thin, if anything does."""
    share, thin = data.present.mean(), data.years_to_tell(data.year.counts(data.present) < FEW_IN_YEAR)
    reasons = [f"only {share:.1%} of stations have catch"] if share < FEW_SHARE else []
    if thin:
        reasons += [f"fewer than {FEW_IN_YEAR} stations have catch in {year_listing(thin)}"]
    return ", and ".join(reasons)


def _not_counts(stations: int, has_shape: bool) -> Note:
    consequence = (
        "Its shape, and with it the index and CV, then depend on the unit of catch"
        if has_shape
        else "It then acts as a quasi-likelihood, with variance in proportion to the mean"
    )
    return Note(
        "not-counts",
        f"The catch is not a whole number at {stations:,} stations (weights, or raised size classes), but this family "
        f"is for counts. {consequence}, and its likelihood is no true one.",
        "Delta-gamma and Tweedie suit such data.",
        warning=True,
    )
