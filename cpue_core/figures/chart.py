"""What a figure shows, with no word on how: `screen` and `image` both draw these records.

`colour` is an index into the palette, or -1 for neutral grey. Only named layers enter the legend, and layers that
share a name share an entry.
"""

from dataclasses import dataclass

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Line:
    """A series. NaN in `y` breaks the line, and an isolated point gets a marker even if `markers` is off."""

    x: ArrayLike
    y: ArrayLike
    name: str = ""
    colour: int = 0
    dashed: bool = False
    markers: bool = True
    faint: bool = False
    heavy: bool = False
    details: ArrayLike | None = None
    """Hover text for each point, below its value."""


@dataclass(frozen=True)
class Band:
    """A shaded interval, broken at NaN. If any `x` is isolated, each gets a shaded column."""

    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    name: str = ""
    colour: int = 0


@dataclass(frozen=True)
class Whiskers:
    """An error bar at each `x`."""

    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    name: str = ""
    colour: int = 0


@dataclass(frozen=True)
class Points:
    """A scatter. Marker area is proportional to `size`; `labels` is hover text."""

    x: ArrayLike
    y: ArrayLike
    name: str = ""
    colour: int = 0
    size: ArrayLike | None = None
    labels: ArrayLike | None = None
    largest: float = 1.0
    """Multiplies the usual diameter of the largest marker."""
    fine: bool = False
    """Small markers, however few they are."""
    stations: ArrayLike | None = None
    """The number of each point's station, which a selection hands back."""


@dataclass(frozen=True)
class Bubbles:
    """Circles on a grid. Area is proportional to `size`, and a size of 1 is `diameter` pixels across."""

    x: ArrayLike
    y: ArrayLike
    size: ArrayLike
    labels: ArrayLike
    """Hover text."""
    diameter: float
    name: str = ""
    colour: int = 0
    key: bool = False
    """These are the key to the others: hollow, with their labels written beside them."""


@dataclass(frozen=True)
class Ridges:
    """Filled outlines over one `x`. Each row of `heights` rises from its own `base`."""

    x: ArrayLike
    base: ArrayLike
    heights: ArrayLike
    labels: ArrayLike
    """Hover text, shaped as `heights`."""
    name: str = ""
    colour: int = 0


@dataclass(frozen=True)
class Bars:
    """Bars centred on `x`. Several in one chart stack."""

    x: ArrayLike
    y: ArrayLike
    name: str = ""
    colour: int = 0
    width: float | None = None


@dataclass(frozen=True)
class Boxes:
    """Box plots from precomputed statistics."""

    x: ArrayLike
    low: ArrayLike
    q1: ArrayLike
    median: ArrayLike
    q3: ArrayLike
    high: ArrayLike
    name: str = ""
    colour: int = 0


@dataclass(frozen=True)
class Span:
    """A shaded, labelled range of x. Infinite bounds are clipped to the data."""

    low: float
    high: float
    name: str = ""
    colour: int = 0


@dataclass(frozen=True)
class Rule:
    """A reference line at `y` or at `x`."""

    y: float | None = None
    x: float | None = None
    name: str = ""


Layer = Line | Band | Whiskers | Points | Bubbles | Ridges | Bars | Boxes | Span | Rule
Ticks = tuple[tuple[float, str], ...]


@dataclass(frozen=True)
class Chart:
    """Layers on one pair of axes, drawn in order.

    x is always numeric: a category axis is positions plus `x_ticks`. `whole_x` gives integer ticks with no thousands
    separator. `y_max` fixes the top of the y axis. `horizontal` turns the chart on its side, with the first x on top;
    x and y keep their meaning, so `y_label` still names the length of a bar.
    """

    title: str
    x_label: str
    y_label: str
    layers: tuple[Layer, ...]
    x_ticks: Ticks = ()
    whole_x: bool = False
    from_zero: bool = False
    y_ticks: Ticks = ()
    y_max: float | None = None
    horizontal: bool = False
    y_reach: tuple[float, ...] = ()
    """Values that the y axis must include."""
    levels_of: str = ""
    """The column whose levels the layers are named for, if they are."""
    log_y: bool = False
    """A logarithmic y axis, on which values of 0 or less have no place."""
    one_scale: bool = False
    """A unit is as long on one axis as on the other."""


@dataclass(frozen=True)
class Panels:
    """Small multiples with one legend. Panels with the same numeric x variable share its range."""

    title: str
    charts: tuple[Chart, ...]
    columns: int = 2
    share_y: bool = False
    stretch: float = 1.0
    """Multiplies the usual height of a panel."""
