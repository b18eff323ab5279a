"""What a paper is made of, with no word on how it looks: `word` and `web` both set these records."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace

from cpue_core.base.prose import Paragraph
from cpue_core.export.display import Shown
from cpue_core.figures.figure import Figure

_OPEN, _CLOSE = "\ue000", "\ue001"
_REFERENCE = re.compile(f"{_OPEN}((?:Table|Figure) \\d+){_CLOSE}")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    new_page: bool = False


@dataclass(frozen=True)
class Table:
    label: str
    caption: str
    cells: Shown
    bands: dict[int, str] = field(default_factory=dict)
    """Lines across the table, by the row that they stand above."""


@dataclass(frozen=True)
class Picture:
    label: str
    caption: str
    figure: Figure | None
    png: bytes = b""
    wide: bool = False
    """It takes the whole width; the others are set smaller, so that two fit on a page."""


References = dict[str, list[str]]
"""By topic, the words that refer to its tables or figures."""
Block = Heading | Paragraph | Table | Picture


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def pieces(paragraph: Paragraph) -> Iterator[tuple[str, str]]:
    """Stretches of "text", and each "reference" to a table or figure; in an equation, "sub" and "sup": x_{y}^{2}."""
    text = printable(paragraph.text)
    if paragraph.style == "equation":
        for kind, raised, plain in re.findall(r"([_^])\{(.*?)\}|([^_^]+)", text):
            yield {"_": "sub", "^": "sup", "": "text"}[kind], raised or plain
    else:
        yield from (("reference" if at % 2 else "text", part) for at, part in enumerate(_REFERENCE.split(text)) if part)


class Exhibits:
    """Numbers the tables and figures. One that several indices share is shown once."""

    def __init__(self) -> None:
        self.blocks: dict[str, list[Table | Picture]] = {"Table": [], "Figure": []}
        self._seen: dict[Hashable, str] = {}

    def table(
        self, caption: str, cells: Shown, bands: dict[int, str] | None = None, *, same_as: Hashable = None
    ) -> str:
        return self._add("Table", Table("", caption, cells, bands or {}), same_as)

    def figure(self, caption: str, figure: Figure, *, same_as: Hashable = None) -> str:
        return self._add("Figure", Picture("", caption, figure), same_as)

    def _add(self, kind: str, block: Table | Picture, key: Hashable) -> str:
        """Returns the words that refer to it in a paragraph."""
        if key is None or key not in self._seen:
            label = f"{kind} {len(self.blocks[kind]) + 1}"
            self.blocks[kind].append(replace(block, label=label))
            self._seen[key] = f"{_OPEN}{label}{_CLOSE}"
        return self._seen[key]


def span(references: list[str]) -> str:
    """ "Figure 3", "Figure 3 and Figure 4", "Figure 3 to Figure 6"."""
    return " and ".join(references) if len(references) < 3 else f"{references[0]} to {references[-1]}"


def see(*references: list[str]) -> str:
    found = [span(some) for some in references if some]
    return f" ({'; '.join(found)})" if found else ""
