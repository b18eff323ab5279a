import warnings

import pytest

from cpue_core.figures.chart import Bars, Chart
from cpue_core.figures.image import fonts
from cpue_core.figures.image.png import draw, to_png


def chart(words):
    return Chart(words, words, words, (Bars([0], [1], words),), x_ticks=((0, words),))


def test_chinese_and_japanese_are_drawn_in_a_font_of_the_machine():
    if not any("CJK" in family for family in fonts.installed()):
        pytest.skip("no Noto CJK font is installed")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        assert to_png(chart("マダラ 鳕鱼")) != to_png(chart("スケソ 带鱼"))
    assert draw(chart("マダラ")).get_suptitle() == "マダラ"


def test_a_character_that_no_font_has_is_explained(monkeypatch):
    monkeypatch.setattr(fonts, "installed", dict)
    assert draw(chart("鰊"), titled=False).get_suptitle() == fonts.NO_FONT
    assert draw(chart("Größe, 5 °C"), titled=False).get_suptitle() == ""
