"""Fitting the bridge. It follows from the base and the current analysis alone, so any bundle with both has it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from functools import cache, partial

import numpy as np

from cpue_core.analysis import Result, standardize_sample
from cpue_core.base.cache import Cache
from cpue_core.base.errors import InputError
from cpue_core.base.parallel import Progress
from cpue_core.base.steps import year_listing, year_of
from cpue_core.base.text import count, unique_name
from cpue_core.drafting.older import load_survey
from cpue_core.intake.files import DataFile, Uploads, base_name
from cpue_core.intake.read import Reader
from cpue_core.recipe import Recipe, analysis_only
from cpue_core.recipe.source import Reading
from cpue_core.review.what_if.bridge import Bridge, BridgeRun, revisions
from cpue_core.review.what_if.changes import recipe_changes
from cpue_core.review.what_if.labels import scenario_label
from cpue_core.review.what_if.scenarios import Outline, differences
from cpue_core.survey.joining.join import key_texts
from cpue_core.survey.load import Survey
from cpue_core.survey.marks import Marks, are_apart, station_marks
from cpue_core.survey.sample import Sample, prepare
from cpue_core.survey.sources import joining_key, sources, with_source
from cpue_core.workspace.state.pins import Pin, Pins
from cpue_core.workspace.update.freezing import frozen
from cpue_core.workspace.update.settings import between

_WHERE = ("file", "sheet", "sources", *(item.name for item in fields(Reading)))


def _is_data(role: str) -> bool:
    return role != "domain" and not role.startswith("mesh.")


def _marks(pin: Pin) -> Marks:
    return station_marks(load_survey(pin.recipe, pin.uploads))


def earlier_base(pins: Pins, current: Pin, marks: Callable[[Pin], Marks] = _marks) -> Pin | None:
    """The base, if it has other data of the same survey. A table that only one of the two reads is a setting."""
    if not pins or pins[0].awaited or current.awaited:
        return None
    base = pins[0]
    is_namesake = bool(base.recipe.title) and base.recipe.title == current.recipe.title
    if not is_namesake and base.recipe.target.species != current.recipe.target.species:
        return None  # Another survey altogether.
    old, new = (
        {
            role: {pin.uploads.get(part.file).sha256 for part in source.parts}
            for role, source in sources(pin.recipe).items()
            if _is_data(role)
        }
        for pin in (base, current)
    )
    if all(new.get(role, files) == files for role, files in old.items()):
        return None
    with suppress(InputError):  # The bridge then says what is wrong.
        if are_apart(marks(base), marks(current)):
            return None
    return base


def sensitivity_pins(pins: Pins, current: Pin, marks: Callable[[Pin], Marks] = _marks) -> Pins:
    """Once there is a bridge, a pin on earlier data would mix the update into what it is meant to show."""
    bridged = earlier_base(pins, current, marks)
    return tuple(pin for pin in pins if not pin.awaited and not (bridged and earlier_base((pin,), current, marks)))


def bridge_if_any(pins: Pins, current: Pin, progress: Progress, result: Result | None = None) -> Bridge | None:
    base = earlier_base(pins, current)
    return None if base is None else build_bridge(base, current, progress, result)


class _Fits:
    def __init__(self, progress: Progress) -> None:
        self.reader, self.progress, self.total = Reader(), progress, 3
        self.steps: list[BridgeRun] = []
        self.last: Result | None = None

    def add(self, name: str, words: str, sample: Callable[[], Sample], known: Result | None = None) -> None:
        self.progress(len(self.steps), self.total)
        name = unique_name(name, ["year", *(step.name for step in self.steps)])
        try:
            before = self.last
            self.last = known or standardize_sample(sample(), before.estimate if before else None)
            if before and before.estimate.terms() != self.last.estimate.terms():
                words = " ".join([words, *differences(Outline.of(before), Outline.of(self.last))["Terms kept"]])
            self.steps.append(BridgeRun(name, words, self.last.series, len(self.last.sample.rows)))
        except InputError as error:
            self.steps.append(BridgeRun(name, words, error=str(error)))


def build_bridge(
    base: Pin, current: Pin, progress: Progress = lambda done, total: None, result: Result | None = None
) -> Bridge:
    """`result` is the current analysis's, if it is known."""
    fits = _Fits(progress)
    old = load_survey(base.recipe, base.uploads, fits.reader)
    fits.add("Last year's index", f'The pin "{base.name}".', lambda: prepare(old, base.recipe))
    first, held, made = fits.last, old.completed(base.recipe, []), list[DataFile]()
    if first is not None:
        held, made = frozen(held, first.sample, first, [])
    files, surveys = Uploads([*base.files, *made, *current.files]), Cache(2)

    def survey(recipe: Recipe) -> Survey:
        key = joining_key(recipe), recipe.effort.columns
        return surveys.get(key, lambda: load_survey(recipe, files, fits.reader))

    def sample(recipe: Recipe) -> Sample:
        return prepare(survey(recipe), recipe)

    held, end = _on_new_data(held, current.recipe, survey), current.recipe
    with suppress(InputError):
        end = survey(end).completed(end, [])
    later = between(held, end)
    fits.total += len(later)
    last, years, revised = np.nanmax(old.step), [], ""

    @cache
    def old_years() -> Sample:
        return prepare(_up_to(survey(held).for_recipe(held), last), held)

    with suppress(InputError):
        steps = survey(held).step
        years = np.unique(steps[steps > last]).astype(int).tolist()
        revised = revisions(first.sample, old_years()) if first else ""
    known = None if later else result
    words = revised or "The new data, in last year's years."
    fits.add("Revised old data", words, old_years, None if years else known)
    if years:
        name = "New year" if len(set(map(year_of, years))) == 1 else "New years"
        words = f"The data gain {count((steps > last).sum(), 'station')} of {year_listing(years)}."
        fits.add(name, words, partial(sample, held), known)
    for before, after in zip([held, *later], later, strict=False):
        name, words = _change(before, after)
        fits.add(name, words, partial(sample, after), result if after is later[-1] else None)
    return Bridge(tuple(fits.steps))


