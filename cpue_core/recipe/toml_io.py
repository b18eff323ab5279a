"""Recipes to and from TOML. The dataclasses' own fields and types are the schema."""

import math
import os
import re
import tomllib
import types
from dataclasses import MISSING, Field, fields, replace
from functools import cache
from pathlib import Path
from typing import Any, Union, cast, get_args, get_origin, get_type_hints

import tomli_w

from cpue_core.base.encoding import to_utf8
from cpue_core.base.errors import InputError
from cpue_core.base.text import shorten, suggest
from cpue_core.recipe.base import Section
from cpue_core.recipe.sections import FORMAT, Recipe
from cpue_core.recipe.source import Reading

MAX_RECIPE_BYTES = 5_000_000


def read_recipe(path: str | os.PathLike[str]) -> Recipe:
    """Read and check a recipe. Its file names are taken as relative to its own folder."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            content = file.read(MAX_RECIPE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the recipe {path}: {error.strerror}. Check the path.") from None
    return replace(parse_recipe(content, path.name), folder=path.resolve().parent)


def parse_recipe(content: bytes | str, name: str = "The recipe") -> Recipe:
    """Check a recipe's text. Nothing in it is evaluated, and no file is opened."""
    table = parse_toml(content, name)
    if "series" in table:
        raise InputError(f"{name} lists the series of a stock, and is no recipe. Give it to cpue stock.")
    return recipe_from_dict(table)


def parse_toml(content: bytes | str, name: str) -> dict[str, Any]:
    """The keys of a recipe or a stock file, once its format is checked."""
    if len(content) > MAX_RECIPE_BYTES:
        raise InputError(f"{name} is far too large for a recipe. Give the .toml file that describes the analysis.")
    text = content if isinstance(content, str) else to_utf8(name, content, None, [])[0].decode()
    text = text.replace("\xa0", " ")
    try:
        table = tomllib.loads(text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))
    except (ValueError, RecursionError) as error:
        cure = "Mend that line."
        if any(mark in text for mark in "“”‘’"):
            cure = 'It holds curly quotation marks: use plain ones (").'
        elif "\\" in text:
            cure = "Write paths with / in place of \\, or put them in single quotation marks."
        raise InputError(f"{name} is not valid TOML: {error}. {cure}") from None
    version = table.pop("format", None)
    if type(version) is not int or version < 1:
        raise InputError(f"{name} does not say which format it has. Make its first line: format = {FORMAT}")
    if version > FORMAT:
        raise InputError(f"{name} has format {version}, and this release reads up to {FORMAT}. Upgrade the program.")
    return table


def recipe_from_dict(table: dict[str, Any]) -> Recipe:
    recipe: Recipe = _section(Recipe, table, "")
    return recipe


def recipe_to_toml(recipe: Recipe) -> str:
    """The recipe as text that `parse_recipe` reads back as an equal recipe."""
    text = tomli_w.dumps({"format": FORMAT} | recipe_to_dict(recipe))
    return re.sub(r"\[\n((?:    .*,\n)+)\]", _on_one_line, text)


def _on_one_line(array: re.Match[str]) -> str:
    """tomli-w gives every item of a list a line of its own."""
    joined = " ".join(line[4:] for line in array[1].split("\n")[:-1])
    return f"[{joined[:-1]}]" if len(joined) < 84 else array[0]


def recipe_to_dict(section: Section) -> dict[str, Any]:
    """A section's settings by their TOML keys, without those that stand at their default."""
    table = {}
    for key, (item, kind) in _schema(cast(type, type(section))).items():
        value = getattr(section, item.name)
        if value != item.default or key in ("family", "selection", "model"):
            table[key] = _plain(value, kind)
    return table


@cache
def _schema(cls: type) -> dict[str, tuple[Field[Any], Any]]:
    hints = get_type_hints(cls)
    keyed = ((item.metadata.get("key", item.name), item) for item in fields(cls))
    schema = {key: (item, hints[item.name]) for key, item in keyed if key is not None}
    # How a file is read matters less than what is in it, so those keys are written last.
    return dict(sorted(schema.items(), key=lambda entry: hasattr(Reading, entry[0])))


def _is_section(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Section)


def _is_named(kind: Any) -> bool:
    """Whether a list of these sections is written as a table, with each one's name as its key."""
    return _is_section(kind) and "name" in _schema(kind)


def _is_pair(kind: Any) -> bool:
    return get_origin(kind) is tuple and get_args(kind)[-1] is not Ellipsis


def _section(cls: type, table: Any, where: str, **given: str) -> Any:
    place = f"[{where}]" if where else "The recipe"
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a section of keys and values, not {_shown(table)}.")
    schema = {key: entry for key, entry in _schema(cls).items() if key not in given}
    for key in table:
        if key not in schema:
            raise InputError(f'{place} has an unknown key "{key}". {suggest(key, schema, "keys")}')
    values: dict[str, Any] = dict(given)
    for key, (item, kind) in schema.items():
        if key in table:
            values[item.name] = _value(kind, table[key], f"{where}.{key}".lstrip("."))
        elif item.default is MISSING:
            raise InputError(f'{place} lacks "{key}". Add it.')
    return cls(**values)


def _value(kind: Any, value: Any, where: str) -> Any:
    if get_origin(kind) in (Union, types.UnionType):
        options = [option for option in get_args(kind) if option is not type(None)]
        if set(options) == {str, float} and isinstance(value, bool):
            return str(value).upper()
        if str in options and float not in options and type(value) is int:
            return str(value)  # A sheet named 1994.
        exact = [option for option in options if _fits(option, value)]
        return _value(exact[0] if exact else options[-1], value, where)
    if _is_section(kind):
        return _section(kind, value, where)
    if get_origin(kind) is tuple:
        return _sequence(get_args(kind)[0], value, where)
    if not _fits(kind, value):
        wanted = {str: "text in quotation marks", float: "a number", int: "a whole number", bool: "true or false"}[kind]
        raise InputError(f"In the recipe, {where} must be {wanted}, not {_shown(value)}.")
    return value


def _sequence(kind: Any, value: Any, where: str) -> tuple[Any, ...]:
    if not _is_named(kind) and not _is_pair(kind):
        return tuple(_value(kind, item, where) for item in (value if isinstance(value, list) else [value]))
    if not isinstance(value, dict):
        raise InputError(f"In the recipe, {where} must hold names with their values, not {_shown(value)}.")
    if _is_named(kind):
        return tuple(_section(kind, item, f"{where}.{name}", name=name) for name, item in value.items())
    return tuple((name, _value(get_args(kind)[1], item, f"{where}.{name}")) for name, item in value.items())


def _fits(kind: Any, value: Any) -> bool:
    if kind is float:
        return abs(value) < 1e300 if type(value) is int else type(value) is float and not math.isnan(value)
    return type(value) is (dict if _is_section(kind) else kind)


def _shown(value: Any) -> str:
    return shorten(f'"{value}"' if isinstance(value, str) else str(value), 40)


def _plain(value: Any, kind: Any = None) -> Any:
    if isinstance(value, Section):
        return recipe_to_dict(value)
    if not isinstance(value, tuple):
        return value
    element = get_args(kind)[0] if get_origin(kind) is tuple else None
    if _is_named(element):
        return {item.name: {k: v for k, v in recipe_to_dict(item).items() if k != "name"} for item in value}
    if _is_pair(element):
        return {name: _plain(item) for name, item in value}
    return [_plain(item) for item in value]
