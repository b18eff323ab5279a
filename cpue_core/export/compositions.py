"""The compositions as files. If they cannot be made, the reason becomes a warning and the index stands."""

from dataclasses import dataclass, field, replace

import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError, Note
from cpue_core.base.once import once_each
from cpue_core.compositions.compose import Compositions, compose
from cpue_core.compositions.files import assessment_tables, summary_tables
from cpue_core.export.display import COLUMNS, Shown, fixed, percent, shown
from cpue_core.figures.charts.compositions import Plate, composition_figures

FAILED = "no-compositions"
_SAMPLED = {
    "stations": "Stations",
    "with_catch": "With catch",
    "measured_stations": "With lengths",
    "measured": "Lengths",
    "length_n": "Input n",
    "aged_stations": "With ages",
    "aged": "Ages",
    "age_n": "Input n",
}


@dataclass(frozen=True, eq=False)
class Composed:
    whole: Compositions | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()


@once_each
def composed(result: Result) -> Composed:
    try:
        if (whole := result.compositions) is None:
            return Composed()
        tables = assessment_tables(whole) | summary_tables(whole)
    except InputError as error:
        return Composed(notes=(Note(FAILED, "No compositions were made.", str(error), warning=True),))
    regions, notes = {}, list(whole.notes)
    for name in whole.regions:
        try:
            found = compose(result.sample.pool, result.recipe, name)
            regions[name] = assessment_tables(found)
        except InputError as error:
            notes.append(Note("region-uncomposed", f"The region {name} has no compositions.", str(error), warning=True))
            continue
        own = (note for note in found.notes if note.warning and note not in whole.notes)
        notes += [replace(note, finding=f"In the region {name}: {note.finding}") for note in own]
    for kind in next(iter(regions.values()), ()):
        stacked = pd.concat({name: parts[kind] for name, parts in regions.items()}, names=["region"])
        tables[f"{kind}_by_region"] = stacked.reset_index("region").reset_index(drop=True)
    return Composed(whole, tables, tuple(notes))


def composition_plates(result: Result) -> list[Plate]:
    whole = composed(result).whole
    return [] if whole is None else composition_figures(whole, result.recipe)


def sampled_cells(found: Compositions) -> Shown:
    """What was sampled, with the input sample sizes of the sexed animals, or of all if none was sexed."""
    table, sizes = found.sampled.copy(), found.sample_sizes
    for kind in ("length", "age"):
        own = sizes[sizes["kind"] == kind]
        own = own[own["sexes"] == "sexed"] if (sizes["sexes"] == "sexed").any() else own
        table[f"{kind}_n"] = table["year"].map(own.set_index("year")["input_n"]).astype(float)
    columns = [name for name in _SAMPLED if len(found.ages) or not name.startswith("age")]
    styles = {name: (heading, fixed(0)) for name, heading in _SAMPLED.items()}
    styles |= {"share_no_lengths": ("Not covered", percent)}
    return shown(table, ["year", *columns, "share_no_lengths"], styles={**COLUMNS, **styles})
