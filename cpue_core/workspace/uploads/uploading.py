"""What happens to a workspace when files are uploaded."""

from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace

from cpue_core.base.errors import InputError
from cpue_core.base.text import count, listing
from cpue_core.drafting.domain import area_kind, with_area
from cpue_core.intake.files import DataFile, Uploads, base_name
from cpue_core.intake.formats.detect import TABLE_ENDINGS
from cpue_core.intake.formats.unpack import Archive, is_zip
from cpue_core.intake.grid import NoHeaderError
from cpue_core.recipe import Recipe, parse_recipe
from cpue_core.recipe.area import Spatial
from cpue_core.recipe.source import SourceTable
from cpue_core.survey.published import is_published
from cpue_core.survey.sources import file_names
from cpue_core.workspace.state.pins import Pin
from cpue_core.workspace.state.stocking import Stocking
from cpue_core.workspace.state.tables import Tables
from cpue_core.workspace.stored.bundle import Bundle, is_bundle, unpack, wrong_file
from cpue_core.workspace.uploads.headers import with_headers
from cpue_core.workspace.uploads.namesakes import meet_namesakes, namesakes
from cpue_core.workspace.uploads.placing import describes_groups, draft, may_be_another_survey
from cpue_core.workspace.uploads.published import holds_published, take_published

_MESH = ("vertices", "triangles")


def is_recipe(name: str) -> bool:
    return name.lower().endswith((".toml", ".toml.txt"))


def _is_sound_bundle(file: DataFile) -> bool:
    with suppress(InputError):
        return is_bundle(file)
    return False


def _packed_analysis(file: DataFile) -> list[DataFile]:
    """The members of a zip that holds a recipe with its tables; nothing for any other file."""
    archive = Archive(file.name, file.content) if is_zip(file.content) else None
    if archive is None or not any(map(is_recipe, archive.members)):
        return []
    wanted = [name for name in archive.members if is_recipe(name) or name.lower().endswith(TABLE_ENDINGS)]
    return [DataFile(base_name(name), archive.read(name)) for name in wanted]


def take_in(space: Stocking, uploads: Sequence[DataFile]) -> list[str]:
    with space.replacing() if any(is_recipe(file.name) or is_zip(file.content) for file in uploads) else nullcontext():
        return _take_in(space, uploads)


def _take_in(space: Stocking, uploads: Sequence[DataFile]) -> list[str]:
    problems: list[str] = []
    # A bundle goes first, since the tables that came with it may be the ones that it left out.
    recipes, added, waiting = [], [], sorted(uploads, key=lambda file: not _is_sound_bundle(file))
    unreadable = []
    for file in waiting:
        try:
            if is_recipe(file.name):
                recipes.append(parse_recipe(file.content, file.name))
            elif is_bundle(file):
                bundle = unpack(file).given(space.all_files)
                before = len(space.pins) if bundle.current else 0
                space.open(bundle)
                space.take_stock(bundle.stock)
                text = (
                    f"{file.name} took the place of your analysis and its "
                    f"{count(before, 'pin')}. Undo brings them back."
                )
                if before:
                    problems += [text]
            elif receive(space, file):
                continue
            elif members := _packed_analysis(file):
                waiting += members
            else:
                space.pipeline.reader.sheets(file)
                added.append(file)
                space.pipeline.reader.all_tables(file)
        except NoHeaderError:
            continue  # The Data page asks for its names.
        except InputError as error:
            unreadable.append(file)
            # A table that cannot be read as it stands is kept: a recipe may say how to read it.
            problems += [] if file in added and (recipes or any(is_recipe(f.name) for f in waiting)) else [str(error)]
    published = _published_among(space, added, recipes)
    added = [file for file in added if file not in published]
    if space.is_example:
        added = _beside_an_example(space, added, [] if recipes else unreadable)
    elif recipes:
        space.offer_the_earlier(namesakes(space, added))
    else:
        added = meet_namesakes(space, added, problems)
    space.files = Uploads([*space.files.files.values(), *added])
    if len(recipes) > 1:
        problems.append("Several recipes were uploaded, and the last is in use. The Stock page takes them all at once.")
    try:
        if recipes:
            space.adopt(recipes[-1])
        elif added:
            place(space, [file.name for file in added])
    except InputError as error:
        problems.append(str(error))
    problems += _take_published(space, published, of_target=space.confirmed)
    space.tidy()
    return problems


def _beside_an_example(space: Tables, files: list[DataFile], unreadable: list[DataFile]) -> list[DataFile]:
    """The files to keep. Real tables must not mix with simulated ones, so an example gives way to a survey."""
    readable = [file for file in files if file not in unreadable]
    if all(_stands_beside(space, file) for file in readable):
        return readable
    lost = f"the example and its {count(len(space.pins), 'pin')}" if space.pins else "the example"
    space.start_again()
    space.news.append(f"Your files took the place of {lost}. Undo goes back.")
    return files


