"""The sheet that every PNG is drawn on: its size, title, legend and encoding."""

import io
import math
import threading

from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from cpue_core.figures import axes, palette

DPI = 300
WIDTH = 6.5
MAX_HEIGHT = 8.5
# matplotlib does not promise that its font and text caches are safe between threads.
DRAWING = threading.Lock()


def literal(text: str) -> str:
    """Text that matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def lines(text: str, width: int) -> str:
    return literal("\n".join(axes.wrap(text, width)))


def sheet(height: float, title: str) -> Figure:
    """A page-wide figure with `height` inches below its title, or as many as the page has."""
    heading = lines(title, 66)
    if heading:
        height += 0.3 + 0.19 * heading.count("\n")
    figure = Figure(figsize=(WIDTH, min(height, MAX_HEIGHT)), dpi=DPI, layout="constrained")
    FigureCanvasAgg(figure)
    if heading:
        figure.suptitle(heading, x=0.01, ha="left", fontsize=11, fontweight="bold", color=palette.INK)
    return figure


def legend_shape(names: list[str]) -> tuple[int, float]:
    """The columns of a legend across the page, and its height in inches."""
    if not names:
        return 1, 0.0
    columns = max(1, min(len(names), 96 // (min(max(map(len, names)), 80) + 8)))
    return columns, 0.12 + 0.18 * math.ceil(len(names) / columns)


def add_legend(figure: Figure, keys: dict[str, Artist]) -> None:
    if keys:
        columns, _ = legend_shape(list(keys))
        legend = figure.legend(
            list(keys.values()),
            ["-"] * len(keys),
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize=8.5,
        )
        name_entries(legend, [axes.shorten(name, 80) for name in keys])


def name_entries(legend: Legend, names: list[str]) -> None:
    """Name the entries of a finished legend: given at the start, a name with a leading underscore may be dropped."""
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(literal(name))


def encode(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=DPI, facecolor="white", pil_kwargs={"compress_level": 3})
    return buffer.getvalue()
