"""Lists and ranges as people type them into a box."""

import math
import re

from cpue_core.base.errors import InputError
from cpue_core.base.text import number_text

_NUMBER = r"(\d+\.?\d*|\.\d+)"


def split_labels(text: str) -> tuple[str, ...]:
    return tuple(part.strip() for part in re.split(r"[,;]", text) if part.strip())


def split_numbers(text: str) -> tuple[float, ...]:
    parts = [part for part in re.split(r"[,;\s]+", text.replace("−", "-")) if part]
    for part in parts:
        if not re.fullmatch(rf"[+-]?{_NUMBER}", part):
            raise InputError(
                f'"{part}" is not a number. Write numbers with a decimal point and commas between: 30, 60.5'
            )
    return tuple(map(float, parts))


def parse_range(text: str) -> tuple[float, float] | None:
    """ "400-650", or "1035+" for no upper bound; None for an empty box."""
    if not text.strip():
        return None
    found = re.fullmatch(rf"\s*{_NUMBER}\s*(?:\+|(?:-|–|to)\s*(?:{_NUMBER}|inf)?)\s*", text)
    if not found:
        raise InputError(f'"{text}" is not a range of lengths. Write it as 400-650, or as 1035+ for no upper bound.')
    return float(found[1]), float(found[2] or math.inf)


def range_text(bounds: tuple[float, ...] | None) -> str:
    if bounds is None:
        return ""
    low = number_text(max(bounds[0], 0))
    return f"{low}+" if math.isinf(bounds[1]) else f"{low}-{number_text(bounds[1])}"
