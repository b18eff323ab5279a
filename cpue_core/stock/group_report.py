"""The index group's report. Its tables and figures stand where they are first cited."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from cpue_core import __version__
from cpue_core.base.errors import Note, for_page
from cpue_core.base.prose import Paragraph
from cpue_core.base.steps import step_name
from cpue_core.base.text import count, listing
from cpue_core.export.display import COLUMNS, Shown, fixed, percent, shown
from cpue_core.figures.chart import Panels
from cpue_core.intake.files import base_name
from cpue_core.recipe import Report
from cpue_core.report.blocks import Block, Exhibits, Heading, PaperTable, Picture, own_words
from cpue_core.report.paper import Paper, draw
from cpue_core.report.sections.course import course
from cpue_core.report.sections.front import cover
from cpue_core.stock.assessment import NEVER_BOTH, entry_of
from cpue_core.stock.cards import Card, verdict_cells
from cpue_core.stock.combined import Combination
from cpue_core.stock.exhibits import StockFigure, exhibits
from cpue_core.stock.report_methods import REFERENCES, methods
from cpue_core.stock.stock import Stock

_STYLES = COLUMNS | {
    "name": ("Series", None),
    "index": ("Index", fixed(3)),
    "lower": ("Lower 95%", fixed(3)),
    "upper": ("Upper 95%", fixed(3)),
    "process_sd": ("Process SD", fixed(2)),
    "weight": ("Weight", percent),
    "rmse": ("RMS residual", fixed(2)),
    "p_value": ("Runs test p", fixed(3)),
    "year": ("Year", step_name),
    "month": ("Month", fixed(1)),
    "unit": ("Scale", None),
}
_FAULTS = {
    "Jumps": "implausible jumps from year to year",
    "Conflict": "running against another series",
    "Independence": "sharing their stations, so that the same evidence counts more than once",
}


@dataclass
class _Text:
    figures: dict[str, StockFigure]
    blocks: list[Block] = field(default_factory=list)
    cited: Exhibits = field(default_factory=Exhibits)

    def say(self, text: str, *shown_here: PaperTable | Picture | None) -> None:
        """A paragraph whose last sentence cites what follows it."""
        found = [block for block in shown_here if block]
        citations = f" ({''.join(map(self.cited.add, found))})" if found else ""
        self.blocks += [Paragraph(f"{text.removesuffix('.')}{citations}."), *found]

    def figure(self, key: str) -> Picture | None:
        found = self.figures.get(key)
        if found is None or found.figure is None:
            return None
        return Picture("", found.caption, None, draw(found.figure), isinstance(found.figure, Panels))

    def numbered(self) -> list[Block]:
        blocks, tables, figures = self.cited.numbered(self.blocks)
        return [
            tables.pop(0) if isinstance(block, PaperTable) else figures.pop(0) if isinstance(block, Picture) else block
            for block in blocks
        ]


def group_report(
    stock: Stock,
    cards: Sequence[Card],
    combination: Combination | None,
    fleets: pd.DataFrame | None,
    notes: Sequence[Note],
) -> Paper:
    """`fleets` is None if no file was written for Stock Synthesis. `notes` are the hand-over's."""
    title = f"Indices of abundance: {stock.title.strip()}" if stock.title.strip() else "Indices of abundance"
    drawn = exhibits(combination, [card.series for card in cards]) if combination else []
    text = _Text({own.key: own for own in drawn}, [*cover(title, Report(authors=stock.authors))])
    several = combination if combination and len(combination.series) > 1 else None
    _summary(text, cards, several)
    _warnings(text, cards, combination, notes)
    _series(text, cards)
    if several:
        _combined(text, several)
    _hand_over(text, fleets, several is not None, notes)
    text.blocks += methods(several is not None)
    said = " ".join(block.text for block in text.blocks if isinstance(block, Paragraph))
    if works := [Paragraph(full, "reference") for short, full in REFERENCES.items() if short in said]:
        text.blocks += [Heading("References"), *works]
    _appendix(text, cards)
    return Paper(title, stock.authors, tuple(text.numbered()), ())


