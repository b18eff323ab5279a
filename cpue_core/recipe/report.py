"""The [report] section of a recipe."""

from dataclasses import dataclass

from cpue_core.recipe.base import Section, require, require_choice

PAGE_SIZES = ("A4", "Letter")


@dataclass(frozen=True)
class Report(Section):
    """The user's own words for the working paper, and the settings of the assessment files."""

    title: str = ""
    authors: str = ""
    survey: str = ""
    fleet: int = 1
    month: float | None = None
    """Without it, from the stations' dates."""
    units: int | None = None
    affiliation: str = ""
    number: str = ""
    """The workshop's document number."""
    date: str = ""
    citation: str = ""
    abstract: str = ""
    introduction: str = ""
    discussion: str = ""
    page_size: str = "A4"
    first_year: int | None = None
    last_year: int | None = None
    """Of the catch series, for JABBA."""
    species: str = ""
    """The target's name, as it stands within a sentence."""
    latin_name: str = ""
    survey_name: str = ""
    joint_title: str = ""
    """Of a paper on several surveys or species."""
    plan: bool = False
    """Whether the paper has a section with the answers to [plan]."""

    def check(self) -> None:
        require(1 <= self.fleet <= 9999, f"The fleet is {self.fleet}. Give its number in Stock Synthesis, from 1.")
        if (month := self.month) is not None:
            require(1 <= month < 13, f"The month is {month:g}. Give a number from 1 to under 13, such as 7 or 6.5.")
        require(self.units in (None, 0, 1), f"The units are {self.units}. Give 0 for numbers or 1 for biomass.")
        require_choice(self.page_size, PAGE_SIZES, "The page size")
        for year in (self.first_year, self.last_year):
            require(year is None or 1000 <= year <= 2999, f"{year} is no year of a catch series. Give four digits.")
        if self.first_year is not None and self.last_year is not None:
            require(
                self.first_year <= self.last_year,
                f"The first year, {self.first_year}, is after the last, {self.last_year}. Swap them.",
            )
