"""Uploads with the names of files in use. Many surveys have a stations.csv, so they need not be revisions."""

from collections.abc import Sequence
from contextlib import suppress

from cpue_core.base.errors import InputError
from cpue_core.base.text import listing
from cpue_core.intake.files import DataFile, Uploads
from cpue_core.recipe import Recipe
from cpue_core.recipe.source import Source
from cpue_core.survey.joining.join import match_rows
from cpue_core.survey.load import Survey, read_source
from cpue_core.survey.marks import are_apart, station_marks
from cpue_core.workspace.state.stocking import Stocking
from cpue_core.workspace.state.tables import Tables
from cpue_core.workspace.uploads.placing import column_names, fits


def namesakes(space: Tables, added: Sequence[DataFile]) -> list[DataFile]:
    return [file for file in added if (old := space.files.files.get(file.name.lower())) and old.sha256 != file.sha256]


def meet_namesakes(space: Stocking, added: list[DataFile], problems: list[str]) -> list[DataFile]:
    """The files to take. Another survey sets the open one aside; a revision leaves it on offer."""
    new = namesakes(space, added)
    if not new or space.current is None:
        return added
    files, stations = Uploads([*space.files.files.values(), *added]), _read_by(space.recipe.stations, new)
    if stations and (_has_other_stations(space, files) or _has_other_columns(space, stations)):
        space.news.append(f"The new {listing(file.name for file in stations)} is taken for another survey.")
        space.make_way(added)
        return added
    if strays := [] if stations else _of_no_station(space, files, new):
        problems.append(
            f"The new {listing(file.name for file in strays)} was not taken: its rows are not of the stations in "
            f"{listing(space.recipe.stations.parts)}. Upload it together with its own stations, or after them."
        )
    space.offer_the_earlier([file for file in new if file not in strays])
    return [file for file in added if file not in strays]


def _read_by(source: Source, files: Sequence[DataFile]) -> list[DataFile]:
    return [file for file in files if file.name.lower() in (part.file.lower() for part in source.parts)]


def _has_other_columns(space: Tables, files: Sequence[DataFile]) -> bool:
    """Under half of the confirmed station table's."""
    with suppress(InputError):
        old, reader = column_names(space.table("stations")), space.pipeline.reader
        tables = (table for file in files for table in reader.all_tables(file).values())
        return space.confirmed and all(2 * len(old & column_names(table)) < len(old) for table in tables)
    return False


def _has_other_stations(space: Tables, files: Uploads) -> bool:
    with suppress(InputError):
        return are_apart(station_marks(space.survey()), station_marks(_stations_in(space, files)))
    return False


def _stations_in(space: Tables, files: Uploads) -> Survey:
    """The other tables may be the first survey's still, and match none of them."""
    recipe = space.recipe
    with suppress(InputError):
        return space.pipeline.survey(files, recipe)
    return space.pipeline.survey(files, Recipe(stations=recipe.stations, effort=recipe.effort))


def _of_no_station(space: Tables, files: Uploads, new: Sequence[DataFile]) -> list[DataFile]:
    """Catch or lengths that would take the place of some that match the stations."""
    recipe, strays = space.recipe, []
    for role in ("catch", "lengths"):
        with suppress(InputError):
            if (source := getattr(recipe, role)) and (own := _read_by(source, new)) and recipe.stations.id:
                stations, key = space.survey().as_read["stations"], recipe.stations.id
                table = read_source(recipe, role, files, space.pipeline.reader)
                found = match_rows([stations[name] for name in key], [table[name] for name in source.id or key])
                if not fits(found, len(stations)):
                    strays += own
    return list(dict.fromkeys(strays))
