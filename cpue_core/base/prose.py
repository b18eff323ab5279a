"""A paragraph of the working paper, as plain data, so that an estimator can say what it did."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Paragraph:
    """`style` is "body", "bullet", "reference", "code" or "equation"; on the cover, "title", "authors" or "cover"."""

    text: str
    style: str = "body"


def equation(text: str) -> Paragraph:
    r"""A displayed equation.

    Write x_{y}^{2}, _{0}F_{1} (after a space), √x, √[a + b], \frac{a}{b}, \bar{x}, \hat{x} and Σ_{h}^{H}. A sum
    reaches to the next +, −, = or comma outside brackets. One letter is a symbol, and several together are a word.
    Two spaces or more leave a gap.
    """
    return Paragraph(text, "equation")
