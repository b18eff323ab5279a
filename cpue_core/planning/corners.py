"""A closed ground by its corners, as a lease or a notice lists them."""

import re

import shapely

from cpue_core.base.errors import InputError
from cpue_core.recipe.polygon import Polygon

_NUMBER = r"([-+]?\d+(?:\.\d+)?)"
_CORNER = re.compile(rf"{_NUMBER}[\s,;]+{_NUMBER}")


def corner_form(*, in_degrees: bool) -> str:
    if in_degrees:
        return "latitude then longitude in decimal degrees, negative in the south and west, such as 51.5, -129.25"
    return "x then y, such as 450, 5700.5"


def typed_polygon(text: str, *, in_degrees: bool) -> Polygon:
    """A corner to a line, in order round the ground. Two are the opposite corners of a box."""
    corners = []
    for line in filter(None, map(str.strip, text.replace("−", "-").splitlines())):
        if not (found := _CORNER.fullmatch(line)):
            raise InputError(f'"{line[:60]}" is no corner. Give one to a line: {corner_form(in_degrees=in_degrees)}.')
        corners.append((float(found[1]), float(found[2])))
    if len(corners) == 2:
        (a, b), (c, d) = corners
        corners = [(a, b), (a, d), (c, d), (c, b)]
    if len(set(corners)) < 3:
        raise InputError("These corners enclose no ground. Give two opposite corners of a box, or three or more.")
    first, second = zip(*corners, strict=True)
    if in_degrees and max(map(abs, first)) > 90:
        raise InputError("A corner has a latitude beyond 90. Give the latitude first, then the longitude.")
    if not shapely.Polygon(corners).is_valid:
        raise InputError(
            "The sides between these corners cross or overlap. List the corners in order round the ground."
        )
    return Polygon(latitude=first, longitude=second) if in_degrees else Polygon(x=first, y=second)
