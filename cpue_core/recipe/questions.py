"""[questions]: what the draft could not tell from the tables. Each stays in the recipe until it is answered."""

from __future__ import annotations

import tomllib
from dataclasses import dataclass
from typing import Any

from cpue_core.base.errors import InputError, Note
from cpue_core.recipe.base import Section, require


@dataclass(frozen=True)
class Question(Section):
    name: str
    asks: str
    """The evidence, what is assumed meanwhile, and the question."""
    about: str = ""
    """The column in doubt."""
    answers: tuple[tuple[str, str], ...] = ()
    """Each answer's words, and the keys that it sets, as TOML. A key set to "" is taken out."""

    def check(self) -> None:
        require(bool(self.asks.strip()), f"The question {self.name} asks nothing. Take it out.")
        for label, _ in self.answers:
            self.settings(label)

    def settings(self, label: str) -> dict[str, Any]:
        try:
            return tomllib.loads(dict(self.answers)[label])
        except (ValueError, RecursionError) as error:
            raise InputError(
                f'The answer "{label}" to the question {self.name} is not valid TOML: {error}. Mend it, or take it out.'
            ) from None

    @property
    def note(self) -> Note:
        cure = f"Answer it on the Data page (in a recipe: set an answer's keys, and delete [questions.{self.name}])."
        return Note("question", f"Open question: {self.asks}", cure, warning=True, about=self.about)
