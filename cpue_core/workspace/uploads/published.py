"""A published index on its way from an uploaded file into the recipe."""

from contextlib import suppress
from dataclasses import replace

from cpue_core.base.errors import InputError
from cpue_core.base.text import count, listing
from cpue_core.intake.files import DataFile
from cpue_core.intake.read import Reader
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.species import target_key
from cpue_core.survey.published import has_cvs, is_published, read_published, value_column
from cpue_core.workspace.state.holdings import Holdings


def holds_published(reader: Reader, file: DataFile) -> bool:
    """Whether it can be nothing else. Years and values without CVs could as well be a covariate."""
    with suppress(InputError):
        return len(reader.sheets(file)) == 1 and is_published(table := reader.table(file)) and has_cvs(table)
    return False


def take_published(space: Holdings, file: DataFile, *, of_target: bool = True) -> None:
    """The recipe takes its numbers, and the file is not kept. With `of_target`, it is of the present target alone."""
    if space.current is None:
        raise InputError(f"{file.name} looks like a published index. Upload the survey first, and then this file.")
    reader = Reader()
    if len(sheets := reader.sheets(file)) > 1:
        raise InputError(f"{file.name} holds several tables: {listing(sheets)}. Save the published index by itself.")
    space.set_recipe(with_published(space, reader.table(file), of_target=of_target))


def with_published(space: Holdings, table: Table, *, of_target: bool) -> Recipe:
    """Also tells the user which column was taken."""
    published = read_published(table)
    space.news.append(
        f'The column "{value_column(table).name}" of {table.name} is now the published index, with '
        f"{count(len(published.values), 'year')}. It is on the Index and Compare pages."
    )
    recipe = replace(space.recipe, published=published)
    return for_this_target(recipe) if of_target else recipe


def for_this_target(recipe: Recipe) -> Recipe:
    return replace(recipe, published=recipe.published and replace(recipe.published, target=target_key(recipe)))


def without_published(recipe: Recipe) -> Recipe:
    return replace(recipe, published=None)
