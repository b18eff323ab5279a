import io
import re
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from cpue_core.figures import axes, marks
from cpue_core.figures.chart import Band, Bars, Boxes, Chart, Line, Panels, Points, Rule, Span, Whiskers
from cpue_core.figures.image import png as image
from cpue_core.figures.image.png import to_png
from cpue_core.figures.screen.charts import to_html

NAN = float("nan")
YEARS = [2001, 2002, 2003, 2004, 2005]
INDEX = np.array([1.0, 2.0, NAN, 3.0, NAN])
EVERY_LAYER = (
    Span(-np.inf, 2002, "early"),
    Band(YEARS, INDEX - 0.5, INDEX + 0.5, "index"),
    Line(YEARS, INDEX, "index", markers=False),
    Whiskers(YEARS, INDEX - 1, INDEX + 1, colour=-1),
    Points(YEARS, INDEX, "points", colour=9, size=[1, 4, 1, 16, 1], labels=list("abcde")),
    Bars(YEARS, INDEX, "bars", colour=9),
    Boxes(YEARS, INDEX - 2, INDEX - 1, INDEX, INDEX + 1, INDEX + 2),
    Rule(y=1, name="mean"),
    Rule(x=2003),
)


def chart(*layers, **options):
    return Chart("Title", "Year", "CPUE", layers, **options)


def pixels(png):
    return Image.open(io.BytesIO(png))


def screen(figure):
    return ElementTree.fromstring(to_html(figure))


def texts(page, path):
    return ["".join(found.itertext()) for found in page.findall(path)]


def corners(path):
    return [float(number) for number in re.findall(r"-?[\d.]+", path.get("d"))]


def read_off(page, top):
    """The value at a height, as a reader finds it from the labels of the side axis."""
    ticks = [(float(one.get("style")[4:-1]), float(one.text)) for one in page.findall(".//*[@class='side']/span")]
    return np.polyval(np.polyfit(*zip(*ticks, strict=True), 1), top)


@pytest.mark.parametrize("horizontal", [False, True])
def test_every_layer_is_drawn_in_finite_numbers(horizontal):
    one = chart(*EVERY_LAYER, horizontal=horizontal, whole_x=True)
    for figure, charts in ((one, 1), (Panels("Panels", (one, one, one)), 3)):
        assert [len(group) > 0 for group in screen(figure).findall(".//g[@data-series]")] == [True] * 9 * charts
        assert not re.search(r"nan|inf", to_html(figure))
        assert pixels(to_png(figure)).width == 1950


def test_markers_lie_where_the_axes_say_and_tell_their_values():
    page = screen(chart(Line(YEARS, [0.31, 2.5, NAN, 1.25, 4], "index"), whole_x=True))
    dots = page.findall(".//circle[@data-tip]")
    assert read_off(page, [float(dot.get("cy")[:-1]) for dot in dots]) == pytest.approx([0.31, 2.5, 1.25, 4], abs=0.001)
    years = {tick.get("style"): tick[0].text for tick in page.find(".//*[@class='ticks wide']")}
    assert [years[f"left:{dot.get('cx')}"] for dot in dots] == ["2001", "2002", "2004", "2005"]
    assert dots[2].get("data-tip") == "index\n2004: 1.25"
    assert page.find(".//g[@data-series]//path").get("d").count("M") == 2


@pytest.mark.parametrize(
    ("limits", "labels"),
    [((0, 3.2), "0 1 2 3"), ((-0.21, 0.21), "−0.2 −0.1 0.0 0.1 0.2"), ((0, 45_000), "0 10,000 20,000 30,000 40,000")],
)
def test_ticks_are_round(limits, labels):
    assert [label for _, label in axes.round_ticks(limits, 5)] == labels.split()


def test_an_isolated_point_keeps_a_marker_and_its_limits():
    page = screen(chart(*EVERY_LAYER[1:3]))
    assert [float(dot.get("r")) > 1 for dot in page.findall(".//circle[@data-tip]")] == [False, False, True]
    shaded = read_off(page, corners(page.find(".//g[@data-series]//path"))[1::2]).reshape(3, 4)
    assert shaded[:, [0, 2]] == pytest.approx(np.array([[0.5, 1.5], [1.5, 2.5], [2.5, 3.5]]), abs=0.001)
    assert image.draw(chart(EVERY_LAYER[2])).axes[0].lines[0].get_markevery() == [3]


def test_a_biennial_series_is_drawn_in_one_way_throughout():
    years, index = np.arange(2003, 2012), np.array([1, 2, 3, NAN, 2, NAN, 1, NAN, 2])
    assert marks.stretches(~np.isnan(index)) == []
    columns = marks.band_parts(Band(years, index - 1, index + 1))
    assert [part[0].mean() for part in columns] == pytest.approx([2003, 2004, 2005, 2007, 2009, 2011])
    (ribbon,) = marks.band_parts(Band(years[:3], index[:3] - 1, index[:3] + 1))
    assert ribbon.tolist() == [[2003, 2004, 2005], [0, 1, 2], [2, 3, 4]]


