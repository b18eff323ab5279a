"""Finding the sections of a 3.30 data file, in the order of the manual's chapter on it. No byte is changed here."""

import codecs
import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from cpue_core.base.errors import InputError
from cpue_core.base.text import listing

END_OF_LIST = -9999
BYCATCH_FLEET = 2


class Word(NamedTuple):
    text: bytes
    line: int
    """From 0."""
    start: int
    end: int


class Row(NamedTuple):
    numbers: list[float]
    lines: range


class RowBlock(NamedTuple):
    rows: list[Row]
    end: int
    """The line of the -9999."""


@dataclass(frozen=True)
class ModelDataFile:
    lines: list[bytes]
    """With their line ends."""
    years: range
    seasons: list[float]
    """The months in each."""
    sexes: int
    timings: list[float]
    names: list[str]
    setups: list[list[Word]]
    index: RowBlock
    population_bins: tuple[float, ...]
    length_bins: tuple[float, ...]
    lengths: RowBlock | None
    age_bins: tuple[float, ...] = ()
    ageing_errors: int = 0
    lbin_method: int = 0
    ages: RowBlock | None = None

    @property
    def fleet_listing(self) -> str:
        return listing([f"{number} ({name})" for number, name in enumerate(self.names, 1)], 30)


class _MisreadError(Exception):
    pass


class _Reader:
    """Stock Synthesis reads one word after another, whatever the lines, and skips from # to the line's end."""

    def __init__(self, lines: list[bytes]) -> None:
        self.words = [
            Word(found[0], at, *found.span())
            for at, line in enumerate(lines)
            for found in re.finditer(rb"\S+", line.partition(b"#")[0].replace(codecs.BOM_UTF8, b"   "))
        ]
        self.at = 0

    def take(self, count: int, what: str) -> list[Word]:
        if self.at + count > len(self.words):
            raise _MisreadError(f"it ends before {what}")
        self.at += count
        return self.words[self.at - count : self.at]

    def fail(self, what: str) -> _MisreadError:
        return _MisreadError(f"line {self.words[self.at - 1].line + 1} does not hold {what}")

    def number(self, what: str) -> float:
        try:
            value = float(self.take(1, what)[0].text)
        except ValueError:
            raise self.fail(what) from None
        if not math.isfinite(value):
            raise self.fail(what)
        return value

    def numbers(self, count: int, what: str) -> list[float]:
        return [self.number(what) for _ in range(count)]

    def whole(self, what: str, low: int, high: int = 9999) -> int:
        value = self.number(what)
        if value % 1 or not low <= value <= high:
            raise self.fail(what)
        return int(value)

    def edges(self, count: int, what: str) -> tuple[float, ...]:
        edges = self.numbers(count, what)
        if edges != sorted(set(edges)):
            raise self.fail(f"{what}, from low to high")
        return tuple(edges)

    def mid_line(self) -> bool:
        return self.at < len(self.words) and self.words[self.at].line == self.words[self.at - 1].line

    def line(self, what: str) -> list[Word]:
        """For the lines that gained columns from one release of 3.30 to the next."""
        words = self.take(1, what)
        while self.mid_line():
            words += self.take(1, what)
        return words

    def rows(self, width: int, noun: str) -> RowBlock:
        """Rows are replaced by whole lines, so each must end one. That also shows a row that is a number short."""
        rows: list[Row] = []
        what = f"a row of {noun}, with {width} numbers"
        while (first := self.number(f"{what}, or the -9999 that ends them")) != END_OF_LIST:
            top = self.words[self.at - 1].line
            numbers = [first, *self.numbers(width - 1, what)]
            if self.mid_line():
                raise _MisreadError(f"line {top + 1} does not hold {what}")
            rows.append(Row(numbers, range(top, self.words[self.at - 1].line + 1)))
        self.at -= 1
        last = self.line(what)
        if any(len(row.lines) > 1 for row in rows):
            self.take(max(width - len(last), 0), what)
        return RowBlock(rows, last[0].line)


