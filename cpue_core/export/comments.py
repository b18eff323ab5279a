"""Comments in files that programs read."""

from collections.abc import Iterable

from cpue_core.base.errors import Note
from cpue_core.base.text import in_ascii


def comment(text: str) -> str:
    """One line of ASCII, so that the user's text can neither end the comment nor trouble the program."""
    plain = "".join(char if char.isprintable() else " " for char in in_ascii(text.replace("×", "*")))
    return f"# {' '.join(plain.split())}"


def note_comments(notes: Iterable[Note]) -> list[str]:
    return [comment(f"Warning: {note.finding}" if note.warning else note.finding) for note in notes]
