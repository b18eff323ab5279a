"""Each kind of layer as SVG. Places are percentages of the plot, so the browser fits a chart to any width."""

from collections.abc import Iterable
from html import escape

import numpy as np

from cpue_core.base.steps import are_quarters, is_quarter, step_name
from cpue_core.figures import axes, marks, palette
from cpue_core.figures.axes import Frame
from cpue_core.figures.chart import Band, Bars, Boxes, Layer, Line, Points, Rule, Span, Whiskers
from cpue_core.figures.marks import Floats, floats

MAX_POINTS = 5_000
_DASHES = ("none", "2 4", "9 4 2 4", "14 5", "7 5")
_SYMBOLS = ("", "M-1-1H1V1H-1Z", "M0-1.4L1.4 0L0 1.4L-1.4 0Z", "M0-1.4L1.3 1H-1.3Z", "M0 1.4L1.3-1H-1.3Z")
_STRETCHED = '<svg viewBox="0 0 100 100" preserveAspectRatio="none">{}</svg>'


def percent(values: Floats, limits: axes.Range) -> Floats:
    """Far-off values are drawn in, since a browser loses a shape with huge coordinates."""
    return np.clip(100 * (values - limits[0]) / (limits[1] - limits[0]), -1e5, 1e5).round(2)


def places(frame: Frame, x: Floats, y: Floats) -> list[list[float]]:
    """From the left and from the top."""
    along, up = percent(x, frame.x_range), percent(y, frame.y_range)
    found: list[list[float]] = np.column_stack(
        [up, along] if frame.chart.horizontal else [along, (100 - up).round(2)]
    ).tolist()
    return found


def draw(layer: Layer, frame: Frame, max_points: int = MAX_POINTS) -> str:
    match layer:
        case Line():
            return _line(layer, frame)
        case Band():
            return _band(layer, frame)
        case Whiskers():
            return _whiskers(layer, frame)
        case Points():
            return _points(layer, frame, max_points)
        case Bars():
            return _bars(layer, frame)
        case Boxes():
            return _boxes(layer, frame)
        case Span():
            return _span(layer, frame)
        case Rule():
            return _rule(layer, frame)


def key(layer: Layer) -> str:
    """The sample of a layer in a legend."""
    if isinstance(layer, Line):
        sample = f'<path d="M0 7H28" fill="none" {_stroke(layer)}/>'
        sample += _markers([[50, 50]], [3.5], [""], layer.colour, hollow=layer.dashed) * layer.markers
    elif isinstance(layer, Points):
        sample = _markers([[50, 50]], [4.5], [""], layer.colour)
    elif isinstance(layer, Rule):
        sample = f'<path d="M0 7H28" stroke="{palette.GREY}" stroke-width="1.5" stroke-dasharray="6 4"/>'
    elif isinstance(layer, Whiskers):
        sample = f'<path d="M14 0V14M10 1h8M10 13h8" stroke="{palette.colour(layer.colour)}" stroke-width="1.5"/>'
    else:
        opacity = _bar_opacity(layer) if isinstance(layer, Bars) else 0.22
        sample = f'<path d="M4 0H24V14H4Z" fill="{palette.colour(layer.colour)}" opacity="{opacity}"/>'
    return f'<svg width="28" height="14">{sample}</svg>'


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"


def _tips(name: str, frame: Frame, x: Floats, values: Iterable[str]) -> list[str]:
    """Hover text, with a category's full name, which its tick may have lost to thinning or shortening."""
    heading, levels = f"{name}\n" * bool(name), dict(frame.chart.x_ticks)
    where = (step_name(at) if frame.chart.whole_x and is_quarter(at) else f"{at:.6g}" for at in x.tolist())
    return [f"{heading}{levels.get(at) or text}: {value}" for at, text, value in zip(x, where, values, strict=True)]


def _ranges(low: Floats, high: Floats) -> list[str]:
    return [f"{_number(one)} to {_number(other)}" for one, other in zip(low.tolist(), high.tolist(), strict=True)]


def _tip(text: str) -> str:
    return f' data-tip="{escape(text)}"'.replace("\n", "&#10;") if text else ""


def _path(points: list[list[float]]) -> str:
    return "M" + "L".join(f"{left} {top}" for left, top in points)