def read_data_file(content: bytes, name: str) -> ModelDataFile:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise InputError(f"{name} is in UTF-16, which Stock Synthesis cannot read. Save it as plain text or UTF-8.")
    lines = content.splitlines(keepends=True)
    reader = _Reader(lines)
    try:
        return _sections(reader, lines)
    except _MisreadError as error:
        # 3.24 joins its fleets' names with %. A converted file may keep the old heading, so that is asked only now.
        if re.match(rb"\s*#V3\.[012]", content) or any(re.search(rb"\w%\w", word.text) for word in reader.words[:30]):
            raise InputError(
                f"{name} is a data file of Stock Synthesis 3.24 or earlier. Convert the model to 3.30 with ss_trans, "
                "and give the data file that it writes."
            ) from None
        raise InputError(
            f"{name} cannot be read as a Stock Synthesis 3.30 data file: {error}. Give the data file that starter.ss "
            "names. If this is that file, mend it there, or give the data_echo.ss_new of a run."
        ) from None


def _sections(read: _Reader, lines: list[bytes]) -> ModelDataFile:
    first = read.whole("the first year", 0)
    years = range(first, read.whole("the last year", first) + 1)
    seasons = read.numbers(read.whole("the number of seasons", 1, 52), "the months in each season")
    read.numbers(2, "the subseasons and the spawning month")
    sexes = max(read.whole("the number of sexes", -1, 2), 1)
    oldest = read.whole("the oldest age", 1)
    read.whole("the number of areas", 1)
    count = read.whole("the number of fleets", 1)
    fleets = [(read.numbers(5, "a fleet's definition"), read.take(1, "a fleet's name")[0]) for _ in range(count)]
    read.numbers(6 * sum(numbers[0] == BYCATCH_FLEET for numbers, _ in fleets), "a bycatch fleet's settings")
    read.rows(5, "catch")
    setups = [_setup(read, fleet) for fleet in range(1, count + 1)]
    index = read.rows(5, "the indices")
    if discarding := read.whole("the number of fleets with discards", 0, count):
        read.numbers(3 * discarding, "the settings of the discards")
        read.rows(5, "discards")
    if read.whole("the switch for mean body size", 0, 1):
        read.number("the degrees of freedom of mean body size")
        read.rows(7, "mean body size")
    population = _population_bins(read)
    length_bins, lengths = _lengths(read, count, sexes)
    names = [name.text.decode(errors="replace") for _, name in fleets]
    timings = [numbers[1] for numbers, _ in fleets]
    known = (lines, years, seasons, sexes, timings, names, setups, index, population or length_bins, length_bins)
    age_bins = read.edges(read.whole("the number of age bins", 0), "the age bins")
    if not age_bins:
        return ModelDataFile(*known, lengths)
    errors = read.whole("the number of ageing-error definitions", 0)
    read.numbers(2 * errors * (oldest + 1), "an ageing-error definition")
    for _ in range(count):
        read.line("each fleet's settings for ages")
    method = read.whole("the Lbin_method", 1, 3)
    return ModelDataFile(*known, lengths, age_bins, errors, method, read.rows(9 + sexes * len(age_bins), "ages"))


def _setup(read: _Reader, fleet: int) -> list[Word]:
    what, start = f"the index set-up line of fleet {fleet}", read.at
    read.whole(what, fleet, fleet)
    read.numbers(2, what)
    if read.mid_line():
        read.number(what)
    return read.words[start : read.at]


def _population_bins(read: _Reader) -> tuple[float, ...]:
    """Empty where they are the data bins."""
    method, what = read.whole("the method of the population's length bins", 1, 3), "the population's length bins"
    if method == 2:
        width, low, high = read.numbers(3, what)
        if not 0 < high - low < 10_000 * width:
            raise read.fail(what)
        return tuple(low + width * step for step in range(int((high - low) / width + 1e-9) + 1))
    return read.edges(read.whole(what, 1), what) if method == 3 else ()


def _lengths(read: _Reader, fleets: int, sexes: int) -> tuple[tuple[float, ...], RowBlock | None]:
    use = read.whole("the switch for length compositions", 0, 2)
    if use == 0:
        return (), None
    if use == 2:
        read.rows(9, "settings for lengths")
    else:
        for _ in range(fleets):
            read.line("each fleet's settings for lengths")
    bins = read.edges(read.whole("the number of length bins", 1), "the length bins")
    return bins, read.rows(6 + sexes * len(bins), "lengths")
