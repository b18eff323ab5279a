"""The update as one step of a user's work."""

from collections.abc import Sequence

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.steps import step_name
from cpue_core.base.text import listing, unique_name
from cpue_core.intake.files import DataFile, Uploads
from cpue_core.survey.sources import file_names
from cpue_core.workspace.state import pins
from cpue_core.workspace.state.pins import Pin
from cpue_core.workspace.stored.bundle import is_bundle
from cpue_core.workspace.update.cautions import cautions, require_catch
from cpue_core.workspace.update.freezing import frozen
from cpue_core.workspace.update.merging import merged
from cpue_core.workspace.uploads.uploading import is_recipe
from cpue_core.workspace.workspace import Workspace


def update(space: Workspace, new: Sequence[DataFile]) -> list[Note]:
    """Pin the analysis as the base, freeze it, and take in the new files. If it fails, nothing changes."""
    if others := [file.name for file in new if is_recipe(file.name) or is_bundle(file)]:
        raise InputError(f"{listing(others)} is no table. Open last year's bundle first, then add only the new tables.")
    notes, kept = list[Note](), list[Note]()
    last = last_step(space, Pin.of("", space.recipe, space.files))
    name = unique_name(f"Data to {step_name(last)}", [pin.name for pin in space.pins])
    base = Pin.of(name, space.recipe, space.files)
    pinned = pins.with_base(pins.added(space.pins, base), name)
    result = None if space.recipe.model.traits.is_slow else space.result()
    recipe, made = frozen(space.recipe, space.sample(), result, kept)
    recipe, files = merged(recipe, Uploads([*base.files, *made]), new, space.pipeline.reader, notes)
    require_catch(space.pipeline.survey(files, recipe), last)
    old = {own.lower() for own in file_names(base.recipe)}
    beside = [file for key, file in space.files.files.items() if key not in old]
    with space.step("the update"):
        space.files, space.pins = Uploads([*beside, *files.files.values()]), pinned
        space.start_from(recipe)
        space.confirmed = True
    return [*notes, *kept, Note("update-base", f'Last year\'s analysis is kept whole, as the pin "{name}".')]


def last_step(space: Workspace, pin: Pin) -> int:
    """Of a pin's data, whatever its filters."""

    def find() -> int:
        return int(np.nanmax(space.pipeline.pool(pin.uploads, pin.recipe).survey.step))

    return space.pipeline.extra(pin.uploads, pin.recipe, "last step", find)


def update_cautions(space: Workspace, base: Pin) -> list[Note]:
    """Of the analysis as it stands, so that each goes once it is cured."""
    if base.recipe.stations.step != space.recipe.stations.step:
        return []
    last = last_step(space, base)
    name = "update cautions", last, space.recipe.report.last_year
    return space.cached(
        name, lambda: cautions(space.survey().for_recipe(space.recipe), space.recipe, last), space.recipe
    )
