"""The geometry of layers, worked out once so that screen and paper agree."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.steps import off_steps
from cpue_core.figures.chart import Band, Bars, Boxes, Bubbles, Chart, Layer, Line, Points, Ridges, Rule, Span, Whiskers


def floats(values: ArrayLike) -> Floats:
    """The values as floats, with NaN for anything that cannot be drawn."""
    array = np.atleast_1d(np.asarray(values, dtype=float))
    return np.where(np.isfinite(array), array, np.nan)


def number(value: float) -> str:
    """As a hover tells it."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"


def complete(*columns: ArrayLike) -> Floats:
    """The columns as rows of one array, without the positions where any is missing."""
    table = np.array([floats(column) for column in columns])
    return table[:, ~np.isnan(table).any(axis=0)]


def heights(line: Line, chart: Chart) -> Floats:
    """A line's y, broken where a logarithmic axis has no place for it."""
    y = floats(line.y)
    return np.where(y > 0, y, np.nan) if chart.log_y else y


def in_rhythm(layer: Layer, chart: Chart) -> Layer:
    """A line or band without the years that its survey skips by design, so that it runs on across them."""
    if chart.x_label != "Year" or not isinstance(layer, Line | Band):
        return layer
    x, lines = floats(layer.x), [other for other in chart.layers if isinstance(other, Line)]

    def has_a_value(some: Iterable[Line]) -> Mask:
        return np.isin(x, np.concatenate([[], *(complete(line.x, line.y)[0] for line in some)]))

    if isinstance(layer, Line):
        own = has_a_value([layer])
    else:  # A year with no catch has an index and no limits, and was surveyed.
        own = ~np.isnan(floats(layer.low)) | has_a_value(line for line in lines if line.colour == layer.colour)
    kept = ~(off_steps(x, own) | off_steps(x, own | has_a_value(lines)))
    if kept.all():
        return layer
    if isinstance(layer, Band):
        return replace(layer, x=x[kept], low=floats(layer.low)[kept], high=floats(layer.high)[kept])
    details = None if layer.details is None else np.asarray(layer.details)[kept]
    return replace(layer, x=x[kept], y=floats(layer.y)[kept], details=details)


def _isolated(present: Mask) -> Mask:
    padded = np.r_[False, present, False]
    return np.asarray(present & ~padded[:-2] & ~padded[2:])


def unjoined(present: Mask) -> Mask:
    """Where a line has no neighbour to join. If that is so of half a series, none is joined."""
    alone = _isolated(present)
    return present if 2 * alone.sum() >= present.sum() else alone


def stretches(present: Mask) -> list[slice]:
    """The runs that a line joins."""
    edges = np.flatnonzero(np.diff(np.r_[False, present & ~unjoined(present), False]))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def band_parts(band: Band) -> list[Floats]:
    """The shapes to shade, each with rows x, low and high: ribbons, or if any x is alone, a column at every x."""
    table = np.array([floats(band.x), floats(band.low), floats(band.high)])
    present = np.asarray(~np.isnan(table).any(axis=0))
    if not _isolated(present).any():
        return [table[:, run] for run in stretches(present)]
    half = min(0.3, 0.015 * float(np.ptp(table[0, present])) or 0.05)
    return [np.array([[x - half, x + half], [low, low], [high, high]]) for x, low, high in table[:, present].T]


def mark_width(layer: Bars | Boxes, chart: Chart) -> float:
    """The width of a bar or box: by default, most of the smallest gap between any two in the chart."""
    if isinstance(layer, Bars) and layer.width is not None:
        return float(layer.width)
    centres = np.concatenate([complete(other.x)[0] for other in chart.layers if isinstance(other, Bars | Boxes)])
    gaps = np.diff(np.unique(centres))
    return (0.8 if isinstance(layer, Bars) else 0.6) * (float(gaps.min()) if gaps.size else 1.0)


def stacked(bars: Bars, chart: Chart) -> tuple[Floats, Floats, Floats]:
    """Centres, heights and bases. Positive bars stack upwards and negative ones downwards."""
    x, y = complete(bars.x, bars.y)
    base = np.zeros_like(y)
    for other in chart.layers:
        if other is bars:
            break
        if isinstance(other, Bars):
            below = {(at, height < 0): height for at, height in complete(other.x, other.y).T.tolist()}
            base += [below.get(key, 0.0) for key in zip(x.tolist(), (y < 0).tolist(), strict=True)]
    return x, y, base


def diameters(points: Points, chart: Chart) -> Floats:
    """Marker diameters as a fraction of the largest in the chart, so that area is proportional to size."""
    assert points.size is not None
    sizes = [floats(other.size) for other in chart.layers if isinstance(other, Points) and other.size is not None]
    largest = np.nanmax(np.concatenate([*sizes, [0.0]])) or 1.0
    return points.largest * np.sqrt(np.nan_to_num(floats(points.size)).clip(0) / largest)


def bubble_diameters(bubbles: Bubbles) -> Floats:
    return bubbles.diameter * np.sqrt(floats(bubbles.size))


def ridge_outlines(ridges: Ridges) -> tuple[Floats, Floats]:
    """The x and y of a closed shape for each ridge, a row each."""
    x, base = floats(ridges.x), floats(ridges.base)[:, None]
    y = base + np.pad(np.asarray(ridges.heights, float), ((0, 0), (1, 1)))
    return np.broadcast_to(np.r_[x[0], x, x[-1]], y.shape), y


def thin(x: Floats, y: Floats, limit: int) -> Ints:
    """The positions of at most `limit` drawable points: an even sample, and both tails of each axis."""
    drawable = np.flatnonzero(~np.isnan(x + y))
    count = drawable.size
    if count <= limit:
        return drawable
    tail = limit // 25
    chosen = [np.linspace(0, count - 1, limit - 4 * tail).astype(np.intp)]
    for values in (x[drawable], y[drawable]):
        order = np.argpartition(values, (tail, count - tail))
        chosen += [order[:tail], order[count - tail :]]
    return drawable[np.unique(np.concatenate(chosen))]


def legend_layers(charts: Iterable[Chart], *, guides: bool) -> dict[str, Layer]:
    """The layer that stands for each name. Spans and rules are left out unless `guides` asks for them."""
    entries: dict[str, Layer] = {}
    for chart in charts:
        for layer in chart.layers:
            if not layer.name or (isinstance(layer, Span | Rule) and not guides):
                continue
            if layer.name not in entries or isinstance(entries[layer.name], Band | Whiskers):
                entries[layer.name] = layer
    return entries


def x_values(layer: Layer, chart: Chart) -> Floats:
    """Every x that the axis must reach for this layer."""
    match layer:
        case Span():
            return floats([layer.low, layer.high])
        case Rule():
            return floats([] if layer.x is None else [layer.x])
        case Bars() | Boxes():
            half = mark_width(layer, chart) / 2
            return np.concatenate([floats(layer.x) - half, floats(layer.x) + half])
    return floats(layer.x)


def y_values(layer: Layer, chart: Chart) -> Floats:
    """Every y that the axis must reach for this layer."""
    match layer:
        case Line() | Points() | Bubbles():
            return floats(layer.y)
        case Ridges():
            return ridge_outlines(layer)[1].ravel()
        case Band() | Whiskers() | Boxes():
            return np.concatenate([floats(layer.low), floats(layer.high)])
        case Bars():
            _, height, base = stacked(layer, chart)
            return np.append(base + height, 0.0)
        case Rule() if layer.y is not None:
            return floats([layer.y])
    return floats([])
