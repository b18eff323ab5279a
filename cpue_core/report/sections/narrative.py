"""What the paper says of one index's results, whichever estimator made it."""

import pandas as pd

from cpue_core.base.prose import Paragraph
from cpue_core.base.steps import step_name, year_listing
from cpue_core.base.text import count
from cpue_core.export.display import shown
from cpue_core.export.review_outputs import retrospective_chart
from cpue_core.models.families import submodel_title
from cpue_core.report.blocks import see
from cpue_core.report.sections import coefficients, exhibits, glm
from cpue_core.report.sections.course import course
from cpue_core.report.sections.notes import cautions, listed
from cpue_core.report.subject import Subject
from cpue_core.review.bootstrap import SHOWN
from cpue_core.survey.area.narrowing import NARROWED


def index_section(subject: Subject) -> list[Paragraph]:
    table, figure = exhibits.index(subject)
    return [
        Paragraph(f"The index is given in {table} and drawn in {figure}. {course(subject.result.series)}"),
        *listed(subject, "The index should be read with these cautions:", cautions(subject)),
    ]


def stations_section(subject: Subject) -> list[Paragraph]:
    sample = subject.result.sample
    used, total = len(sample.data), len(sample.pool.table)
    text = f"All {count(total, 'station')} were used"
    if sample.entries:
        chosen, gaps = total - sample.pool.filtered, sample.pool.filtered - used
        went = [f"{chosen:,} {'was' if chosen == 1 else 'were'} excluded from the outset"] if chosen else []
        outside = "lay outside the strata or " if sample.data.strata is not None else ""
        if gaps:
            went += [f"{gaps:,} {outside}lacked a value that the analysis needs"]
        text = f"Of {count(total, 'station')}, {' and '.join(went)}{see(exhibits.exclusions(subject))}. "
        text += f"The other {used:,} were used"
    where = see(exhibits.stations_by_year(subject), exhibits.study_area(subject))
    return [Paragraph(f"{text}, in {year_listing(sample.data.year.labels)}{where}.")]


def limitations_section(subject: Subject) -> list[Paragraph]:
    told = {note.finding for note in cautions(subject)}
    notes = [note for note in subject.result.sample.notes if note.finding not in told and note.code != NARROWED]
    overlap = " (a station can lack several covariates, so those counts overlap)"
    opening = f"The data have these limitations{overlap if sum(note.code == 'gaps' for note in notes) > 1 else ''}:"
    return listed(subject, opening, notes)


def catch_section(subject: Subject) -> list[Paragraph]:
    present = subject.result.sample.data.present
    said = [
        f"There was catch at {count(present.sum(), 'station')}, or {present.mean():.1%}"
        f"{see(exhibits.factors(subject), exhibits.nominal(subject))}."
    ]
    if cited := exhibits.positive_catches(subject):
        said.append(f"{cited} shows how large those catches were.")
    overall, yearly = exhibits.maps(subject)
    if overall:
        each = f", and for each {subject.recipe.stations.step} in {yearly}" if yearly else ""
        said.append(f"CPUE is mapped for all years in {overall}{each}.")
    if lengths := exhibits.lengths(subject):
        said.append(f"Lengths are summarized in {lengths[0]} and {lengths[1]}.")
    return [Paragraph(" ".join(said))]


def _fitted(subject: Subject) -> str:
    estimate = subject.result.estimate
    said = [f"The final {submodel_title(name)} was {' + '.join(terms)}." for name, terms in estimate.terms().items()]
    return " ".join(said) if estimate.fits() else estimate.headline()


def estimate_section(subject: Subject) -> list[Paragraph]:
    cited: dict[str, dict[str, str]] = {}
    for own in subject.result.exhibits:
        if not own.caption:
            continue
        caption = own.caption[0].lower() + own.caption[1:]
        what = caption.split(". ")[0].removesuffix(".")
        if isinstance(own.content, pd.DataFrame):
            verb, citation = "gives", subject.table(caption, shown(own.content))
        else:
            verb, citation = "shows", subject.figure(caption, subject.figures[own.name])
        cited.setdefault(what, {})[citation] = verb
    said = [
        f"{' and '.join(own)} {'show' if len(own) > 1 else next(iter(own.values()))} {what}."
        for what, own in cited.items()
    ]
    if not subject.result.submodels and (fixed := coefficients.sentence(subject)):
        said.insert(0, fixed)
    opening = glm.final_models(subject) if subject.result.submodels else [subject.say(_fitted(subject))]
    return [*opening, *([subject.say(" ".join(said))] if said else [])] if subject.result.submodels or said else []


def diagnostics_section(subject: Subject) -> list[Paragraph]:
    review, blocks = subject.review, glm.diagnostics(subject)
    if subject.recipe.model.has_terms:
        blocks.append(_retrospective(subject))
    if review.bootstrap:
        table = review.bootstrap.table
        cited = subject.table("the bootstrap's CV and limits, beside the formula's.", shown(table, SHOWN))
        text = f"A bootstrap gave a mean CV of {table['cv'].mean():.2f}{see(cited)}. {review.bootstrap.note.finding}"
        blocks.append(subject.say(text))
    return blocks + _checks(subject)


def _retrospective(subject: Subject) -> Paragraph:
    found = subject.review.retrospective
    if (moves := found.peels.set_index("year")["difference"].dropna()).empty:
        return Paragraph(found.summary)
    caption = "retrospective analysis. Each shorter series is scaled to the full one over the years that they share."
    cited, year = subject.figure(caption, retrospective_chart(subject.review)), moves.abs().idxmax()
    return Paragraph(
        f"In the retrospective analysis{see(cited)}, the last year of a shorter series differs from the full index by "
        f"at most {abs(moves[year]):.1%} ({step_name(year)}). Mohn's ρ, the mean relative difference, is "
        + f"{found.mohns_rho:z.3f}.".replace("-", "−")
    )


def _checks(subject: Subject) -> list[Paragraph]:
    """Those that passed are in the appendix. A finding that is also a note needs no heading."""
    told = " ".join(note.finding for note in cautions(subject)).casefold()
    notes = {note.finding for note in subject.result.notes}
    lines = [
        subject.bullet(str(line.finding) if line.finding in notes else f"{line.check}. {line.finding}")
        for line in subject.review.checklist.query("status == 'Flagged'").itertuples()
        if str(line.finding).casefold() not in told
    ]
    if not lines:
        return []
    return [
        Paragraph(f"Checks of the data and the fit raised {'these concerns' if lines[1:] else 'one concern'}:"),
        *lines,
    ]
