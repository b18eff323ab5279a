"""Words and numbers as Plotly must be given them."""

import re

# Plotly reads tags and entities, $...$ as TeX and %{...} as a template, and Streamlit recolours codes like #000001.
_ACTIVE = re.compile(r"[<>&$]|%(?=\{)|#(?=0000)")


def literal(text: str) -> str:
    """Text that Plotly shows as it is written."""
    return _ACTIVE.sub(lambda found: f"&#{ord(found[0])};", text).replace("\n", "<br>")
