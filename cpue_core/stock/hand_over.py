"""Everything that the index group hands to the assessment, as files by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.export.csv_file import csv_bytes
from cpue_core.export.outputs import notes_table
from cpue_core.export.stock_synthesis.hand_over import Assessment
from cpue_core.export.workbook import workbook
from cpue_core.report.paper import Paper
from cpue_core.stock.assessment import (
    Composer,
    compose_anew,
    entry_of,
    fleet_numbers,
    jabba_files,
    observations,
    stock_synthesis,
)
from cpue_core.stock.cards import Card, cards_table, report_cards, verdicts_table
from cpue_core.stock.combined import Combination
from cpue_core.stock.group_report import group_report
from cpue_core.stock.series import Series
from cpue_core.stock.stock import Stock

WORKBOOK, WORD, WEB = "stock.xlsx", "report.docx", "report.html"


class Package(NamedTuple):
    files: dict[str, bytes]
    notes: list[Note]


@dataclass(frozen=True, eq=False)
class HandOver:
    """Each part is made when it is first asked for. A program's files that are refused stop no others."""

    stock: Stock
    series: Sequence[Series]
    """All of them, whether used or not."""
    combination: Combination | None
    model: Assessment = field(default_factory=Assessment)
    composer: Composer = compose_anew

    @property
    def used(self) -> list[Series]:
        return [own for own in self.series if own.used]

    @cached_property
    def cards(self) -> list[Card]:
        return report_cards(self.series, self.combination)

    @cached_property
    def stock_synthesis(self) -> Package:
        def write() -> Package:
            content, notes = stock_synthesis(self.used, self.model, self.composer)
            return Package({"data.ss" if self.model.file else "index.ss": content}, notes)

        return self._unless_refused("Stock Synthesis", write)

    @cached_property
    def jabba(self) -> Package:
        combined = None if self.combination is None else self.combination.combined
        return self._unless_refused("JABBA", lambda: Package(*jabba_files(self.stock, self.used, combined)))

    def _unless_refused(self, program: str, write: Callable[[], Package]) -> Package:
        cause = "No series is used. Tick one, or mend those that failed."
        try:
            if self.used:
                return write()
        except InputError as error:
            cause = str(error)
        return Package({}, [Note("stock-not-written", f"Nothing is written for {program}.", cause, warning=True)])

    @property
    def notes(self) -> list[Note]:
        """Of the hand-over itself. The series and the combination have their own."""
        return [*self.stock_synthesis.notes, *self.jabba.notes]

    @cached_property
    def fleets(self) -> pd.DataFrame:
        numbers, rows = fleet_numbers(self.used, self.model.file), []
        for own in self.used:
            series = observations(own)
            measure = "biomass" if series.is_biomass else "numbers"
            if own.review is None and entry_of(own).is_biomass is None:
                measure += " (assumed)"
            rows.append((own.name, numbers.get(own.name), measure, series.unit, series.month))
        table = pd.DataFrame(rows, columns=["name", "fleet", "measure", "unit", "month"])
        return table.astype({"fleet": "Int64", "month": float})

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """None has a row for a station, or a year that the rule of three hides."""
        tables = {"verdicts": verdicts_table(self.cards), "report_cards": cards_table(self.cards)}
        if given := [own.table.assign(series=own.name, used=own.used) for own in self.series if not own.error]:
            tables["indices"] = pd.concat(given, ignore_index=True)[["series", "year", "index", "cv", "used"]]
        notes = self.notes
        if (found := self.combination) is not None:
            tables |= {
                "combined": found.combined,
                "series": found.series,
                "scaled": found.scaled,
                "correlations": found.correlations,
                "residuals": found.residuals,
                "runs": found.runs,
                "left_out": found.left_out,
                "influence": found.influence,
            }
            notes = [*(Note("stock-combined", text, warning=True) for text in found.notes), *notes]
        return tables | {"fleets": self.fleets, "notes": notes_table(notes)}

    @cached_property
    def paper(self) -> Paper:
        fleets = self.fleets if self.stock_synthesis.files else None
        return group_report(self.stock, self.cards, self.combination, fleets, self.notes)

    def workbook(self) -> bytes:
        return workbook(self.tables)

    def word(self) -> bytes:
        from cpue_core.report.typeset.word import to_docx  # python-docx is slow to import

        return to_docx(self.paper)

    def web(self) -> bytes:
        from cpue_core.report.typeset.web import to_html

        return to_html(self.paper)

    def files(self) -> dict[str, bytes]:
        files = {f"{name}.csv": csv_bytes(table) for name, table in self.tables.items()}
        files |= self.stock_synthesis.files | self.jabba.files
        return files | {WORKBOOK: self.workbook(), WORD: self.word(), WEB: self.web()}
