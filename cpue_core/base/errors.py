"""What the user is told: errors that stop an analysis, and notes that do not."""

import re
from dataclasses import dataclass, field

_FOR_RECIPES = re.compile(r" \(in a recipe: [^()]*\)")


def for_page(message: str) -> str:
    """A message may name a recipe's keys only inside "(in a recipe: …)". The commands print that; a page does not."""
    return _FOR_RECIPES.sub("", message)


class InputError(ValueError):
    """Bad input. The message names the cause, then the cure."""


class FitError(InputError):
    """A model that these data cannot support."""


@dataclass(frozen=True)
class Note:
    """Something found in the data or done to the model that the user must hear of. `code` names its kind.

    The dashboard and the commands show the finding and the cure; the paper shows the finding alone.
    """

    code: str
    finding: str
    cure: str = ""
    """What the analyst can do about it."""
    warning: bool = field(default=False, kw_only=True)
    about: str = field(default="", kw_only=True)
    """The column that a cure would act on, if there is one."""
    value: str = field(default="", kw_only=True)
    """The value of that column that the cure would keep."""

    @property
    def text(self) -> str:
        return f"{self.finding} {self.cure}" if self.cure else self.finding

    def __str__(self) -> str:
        return self.text
