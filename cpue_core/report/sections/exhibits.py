"""The tables and figures that every index has, with their captions. Each function returns a citation."""

import hashlib
from dataclasses import replace

from cpue_core.export.display import BLANK, COLUMNS, NOMINAL_COLUMNS, shown, surveyed
from cpue_core.export.outputs import has_x_and_y
from cpue_core.figures.charts.series import limits_name
from cpue_core.figures.figure import together
from cpue_core.recipe import YEAR
from cpue_core.report.facts import species_name
from cpue_core.report.subject import Subject
from cpue_core.survey import summaries
from cpue_core.survey.area.on_the_globe import NO_COAST
from cpue_core.survey.catch.species import target_name

MOST_COLUMNS, MOST_NARROW_COLUMNS = 11, 16


def index(subject: Subject) -> tuple[str, str]:
    """The table and the figure."""
    table, recipe = surveyed(subject.result.series), subject.recipe
    limits = limits_name(recipe.model.z).lower()
    caption = (
        "the index of abundance. Frequency is the share of the N stations with catch. Nominal CPUE, their plain mean, "
        f"and Index are in {recipe.rate_unit}. Scaled is Index over its mean, and LCL and UCL are its {limits}."
    )
    columns = ["year", "frequency", "n", "nominal", "index", "scaled", "cv", "lcl", "ucl"]
    if total := subject.result.estimate.total():
        table, caption = total.beside(table), f"{caption} {total.basis}"
        columns.append(total.heading)
        if not total.is_amount:
            caption += " It is only relative, since the units of the two are not both known."
    cells = shown(table, columns, styles=COLUMNS | {"nominal": ("Nominal CPUE", None)})
    hidden = ", or one that the rule of three hides" if subject.result.sample.data.hidden_years.any() else ""
    if any(BLANK in row for row in cells.rows):
        caption += f" A dash marks a missing value{hidden}."
    against = ", and the nominal series on the same scale" if recipe.model.traits.is_adjusted else ""
    figure = subject.figure(f"the scaled index with its {limits}{against}.", subject.figures["index"])
    return subject.table(caption, cells), figure


def exclusions(subject: Subject) -> str:
    caption = "Stations left out, each under the first reason that it met."
    return subject.table(caption, shown(subject.result.exclusions), shared=True)


def stations_by_year(subject: Subject) -> str:
    sample, names, cited = subject.result.sample, subject.names, ""
    if not (area := summaries.area_factor(sample)):
        return cited
    counts = summaries.stations_with_totals(sample, area)
    columns = list(counts.columns[1:])
    narrow = all(len(names.level(area, str(level))) <= 3 for level in columns if level != "total")
    parts = -(-len(columns) // (MOST_NARROW_COLUMNS if narrow else MOST_COLUMNS))
    for part in range(parts):
        own = columns[part * len(columns) // parts : (part + 1) * len(columns) // parts]
        headings = ("Year", *("Total" if level == "total" else names.level(area, str(level)) for level in own))
        cells = replace(shown(counts, ["year", *own], verbatim=True), headings=headings)
        caption = f"Stations used, by year and {names(area)}{f' (part {part + 1} of {parts})' if parts > 1 else ''}."
        cited += subject.table(caption + subject.rule, cells, shared=True)
    return cited


def _stations(subject: Subject) -> tuple[object, ...]:
    """Equal for indices that use the same stations."""
    return hashlib.sha256(subject.result.sample.rows.tobytes()).digest(), subject.recipe.stations


def study_area(subject: Subject) -> str:
    same = _stations(subject), subject.recipe.derived, summaries.area_factor(subject.result.sample)
    what = "the stations" if subject.gate.shows_records else "the grid cells that hold the stations"
    return subject.figure(
        f"The study area, with {what} used. The inset shows where it lies.",
        subject.figures.get("study_area"),
        same_as=same,
    )


def factors(subject: Subject) -> str:
    if not subject.recipe.model.factors:
        return ""
    summary = summaries.factor_summary(subject.result.sample, list(subject.recipe.model.factors))
    factor = summary["factor"].replace(YEAR, "Year")
    cells = shown(summary.assign(factor=factor.mask(factor.duplicated(), "")))
    caption = (
        f"stations (N), those with catch, their share, and mean CPUE ({subject.recipe.rate_unit}) in each year and "
        "each level of the factors."
    )
    return subject.table(caption + subject.rule, cells)


def nominal(subject: Subject) -> str:
    figure = together(subject.figures["nominal"], subject.figures["proportion_positive"])
    cited = subject.figure("nominal CPUE with one standard error, and the proportion of stations with catch.", figure)
    if not subject.recipe.model.traits.is_adjusted:
        cited += subject.table(
            "mean CPUE with its standard deviation.", shown(surveyed(subject.result.series), NOMINAL_COLUMNS)
        )
    return cited


def positive_catches(subject: Subject) -> str:
    caption = "frequency distribution of the catch at the stations that had any."
    return subject.figure(caption + subject.rule, subject.figures.get("positive_catches"))


def maps(subject: Subject) -> tuple[str, str]:
    """Of all years together, and of each."""
    pages = [page for key, page in subject.figures.items() if key.startswith("map_by_year")]
    recipe = subject.recipe
    if has_x_and_y(recipe) and not pages:
        subject.skipped.append(NO_COAST)
    start, what = target_name(recipe), "stations and CPUE" if subject.gate.shows_records else "mean CPUE by grid cell"
    yearly = (
        subject.figure(f"{what} in each {recipe.stations.step}{page.title.removeprefix(start)}.", page)
        for page in pages
    )
    return subject.figure("CPUE over the study area, in all years.", subject.figures.get("map")), "".join(yearly)


def lengths(subject: Subject) -> tuple[str, str] | None:
    """The table and the figure."""
    sample, recipe = subject.result.sample, subject.recipe
    if "lengths" not in subject.figures:
        return None
    species = species_name(recipe)
    length, cells = (
        summaries.length_words(recipe),
        shown(summaries.yearly_lengths(sample, summaries.sample_animals(sample))),
    )
    table = f"{species}, all sizes: numbers collected and measured at the stations used, and their {length}."
    if "Estimated" in cells.headings:
        table += " Estimated lengths (Est.) are summarized apart."
    figure = f"{species}: length frequency at the stations used." + (
        " Size classes are shaded." if recipe.size_classes else ""
    )
    same = _stations(subject), recipe.lengths, recipe.size_classes
    table, figure = table + subject.rule, figure + subject.rule
    return subject.table(table, cells, shared=True), subject.figure(figure, subject.figures["lengths"], same_as=same)
