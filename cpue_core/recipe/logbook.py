"""A logbook's sections of a recipe: [core], [habitat] and [confidential]."""

from dataclasses import dataclass

from cpue_core.base.text import count, fold_name
from cpue_core.recipe.base import Section, require, require_choice


@dataclass(frozen=True)
class Core(Section):
    vessel: str
    min_stations: int = 5
    min_years: int = 3
    trip: str | None = None
    """With it, `min_stations` counts a vessel's distinct trips in a year."""
    positive: bool = False
    """Whether only the stations, or trips, that caught the target count."""

    def check(self) -> None:
        require(bool(self.vessel.strip()), "Core vessels need the column that names the vessel. Choose one.")
        require(
            self.trip is None or bool(self.trip.strip()),
            "The name of the trip's column is blank. Choose a column, or leave it out to count stations.",
        )
        require(
            self.trip is None or fold_name(self.trip) != fold_name(self.vessel),
            f"{self.vessel} cannot name both the vessel and the trip. Choose another column for one of them.",
        )
        require(
            self.min_stations >= 1 and self.min_years >= 1,
            "A core vessel needs at least 1 station in at least 1 year. Give whole numbers from 1.",
        )

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.vessel,) if self.trip is None else (self.vessel, self.trip)

    @property
    def unit(self) -> str:
        return "station" if self.trip is None else "trip"

    @property
    def units(self) -> str:
        """What `min_stations` counts, as in "trips with catch"."""
        return f"{self.unit}s with catch" if self.positive else f"{self.unit}s"

    @property
    def count_column(self) -> str:
        """The name of that count in the tables of evidence."""
        return self.units.replace(" ", "_")

    def amount(self, number: int) -> str:
        return f"{count(number, self.unit)} with catch" if self.positive else count(number, self.unit)

    @property
    def words(self) -> str:
        years = f"each of {self.min_years} years or more" if self.min_years > 1 else "any one year"
        return f"at least {self.amount(self.min_stations)} in {years}"


@dataclass(frozen=True)
class Habitat(Section):
    method: str = "stephens-maccall"
    min_share: float = 0.05
    same_species: tuple[tuple[str, str], ...] = ()
    """In a wide table, each column that holds the same species as another, as a weight does beside a count."""

    def check(self) -> None:
        require_choice(self.method, ("stephens-maccall",), "The method of finding the habitat")
        require(
            0 < self.min_share < 1,
            f"The least share of stations for a species is {self.min_share:g}. Give a number between 0 and 1, such "
            "as 0.05 (in a recipe: min_share).",
        )


def percent_text(share: float) -> str:
    """0.05 as "5%", and 0.0025 as "0.25%"."""
    return f"{100 * share:.10g}%"


@dataclass(frozen=True)
class Confidential(Section):
    """The rule of three: nothing is shown that rests on fewer than three vessels."""

    vessel: str
    positive: bool = False
    """Whether a vessel counts only where it caught the target."""

    def check(self) -> None:
        require(bool(self.vessel.strip()), "The rule of three needs the column that names the vessel. Choose one.")

    @property
    def words(self) -> str:
        vessels = "vessels that caught the target" if self.positive else "vessels"
        return f"Whatever rests on fewer than three {vessels} is hidden."
