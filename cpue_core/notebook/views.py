"""What a result gives a notebook: its own display, its Plotly figures, and a bundle for the dashboard."""

from __future__ import annotations

import html
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cpue_core.analysis import Result
from cpue_core.base.errors import Note
from cpue_core.base.steps import step_name
from cpue_core.base.text import count, shorten
from cpue_core.export.compositions import composed, sampled_cells
from cpue_core.export.outputs import index_in_brief, result_charts
from cpue_core.export.writing import write_files
from cpue_core.figures.chart import Chart, Panels
from cpue_core.figures.mapping.plane_maps import PlaneMap
from cpue_core.figures.naming import named
from cpue_core.review.diagnostics.gravest import gravest
from cpue_core.review.review import Review
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.confidential import SINGLE_RECORDS, Gate
from cpue_core.survey.preparation import describe_preparation, describe_roles
from cpue_core.workspace.stored.bundle import Bundle, pack, portable


def one_line(result: Result) -> str:
    first, last = (step_name(step) for step in result.series["year"].iloc[[0, -1]])
    what = f"{shorten(target_name(result.recipe), 50)}, {result.estimate.label}"
    return f"<Result: {what}, {first} to {last}, {count(len(result.warnings), 'warning')}>"


def as_html(result: Result) -> str:
    """The warnings stand above the table, the gravest first, with those of the review that `cpue run` prints too."""
    recipe, review = result.recipe, Review(result)
    notes = dict.fromkeys([*gravest(review), *result.notes, *review.cautions, *composed(result).notes])
    table, words = index_in_brief(result)
    warned = _items(_told(note, result) for note in notes if note.warning)
    parts = [
        f"<p><b>{html.escape(recipe.title or target_name(recipe))}</b></p>",
        f"<p>{html.escape(words)}</p>",
        f'<div style="border-left:4px solid #e69f00;padding-left:8px"><b>Warnings</b>{warned}</div>' if warned else "",
        table.html(),
        _compositions(result),
        _folded("How the tables were read", [*describe_roles(recipe), *describe_preparation(recipe)]),
        _folded("Notes", [note.text for note in notes if not note.warning]),
    ]
    # Without these classes, Jupyter sets whatever stands between two dollar signs as TeX.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _compositions(result: Result) -> str:
    if (found := composed(result).whole) is None:
        return ""
    where = "<p>Their tables are in <code>.compositions</code>, and their charts in <code>.figures()</code>.</p>"
    return f"<details><summary>What the compositions rest on</summary>{where}{sampled_cells(found).html()}</details>"


def _told(note: Note, result: Result) -> str:
    for question in result.recipe.questions:
        if question.note.finding == note.finding:
            choices: list[object] = [*dict(question.answers)] or [True]
            calls = " or ".join(f"answers={ {question.name: choice}!r}" for choice in choices)
            return f"{note.finding} Give fit_index {calls}, or answer it on the dashboard's Data page."
    return note.text


def _items(texts: Iterable[str]) -> str:
    items = "".join(f"<li>{html.escape(text)}</li>" for text in texts)
    return f"<ul>{items}</ul>" if items else ""


def _folded(summary: str, texts: list[str]) -> str:
    return f"<details><summary>{summary}</summary>{_items(texts)}</details>" if texts else ""


def plotly_figures(result: Result) -> dict[str, Any]:
    from cpue_core.figures.screen.charts import to_plotly  # Showing a result need not wait for Plotly.
    from cpue_core.figures.screen.plane_maps import plane_to_plotly

    drawn = {}
    for name, figure in result_charts(result).items():
        if isinstance(figure, Chart | Panels):
            drawn[name] = to_plotly(named(figure, result.recipe.shown))
        elif isinstance(figure, PlaneMap):
            sheet, subject = named(figure, result.recipe.shown), name.partition("_by_year")[0]
            for view in sheet.views:  # A numbered sheet of yearly maps becomes a figure for each year.
                key, own = (f"{subject}_{view.title}", sheet.only(view)) if view.title else (name, sheet)
                drawn[key] = plane_to_plotly(own)
    for chart in drawn.values():
        chart.update_layout(modebar_remove=["sendChartToCloud"])
    return drawn


def save_bundle(result: Result, path: str | os.PathLike[str]) -> None:
    survey = result.sample.pool.survey
    if not Gate.of(result.recipe).shows_records:
        warnings.warn(f"{Path(path).name} will hold {SINGLE_RECORDS}. Do not pass it on.", stacklevel=3)
    inputs = [file.path for file in survey.files.values() if file.path and file.path.exists()]
    write_files({Path(path): pack(Bundle(portable("", result.recipe, survey)))}, inputs)