def _published_among(space: Tables, files: list[DataFile], recipes: list[Recipe]) -> list[DataFile]:
    """A table that a recipe reads keeps its role, whatever it looks like."""
    read = {base_name(name).lower() for recipe in (space.current, *recipes) if recipe for name in file_names(recipe)}
    if space.current and space.current.published:
        return []  # Another would take its place, so the user is asked.
    return [file for file in files if file.name.lower() not in read and holds_published(space.pipeline.reader, file)]


def _take_published(space: Tables, files: list[DataFile], *, of_target: bool) -> list[str]:
    try:
        for file in files[-1:]:
            take_published(space, file, of_target=of_target)
    except InputError as error:
        return [str(error)]
    return (
        ["Several published indices were uploaded, and the last is in use. Upload one at a time."]
        if len(files) > 1
        else []
    )


def _stands_beside(space: Tables, file: DataFile) -> bool:
    """Whether it can only add to a survey: an area, an index, or covariates of years or places."""
    with suppress(InputError):
        tables = space.pipeline.reader.all_tables(file).values()
        return all(area_kind(table) or is_published(table) or describes_groups(space, table) for table in tables)
    return False


def receive(space: Tables, file: DataFile) -> bool:
    """Whether this is a file that a bundle left out. One with such a name and other content is refused."""
    current = Pin("", space.current, (), space.awaited) if space.current else None
    before = Bundle(current, space.pins, space.stock)
    if not before.awaited:
        return False
    after = before.given([file])
    if after == before and file.name.lower() in (name.lower() for name, _ in space.awaited):
        raise InputError(wrong_file(file.name))
    if after.current:
        space.files, space.awaited = Uploads([*space.files.files.values(), *after.current.files]), after.current.awaited
    space.pins, space.stock = after.pins, after.stock
    return after != before


def place(space: Tables, names: list[str]) -> None:
    """Guess the roles of new tables while all is still a guess. After the user's first choice, ask what they are."""
    used = [name.lower() for name in file_names(space.current)] if space.current else []
    tables = space.tables()
    new = {part: table for part, table in tables.items() if part.file in names and part.file.lower() not in used}
    if not new:
        return
    areas = [part for part, table in new.items() if area_kind(table)]
    series = [part for part, table in new.items() if is_published(table)]
    space.unplaced = (*space.unplaced, *series)
    if space.current is None or (_is_only_a_guess(space) and len(areas) + len(series) < len(new)):
        _draft(space)
        # A workbook's other sheets are mostly notes and summaries, which are not worth a question each.
        new = {part: table for part, table in new.items() if not part.sheet or part in areas}
    elif areas and any(may_be_another_survey(space, table) for table in new.values()):
        areas = [part for part in areas if area_kind(new[part]) in _MESH]  # The strata are likelier to be that one's.
    if areas:
        _place_area(space, areas)
    asked = [part for part in space.unused() if part in new and area_kind(new[part]) not in _MESH]
    space.unplaced = tuple(dict.fromkeys([*space.unplaced, *asked]))


def _draft(space: Tables) -> None:
    """From all the tables that are not in question. One that proves to hold no catch or lengths is asked about."""
    tables = {part: table for part, table in space.tables().items() if part not in space.unplaced}
    if not tables:
        raise InputError(f"{listing(space.unplaced)} has one row a year, so it is no station table. Upload the survey.")
    before = space.state
    draft(space, tables)
    recipe = space.recipe
    records = {part for source in (recipe.catch, recipe.lengths) if source for part in source.parts}
    records -= set(recipe.stations.parts)
    if misread := [part for part, table in tables.items() if part in records and describes_groups(space, table)]:
        space.become(before)
        space.unplaced = (*space.unplaced, *misread)
        _draft(space)


def _place_area(space: Tables, new: list[SourceTable]) -> None:
    """No other role changes. A mesh's two files may come one at a time."""
    tables = space.tables()
    free = {part: tables[part] for part in space.unused() if part in new or area_kind(tables[part]) in _MESH}
    space.set_recipe(with_headers(with_area(space.recipe, free, space.station_table()), space.headers))


def _is_only_a_guess(space: Tables) -> bool:
    guess = space.drafted[0]
    return not space.confirmed and guess is not None and _choices(space.recipe) == _choices(guess)


def _choices(recipe: Recipe) -> Recipe:
    """The recipe less what an upload of an area or an index sets by itself."""
    stations, units = replace(recipe.stations, x=None, y=None), replace(recipe.units, area="")
    return replace(recipe, stations=stations, units=units, domain=None, spatial=Spatial(), published=None)
