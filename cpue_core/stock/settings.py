"""The plain settings of a stock and its entries, as a stock file and a bundle hold them."""

from dataclasses import fields
from typing import Any, get_args, get_type_hints

from cpue_core.base.errors import InputError
from cpue_core.base.text import shorten, suggest
from cpue_core.stock.stock import Entry, Stock

_WANTED = {str: "text in quotation marks", float: "a number", int: "a whole number", bool: "true or false"}


def setting_kinds(record: type[Entry] | type[Stock]) -> dict[str, type]:
    """Every field that is one word, number or tick."""
    options = {key: set(get_args(hint) or [hint]) - {type(None)} for key, hint in get_type_hints(record).items()}
    return {key: kinds.pop() for key, kinds in options.items() if len(kinds) == 1 and kinds <= set(_WANTED)}


def settings_of(record: Entry | Stock) -> dict[str, Any]:
    """Without those that stand at their default."""
    kinds = setting_kinds(type(record))
    changed = (item.name for item in fields(record) if getattr(record, item.name) != item.default)
    return {key: kinds[key](getattr(record, key)) for key in changed if key in kinds}


def checked(table: dict[str, Any], kinds: dict[str, type], where: str) -> dict[str, Any]:
    for key, value in table.items():
        if key not in kinds:
            raise InputError(f'{where} has an unknown key "{key}". {suggest(key, kinds, "keys")}')
        if type(value) is not kinds[key] and (type(value), kinds[key]) != (int, float):
            raise InputError(f"{where} has {key} = {shorten(repr(value), 40)}. Give {_WANTED[kinds[key]]}.")
    return dict(table)