def _names(cards: Sequence[Card]) -> str:
    return listing([card.series.name for card in cards], 100)


def _summary(text: _Text, cards: Sequence[Card], combination: Combination | None) -> None:
    used, unused, failed = ([card for card in cards if card.use == use] for use in ("Used", "Not used", "Failed"))
    said = [f"The group considered {count(len(cards), 'series', 'series')}, and uses {len(used) or 'none'}."]
    if unused:
        said.append(f"It does not use {_names(unused)}.")
    if failed:
        said.append(f"No index could be made for {_names(failed)}.")
    if lacking := [card for card in cards if not entry_of(card.series).verdict.strip()]:
        said.append(f"No verdict is recorded yet for {_names(lacking) if lacking != cards else 'any series'}.")
    text.blocks.append(Heading("Summary", new_page=True))
    caption = "The series and the group's verdicts. Process SD is on the log scale. The report cards explain the flags."
    text.say(
        " ".join([*said, "The verdicts stand beside each series' years and errors"]),
        PaperTable("", caption, verdict_cells(cards)),
    )
    if combination:
        index = combination.combined
        span = f"{len(index)} years from {index['year'].min()} to {index['year'].max()}"
        levels = course(index.assign(scaled=index["index"], n=0, positives=0))
        caution = " Read it with the warnings below." if combination.notes else ""
        opening = f"The combined index of the {len(used)} series covers {span}.{caution}"
        text.say(f"{opening} {levels}", text.figure("combined"))


def _warnings(text: _Text, cards: Sequence[Card], combination: Combination | None, notes: Sequence[Note]) -> None:
    said = [*(combination.notes if combination else ())]
    used = [card for card in cards if card.series.used]
    for topic, fault in _FAULTS.items():
        if flagged := [card for card in used if topic in card.flags]:
            said.append(f"Used despite {fault}: {_names(flagged)}.")
    for card in used:
        name, found = (
            card.series.name,
            [line.finding for line in card.lines if line.flagged and line.topic not in _FAULTS],
        )
        said += [finding if finding.startswith(name) else f"{name}: {finding}" for finding in found]
    said += [note.text if note.code == "stock-not-written" else note.finding for note in notes if note.warning]
    if said:
        text.blocks += [Heading("Warnings"), *(line for own in said for line in own_words(for_page(own), "bullet"))]


def _series(text: _Text, cards: Sequence[Card]) -> None:
    text.blocks.append(Heading("The series"))
    if coverage := text.figure("coverage"):
        years = [year for card in cards for year in card.series.table["year"]]
        text.say(f"Together the series span {min(years)} to {max(years)}", coverage, text.figure("footprints"))
    text.blocks.append(Heading("Report cards", new_page=True))
    tables = [PaperTable("", f"Report card of {card.series.name}.", _with_verdict(card)) for card in cards]
    text.say("Each report card opens with the group's verdict and reasons, and then gives the findings", *tables)


def _with_verdict(card: Card) -> Shown:
    entry = entry_of(card.series)
    reasons = [line.text for line in own_words(entry.reasons)]
    rows = [("Use", "", card.use), ("Verdict", "", " ".join(entry.verdict.split()) or "None is recorded yet.")]
    rows += [("" if at else "Reasons", "", line) for at, line in enumerate(reasons)]
    return replace(card.cells, rows=(*rows, *card.cells.rows))


