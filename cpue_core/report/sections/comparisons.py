"""Indices side by side: those that the paper reports, the candidate models, the pins, a published one, last year's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.prose import Paragraph
from cpue_core.base.steps import ANNUAL_MEANS, are_mixed, on_one_step, step_name, step_noun
from cpue_core.base.text import count, unique_name
from cpue_core.export.display import Shown, shown, surveyed
from cpue_core.figures.charts.models import overlay_chart
from cpue_core.figures.charts.review import CURRENT_COLOUR, pin_colour, scenario_chart
from cpue_core.recipe.presets import Structure
from cpue_core.recipe.published import Published
from cpue_core.report.blocks import Block, Heading, PaperTable, Picture, capital, see
from cpue_core.report.subject import Subject
from cpue_core.review.what_if.bridge import COLUMNS, MEASURE, SCALING, Bridge
from cpue_core.review.what_if.candidates import model_name
from cpue_core.review.what_if.continuity import Continuity, is_comparable
from cpue_core.review.what_if.families import ModelComparison
from cpue_core.review.what_if.scenarios import (
    Outline,
    Shift,
    differences,
    direction,
    distinct_runs,
    scenario_limits,
    scenario_tables,
)

MOST_IN_A_TABLE = 5


def indices_together(subjects: Sequence[Subject]) -> Paragraph:
    series = [subject.result.series for subject in subjects]
    indices = {one.name: own.set_index("year") for one, own in zip(subjects, on_one_step(series), strict=True)}
    scaled, cv = (pd.DataFrame({name: own[key] for name, own in indices.items()}) for key in ("scaled", "cv"))
    years = pd.RangeIndex(scaled.index.min(), scaled.index.max() + 1, name="year")
    scaled, cv, exhibits, tables = scaled.reindex(years), cv.reindex(years), subjects[0].exhibits, ""
    caption = "The indices side by side, each scaled to a mean of 1 over its own years and followed by its CV."
    for start in range(0, len(subjects), MOST_IN_A_TABLE):
        names = list(indices)[start : start + MOST_IN_A_TABLE]
        tables += exhibits.add(PaperTable("", caption, _side_by_side(scaled[names], cv[names])))
    shared, over = scaled.notna().all(axis=1), "its own years"
    if shared.sum() > 1 and (scaled[shared].mean() > 0).all():
        scaled, over = scaled / scaled[shared].mean(), f"the {count(shared.sum(), step_noun(years))} that all have"
    chart = overlay_chart(scaled.reset_index(allow_duplicates=True), "")
    figure = exhibits.add(Picture("", f"The indices together, each scaled to a mean of 1 over {over}.", chart))
    return Paragraph(
        f"The indices are set side by side in {tables} and {figure}."
        + (f" {ANNUAL_MEANS}" if are_mixed(series) else "")
    )


def _side_by_side(scaled: pd.DataFrame, cv: pd.DataFrame) -> Shown:
    years = surveyed(scaled.reset_index(allow_duplicates=True)).iloc[:, 0]
    scaled, cv = scaled.loc[years], cv.loc[years]
    pairs = [shown(pd.DataFrame({"scaled": scaled[name], "cv": cv[name]})).rows for name in scaled]
    rows = tuple(
        (step_name(year), *(cell for pair in pairs for cell in pair[at])) for at, year in enumerate(scaled.index)
    )
    headings = ("Year", *(heading for name in scaled for heading in (str(name), "CV")))
    return Shown(headings, rows, (True,) * len(headings))


def scenarios(subject: Subject, pins: Mapping[str, Outline]) -> list[Block]:
    reported = unique_name("As reported", pins)
    (first, base), *others = distinct_runs(pins, reported, Outline.of(subject.result)).items()
    if not others:
        return []
    outlines, blocks, cited = {first: base}, list[Block](), ""
    for label, run in others:
        blocks.append(Heading(capital(first if label == reported else label), 3))
        way = "From this run to the reported index. " if label == reported else ""
        if run.is_apart_from(base):
            blocks.append(Paragraph("This run has no station in common with the base: it is another series."))
            continue
        try:
            blocks.append(Paragraph(way + _shift(Shift.between(base.index, run.index))))
            outlines[label] = run
        except InputError as error:
            blocks.append(Paragraph(str(error)))
        blocks += [subject.bullet(f"{topic}: {' '.join(lines)}") for topic, lines in differences(base, run).items()]
    try:
        indices, table = scenario_tables(outlines)
        cited = subject.table(f"the sensitivity runs. {direction(first)}", shown(table.drop(columns="trend")))
        caption = "the sensitivity runs, each scaled over the years that all share, with the reported index's limits."
        colours = {label: pin_colour(at) for at, label in enumerate(pins)} | {reported: CURRENT_COLOUR}
        limits = {reported: scenario_limits(outlines, indices)[reported]}
        cited += subject.figure(caption, scenario_chart(indices, colours, limits))
    except InputError as error:
        subject.skipped.append(f"The pinned scenarios were not drawn. {error}")
    origin = "the reported index" if first == reported else f'the base run, "{first}"'
    opening = Paragraph(f"Each run for {subject.name} is measured from {origin}{see(cited)}.")
    return [Heading("Sensitivity runs", 2), opening, *blocks]


def candidate_models(subject: Subject, found: ModelComparison) -> list[Block]:
    """A remark holds advice to the analyst, so the paper has the table without it."""
    cells = shown(found.in_brief.drop(columns="remark", errors="ignore"))
    cited = subject.table("the candidate models, from the lowest AIC.", cells)
    if len(found.indices.columns) > 1:
        caption = "the index from each candidate model, scaled over the years that all have."
        cited += subject.figure(caption, overlay_chart(found.indices, ""))
    reported = f'The reported index is from "{model_name(Structure.of(subject.recipe))}".'
    opening = f"{len(found.table)} models of {subject.name} were compared by AIC{see(cited)}."
    return [Heading("Candidate models", 2), Paragraph(f"{opening} {found.basis} {found.summary} {reported}")]


def continuity(subjects: Sequence[Subject], published: Published | None) -> list[Block]:
    """Against the first of the indices that has its target."""
    if published is None:
        return []
    recipes = {subject: replace(subject.recipe, published=published) for subject in subjects}
    subject = next((one for one in subjects if is_comparable(recipes[one])), subjects[0])
    try:
        found = Continuity.of(subject.result.series, recipes[subject])
    except InputError as error:
        subject.skipped.append(f"The published index is left out. {error}")
        return []
    columns = {"scaled": "This index", "cv": "CV", "published": found.label, "published_cv": "CV", "ratio": "Ratio"}
    cells = replace(shown(surveyed(found.table), ["year", *columns]), headings=("Year", *columns.values()))
    cited = subject.table("the scaled index beside the published one, and the first over the second.", cells)
    cited += subject.figure("the scaled index beside the published one, with the limits that each has.", found.chart())
    named = f" ({found.label})" if found.label != Published.label else ""
    opening = f"The index of {subject.name} is measured from a published one{named}{see(cited)}."
    return [
        Heading("Comparison with the published index", 2),
        Paragraph(f"{opening} {found.scaling()} {_shift(found.shift)}"),
    ]


def _shift(shift: Shift) -> str:
    before, after = shift.mean_cvs
    cvs = f" The mean CV goes from {before:.3f} to {after:.3f}." if pd.notna(before + after) else ""
    return shift.movement() + cvs + shift.remark


def bridge_section(subject: Subject, bridge: Bridge | None) -> list[Block]:
    if bridge is None:
        return []
    caption = f"the steps from the previous index to this one. {MEASURE}"
    cited = subject.table(caption, shown(bridge.table, COLUMNS))
    cited += subject.figure(f"the index at each step from the previous one. {SCALING}", bridge.chart())
    opening = f"The previous index of {subject.name} was brought up to date a step at a time{see(cited)}."
    steps = bridge.table.iloc[1:]
    return [
        Heading("Bridge from the previous index", 2),
        subject.say(f"{opening} {bridge.summary()}"),
        *(subject.bullet(f"{name}. {words}") for name, words in zip(steps["step"], steps["what"], strict=True)),
    ]