def _change(before: Recipe, after: Recipe) -> tuple[str, str]:
    if before.model.is_frozen("single") and not after.model.is_frozen("single"):
        return "Terms selected afresh", "The terms are no longer frozen."
    name = scenario_label(before, after) or "Other settings"
    return name[:1].upper() + name[1:], " ".join(recipe_changes(before, after))


def _on_new_data(recipe: Recipe, current: Recipe, survey: Callable[[Recipe], Survey]) -> Recipe:
    """Last year's settings, reading this year's files."""
    theirs = sources(current)
    for role in filter(theirs.__contains__, sources(recipe)):
        if _is_data(role) or base_name(str(theirs[role].file)) == base_name(str(sources(recipe)[role].file)):
            recipe = with_source(recipe, role, **{key: getattr(theirs[role], key) for key in _WHERE})
    if not recipe.stations.id:  # A row's name follows its file.
        recipe = replace(recipe, leave_out=current.leave_out, keep_only=current.keep_only)
    elif recipe.leave_out:
        with suppress(InputError):
            ids = {text.lower() for text in key_texts(survey(recipe).stations, recipe.stations.id, slice(None))}
            recipe = replace(recipe, leave_out=tuple(name for name in recipe.leave_out if name.lower() in ids))
    return analysis_only(recipe)


def _up_to(survey: Survey, last: float) -> Survey:
    """Later stations lose their year, and so go out before anything is worked out from them."""
    later = survey.step > last
    quarters = None if survey.quarters is None else np.where(later, np.nan, survey.quarters)
    return replace(survey, year=np.where(later, np.nan, survey.year), quarters=quarters)
