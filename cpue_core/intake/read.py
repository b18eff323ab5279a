"""From a recipe's source to a typed table."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from cpue_core.base.cache import Cache
from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import fold, fold_name, listing, suggest
from cpue_core.intake import limits
from cpue_core.intake.datras import exchange
from cpue_core.intake.files import DataFile, Files, base_name
from cpue_core.intake.formats.detect import Opener, tables_in
from cpue_core.intake.table import Table
from cpue_core.intake.tidy import tidy
from cpue_core.intake.values.columns import typed_table
from cpue_core.intake.values.dates import date_columns
from cpue_core.intake.values.times import as_time
from cpue_core.recipe.source import Reading, Source, SourceTable


class Reader:
    """Reads each table once. Files enter its keys by identity, so that nothing is hashed."""

    def __init__(self) -> None:
        # An opened file holds its unpacked content, so only the last is kept.
        self._opened, self._sheets, self._tables, self._stacks = Cache(1), Cache(600), Cache(600), Cache(4)

    def _open(self, file: DataFile) -> dict[str, Opener]:
        return self._opened.get(file, lambda: tables_in(file))

    def release(self, keep: Sequence[DataFile] | None = None) -> None:
        """Let go of unpacked content, and of all that came from files other than `keep`."""
        self._opened.discard(lambda _: True)
        if keep is not None:
            self._sheets.discard(lambda file: file not in keep)
            self._tables.discard(lambda key: key[0] not in keep)
            self._stacks.discard(lambda key: any(file not in keep for file in key[0]))

    def sheets(self, file: DataFile) -> list[str]:
        return self._sheets.get(file, lambda: list(self._open(file)))

    def table(self, file: DataFile, sheet: str = "", reading: Reading | None = None) -> Table:
        sheet, reading = self._sheet(file, sheet), reading or Reading()
        if (file, sheet, reading) not in self._tables:
            # One way of reading is kept beside the plain one.
            self._tables.discard(lambda key: key[:2] == (file, sheet) and key[2] != Reading())
        name = str(SourceTable(file.name, sheet if len(self.sheets(file)) > 1 else ""))
        return self._tables.get((file, sheet, reading), lambda: _read(self._open(file)[sheet], name, reading))

    def _sheet(self, file: DataFile, wanted: str) -> str:
        sheets = self.sheets(file)
        if len(sheets) == 1 and (not wanted or not sheets[0]):
            return sheets[0]
        for spell in (fold, lambda name: fold(base_name(name))):
            if len(found := [sheet for sheet in sheets if spell(sheet) == fold(wanted)]) == 1:
                return found[0]
        if wanted:
            raise InputError(
                f'{file.name} has no sheet "{wanted}" that holds data. {suggest(wanted, sheets, "sheets")}'
            )
        raise InputError(f"{file.name} holds several tables: {listing(sheets)}. Choose one (in a recipe: sheet).")

    def source(self, files: Files, source: Source, needs: Sequence[str] = ()) -> Table:
        """A source's tables, stacked. Where no sheet is named, it is the only one that has the columns in `needs`."""
        found = [files.get(part.file) for part in source.parts]
        tables = [
            self._part(file, part.sheet, source.reading, needs) for file, part in zip(found, source.parts, strict=True)
        ]
        if len(tables) == 1:
            return tables[0]
        key = tuple(found), source.parts, source.reading, source.sources, tuple(table.name for table in tables)
        return self._stacks.get(key, lambda: exchange.stacked(tables, source.sources or source_labels(source.parts)))

    def _part(self, file: DataFile, sheet: str, reading: Reading, needs: Sequence[str]) -> Table:
        if sheet or len(self.sheets(file)) == 1:
            return self.table(file, sheet, reading)
        readable = {}
        for name in self.sheets(file):
            try:
                readable[name] = self.table(file, name, reading)
            except limits.LimitError:
                raise
            except InputError:
                continue
        fitting = [name for name, table in readable.items() if len(table) and all(need in table for need in needs)]
        if len(fitting) != 1:
            return self.table(file, sheet, reading)
        table = readable[fitting[0]]
        note = Note(
            "sheet", f"Of the tables in {file.name}, only {fitting[0]} has the columns needed, and it was used."
        )
        return replace(table, notes=(*table.notes, note), guessed=table.guessed | {"sheet": fitting[0]})

    def all_tables(self, file: DataFile) -> dict[SourceTable, Table]:
        """Every table in a file that can be read. If none can, the first one's error."""
        tables, sheets = {}, self.sheets(file)
        for sheet in sheets:
            with suppress(InputError):
                tables[SourceTable(file.name, sheet if len(sheets) > 1 else "")] = self.table(file, sheet)
        return tables or {SourceTable(file.name): self.table(file, sheets[0])}


def source_labels(parts: Sequence[SourceTable]) -> list[str]:
    stems = [base_name(part.file).split(".")[0] for part in parts]
    for labels in (stems, [part.sheet for part in parts], [base_name(part.file) for part in parts]):
        if len(set(labels)) == len(parts) and all(labels):
            return labels
    return list(map(str, parts))


def _read(opener: Opener, name: str, reading: Reading) -> Table:
    grid = opener(name, reading)
    exchange.clear_codes(grid)
    tidy(grid, reading.totals_row)
    limits.check_shape(name, len(grid.lines), len(grid.columns))
    table = typed_table(grid, reading)
    forms, guessed = {fold_name(name): form for name, form in reading.times}, dict(table.guessed)
    columns, orders = [], set()
    for column in table.columns:
        column = as_time(column, forms.get(fold_name(column.name)))
        made, order = date_columns(column, reading.date_order)
        columns += [*made[:1], *(part for part in made[1:] if part.name not in table)] or [column]
        orders |= {order} - {None}
    guessed |= {"date_order": orders.pop()} if len(orders) == 1 else {}
    table = replace(table, columns=tuple(columns), guessed=guessed)
    return exchange.prepared(table)