def test_each_name_enters_the_legend_once():
    figure = Panels("Panels", (chart(*EVERY_LAYER),) * 3)
    names = [text.get_text() for text in image.draw(figure).legends[0].get_texts()]
    assert names == texts(screen(figure), ".//*[@class='key']") == ["early", "index", "points", "bars", "mean"]


def test_marker_area_is_proportional_to_size():
    page = screen(chart(Points([1, 2, 3], [1, 2, 3], size=[1, 4, 16])))
    assert [float(dot.get("r")) for dot in page.iter("circle")] == [2.75, 5.5, 11]


def test_bars_stack_by_position_and_set_the_range():
    top = Bars([2, 3], [5, 7])
    stack = chart(Bars([1, 2], [3, 4]), top)
    assert marks.stacked(top, stack)[2].tolist() == [4, 0]
    assert axes.y_range([stack]) == pytest.approx((0, 9.45))


def test_a_ranked_list_has_its_first_row_on_top():
    ranked = chart(Bars([0, 1], [9, 4]), x_ticks=((0, "cod"), (1, "haddock")), horizontal=True)
    page = screen(ranked)
    cod, haddock = (corners(bar) for bar in page.findall(".//path[@data-tip]"))
    assert cod[2] / haddock[2] == pytest.approx(9 / 4, abs=0.001)
    assert cod[1] < haddock[1]
    assert texts(page, ".//*[@class='side']/span") == ["cod", "haddock"]
    assert image.draw(ranked).axes[0].yaxis_inverted()


def test_an_infinite_span_stops_at_the_data():
    page = screen(chart(Line([0, 100], [1, 2]), Span(40, np.inf, "adult")))
    assert corners(page.find(".//path[@data-tip]"))[:3] == pytest.approx([100 * 43 / 106, 100, 100], abs=0.01)
    assert texts(page, ".//*[@class='plot']/span") == ["adult"]


def test_years_get_whole_ticks():
    page = screen(chart(Line([2019, 2020], [1, 2]), whole_x=True))
    assert texts(page, ".//*[@class='ticks wide']/span") == ["2019", "2020"]


def test_many_long_categories_are_thinned_and_stay_distinct():
    ticks, slanted = axes.fit_ticks(tuple((at, f"A very long name of stratum {at}") for at in range(60)), room=56)
    assert slanted
    assert len({label for _, label in ticks}) == 20
    assert ticks[-1] == (57, "A very lon…um 57")


def test_thinning_keeps_the_extremes():
    x, y = np.random.default_rng(0).normal(size=(2, 50_000))
    kept = marks.thin(x, y, 5_000)
    assert 4_500 < to_html(chart(Points(x, y))).count("h.001") == len(kept) <= 5_000
    assert (x[kept].min(), x[kept].max(), y[kept].min(), y[kept].max()) == (x.min(), x.max(), y.min(), y.max())


@pytest.mark.parametrize(
    "text", ["<b>x</b>", '" id="x', "<a href='x'>y</a>", "$x^2$", r"$\bad$", "%{x}", "_a", "![](x)", "&lt;"]
)
def test_user_text_is_literal(text):
    figure = Chart(text, text, text, (Points([0], [1], text, labels=[text]),), x_ticks=((0, text),))
    page = screen(figure)
    assert list(page.itertext()).count(text) == 7
    assert page.find(".//circle[@data-tip]").get("data-tip") == text
    sheet = image.draw(figure)
    sheet.canvas.draw()
    assert sum(item.get_text() == text.replace("$", r"\$") for item in sheet.findobj(Text) if item.get_visible()) == 5


@pytest.mark.parametrize("values", [[], [NAN], [np.inf, NAN]])
def test_nothing_to_draw_is_an_empty_chart(values):
    layers = (Line(values, values), Points(values, values, size=values), Bars(values, values), Span(-np.inf, np.inf))
    empty = chart(*layers, Band(*[values] * 3), Whiskers(*[values] * 3), Boxes(*[values] * 6), whole_x=True)
    for figure in (empty, Panels("Panels", (empty, chart())), Panels("None", ())):
        assert read_off(screen(figure), [100, 0]) == pytest.approx([0, 1], abs=0.06)
        assert pixels(to_png(figure)).width == 1950


def test_sixty_panels_fit_a_page_at_300_dpi():
    image = pixels(to_png(Panels("Years", (chart(Bars([1, 2], [3, 4], "bars")),) * 60, share_y=True)))
    assert image.size == (1950, 2550)
    assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)


def test_the_title_can_be_left_to_a_caption():
    assert image.draw(chart()).get_suptitle() == "Title"
    assert image.draw(chart(), titled=False).get_suptitle() == ""


def test_threads_draw_the_same_picture():
    figure = chart(*EVERY_LAYER)
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(to_png, [figure] * 3)) == {to_png(figure)}
