"""What the user is told: errors that stop an analysis, and notes that do not."""

from dataclasses import dataclass


class InputError(ValueError):
    """Bad input. The message names the cause, then the cure."""


class FitError(InputError):
    """A model that these data cannot support."""


@dataclass(frozen=True)
class Note:
    """Something done to the data or the model that the user must hear of. `code` names its kind."""

    code: str
    text: str
    warning: bool = False

    def __str__(self) -> str:
        return self.text
