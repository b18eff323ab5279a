"""Colours that colour-blind readers can tell apart."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Okabe and Ito's palette, with its yellow darkened to show on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222", "#C9BC1F")
GREY = "#7A7F85"
INK = "#262B33"
GRID = "#E4E7EB"
GRATICULE = "#B9C4CE"
SEA = "#F4F9FC"
LAND = "#DFDACB"
SHORE = "#A9A495"
DOMAIN = "#A8D4EE"
ZERO = "#555A60"
MISSING = "#B4B8BD"
# Points along viridis (van der Walt and Smith), whose lightness rises evenly.
RISING = ("#440154", "#414487", "#2A788E", "#22A884", "#7AD151", "#FDE725")
DIVERGING = ("#053F73", "#4A9BD1", "#F2F0EB", "#EE9550", "#A33500")


def colour(index: int) -> str:
    return GREY if index < 0 else COLOURS[index % len(COLOURS)]


def cycle(index: int) -> int:
    """How many times the palette has run out before this index: each round takes another dash and marker."""
    return max(index, 0) // len(COLOURS)


def level_colour(index: int) -> str:
    """A colour for a map, where symbols have no dash to vary: each round of the hues is lighter or darker."""
    hues = COLOURS[:6] + COLOURS[7:]
    shades = (0.5, 0.3, 0.7, 0.38, 0.62, 0.22, 0.77, 0.44, 0.56)
    turn, hue = divmod(index, len(hues))
    red, green, blue = ramp(("#000000", hues[hue], "#FFFFFF"), [shades[turn % len(shades)]])[0]
    return f"#{red:02X}{green:02X}{blue:02X}"


def rgb(code: str) -> tuple[int, int, int]:
    return int(code[1:3], 16), int(code[3:5], 16), int(code[5:7], 16)


def rgba(code: str, opacity: float) -> str:
    red, green, blue = rgb(code)
    return f"rgba({red},{green},{blue},{opacity})"


def ramp(stops: tuple[str, ...], fractions: ArrayLike) -> NDArray[np.int64]:
    """A row of red, green and blue for each fraction of the way along evenly spaced colours."""
    at = np.linspace(0, 1, len(stops))
    channels = np.array([rgb(stop) for stop in stops]).T
    along = np.asarray(fractions, dtype=float)
    return np.column_stack([np.interp(along, at, channel) for channel in channels]).round().astype(np.int64)
