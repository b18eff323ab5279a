"""The user's text, made safe for the places where Streamlit renders Markdown."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from cpue_core.base.errors import for_page

_JOINER = "\u2060"
# Streamlit makes emoji, links and arrows of these after it has parsed the Markdown, when backslashes are gone.
_LATE = re.compile(r":(?=[\w+/-]+:|//)|www(?=\.)|@|-(?=->|>|- )|<(?=[-=])|[>~](?==)")
# An underscore inside a word means nothing in Markdown, and a screen reader would read out its backslash.
_MARKS = re.compile(r"(?!(?<=[^\W_])_[^\W_])[!-/:-@\[-`{-~]")


def plain(text: object) -> str:
    unlinked = _LATE.sub(lambda found: found.group() + _JOINER, for_page(" ".join(str(text).split())))
    return _MARKS.sub(r"\\\g<0>", unlinked)


def distinct(options: Sequence[str], shown: Callable[[str], str]) -> Callable[[str], str]:
    """A list's `format_func`. Options that would read alike keep their raw names, or could not be told apart."""
    labels = {option: shown(option) for option in options}
    uses = Counter(labels.values())
    return lambda option: labels[option] if option in labels and uses[labels[option]] == 1 else option
