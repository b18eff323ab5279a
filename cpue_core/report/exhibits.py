"""One index's tables and figures, with their captions."""

import hashlib
from collections import defaultdict
from dataclasses import replace

import pandas as pd

from cpue_core.export.display import INDEX_COLUMNS, NOMINAL_COLUMNS, Shown, shown
from cpue_core.export.outputs import result_figures
from cpue_core.figures.figure import together
from cpue_core.figures.series import limits_name
from cpue_core.report import glm
from cpue_core.report.blocks import Exhibits, References
from cpue_core.review.bootstrap import SHOWN
from cpue_core.review.review import Review
from cpue_core.survey import summaries
from cpue_core.survey.catch.species import target_name

MOST_COLUMNS = 11


def add_tables(exhibits: Exhibits, review: Review, name: str) -> References:
    result, found = review.result, defaultdict[str, list[str]](list)
    sample, recipe = result.sample, result.recipe

    def add(topic: str, caption: str, cells: Shown, bands: dict[int, str] | None = None, shared: bool = False) -> None:
        found[topic].append(exhibits.table(caption, cells, bands, same_as=(topic, cells) if shared else None))

    if sample.entries:
        caption = "Stations left out, each under the first reason that it met."
        caption += " A filter states what a station must be to stay." * bool(recipe.filters)
        add("exclusions", caption, shown(result.exclusions), shared=True)
    if area := summaries.area_factor(sample):
        counts = summaries.stations_by_year(sample, area)
        parts = -(-(counts.shape[1] - 1) // MOST_COLUMNS)
        for part in range(parts):
            columns = list(counts.columns[1:])[
                part * (counts.shape[1] - 1) // parts : (part + 1) * (counts.shape[1] - 1) // parts
            ]
            cells = shown(counts, ["year", *columns], verbatim=True)
            cells = replace(cells, headings=tuple({"year": "Year", "total": "Total"}.get(h, h) for h in cells.headings))
            add(
                "stations",
                f"Stations used, by year and {area}{f' (part {part + 1} of {parts})' * (parts > 1)}.",
                cells,
                shared=True,
            )
    if recipe.model.factors:
        caption = (
            f"{name}: stations (N), those with catch, their share, and mean "
            "CPUE in each level of the candidate factors."
        )
        summary = summaries.factor_summary(sample, list(recipe.model.factors))
        add(
            "factors", caption, shown(summary.assign(factor=summary["factor"].mask(summary["factor"].duplicated(), "")))
        )
    if recipe.lengths is not None and (animals := summaries.sample_animals(sample)).count.sum() > 0:
        unit = f" ({recipe.lengths.unit})" if recipe.lengths.unit else ""
        caption = (
            f"{_species(review)}, all sizes: numbers collected and measured at "
            f"the stations used, and their lengths{unit}."
        )
        add("lengths", caption, shown(summaries.yearly_lengths(sample, animals)), shared=True)
    for caption, cells, bands in glm.selection_tables(result):
        add("selection", f"{name}: {caption}", cells, bands)
    for own in result.exhibits:
        if own.caption and isinstance(own.content, pd.DataFrame):
            add(own.name, f"{name}: {own.caption}", shown(own.content))
    caption = (
        f"{name}: the index of abundance. Frequency is the share of the N "
        f"stations with catch. Index is in {recipe.rate_unit}; "
    )
    caption += f"Scaled is Index over its mean, and LCL and UCL are its {limits_name(recipe.model.z).lower()}."
    add(
        "index",
        caption + " A dash marks a year without a value." * bool(result.index["cv"].isna().any()),
        shown(result.index, INDEX_COLUMNS),
    )
    if recipe.model.way == "nominal":
        add("index", f"{name}: mean CPUE with its standard deviation.", shown(result.index, NOMINAL_COLUMNS))
    if review.bootstrap:
        add(
            "bootstrap",
            f"{name}: the bootstrap's CV and limits, beside the formula's.",
            shown(review.bootstrap.table, SHOWN),
        )
    return found


def _species(review: Review) -> str:
    recipe = review.result.recipe
    return target_name(replace(recipe, target=replace(recipe.target, size_class=None)))


def add_figures(exhibits: Exhibits, review: Review, name: str, skipped: list[str]) -> References:
    result, found = review.result, defaultdict[str, list[str]](list)
    recipe, drawn = result.recipe, result_figures(result, skipped)

    def add(topic: str, key: str, caption: str) -> None:
        if key in drawn:
            found[topic].append(exhibits.figure(f"{name}: {caption}", drawn[key]))

    add("map", "map", "stations used, in all years. Circles show CPUE, and crosses a catch of zero.")
    if "lengths" in drawn:
        stations = hashlib.sha256(result.sample.rows.tobytes()).digest()
        caption = f"{_species(review)}: length frequency of the animals measured at the stations used."
        caption += " Size classes are shaded." * bool(recipe.size_classes)
        same = _species(review), stations, recipe.stations, recipe.lengths, recipe.size_classes
        found["lengths"].append(exhibits.figure(caption, drawn["lengths"], same_as=same))
    drawn["nominal"] = together(drawn["nominal"], drawn["proportion_positive"])
    add("nominal", "nominal", "nominal CPUE with one standard error, and the proportion of stations with catch.")
    for topic, caption, figure in glm.diagnostic_figures(review):
        found[topic].append(exhibits.figure(f"{name}: {caption}", figure))
    for own in result.exhibits:
        if own.caption and own.name in drawn:
            add(own.name, own.name, own.caption)
    against = ", and the nominal series on the same scale" * (result.recipe.model.way != "nominal")
    add("index", "index", f"the index with its {limits_name(recipe.model.z).lower()}{against}.")
    for key, page in drawn.items():
        if key.startswith("map_by_year"):
            add("years", key, f"stations and CPUE in each year{page.title.removeprefix(target_name(recipe))}.")
    return found


def checklist_cells(checklist: pd.DataFrame) -> Shown:
    return shown(
        checklist,
        ["check", "status", "finding", "remedy"] if checklist["remedy"].any() else ["check", "status", "finding"],
    )
