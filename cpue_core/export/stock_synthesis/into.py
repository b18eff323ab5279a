"""Writing fleets into the user's own data file. Whatever is not one of their rows stays, byte for byte."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from cpue_core.base.errors import InputError, Note
from cpue_core.base.steps import year_listing
from cpue_core.base.text import listing
from cpue_core.export.stock_synthesis.data_file import ModelDataFile, Row, RowBlock
from cpue_core.export.stock_synthesis.fleet import (
    Fleet,
    Samples,
    Written,
    age_notes,
    age_rows,
    check_fit,
    in_order,
    index_rows,
    length_rows,
)

YEAR, FLEET, PARTITION, AGEING_ERROR = 0, 2, 4, 5
DISCARDED = 1


class _Edits:
    def __init__(self, file: ModelDataFile) -> None:
        self.file = file
        self.lines = list(file.lines)
        self.before: dict[int, bytes] = {}
        self.notes: list[Note] = []

    def warn(self, code: str, finding: str, cure: str = "") -> None:
        self.notes.append(Note(code, finding, cure, warning=True))

    def swap(self, section: RowBlock, fleet: int, new: Sequence[str], noun: str) -> None:
        """The new rows stand where the first old one stood, or else at the end of the list."""
        old = self.rows_of(section, fleet)
        at = old[0].lines[0] if old else section.end
        above = self.file.lines[at - 1]
        ending = above[len(above.rstrip(b"\r\n")) :]
        self.before[at] = self.before.get(at, b"") + b"".join(row.encode("ascii") + ending for row in new)
        for line in (line for row in old for line in row.lines):
            if self.lines[line].partition(b"#")[0].strip():
                self.lines[line] = b""
        text = f"Fleet {fleet} ({self.file.names[fleet - 1]}), rows of {noun}: {len(new):,} in place of {len(old):,}."
        self.notes.append(Note("ss3-rows", text))
        if lost := {int(row.numbers[YEAR]) for row in old} - {int(row.split()[YEAR]) for row in new}:
            text = f"Fleet {fleet} had rows of {noun} in {year_listing(lost)}, and now has none there."
            self.warn("ss3-years-lost", text, "Check that this is the right fleet.")

    def rows_of(self, section: RowBlock, fleet: int) -> list[Row]:
        """Rows that a negative year has switched off stay, and so do samples of discards: we replace neither."""
        own = [row for row in section.rows if abs(row.numbers[FLEET]) == fleet and row.numbers[YEAR] >= 0]
        return [row for row in own if section is self.file.index or row.numbers[PARTITION] != DISCARDED]

    def content(self) -> bytes:
        return b"".join(self.before.get(at, b"") + line for at, line in enumerate(self.lines))


def write_into(file: ModelDataFile, fleets: Sequence[Fleet], ageing_error: int | None = None) -> Written:
    if sum(file.seasons) < 11.9:
        raise InputError(
            f"A year of this model lasts {sum(file.seasons):g} months, so its years are not the calendar's. Export the "
            "blocks without the data file, and renumber their years as the model does."
        )
    edits = _Edits(file)
    for whole in in_order(fleets):
        if not 1 <= whole.number <= len(file.names):
            known = file.fleet_listing
            raise InputError(
                f"The data file has no fleet {whole.number}, only {known}. Choose one of those, or first add the fleet "
                "to the data and control files."
            )
        check_fit(whole, file.length_bins, file.age_bins, file.sexes)
        fleet = _within_years(edits, whole)
        _check_timing(file, fleet)
        _index(edits, fleet)
        if fleet.compositions:
            _lengths(edits, fleet.number, fleet.compositions)
            _ages(edits, fleet.number, fleet.compositions, ageing_error)
    return Written(edits.content(), edits.notes)


def _within_years(edits: _Edits, fleet: Fleet) -> Fleet:
    years, own = edits.file.years, fleet.compositions
    had = {row.year for row in fleet.observations}
    span, cure = f"The model runs from {years[0]} to {years[-1]}", "Change its first or last year in the data file"
    if had.isdisjoint(years):
        raise InputError(f"{span}, and the index has {year_listing(had)}. {cure}, or give another file.")
    if own:
        had |= {row.year for row in (*own.lengths, *own.ages, *own.age_at_length)}
        kept = ([row for row in rows if row.year in years] for rows in (own.lengths, own.ages, own.age_at_length))
        own = Samples(own.length_bins, own.age_bins, *kept)
    if outside := had.difference(years):
        text = f"{span}, so nothing is written for fleet {fleet.number} in {year_listing(outside)}."
        edits.warn("ss3-years", text, f"{cure}, and export again.")
    return replace(fleet, observations=[row for row in fleet.observations if row.year in years], compositions=own)


def _check_timing(file: ModelDataFile, fleet: Fleet) -> None:
    """Timing -1 moves each observation to the middle of its season, and two at one time are fatal."""
    ends = [12 * months / sum(file.seasons) for months in accumulate(file.seasons)]
    times = Counter((row.year, bisect_right(ends, row.month - 1)) for row in fleet.observations)
    if file.timings[fleet.number - 1] < 0 and max(times.values()) > 1:
        raise InputError(
            f"Fleet {fleet.number} has timing -1, which puts all the observations of a season at its middle, and Stock "
            "Synthesis stops at two of one time. Give the index a survey fleet of its own with timing 1, give the "
            "model four seasons, or export a yearly index."
        )


def _index(edits: _Edits, fleet: Fleet) -> None:
    file = edits.file
    _, units, error, *_ = file.setups[fleet.number - 1]
    # From right to left, so that the places hold. Error types from 0 up all take a log-scale SE, and stay.
    changes = [(error, 0, "error type", "lognormal")] if float(error.text) < 0 else []
    if float(units.text) != fleet.units:
        changes.append((units, fleet.units, "units", "biomass" if fleet.units else "numbers"))
    for word, value, noun, meaning in changes:
        line = edits.lines[word.line]
        edits.lines[word.line] = line[: word.start] + b"%d" % value + line[word.end :]
        text = f"The {noun} of fleet {fleet.number}'s index went from {word.text.decode()} to {value} ({meaning})."
        edits.warn("ss3-setup", text, "Check that this is the right fleet, and its catchability in the control file.")
    if not edits.rows_of(file.index, fleet.number):
        text = f"Fleet {fleet.number} had no index before."
        edits.warn("ss3-catchability", text, "Give it a catchability (Q) in the control file.")
    first, *others = index_rows(fleet)
    # On a row, the comments leave with it when the file is filled in again.
    edits.swap(file.index, fleet.number, [" ".join([first, *fleet.comments]), *others], "the index")


def _lengths(edits: _Edits, fleet: int, samples: Samples) -> None:
    file = edits.file
    if not samples.lengths:
        return
    if file.lengths is None:
        cure = "Set its switch for length compositions to 1, add their settings, bins and -9999 line, and export again."
        edits.warn("ss3-no-lengths", "The data file has no length section, so no lengths are written.", cure)
        return
    edits.swap(file.lengths, fleet, length_rows(fleet, samples, file.sexes), "lengths")


def _ages(edits: _Edits, fleet: int, samples: Samples, ageing_error: int | None) -> None:
    file = edits.file
    if not samples.ages and not samples.age_at_length:
        return
    if file.ages is None or not file.ageing_errors:
        text = "The data file has no age section with an ageing-error definition, so no ages are written."
        edits.warn("ss3-no-ages", text, "Add its bins, ageing error, settings and -9999 line, and export again.")
        return
    spans = _spans(file)
    if samples.age_at_length and not spans:
        text = (
            "Age at length is left out, and the marginal ages count: the data file's length bins cannot be stated as "
            f"whole population bins with its Lbin_method of {file.lbin_method}."
        )
        cure = "Let each length bin start where a population bin does, and use Lbin_method 1 or 3."
        edits.warn("ss3-lbin-method", text, cure)
        samples = replace(samples, age_at_length=())
    errors = _ageing_errors(edits, edits.rows_of(file.ages, fleet), ageing_error)
    edits.swap(file.ages, fleet, age_rows(fleet, samples, file.sexes, errors, spans), "ages")
    edits.notes += age_notes(samples)


def _spans(file: ModelDataFile) -> list[tuple[float, float]]:
    """Lbin_lo and Lbin_hi of each length bin, or none if they cannot be given.

    Every Lbin_method ends as a range of population bins (SS_readdata_330.tpl), so a wide bin must name the first and
    the last that it covers. Method 2 can name only the first. Our end bins take all that lies beyond them.
    """
    population = [round(edge, 6) for edge in file.population_bins]
    edges = [round(edge, 6) for edge in file.length_bins]
    if not edges or not set(edges) <= set(population):
        return []
    starts = [population.index(edge) for edge in edges]
    if file.lbin_method == 2:
        alike = starts[-1] - starts[0] == len(starts) - 1
        return [(number, number) for number in range(1, len(edges) + 1)] if alike else []
    names = population if file.lbin_method == 3 else range(1, len(population) + 1)
    bounds = zip([0, *starts[1:]], [*starts[1:], len(population)], strict=True)
    return [(names[low], names[after - 1]) for low, after in bounds]


def _ageing_errors(edits: _Edits, old: Sequence[Row], chosen: int | None) -> dict[int, int]:
    """Each year keeps the definition that most of its old rows had. A new year takes the nearest year's."""
    count, years = edits.file.ageing_errors, edits.file.years
    if chosen is not None and not 1 <= chosen <= count:
        raise InputError(f"The data file has no ageing-error definition {chosen}. Give a number from 1 to {count}.")
    if chosen is not None or count == 1:
        return dict.fromkeys(years, chosen or 1)
    used: dict[int, Counter[int]] = {}
    for row in old:
        used.setdefault(int(row.numbers[YEAR]), Counter())[int(row.numbers[AGEING_ERROR])] += 1
    if not used:
        text = f"The data file has {count} ageing-error definitions, and this fleet used none, so its ages take no. 1."
        edits.warn("ss3-ageing-error", text, "Choose the one that describes these readings.")
        return dict.fromkeys(years, 1)
    named = listing([str(number) for number in sorted(set().union(*used.values()))])
    text = f"The ages keep the ageing-error definition ({named}) of the fleet's old rows of that year, or the nearest."
    edits.notes.append(Note("ss3-ageing-error", text))
    return {year: used[min(used, key=lambda had: abs(had - year))].most_common(1)[0][0] for year in years}
