"""One index's tables and figures, with their captions."""

import hashlib
from collections import defaultdict
from dataclasses import replace

import pandas as pd

from cpue_core.export.display import INDEX_COLUMNS, NOMINAL_COLUMNS, Shown, shown
from cpue_core.export.outputs import Figure, result_figures
from cpue_core.export.review_outputs import fit_figures, influence_figures
from cpue_core.export.runs import run_view
from cpue_core.figures.chart import Chart, Panels
from cpue_core.figures.series import limits_name
from cpue_core.models.selection.fitter import submodel_title
from cpue_core.models.selection.forward import ForwardRun
from cpue_core.models.submodel import Submodel
from cpue_core.models.tables import WALD
from cpue_core.models.words import rate_unit, term_label
from cpue_core.recipe import Model
from cpue_core.report.blocks import Exhibits
from cpue_core.review.bootstrap import SHOWN
from cpue_core.review.review import Review
from cpue_core.survey import summaries
from cpue_core.survey.catch.species import target_name

References = dict[str, list[str]]
"""By topic, the words that refer to its tables or figures."""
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
            own = list(counts.columns[1:])[
                part * (counts.shape[1] - 1) // parts : (part + 1) * (counts.shape[1] - 1) // parts
            ]
            cells = shown(counts, ["year", *own], verbatim=True)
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
    for submodel in result.submodels.values():
        for caption, cells, bands in _selection(submodel, recipe.model):
            add("selection", f"{name}: {caption}", cells, bands)
    if any(part.fit.random or isinstance(part.runs[-1], ForwardRun) for part in result.submodels.values()):
        labels = [term_label(term, recipe.model) for part in result.submodels.values() for term in part.fit.terms]
        add(
            "selection",
            f"{name}: Type 3 tests of the final terms.",
            shown(result.type3.assign(term=labels), ["submodel", "term", *WALD]),
        )
    if len(result.variance_components):
        add("random", f"{name}: variance components.", shown(result.variance_components))
    caption = (
        f"{name}: the index of abundance. Frequency is the share of the N "
        f"stations with catch. Index is in {rate_unit(recipe)}; "
    )
    caption += f"Scaled is Index over its mean, and LCL and UCL are its {limits_name(recipe.model.z).lower()}."
    add(
        "index",
        caption + " A dash marks a year without a value." * bool(result.index["cv"].isna().any()),
        shown(result.index, INDEX_COLUMNS),
    )
    if not result.submodels:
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


def _selection(submodel: Submodel, model: Model) -> list[tuple[str, Shown, dict[int, str]]]:
    """A table of the backward runs and one of the forward runs, with a line across it above each run."""
    tables, where = [], submodel_title(submodel.name)
    captions = {
        False: f"Type 3 tests of the {where}."
        if model.selection == "none"
        else f"backward selection of the {where}, by Type 3 tests.",
        True: f"forward selection of the {where}. %DIFF is the fall in deviance "
        "per degree of freedom from the null model, "
        "DELTA% the term's own part of it, and L the log likelihood.",
    }
    captions[False] += (
        " AIC is from the restricted pseudo-likelihood, as SAS prints it, and cannot "
        "rank runs; the likelihood AIC can, where N is the same."
    ) * (not submodel.fit.distribution.has_shape)
    for forward, caption in captions.items():
        rows: list[tuple[str, ...]] = []
        bands, cells = {}, None
        for number, run in enumerate(submodel.runs, 1):
            if isinstance(run, ForwardRun) == forward and run.rows():
                view = run_view(submodel, number, model)
                bands[len(rows)], cells = f"Run {number}. {view.summary}", view.table
                rows += [row for at, row in enumerate(cells.rows) if view.marks.get(at) != "gone"]
        if cells is not None:
            tables.append((caption, replace(cells, rows=tuple(rows)), bands))
    return tables


def add_figures(exhibits: Exhibits, review: Review, name: str, skipped: list[str]) -> References:
    result, found = review.result, defaultdict[str, list[str]](list)
    recipe, drawn = result.recipe, result_figures(result, skipped) | fit_figures(review) | influence_figures(review)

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
    drawn["nominal"] = _together(drawn["nominal"], drawn["proportion_positive"])
    add("nominal", "nominal", "nominal CPUE with one standard error, and the proportion of stations with catch.")
    if result.submodels:
        shapes = [
            drawn[key] for key in ("log_cpue", "proportion_positive_fit", *(f"qq_{part}" for part in result.submodels))
        ]
        drawn["fit"] = _together(*shapes)
        add(
            "fit",
            "fit",
            "log CPUE of the stations with catch, the proportion positive, and QQ plots of the quantile residuals.",
        )
    for part in result.submodels:
        add("fit", f"residuals_by_year_{part}", f"Pearson residuals of the {submodel_title(part)}, by year.")
    for part in result.submodels:
        caption = f"Pearson residuals of the {submodel_title(part)}, by candidate."
        add(
            "fit",
            f"residuals_by_covariate_{part}",
            caption + " Continuous ones are binned, and marked with each bin's median." * bool(recipe.model.continuous),
        )
    add("influence", "steps", "the scaled index as the final terms are added one at a time.")
    for part in result.submodels:
        caption = (
            f"influence of each term in the {submodel_title(part)}. Above 1, the "
            "year's stations lay where the term makes catch high."
        )
        add("influence", f"influence_{part}", caption)
    against = ", and the nominal series on the same scale" * bool(result.submodels)
    add("index", "index", f"the index with its {limits_name(recipe.model.z).lower()}{against}.")
    for key, page in drawn.items():
        if key.startswith("map_by_year"):
            add("years", key, f"stations and CPUE in each year{page.title.removeprefix(target_name(recipe))}.")
    return found


def _together(*figures: Figure) -> Panels:
    return Panels("", tuple(figure for figure in figures if isinstance(figure, Chart)))


def checklist_cells(checklist: pd.DataFrame) -> Shown:
    return shown(
        checklist,
        ["check", "status", "finding", "remedy"] if checklist["remedy"].any() else ["check", "status", "finding"],
    )
