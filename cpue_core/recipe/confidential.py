"""The [confidential] section of a recipe."""

from dataclasses import dataclass

from cpue_core.recipe.base import Section, require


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