def _combined(text: _Text, found: Combination) -> None:
    text.blocks.append(Heading("The combined index"))
    errors = found.series.set_index("name")
    low, high, most = errors["process_sd"].idxmin(), errors["process_sd"].idxmax(), errors["weight"].idxmax()
    fit = found.series.merge(found.runs[["name", "rmse", "p_value"]]).merge(found.influence, how="left")
    columns = ["name", "process_sd", "weight", "rmse", "p_value", "mean_change", "largest_change", "year"]
    caption = (
        "Each series in the combined index. The last three columns give how the index changes without that series: "
        "the mean absolute change, the largest, and its year."
    )
    text.say(
        f"The process error's SD runs from {errors['process_sd'][low]:.2f} ({low}) to {errors['process_sd'][high]:.2f} "
        f"({high}). {most} has the most weight, {errors['weight'][most]:.0%}",
        PaperTable("", caption, shown(fit, columns, styles=_STYLES)),
        text.figure("each_series"),
        text.figure("process_error"),
    )
    worst = found.influence.loc[found.influence["mean_change"].idxmax()]
    text.say(
        f"Leaving out {worst['name']} moves the index most: by {worst['mean_change']:.1%} on average, and by "
        f"{worst['largest_change']:+.1%} in {worst['year']}",
        text.figure("left_out"),
    )
    text.blocks.append(Heading("Agreement between the series"))
    r = found.correlations["correlation"].dropna()
    if r.empty:
        text.say("No two series share enough years for a correlation")
    elif len(r) == 1:
        text.say(f"The one pair that shares enough years has a correlation of {r.iloc[0]:z.2f}")
    else:
        said = f"The correlation is positive in {(r > 0).sum()} of the {len(r)} pairs that share enough years"
        text.say(f"{said}, and runs from {r.min():z.2f} to {r.max():z.2f}", text.figure("correlations"))
    tested = found.runs.dropna(subset="p_value")
    failing = listing(tested["name"][~tested["passed"].astype(bool)], 100)
    said = f"The residuals of {failing} fail the runs test" if failing else "No series' residuals fail the runs test"
    text.say(said if len(tested) else "The series are too short for a runs test", text.figure("residuals"))


def _hand_over(text: _Text, fleets: pd.DataFrame | None, combined: bool, notes: Sequence[Note]) -> None:
    text.blocks.append(Heading("What is handed over"))
    if fleets is not None:
        caption = "The fleets. Month 1 is the start of the year, and 7 is taken where none is known."
        text.say(
            "For Stock Synthesis (Methot and Wetzel 2013), each series that is used is a fleet, with its standard "
            "errors on the log scale. These hold sampling error alone: no process error is added",
            PaperTable("", caption, shown(fleets.astype({"fleet": float}), styles=_STYLES)),
        )
    if any(note.code == "jabba-scaled" for note in notes):
        apart = f" The combined index has files of its own. {NEVER_BOTH}" if combined else ""
        text.say(f"For JABBA (Winker et al. 2018), each series that is used is scaled to a mean of 1.{apart}")
    text.say("The workbook has every series and every result, unrounded")


def _appendix(text: _Text, cards: Sequence[Card]) -> None:
    text.blocks.append(Heading("Appendix", new_page=True))
    if combined := text.figures.get("combined"):
        cells = shown(combined.table, ["year", "index", "cv", "lower", "upper"], styles=_STYLES)
        text.say("The combined index has a mean of 1", PaperTable("", "The combined index.", cells))
    rows = []
    for entry in (entry_of(card.series) for card in cards):
        files = [*((base_name(file.name), file.sha256) for file in entry.files), *entry.awaited]
        # In two halves, so that a checksum can fold.
        rows += [(entry.name, name, f"{sha[:32]} {sha[32:]}") for name, sha in files]
        rows += [(entry.name, entry.source or "Given as a table", "")] if entry.recipe is None else []
    cells = Shown(("Series", "File or source", "SHA-256 checksum"), tuple(rows), (False, False, False))
    said = f"This report was made with cpue-dashboard {__version__}. The stock's bundle has each analysis's settings"
    text.say(f"{said}, and names the same inputs", PaperTable("", "The inputs.", cells) if rows else None)
