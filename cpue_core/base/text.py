"""How names and values are matched, and how lists and counts are worded."""

import difflib
import re
import unicodedata
from collections.abc import Container, Iterable

from anyascii import anyascii

_PLAIN_NUMBER = re.compile(r"[+-]?(\d{1,15}(\.\d*)?|\.\d+)([eE][+-]\d{1,2})?", re.ASCII)


def number_text(value: float) -> str:
    """18.0 as "18"; any other number in full."""
    return str(int(value)) if float(value).is_integer() and abs(value) < 1e16 else repr(float(value))


def fold_name(name: str) -> str:
    """A column name, whatever its case and spacing."""
    return " ".join(unicodedata.normalize("NFC", name).split()).lower()


def fold(value: str | float) -> str:
    """A level or key, whatever its case and outer spaces; 18, "18" and "18.0" are one."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return number_text(value)
    text = unicodedata.normalize("NFC", value).replace("\xa0", " ").strip()
    return number_text(float(text)) if _PLAIN_NUMBER.fullmatch(text) else text.lower()


def natural_order(label: str) -> tuple[int, float, list[str], str]:
    """A sort key that puts numbers first, and A2 before A10."""
    if _PLAIN_NUMBER.fullmatch(label):
        return 0, float(label), [], label
    return 1, 0.0, [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", label.lower())], label


def suggest(name: str, known: Iterable[str], noun: str = "choices") -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    spelled = {fold_name(item): item for item in known}
    near = difflib.get_close_matches(fold_name(name), list(spelled)[:5000], n=1, cutoff=0.6)
    if near:
        return f'Did you mean "{spelled[near[0]]}"?'
    return f"The {noun} are {listing(spelled.values(), 15)}." if spelled else f"There are no {noun}."


def listing(items: Iterable[object], most: int = 8) -> str:
    """ "a, b and c", cut short after `most` items."""
    words = [shorten(str(item)) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def shorten(text: str, most: int = 80) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def count(number: float, noun: str, plural: str = "") -> str:
    """ "1 station", "2,045 stations"."""
    return f"{number:,.0f} {noun if round(number) == 1 else plural or noun + 's'}"


def in_ascii(text: str) -> str:
    """Spelled in plain Latin letters, which every program reads in every locale: Rodspaette, Treska."""
    return anyascii(unicodedata.normalize("NFC", text))


def slug(text: str) -> str:
    """A name that is safe for a file on any system."""
    return re.sub(r"[^a-z0-9]+", "_", in_ascii(text).lower()).strip("_")[:60] or "untitled"


def unique_name(name: str, taken: Container[str], between: str = " ") -> str:
    """The name, with a number after it if it is taken."""
    number, found = 1, name
    while found in taken:
        number += 1
        found = f"{name}{between}{number}"
    return found


def free_name(name: str, taken: Iterable[str], between: str = " ") -> str:
    """As `unique_name`, where names that `fold_name` makes alike count as one."""
    folded = fold_name(name)
    return name + unique_name(folded, set(map(fold_name, taken)), between).removeprefix(folded)


def numbered_name(noun: str, taken: Iterable[str]) -> str:
    """The first of "patch 1", "patch 2" and so on that is free."""
    folded = set(map(fold_name, taken))
    return next(name for at in range(len(folded) + 1) if fold_name(name := f"{noun} {at + 1}") not in folded)


def r_string(text: str) -> str:
    """A string literal in plain ASCII, which nothing in the text can end."""
    return '"' + "".join(c if " " <= c <= "~" and c not in '"\\' else f"\\U{{{ord(c):x}}}" for c in text) + '"'
