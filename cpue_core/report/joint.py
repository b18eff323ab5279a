"""The methods of several indices as one text, in which each sentence stands once."""

import re
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher

from cpue_core.base.prose import Paragraph

Statement = tuple[Paragraph, ...]
"""A sentence, with any equations that it leads to and the words that follow them."""
_SENTENCE_END = re.compile(r"(?<=[\w)%”]{2}\.)(?<!\b[A-Z][a-z]\.) (?=[A-Z])")


def _statements(paragraphs: Sequence[Paragraph]) -> list[tuple[Statement, bool]]:
    """Each with whether it opens a paragraph."""
    found: list[tuple[Statement, bool]] = []
    for paragraph in paragraphs:
        texts = _SENTENCE_END.split(paragraph.text) if paragraph.style == "body" else [paragraph.text]
        for at, text in enumerate(texts):
            part = Paragraph(text, paragraph.style)
            if found and not at and (part.style == "equation" or text[:1].islower()):
                found[-1] = ((*found[-1][0], part), found[-1][1])
            else:
                found.append(((part,), not at))
    return found


def _runs_on(before: Paragraph, after: Paragraph) -> bool:
    """Short statements of one index share a paragraph, so that its name is said once."""
    return before.style == after.style == "body" and len(before.text) < 200


def said_once(sections: Mapping[str, Sequence[Paragraph]]) -> list[Paragraph]:
    """`sections` are by the index's name. What holds for only some of them opens with their names."""
    merged: list[tuple[Statement, bool, list[str]]] = []
    for name, paragraphs in sections.items():
        own = _statements(paragraphs)
        matcher = SequenceMatcher(None, [one[0] for one in merged], [one[0] for one in own], autojunk=False)
        before, merged = merged, []
        for kind, start, end, own_start, own_end in matcher.get_opcodes():
            if kind == "equal":
                merged += [(said, opens, [*names, name]) for said, opens, names in before[start:end]]
            else:
                merged += before[start:end] + [(said, opens, [name]) for said, opens in own[own_start:own_end]]
    blocks: list[Paragraph] = []
    last = list(sections)
    for (first, *rest), opens, names in merged:
        if names != last:
            whose = "; ".join(names) if len(names) < len(sections) else "All indices"
            blocks.append(Paragraph(f"{whose}: {first.text}", first.style))
        elif opens and (len(names) == len(sections) or not _runs_on(blocks[-1], first)):
            blocks.append(first)
        else:
            blocks[-1] = Paragraph(f"{blocks[-1].text} {first.text}")
        blocks += rest
        last = names
    return blocks
