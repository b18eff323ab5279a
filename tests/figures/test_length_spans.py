from math import inf
from types import SimpleNamespace

from cpue_core.figures.charts.lengths import _spans
from cpue_core.recipe import SizeClass


def shaded(sex, *classes):
    return [(span.low, span.high, span.name) for span in _spans(SimpleNamespace(size_classes=classes), sex, 10, 200)]


def test_a_class_is_shaded_only_where_it_holds_both_sexes():
    classes = SizeClass("young", male=(0, 59), female=(0, 79)), SizeClass("adult", male=(60, inf), female=(80, inf))
    assert shaded("unsexed", *classes) == [(10, 59, "young"), (59, 80, "depends on sex"), (80, 200, "adult")]
    assert shaded("male", *classes) == [(10, 59, "young"), (60, 200, "adult")]


def test_a_class_of_one_sex_says_which():
    assert shaded("unsexed", SizeClass("mature", female=(80, inf))) == [(80, 200, "mature (females)")]