def _markers(at: list[list[float]], radii: list[float], tips: list[str], colour: int, *, hollow: bool = False) -> str:
    symbol, ink = _SYMBOLS[palette.cycle(colour) % len(_SYMBOLS)], palette.colour(colour)
    drawn = (
        f'<svg x="{left}%" y="{top}%"><path d="{symbol}" transform="scale({radius})"{_tip(tip)}/></svg>'
        if symbol
        else f'<circle cx="{left}%" cy="{top}%" r="{radius}"{_tip(tip)}/>'
        for (left, top), radius, tip in zip(at, radii, tips, strict=True)
    )
    # A clear edge makes a small marker easy to point at.
    paint = (
        f'fill="white" stroke="{ink}" stroke-width="2"'
        if hollow
        else f'fill="{ink}" stroke="transparent" stroke-width="9"'
    )
    return f"<g {paint}>{''.join(drawn)}</g>"


def _rectangles(frame: Frame, x: Floats, width: float, low: Floats, high: Floats, tips: list[str]) -> str:
    corners = zip(places(frame, x - width / 2, low), places(frame, x + width / 2, high), tips, strict=True)
    return "".join(f'<path d="M{x0} {y0}H{x1}V{y1}H{x0}Z"{_tip(tip)}/>' for (x0, y0), (x1, y1), tip in corners)


def _segments(frame: Frame, x0: Floats, y0: Floats, x1: Floats, y1: Floats) -> str:
    return "".join(_path(list(ends)) for ends in zip(places(frame, x0, y0), places(frame, x1, y1), strict=True))


def _stroke(line: Line) -> str:
    dashes = _DASHES[::-1][:-1] if line.dashed else _DASHES
    width, dash = 7 if line.heavy else 1.5 if line.faint else 2.5, dashes[palette.cycle(line.colour) % len(dashes)]
    return f'stroke="{palette.colour(line.colour)}" stroke-width="{width}" stroke-dasharray="{dash}"'


def _line(line: Line, frame: Frame) -> str:
    x, y = floats(line.x), floats(line.y)
    present = ~np.isnan(x + y)
    path = "".join(_path(places(frame, x[run], y[run])) for run in marks.stretches(present))
    marked = present if line.markers else marks.unjoined(present)
    radius = 6.5 if line.heavy else 2.5 if line.faint else 3.5
    shown = present if present.sum() <= 100 else marked
    style = step_name if frame.chart.y_ticks and are_quarters(y) else _number
    tips = _tips(line.name, frame, x[shown], map(style, y[shown].tolist()))
    radii = np.where(marked, radius, 0.01)[shown].tolist()
    hollow = line.dashed and line.markers
    drawn = _STRETCHED.format(f'<path d="{path}" fill="none" {_stroke(line)}/>')
    drawn += _markers(places(frame, x[shown], y[shown]), radii, tips, line.colour, hollow=hollow)
    return f'<g opacity="0.45">{drawn}</g>' if line.faint else drawn


def _band(band: Band, frame: Frame) -> str:
    path = "".join(
        _path(places(frame, np.r_[x, x[::-1]], np.r_[low, high[::-1]])) + "Z" for x, low, high in marks.band_parts(band)
    )
    x, low, high = marks.complete(band.x, band.low, band.high)
    width = float(np.diff(np.unique(x)).min(initial=np.ptp(frame.x_range)))
    targets = _rectangles(frame, x, width, low, high, _tips(band.name or "Limits", frame, x, _ranges(low, high)))
    shade = f'<path d="{path}" fill="{palette.colour(band.colour)}" opacity="0.22"/>'
    return _STRETCHED.format(f'{shade}<g fill="transparent">{targets}</g>')


def _whiskers(whiskers: Whiskers, frame: Frame) -> str:
    x, low, high = marks.complete(whiskers.x, whiskers.low, whiskers.high)
    cap, tips = 0.005 * np.ptp(frame.x_range), _tips(whiskers.name, frame, x, _ranges(low, high))
    path = _segments(frame, x, low, x, high) + "".join(_segments(frame, x - cap, y, x + cap, y) for y in (low, high))
    bars = f'<path d="{path}" stroke="{palette.colour(whiskers.colour)}" stroke-width="1.5"/>'
    return _STRETCHED.format(f'{bars}<g fill="transparent">{_rectangles(frame, x, 3 * cap, low, high, tips)}</g>')


