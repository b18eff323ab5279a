"""What one fleet hands over, and its rows as text."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cpue_core.base.errors import InputError, Note
from cpue_core.base.steps import year_listing

SEX_CODES = {"all": 0, "unsexed": 0, "female": 1, "male": 2, "sexed": 3}
AGE_ROWS_AT_ONCE = 100
"""SS_readdata_330.tpl stops at more rows than this for one fleet and time. Later releases take 150."""
AGES_COUNT_ONCE = (
    "Marginal ages and age at length come from the same fish, so only age at length counts in the likelihood. The "
    "marginal rows have a negative fleet: Stock Synthesis shows their fit, and gives them no weight."
)


class Observation(NamedTuple):
    year: int
    month: float
    value: float
    se: float
    """On the log scale."""
    remark: str = ""


class CompositionRow(NamedTuple):
    """One row of a composition."""

    year: int
    month: float
    sex: int
    size: float
    females: Sequence[float]
    """Animals of no sex, or of both together, also stand here."""
    males: Sequence[float]
    length_bin: int = -1
    """For age at length: its place among the length bins, from 0."""


@dataclass(frozen=True)
class Samples:
    length_bins: tuple[float, ...]
    """Lower edges, in cm."""
    age_bins: tuple[float, ...]
    lengths: Sequence[CompositionRow]
    ages: Sequence[CompositionRow] = ()
    age_at_length: Sequence[CompositionRow] = ()

    @property
    def sexes(self) -> int:
        """The fewest that a model needs to take these rows."""
        return 2 if any(row.sex for row in (*self.lengths, *self.ages, *self.age_at_length)) else 1


@dataclass(frozen=True)
class Fleet:
    number: int
    units: int
    """0 for numbers, 1 for biomass."""
    observations: Sequence[Observation]
    compositions: Samples | None = None
    comments: Sequence[str] = ()
    """Whole lines of ASCII, each with its #."""


class Written(NamedTuple):
    content: bytes
    notes: list[Note]


def in_order(fleets: Sequence[Fleet]) -> list[Fleet]:
    numbers = [fleet.number for fleet in fleets]
    if twice := [number for number in numbers if numbers.count(number) > 1]:
        raise InputError(f"Two series are given as fleet {twice[0]}. Give each a fleet of its own.")
    return sorted(fleets, key=lambda fleet: fleet.number)


def check_fit(fleet: Fleet, length_bins: Sequence[float], age_bins: Sequence[float], sexes: int) -> None:
    """A data file has one set of bins and sexes for all its fleets. Bins that one side lacks are not compared."""
    if own := fleet.compositions:
        pairs = ((own.length_bins, length_bins), (own.age_bins, age_bins))
        if own.sexes > sexes or any(ours and theirs and words(ours) != words(theirs) for ours, theirs in pairs):
            raise InputError(
                f"The compositions of fleet {fleet.number} have other bins or sexes than the model. Give every fleet "
                "the same length bins, age bins and sexes."
            )


def words(numbers: Iterable[float]) -> str:
    return " ".join(f"{number:.10g}" for number in numbers)


def index_rows(fleet: Fleet) -> list[str]:
    return [
        words((row.year, row.month, fleet.number, row.value, row.se)) + (f" # {row.remark}" if row.remark else "")
        for row in fleet.observations
    ]


def _row(row: CompositionRow, fleet: int, sexes: int, ageing: Sequence[float] = ()) -> str:
    males = row.males if sexes == 2 else ()
    return words((row.year, row.month, fleet, row.sex, 0, *ageing, row.size, *row.females, *males))


def length_rows(fleet: int, samples: Samples, sexes: int) -> list[str]:
    return [_row(row, fleet, sexes) for row in samples.lengths]


def age_rows(
    fleet: int, samples: Samples, sexes: int, errors: Mapping[int, int], spans: Sequence[tuple[float, float]]
) -> list[str]:
    """`errors` has each year's ageing-error definition, and `spans` each length bin's Lbin_lo and Lbin_hi."""
    marginal = -fleet if samples.age_at_length else fleet
    return [
        *(_row(row, marginal, sexes, (errors[row.year], -1, -1)) for row in samples.ages),
        *(_row(row, fleet, sexes, (errors[row.year], *spans[row.length_bin])) for row in samples.age_at_length),
    ]


def age_notes(samples: Samples) -> list[Note]:
    if not samples.age_at_length:
        return []
    notes = [Note("ss3-ages", AGES_COUNT_ONCE)]
    times = [(row.year, row.month) for row in (*samples.ages, *samples.age_at_length)]
    if crowded := [time[0] for time in set(times) if times.count(time) > AGE_ROWS_AT_ONCE]:
        text = (
            f"There are over {AGE_ROWS_AT_ONCE} rows of ages in {year_listing(crowded)}. Stock Synthesis stops at "
            f"{AGE_ROWS_AT_ONCE} for one fleet and time, or at 150 in later releases."
        )
        notes.append(Note("ss3-age-rows", text, "Use wider length bins, or marginal ages alone.", warning=True))
    return notes
