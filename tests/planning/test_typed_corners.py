import pytest

from cpue_core.base.errors import InputError
from cpue_core.planning.corners import typed_polygon
from cpue_core.recipe.polygon import Polygon


def test_two_corners_make_a_box_and_more_are_kept_in_order():
    box = typed_polygon(" 51, −129.5\r\n\n51.5\t-128\n", in_degrees=True)
    assert box == Polygon(latitude=(51, 51, 51.5, 51.5), longitude=(-129.5, -128, -128, -129.5))
    assert typed_polygon("0 0\n400;0\n0,300", in_degrees=False) == Polygon(x=(0, 400, 0), y=(0, 0, 300))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "enclose no ground"),
        ("51 -129\n51 -128", "enclose no ground"),
        ("51,5 -129,5\n52 -128", "is no corner"),
        ("51 N 129 W\n52 N 128 W", "is no corner"),
        ("-129 51\n-128 52", "latitude first"),
        ("0 0\n1 1\n0 1\n1 0", "in order round"),
    ],
)
def test_corners_that_could_be_misread_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        typed_polygon(text, in_degrees=True)
