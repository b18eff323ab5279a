"""Asking a question about a recipe, and answering it."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from cpue_core.recipe.base import require
from cpue_core.recipe.questions import Question
from cpue_core.recipe.sections import Recipe
from cpue_core.recipe.toml_io import recipe_from_dict, recipe_to_dict

Path = tuple[str, ...]


def settings_text(before: Recipe, after: Recipe) -> str:
    """The keys that turn one recipe into the other, as an answer stores them."""
    old, new = (_keys(replace(recipe, questions=())) for recipe in (before, after))
    changed = {path: value for path, value in new.items() if old.get(path) != value}
    for path in old.keys() - new.keys():
        # Where a whole section goes, the section is taken out, and not each of its keys.
        gone = next(path[:at] for at in range(1, len(path) + 1) if not any(key[:at] == path[:at] for key in new))
        changed[gone] = ""
    return "\n".join(f"{'.'.join(map(_key_text, path))} = {_value_text(changed[path])}" for path in sorted(changed))


def asked(recipe: Recipe, name: str, asks: str, about: str, answers: Mapping[str, Recipe]) -> Recipe:
    """The recipe with one more question. `answers` are the recipes that each answer would give."""
    stored = tuple((label, settings_text(recipe, other)) for label, other in answers.items())
    others = tuple(question for question in recipe.questions if question.name != name)
    return replace(recipe, questions=(*others, Question(name, asks, about, stored)))


def answered(recipe: Recipe, name: str, label: str | None = None) -> Recipe:
    """The recipe with an answer's keys set, and without the question. With no label, it is right as it stands."""
    question = next((question for question in recipe.questions if question.name == name), None)
    if question is None:
        return recipe
    table = recipe_to_dict(replace(recipe, questions=tuple(q for q in recipe.questions if q is not question)))
    for path, value in _flat(question.settings(label) if label is not None else {}):
        section = table
        for key in path[:-1]:
            section = section.setdefault(key, {})
            require(isinstance(section, dict), f'The answer "{label}" sets {".".join(path)}, which is no key. Mend it.')
        if value == "":
            section.pop(path[-1], None)
        else:
            section[path[-1]] = value
    return replace(recipe_from_dict(table), folder=recipe.folder, packed=recipe.packed)


def still_open(before: Recipe, after: Recipe) -> Recipe:
    """`after`, less the questions that the user has answered by changing one of their keys in some other way."""
    if not after.questions or before.questions != after.questions:
        return after
    old, new = _keys(before), _keys(after)
    changed = [path for path in old.keys() | new.keys() if old.get(path) != new.get(path) and path[0] != "target"]

    def is_settled(question: Question) -> bool:
        paths = [path for label, _ in question.answers for path, _ in _flat(question.settings(label))]
        return any(key[: len(path)] == path for path in paths for key in changed)

    return replace(after, questions=tuple(question for question in after.questions if not is_settled(question)))


def _keys(recipe: Recipe) -> dict[Path, Any]:
    return dict(_flat(recipe_to_dict(recipe)))


def _flat(table: Mapping[str, Any], above: Path = ()) -> Iterator[tuple[Path, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, (*above, key))
        else:
            yield (*above, key), value


def _key_text(key: str) -> str:
    return key if key.isascii() and key.replace("_", "").isalnum() else _value_text(key)


def _value_text(value: Any) -> str:
    """JSON writes text, numbers, true and lists of them as TOML does."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
