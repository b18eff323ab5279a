"""`cpue update`."""

from argparse import Namespace
from dataclasses import replace

from cpue_core.analysis import standardize
from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import listing
from cpue_core.commands.common import progress, tell, tell_of_records
from cpue_core.export.display import INDEX_COLUMNS, shown
from cpue_core.export.outputs import as_files, every_note, notes_table, result_figures, result_tables
from cpue_core.export.results_folder import write_results
from cpue_core.intake.files import Folder
from cpue_core.review.review import Review
from cpue_core.review.what_if.bridge import COLUMNS, MEASURE
from cpue_core.workspace.changes import terms
from cpue_core.workspace.stored.bundle import pack
from cpue_core.workspace.stored.opening import open_bundle
from cpue_core.workspace.update.bridging import build_bridge
from cpue_core.workspace.update.updating import update, update_cautions
from cpue_core.workspace.workspace import Workspace

BUNDLE = "bundle.zip"


def main(arguments: Namespace) -> None:
    if (bundle := open_bundle(arguments.bundle)) is None:
        raise InputError(
            f"{arguments.bundle} is not a bundle that can be read. Give last year's bundle first, then the new files. "
            "To make one from a recipe: cpue export RECIPE --to bundle --out FILE."
        )
    space = Workspace()
    space.open(bundle)
    space.take_stock(bundle.stock)
    if arguments.series:
        space.open_series(arguments.series)
    elif space.current is None:
        names = listing(entry.name for entry in space.stock.entries if entry.recipe) or "it has no analysis"
        raise InputError(f"{arguments.bundle.name} holds a stock. Name the series to update with --series ({names}).")
    said = update(space, [Folder(path.parent).get(path.name) for path in arguments.files])
    if arguments.reselect:
        space.set_recipe(terms.unfreeze(space.recipe))
    if space.outdated_series():
        space.save_series()
    elif stale := [entry.name for entry in space.stock.entries if entry.recipe]:
        finding = f"Only the open analysis is updated. In the stock, last year's data stay in {listing(stale)}."
        said.append(Note("update-stock", finding, "To update a series, name it with --series.", warning=True))
    if space.shelf:
        finding = f"The analysis that was open in {arguments.bundle.name}, with any pins, is not in the new bundle."
        said.append(Note("update-set-aside", finding, "Keep the old bundle if you need them.", warning=True))
    said += update_cautions(space, space.pins[0])
    tell(said)
    result, skipped = standardize(space.survey(), space.recipe), list[str]()
    bridge = build_bridge(space.pins[0], space.analysis, progress, result)
    notes = every_note(Review(result))
    tables = result_tables(result) | {"notes": notes_table([*said, *notes]), "bridge": bridge.table}
    figures = {} if arguments.no_figures else result_figures(result, skipped)
    if chart := bridge.chart():
        tables["bridge_indices"] = bridge.indices
        figures |= {} if arguments.no_figures else {"bridge": chart}
    updated = replace(space.bundle(), stock=space.stock)
    if updated.is_confidential:
        tell_of_records(BUNDLE if result.sample.data.gate.shows_records else f"stations.csv and {BUNDLE}")
    files = as_files(tables, figures, result.recipe.shown) | {BUNDLE: pack(updated)}
    left = write_results(arguments.out, "update", files, [arguments.bundle, *arguments.files])
    tell([*notes, *left], skipped)
    print(f"{shown(result.series, INDEX_COLUMNS).text()}\n\n{result.headline}\n")
    print(f"{shown(bridge.table, COLUMNS).text()}\n\n{MEASURE}")
    for name, words in zip(bridge.table["step"], bridge.table["what"], strict=True):
        print(f"{name}: {words}")
    print(f"{bridge.summary()}\nWrote {arguments.out}")
