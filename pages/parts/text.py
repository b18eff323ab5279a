"""The user's text, made safe for the places where Streamlit renders Markdown."""

import re

_JOINER = "\u2060"
# Streamlit makes emoji, links and arrows of these after it has parsed the Markdown, when backslashes are gone.
_LATE = re.compile(r":(?=[\w+/-]+:|//)|www(?=\.)|@|-(?=->|>|- )|<(?=[-=])|[>~](?==)")


def plain(text: object) -> str:
    unlinked = _LATE.sub(lambda found: found.group() + _JOINER, " ".join(str(text).split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", unlinked)
