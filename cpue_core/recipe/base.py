"""What every section of a recipe shares."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from cpue_core.base.errors import InputError
from cpue_core.base.text import fold_name, number_text, suggest

Value = str | float


@dataclass(frozen=True)
class Section:
    """Frozen all the way down, so that a recipe can key a cache, and checked whenever one is made."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, _frozen(value))
        self.check()

    def check(self) -> None:
        """Raise InputError if the values make no sense."""


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return tuple((key, _frozen(item)) for key, item in value.items())
    return tuple(_frozen(item) for item in value) if isinstance(value, list | tuple) else value


def value_text(value: Value) -> str:
    return value if isinstance(value, str) else number_text(value)


def require(condition: bool, message: str) -> None:
    if not condition:
        raise InputError(message)


def require_choice(value: str, choices: Iterable[str], where: str) -> None:
    if value not in choices:
        raise InputError(f'{where} cannot be "{value}". {suggest(value, choices)}')


def require_distinct(names: Iterable[str], where: str) -> None:
    seen = set()
    for name in names:
        require(fold_name(name) not in seen, f'"{name}" appears twice in {where}. Keep one of them.')
        seen.add(fold_name(name))
