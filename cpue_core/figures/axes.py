"""Axis ranges, ticks and labels, chosen once so that screen and paper agree."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.base.steps import in_years, is_quarter, quarter_step, step_name
from cpue_core.figures.chart import Chart, Panels, Span, Ticks
from cpue_core.figures.marks import floats, x_values, y_values

Range = tuple[float, float]


@dataclass(frozen=True)
class Frame:
    """A chart with its place in the figure. A label is empty where the figure carries it once for all panels."""

    chart: Chart
    row: int
    column: int
    x_range: Range
    y_range: Range
    x_label: str
    y_label: str


@dataclass(frozen=True)
class PanelLayout:
    frames: tuple[Frame, ...]
    rows: int
    columns: int
    x_label: str = ""
    y_label: str = ""
    stretch: float = 1.0


def arrange(figure: Chart | Panels, columns: int | None = None) -> PanelLayout:
    """Place the charts of a figure, and settle what they share."""
    if isinstance(figure, Chart):
        frame = Frame(figure, 0, 0, x_range([figure]), y_range([figure]), figure.x_label, figure.y_label)
        return PanelLayout((frame,), 1, 1)
    charts = figure.charts or (Chart("", "", "", ()),)
    columns = max(1, min(columns or figure.columns, len(charts)))
    upright = not any(chart.horizontal for chart in charts)
    x_label = _common([chart.x_label for chart in charts]) if upright else ""
    y_label = _common([chart.y_label for chart in charts]) if upright else ""
    shared_x = x_range(charts) if x_label and not any(chart.x_ticks for chart in charts) else None
    shared_y = y_range(charts) if figure.share_y else None
    frames = tuple(
        Frame(
            chart,
            *divmod(place, columns),
            shared_x or x_range([chart]),
            shared_y or y_range([chart]),
            "" if x_label else chart.x_label,
            "" if y_label else chart.y_label,
        )
        for place, chart in enumerate(charts)
    )
    return PanelLayout(frames, math.ceil(len(charts) / columns), columns, x_label, y_label, figure.stretch)


def x_range(charts: Sequence[Chart]) -> Range:
    values = [x_values(layer, chart) for chart in charts for layer in chart.layers]
    values += [floats([at - 0.4, at + 0.4]) for chart in charts if chart.horizontal for at, _ in chart.x_ticks]
    low, high = _limits(values + [floats([at for at, _ in chart.x_ticks]) for chart in charts])
    margin = 0.03 * (high - low) if high > low else 1.0
    if charts[0].x_ticks and not charts[0].horizontal:
        margin = max(margin, 0.3 * (high - low) / len(charts[0].x_ticks))
    return low - margin, high + margin


def y_range(charts: Sequence[Chart]) -> Range:
    values = [y_values(layer, chart) for chart in charts for layer in chart.layers]
    values += [
        floats([at for at, _ in chart.y_ticks] + ([0.0] if chart.from_zero else []) + list(chart.y_reach))
        for chart in charts
    ]
    if charts[0].log_y:
        low, high = np.log10(_limits([some[some > 0] for some in values], (0.1, 10.0)))
        margin = 0.05 * (high - low) if high - low > 1e-9 else 0.3
        return float(10 ** (low - margin)), float(10 ** (high + margin))
    low, high = _limits(values)
    tops = floats([np.nan if chart.y_max is None else chart.y_max for chart in charts])
    fixed = bool(tops.max() > low)
    if fixed:
        high = float(tops.max())
    margin = 0.05 * (high - low) if high - low > 1e-9 * abs(high) else abs(high) / 2 or 1.0
    labelled = any(isinstance(layer, Span) and layer.name for layer in charts[0].layers) and len(charts) == 1
    grounded = low == 0 and not charts[0].y_ticks
    return low if grounded else low - margin, high + margin * (0.4 if fixed else 3.5 if labelled else 1)


def span_bounds(span: Span, limits: Range) -> Range | None:
    """The part of a span that lies on the axis, if any."""
    low, high = max(span.low, limits[0]), min(span.high, limits[1])
    return (float(low), float(high)) if low < high else None


def whole_ticks(limits: Range, most: int) -> Ticks:
    """At most `most` round integers within the limits. An axis of quarters is marked where years start."""
    low, high = limits
    if is_quarter(low):
        if high - low < 8:
            quarters = range(math.ceil(low), math.floor(high) + 1)
            return tuple(
                (float(at), step_name(at)) for at in quarters[:: math.ceil(1.5 * len(quarters) / max(most, 2))]
            )
        years = whole_ticks((in_years(low), in_years(high)), most)
        return tuple((quarter_step(year, 1), label) for year, label in years)
    steps = (digit * 10**power for power in range(309) for digit in (1, 2, 5))
    step = next(step for step in steps if high // step - math.ceil(low / step) < max(most, 2))
    return tuple((float(at), str(at)) for at in range(math.ceil(low / step) * step, math.floor(high) + 1, step))


def round_ticks(limits: Range, most: int) -> Ticks:
    """At least two round numbers within the limits, and seldom more than `most`."""
    low, high = limits
    power = math.floor(math.log10((high - low) / most))
    steps = [digit * 10.0**exponent for exponent in (power + 1, power, power - 1) for digit in (5, 2, 1)]
    counts = {step: math.floor(high / step) - math.ceil(low / step) + 1 for step in steps}
    step = min(min(step for step in steps if counts[step] <= most), max(step for step in steps if counts[step] > 1))
    decimals, largest = max(-math.floor(math.log10(step) + 1e-9), 0), max(abs(low), abs(high))
    style = f"{',' if largest >= 1e4 else ''}.{decimals}f" if decimals < 7 and largest < 1e9 else ".6g"
    values = [at * step for at in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return tuple((value, format(value, style).replace("-", "−")) for value in values)


def log_ticks(limits: Range) -> Ticks:
    """Round numbers for a logarithmic axis: 1, 2 and 5 of each power of ten, or fewer or more as they fit."""
    low, high = limits
    if high / low < 6:
        return round_ticks(limits, 7)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    digits = (1, 2, 5) if high / low < 2000 else (1,)
    values = [digit * 10.0**power for power in powers[:: len(powers) // 10 + 1] for digit in digits]
    return tuple((value, f"{value:g}") for value in values if low <= value <= high)


def in_quarters(frame: Frame) -> bool:
    return bool(is_quarter(frame.x_range[0]))


def fit_ticks(ticks: Ticks, room: int, longest: int = 16) -> tuple[Ticks, bool]:
    """Category labels for an axis `room` characters long, and whether they must be slanted to fit."""
    widest = max((len(label) for _, label in ticks), default=0) + 1
    if widest * len(ticks) <= room:
        return ticks, False
    if widest <= 5 and all(label.rstrip("+").isdigit() for _, label in ticks):
        return ticks[:: math.ceil((widest + 1) * len(ticks) / room)], False
    share = room // len(ticks) - 1
    folded = [textwrap.wrap(label, max(share, 1), break_long_words=False) for _, label in ticks]
    if share >= 8 and all(len(lines) <= 3 and all(len(line) <= share for line in lines) for lines in folded):
        return tuple((at, "\n".join(lines)) for (at, _), lines in zip(ticks, folded, strict=True)), False
    kept = ticks[:: math.ceil(2.2 * len(ticks) / room)]
    return tuple((at, shorten(label, longest)) for at, label in kept), True


def bottom_ticks(frame: Frame, room: int, longest: int = 16) -> tuple[Ticks, bool]:
    """The ticks along the bottom of a frame (none means automatic), and whether they are slanted."""
    chart = frame.chart
    if chart.horizontal:
        return fit_ticks(chart.y_ticks, room, longest)
    if chart.whole_x and not chart.x_ticks:
        return whole_ticks(frame.x_range, min(room // 6, 12)), False
    return fit_ticks(chart.x_ticks, room, longest)


def side_ticks(frame: Frame, most: int, longest: int = 30) -> Ticks:
    """At most `most` ticks up the side of a frame; none means automatic."""
    ticks = frame.chart.x_ticks if frame.chart.horizontal else frame.chart.y_ticks
    return tuple((at, shorten(label, longest)) for at, label in ticks[:: math.ceil(len(ticks) / max(most, 1)) or 1])


def shorten(text: str, longest: int) -> str:
    """Cut from the middle, since levels often differ only in their last characters."""
    if len(text) <= longest:
        return text
    tail = longest // 3
    return f"{text[: longest - tail - 1]}…{text[len(text) - tail :]}"


def wrap(text: str, width: int, lines: int = 3) -> list[str]:
    return textwrap.wrap(text, max(width, 4), max_lines=lines, placeholder="…")


def _common(labels: list[str]) -> str:
    return labels[0] if len(set(labels)) == 1 else ""


def _limits(values: list[Floats], otherwise: Range = (0.0, 1.0)) -> Range:
    joined = np.concatenate(values)
    joined = joined[~np.isnan(joined)]
    return (float(joined.min()), float(joined.max())) if joined.size else otherwise
