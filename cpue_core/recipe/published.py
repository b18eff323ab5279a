"""The [published] section of a recipe."""

import math
import re
from dataclasses import dataclass

from cpue_core.recipe.base import Section, require, require_distinct


@dataclass(frozen=True, kw_only=True)
class Published(Section):
    """An earlier index to compare with. It is small, so the recipe holds its numbers, by year, and needs no file."""

    label: str = "Published"
    target: str = ""
    """The species and size class that it is an index of. It is compared with no other; if empty, with any."""
    values: tuple[tuple[str, float], ...]
    cvs: tuple[tuple[str, float], ...] = ()

    def check(self) -> None:
        require(bool(self.label.strip()), "The published index needs a name. Type one.")
        for noun, pairs in (("value", self.values), ("CV", self.cvs)):
            require_distinct((year for year, _ in pairs), "the published index")
            for year, number in pairs:
                require(
                    re.fullmatch(r"[12][0-9]{3}( Q[1-4])?", year) is not None,
                    f'The published index has the year "{year}". Give each as four digits, or a quarter as "2019 Q1".',
                )
                require(
                    0 <= number < math.inf,
                    f"The published {noun} for {year} is {number:g}. Give 0 or more, or nothing if there is none.",
                )
        require(
            sum(value > 0 for _, value in self.values) > 1,
            "The published index has fewer than two years with a value above 0. Give at least two.",
        )
        require(
            len({len(year) for year, _ in self.values}) == 1,
            "The published index mixes years and quarters. Give every value a quarter, or none.",
        )
        for year, _ in self.cvs:
            require(year in dict(self.values), f"The published index has a CV for {year}, but no value. Add the value.")
