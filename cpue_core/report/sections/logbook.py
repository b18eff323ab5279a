"""What the paper says of core vessels and the Stephens-MacCall subset: the method, and then the evidence."""

import pandas as pd

from cpue_core.analysis import standardize
from cpue_core.base.errors import InputError
from cpue_core.base.prose import Paragraph
from cpue_core.base.text import count, listing
from cpue_core.export.display import evidence_cells
from cpue_core.figures.charts import logbook as charts
from cpue_core.figures.charts.series import limits_name
from cpue_core.figures.figure import together
from cpue_core.recipe.logbook import Core, percent_text
from cpue_core.report.blocks import see
from cpue_core.report.subject import Subject
from cpue_core.review.what_if.logbook import CORE, HABITAT, Tool, contrast
from cpue_core.survey.logbook.evidence import Evidence
from cpue_core.survey.logbook.habitat import Subset

HEADING = "Choice of records"


def methods_section(subject: Subject) -> list[Paragraph]:
    recipe, subset, said = subject.recipe, subject.result.sample.pool.evidence.subset, []
    if core := recipe.core:
        said.append(
            f"The data were restricted to core vessels: those with {core.words}"
            f"{', after the filters' if recipe.filters else ''}. Vessels were told apart by the column "
            f"“{subject.names(core.vessel)}”.{_counting(subject, core)} "
            "All of a core vessel's stations were kept, in every year."
        )
    if recipe.habitat and subset:
        among = "the core vessels' stations" if core else "the stations"
        fitted = ""
        if subset.firth:
            fitted = ", fitted by penalised likelihood (Firth 1993) because the species separated the stations"
        said.append(
            "Stations that could have caught the target were identified from the rest of their catch (Stephens and "
            f"MacCall 2004). Among {among} with known catch and effort, the presence of the target"
            f"{', of any size,' if recipe.size_class else ''} was related by logistic regression to that of each other "
            f"species found at {percent_text(recipe.habitat.min_share)} or more of them{fitted}. "
            "Stations at or above a threshold of fitted probability were kept. It was the one that kept the number "
            "nearest to that which had caught the target, or the lower of two as near. "
            "The limits of the index take this subset as given."
        )
    return list(map(Paragraph, said))


def _counting(subject: Subject, core: Core) -> str:
    said = ""
    if core.trip:
        said += f" Trips were told apart by “{subject.names(core.trip)}”, within each vessel and year."
    if core.positive:
        size = ", of any size" if subject.recipe.size_class else ""
        said += f" A {core.unit} counted only if it caught the target{size}."
    return said


def results_section(subject: Subject) -> list[Paragraph]:
    evidence = subject.result.sample.pool.evidence
    said = [_core(subject, evidence)] if evidence.fleet else []
    said += [_subset(subject, evidence.subset)] if evidence.subset else []
    return [Paragraph(text) for text in said]


def _core(subject: Subject, evidence: Evidence) -> str:
    fleet = evidence.fleet
    assert fleet is not None
    counts = fleet.by_year()
    table = subject.table(
        "Vessels and stations by year: all, and core.", evidence_cells(counts, fleet.rule), shared=True
    )
    bubbles = _bubbles(subject, fleet.activity(), fleet.rule) if fleet.gate.shows_records else ""
    caption = "the share of the catch and of the vessels that other thresholds would keep. Each line is for one least "
    others = subject.figure(
        f"{caption}number of {fleet.rule.units} a year.", charts.threshold_panels(fleet.thresholds, fleet.rule)
    )
    return (
        f"{evidence.core_summary()[:-1]}{see(table, bubbles)}. {others} shows what other thresholds would keep. "
        + _effect(subject, CORE, "Keeping to core vessels", "from core vessels and from all vessels")
    ).strip()


def _bubbles(subject: Subject, activity: pd.DataFrame, rule: Core) -> str:
    pooled = charts.vessels_per_row(activity)
    row = f"{pooled} vessels" if pooled > 1 else "a vessel"
    caption = f"{rule.units.capitalize()} of the core vessels by year, {row} to a row. "
    caption += f"The area of a circle shows their number, up to {charts.busiest(activity, rule):,}."
    return subject.figure(caption, charts.activity_chart(activity, rule), same_as=activity.to_csv())


def _subset(subject: Subject, subset: Subset) -> str:
    z = subject.recipe.model.z
    limits, named = subset.limits(z), limits_name(z).lower()
    caption = f"the Stephens-MacCall regression. LCL and UCL are a coefficient's {named}, and the last column is the "
    table = subject.table(f"{caption}share of the stations at which the species was found.", evidence_cells(limits))
    ends = f", for the {charts.MOST_ROWS // 2} species at each end" if len(limits) > charts.MOST_ROWS else ""
    caption = f"coefficients of the Stephens-MacCall regression with their {named}{ends}. A species to the right of "
    figure = subject.figure(f"{caption}zero tends to be caught with the target.", charts.coefficient_chart(limits))
    said = [f"The Stephens-MacCall regression used {count(subset.species, 'species', 'species')}{see(table, figure)}."]
    if hidden := subset.species - len(limits):
        said.append(f"Not shown, since fewer than three vessels caught each: {count(hidden, 'species', 'species')}.")
    sides = {"most": limits[limits["lcl"] > 0][:3], "least": limits[limits["ucl"] < 0][::-1][:3]}
    likely = [
        f"{word} likely with {listing(map(subject.names, own['species']))}" for word, own in sides.items() if len(own)
    ]
    if likely:
        said += [f"The target was {', and '.join(likely)}."]
    caption = "stations observed and predicted to catch the target, by threshold of probability (the vertical line is "
    both = together(charts.subset_threshold_chart(subset), charts.subset_year_chart(subset))
    cited = subject.figure(f"{caption}the one used) and by year.", both)
    said.append(f"{subset.summary()[:-1]}{see(cited)}.")
    said.append(_effect(subject, HABITAT, "The subset", "with and without the Stephens-MacCall subset"))
    return " ".join(said).strip()


def _effect(subject: Subject, tool: Tool, cause: str, which: str) -> str:
    result = subject.result
    try:
        found = contrast(tool, result, standardize(result.sample.pool.survey, tool.turned_off(result.recipe)))
    except InputError as error:
        subject.skipped.append(f"The index {which} was not drawn. {error}")
        return ""
    caption = f"the index {which}, with its limits. Each has a mean of 1 over the years that they share."
    before, after = (f"{trend:+z.1%}".replace("-", "−") for trend in found.shift.trends)
    return (
        f"{cause} moved the scaled index by {found.shift.figures()['mean_change']:.1%} on average, and its trend from "
        f"{before} to {after} a year{see(subject.figure(caption, found.chart))}."
    )
