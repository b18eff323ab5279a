"""What a paper is made of, with no word on how it looks: `word` and `web` both set these records."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from cpue_core.base.prose import Paragraph
from cpue_core.base.text import listing
from cpue_core.export.display import Shown
from cpue_core.figures.figure import Figure
from cpue_core.report.facts import GAP

_OPEN, _CLOSE = "\ue000", "\ue001"
_REFERENCE = re.compile(f"{_OPEN}((?:Table|Figure) \\d+){_CLOSE}")
_CITATION = re.compile(f"{_OPEN}(\\d+){_CLOSE}")
_CITATIONS = re.compile(f"(?:{_OPEN}\\d+{_CLOSE})+")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    new_page: bool = False


@dataclass(frozen=True)
class PaperTable:
    label: str
    caption: str
    cells: Shown
    bands: dict[int, str] = field(default_factory=dict)
    """Lines across the table, by the row that they stand above."""
    in_appendix: bool = False


@dataclass(frozen=True)
class Picture:
    label: str
    caption: str
    figure: Figure | None
    png: bytes = b""
    wide: bool = False
    """It takes the whole width; the others are set smaller, so that two fit on a page."""


Block = Heading | Paragraph | PaperTable | Picture


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def own_words(text: str, style: str = "body") -> list[Paragraph]:
    """The user's text, a paragraph to a line. Nothing in it is taken for a citation."""
    lines = (line.strip() for line in re.sub(f"[{_OPEN}{_CLOSE}]", "", text).splitlines())
    return [Paragraph(line, style) for line in lines if line]


def pieces(paragraph: Paragraph) -> Iterator[tuple[str, str]]:
    """Stretches of "text", and each "reference" to a table or figure."""
    parts = _REFERENCE.split(printable(paragraph.text))
    yield from (("reference" if at % 2 else "text", part) for at, part in enumerate(parts) if part)


def stretches(text: str, italic: Sequence[str]) -> list[tuple[str, str]]:
    """Stretches of "text", each name that is "italic", and each "gap" that the author has still to fill."""
    parts = _marked(tuple(italic)).split(text)
    return [(("text", "gap", "italic")[at % 3], part) for at, part in enumerate(parts) if part]


@lru_cache(8)
def _marked(italic: tuple[str, ...]) -> re.Pattern[str]:
    names = "|".join(map(re.escape, sorted(italic, key=len, reverse=True))) or "(?!)"
    return re.compile(rf"({GAP})|(?<!\w)({names})(?!\w)")


class Exhibits:
    """The tables and figures. One that several indices share is shown once.

    Adding one gives a citation to put in a paragraph. Citations with nothing between them are worded as one list.
    """

    def __init__(self) -> None:
        self._blocks: list[PaperTable | Picture] = []
        self._seen: dict[Hashable, str] = {}
        self._owners: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, block: PaperTable | Picture, same_as: Hashable = None, owner: str = "") -> str:
        """An `owner` is named only where the caption alone would not tell two exhibits apart."""
        if same_as is None or same_as not in self._seen:
            self._seen[same_as] = f"{_OPEN}{len(self._blocks)}{_CLOSE}"
            self._blocks.append(block)
        if owner:
            self._owners[self._seen[same_as]][owner] = None
        return self._seen[same_as]

    def _told_apart(self, at: int) -> PaperTable | Picture:
        block, owners = self._blocks[at], self._owners[f"{_OPEN}{at}{_CLOSE}"]
        if owners and sum(other.caption == block.caption for other in self._blocks) > 1:
            return replace(block, caption=f"{'; '.join(owners)}: {block.caption[0].lower()}{block.caption[1:]}")
        return block

    def numbered(self, text: Iterable[Block]) -> tuple[list[Block], list[PaperTable], list[Picture]]:
        """The text with its citations worded, and the tables and the figures in the order of their first citation."""
        order: dict[str, dict[int, int]] = {"Table": {}, "Figure": {}}

        def number(at: int) -> tuple[str, int]:
            kind = "Table" if isinstance(self._blocks[at], PaperTable) else "Figure"
            return kind, order[kind].setdefault(at, len(order[kind]) + 1)

        def worded(found: re.Match[str]) -> str:
            cited = {number(at) for at in map(int, _CITATION.findall(found[0])) if at < len(self._blocks)}
            return "; ".join(filter(None, (_list(kind, sorted(n for k, n in cited if k == kind)) for kind in order)))

        cited = [replace(b, text=_CITATIONS.sub(worded, b.text)) if isinstance(b, Paragraph) else b for b in text]
        places = sorted((number(at), at) for at in range(len(self._blocks)))
        blocks = [replace(self._told_apart(at), label=f"{kind} {n}") for (kind, n), at in places]
        return cited, [b for b in blocks if isinstance(b, PaperTable)], [b for b in blocks if isinstance(b, Picture)]


def _list(kind: str, numbers: list[int]) -> str:
    """ "Figure 3", "Figure 3 and Figure 5", "Figure 3 to Figure 6"."""
    labels = [f"{_OPEN}{kind} {number}{_CLOSE}" for number in numbers]
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"{labels[0]} to {labels[-1]}"
    return listing(labels, len(labels))


def see(*citations: str) -> str:
    return f" ({''.join(citations)})" if any(citations) else ""


def capital(text: str) -> str:
    """For the start of a sentence. A word such as pH, or a file's name, keeps its case."""
    return text[0].upper() + text[1:] if re.match(r"[a-z][a-z-]*(?:[ ,:]|\.?$)", text) else text
