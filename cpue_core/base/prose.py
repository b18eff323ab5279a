"""A paragraph of the working paper, as plain data, so that an estimator can say what it did."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Paragraph:
    """`style` is "body", "title", "authors", "bullet", "reference", "code" or "equation"."""

    text: str
    style: str = "body"


def equation(text: str) -> Paragraph:
    """Subscripts and superscripts are written x_{y}^{2}."""
    return Paragraph(text, "equation")