def _points(points: Points, frame: Frame, max_points: int) -> str:
    x, y = floats(points.x), floats(points.y)
    kept = marks.thin(x, y, max_points)
    at, crowded = places(frame, x[kept], y[kept]), points.fine or kept.size > 300
    if kept.size > 300 and points.size is None and points.labels is None:
        # A dot is a stroke with round ends. Several paths let a crowd look darker than a lone dot.
        paths = ("".join(f"M{left} {top}h.001" for left, top in at[start::8]) for start in range(8))
        style = f'stroke="{palette.colour(points.colour)}" stroke-width="5" stroke-linecap="round" opacity="0.5"'
        return _STRETCHED.format("".join(f'<path d="{path}" {style}/>' for path in paths))
    radii = (
        np.full(x.size, 2.5 if crowded else 4.5) if points.size is None else 11 * marks.diameters(points, frame.chart)
    )
    if points.labels is None:
        tips = _tips(points.name, frame, x[kept], map(_number, y[kept].tolist()))
    else:
        tips = [str(label) for label in np.asarray(points.labels)[kept].tolist()]
    drawn = _markers(at, radii[kept].round(2).tolist(), tips, points.colour)
    return f'<g fill-opacity="{0.5 if crowded else 0.85}">{drawn}</g>'


def _bar_opacity(bars: Bars) -> float:
    return (1, 0.55, 0.3)[palette.cycle(bars.colour) % 3]


def _bars(bars: Bars, frame: Frame) -> str:
    x, height, base = marks.stacked(bars, frame.chart)
    tips = _tips(bars.name, frame, x, map(_number, height.tolist()))
    drawn = _rectangles(frame, x, marks.mark_width(bars, frame.chart), base, base + height, tips)
    paint = f'fill="{palette.colour(bars.colour)}" fill-opacity="{_bar_opacity(bars)}"'
    return _STRETCHED.format(f'<g {paint} stroke="white" stroke-width="{0.5 * (x.size < 80)}">{drawn}</g>')


def _boxes(boxes: Boxes, frame: Frame) -> str:
    x, low, q1, median, q3, high = marks.complete(boxes.x, boxes.low, boxes.q1, boxes.median, boxes.q3, boxes.high)
    colour, width = palette.colour(boxes.colour), marks.mark_width(boxes, frame.chart)
    spreads = zip(median.tolist(), _ranges(q1, q3), _ranges(low, high), strict=True)
    tips = _tips("", frame, x, (f"median {_number(at)}\nbox {box}\nwhiskers {ends}" for at, box, ends in spreads))
    stems = _segments(frame, np.r_[x, x], np.r_[low, q3], np.r_[x, x], np.r_[q1, high])
    middles = _segments(frame, x - width / 2, median, x + width / 2, median)
    drawn = f'{_rectangles(frame, x, width, q1, q3, tips)}<path d="{stems}"/><path d="{middles}" stroke-width="3"/>'
    return _STRETCHED.format(f'<g fill="{colour}" fill-opacity="0.25" stroke="{colour}" stroke-width="1.5">{drawn}</g>')


def _span(span: Span, frame: Frame) -> str:
    if not (bounds := axes.span_bounds(span, frame.x_range)):
        return ""
    (x0, y0), (x1, y1) = places(frame, floats(bounds), floats(frame.y_range))
    shade = f'fill="{palette.colour(span.colour)}" opacity="0.16"'
    return _STRETCHED.format(f'<path d="M{x0} {y0}H{x1}V{y1}H{x0}Z" {shade}{_tip(span.name)}/>')


def _rule(rule: Rule, frame: Frame) -> str:
    path = ""
    if rule.y is not None and np.isfinite(rule.y):
        path += _path(places(frame, floats(frame.x_range), floats([rule.y] * 2)))
    if rule.x is not None and np.isfinite(rule.x):
        path += _path(places(frame, floats([rule.x] * 2), floats(frame.y_range)))
    return _STRETCHED.format(f'<path d="{path}" stroke="{palette.GREY}" stroke-width="1.5" stroke-dasharray="6 4"/>')
