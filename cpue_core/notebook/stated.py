"""The recipe's keys that a call states, which stand whatever the draft would guess."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.text import suggest
from cpue_core.notebook.frames import Frames
from cpue_core.recipe import Effort, Recipe
from cpue_core.recipe.answers import answered
from cpue_core.recipe.base import require_choice
from cpue_core.recipe.model import POISSON_LINK_FAMILIES
from cpue_core.recipe.presets import PRESETS
from cpue_core.recipe.toml_io import recipe_from_dict, recipe_to_dict
from cpue_core.workspace.changes import edits

Keys = dict[str, Any]
"""Nested as in a recipe's TOML. None takes a drafted key out."""

ROLES = ("stations", "effort", "catch", "lengths")
_SETTLED_BY = {
    "stations": ["stations.id"],
    "year": ["stations.year"],
    "degrees": ["stations.x", "stations.latitude"],
    "effort": ["effort.columns", "effort.start"],
    "amount": ["catch.amount"],
    "species": ["catch.species"],
    "catch": ["target.species"],
    "measure": ["target.measure"],
    "area": ["domain.area"],
}
"""For each of the draft's questions, the keys that answer it."""


def plain(value: Any, frames: Frames, name: str = "") -> Any:
    """Python's and NumPy's values as TOML's. A DataFrame becomes the name of its file."""
    if isinstance(value, pd.DataFrame):
        return frames.add(name, value)
    if isinstance(value, Mapping):
        return {str(key): plain(item, frames, name if key == "file" else str(key)) for key, item in value.items()}
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date()
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [plain(item, frames, name) for item in (sorted(value, key=str) if isinstance(value, set) else value)]
    return value


def with_arguments(settings: Keys, arguments: Mapping[str, Any]) -> Keys:
    """`arguments` are by "section.key", and None where they were not given."""
    for path, value in arguments.items():
        section, key = path.split(".")
        if value is not None:
            own = settings.get(section, {})
            if not isinstance(own, dict) or (key in own and own[key] != value):
                raise InputError(f"{path} is given both by an argument and in settings. Keep one of the two.")
            settings = settings | {section: own | {key: value}}
    return settings


def over_preset(stated: Keys, name: str) -> Keys:
    """The preset fills in the keys that the call leaves unsaid."""
    require_choice(name, PRESETS, "The preset")
    spatial = asdict(PRESETS[name].structure)
    model = {"estimator": "spatiotemporal", "family": spatial.pop("family"), "link": spatial.pop("link")}
    if (value_of(stated, "model.family") or model["family"]) not in POISSON_LINK_FAMILIES:
        del model["link"]
    for section, keys in {"model": model, "spatial": spatial}.items():
        if isinstance(own := stated.get(section, {}), dict):
            stated = stated | {section: keys | own}
    return stated


def value_of(stated: Keys, path: str) -> Any:
    section, key = path.split(".")
    return stated[section].get(key) if isinstance(stated.get(section), dict) else None


def listed(value: Any) -> list[Any]:
    return [] if value is None else value if isinstance(value, list) else [value]


def with_stated(recipe: Recipe, stated: Keys) -> Recipe:
    """What was drafted for a column that is replaced (its unit, its codes, its repeats) goes with it."""
    if any(value_of(stated, path) is not None for path in _SETTLED_BY["effort"]):
        recipe = edits.change(recipe, "effort", **vars(Effort()))
    wanted = _merged(recipe, stated)
    for section in (*ROLES, "domain"):
        old, new = getattr(recipe, section), getattr(wanted, section)
        if old and new and stated.get(section):
            keys = {key: getattr(new, key) for key in vars(new) if key in stated[section]}
            recipe = edits.change(recipe, section, **keys)
    recipe = _merged(recipe, stated)
    settled = [name for name, paths in _SETTLED_BY.items() if any(value_of(stated, p) is not None for p in paths)]
    return replace(recipe, questions=tuple(own for own in recipe.questions if own.name not in settled))


def with_answers(recipe: Recipe, answers: Mapping[str, str | bool]) -> Recipe:
    for name, answer in answers.items():
        questions = {question.name: question for question in recipe.questions}
        if name not in questions:
            raise InputError(
                f'No question "{name}" is open. Take it out of answers. {suggest(name, questions)}'.strip()
            )
        labels = [label for label, _ in questions[name].answers]
        if answer is not True and answer not in labels:
            cure = f"Give True if the draft is right. {suggest(str(answer), labels, 'answers')}"
            raise InputError(f'"{answer}" is no answer to the question "{name}". {cure}'.strip())
        recipe = answered(recipe, name, None if answer is True else str(answer))
    return recipe


def _merged(recipe: Recipe, stated: Keys) -> Recipe:
    return recipe_from_dict(_overlaid(recipe_to_dict(recipe), stated))


def _overlaid(table: Keys, stated: Keys) -> Keys:
    table = dict(table)
    for key, value in stated.items():
        if value is None:
            table.pop(key, None)
        elif isinstance(value, dict):
            table[key] = _overlaid(table[key] if isinstance(table.get(key), dict) else {}, value)
        else:
            table[key] = value
    return table
