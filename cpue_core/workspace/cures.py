"""The changes to a recipe that answer a warning in one click."""

from collections.abc import Iterable
from typing import Any

from cpue_core.base.errors import Note
from cpue_core.recipe import Recipe
from cpue_core.workspace import edits

_ANSWERS: dict[str, dict[str, tuple[str, dict[str, Any]]]] = {
    "empty-stations": {
        "Leave those stations out": ("catch", {"empty_stations": "leave-out-gaps"}),
        "They are true zeros": ("catch", {"empty_stations": "zero"}),
    },
    "duplicates": {
        "Count duplicates once": ("catch", {"duplicates": "once"}),
        "They are separate catches": ("catch", {"duplicates": "keep"}),
    },
    "blanks": {
        "A blank is no catch": ("target", {"blank_is_zero": True}),
        "A blank is unknown": ("target", {"blank_is_zero": False}),
    },
}


def cures(recipe: Recipe, notes: Iterable[Note]) -> dict[str, Recipe]:
    """By the words on its button, the recipe that each answer gives."""
    answers = (answer for note in notes for answer in _ANSWERS.get(note.code, {}).items())
    return {label: edits.change(recipe, section, **values) for label, (section, values) in answers}
