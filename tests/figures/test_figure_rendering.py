import io
import json
from concurrent.futures import ThreadPoolExecutor
from html import unescape

import numpy as np
import plotly.graph_objects as go
import pytest
from matplotlib.text import Text
from PIL import Image

from cpue_core.figures import axes, marks
from cpue_core.figures.chart import Band, Bars, Boxes, Chart, Line, Panels, Points, Rule, Span, Whiskers
from cpue_core.figures.image import png as image
from cpue_core.figures.image.png import to_png
from cpue_core.figures.screen.charts import to_plotly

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


@pytest.mark.parametrize("horizontal", [False, True])
def test_the_unvalidated_figure_passes_plotly_validation(horizontal):
    one = chart(*EVERY_LAYER, horizontal=horizontal, whole_x=True)
    for figure in (one, Panels("Panels", (one, one, one))):
        checked = go.Figure(to_plotly(figure).to_dict())
        assert {trace.type for trace in checked.data} == {"scatter", "bar", "box"}
        assert pixels(to_png(figure)).width == 1950


def test_an_isolated_point_keeps_a_marker_and_an_error_bar():
    band, bar, line = to_plotly(chart(*EVERY_LAYER[1:3])).data
    assert band.y[:4].tolist() == [0.5, 1.5, 2.5, 1.5]
    assert (bar.x.tolist(), bar.y.tolist(), bar.error_y.array.tolist()) == ([2004], [2.5], [1.0])
    assert (line.marker.size > 0).tolist() == [False, False, False, True, False]
    assert image.draw(chart(EVERY_LAYER[2])).axes[0].lines[0].get_markevery() == [3]


def test_each_name_enters_the_legend_once():
    figure = Panels("Panels", (chart(*EVERY_LAYER),) * 3)
    screen = to_plotly(figure)
    assert [trace.name for trace in screen.data if trace.showlegend] == ["index", "points", "bars"]
    assert [shape.name for shape in screen.layout.shapes if shape.showlegend] == ["early", "mean"]
    names = [text.get_text() for text in image.draw(figure).legends[0].get_texts()]
    assert names == ["early", "index", "points", "bars", "mean"]


def test_marker_area_is_proportional_to_size():
    assert to_plotly(chart(EVERY_LAYER[4])).data[0].marker.size.tolist() == [5.5, 11, 22]


def test_bars_stack_by_position_and_set_the_range():
    top = Bars([2, 3], [5, 7])
    stack = chart(Bars([1, 2], [3, 4]), top)
    assert marks.stacked(top, stack)[2].tolist() == [4, 0]
    assert axes.y_range([stack]) == pytest.approx((0, 9.45))


def test_a_ranked_list_has_its_first_row_on_top():
    ranked = chart(Bars([0, 1], [9, 4]), x_ticks=((0, "cod"), (1, "haddock")), horizontal=True)
    screen = to_plotly(ranked)
    assert screen.data[0].x.tolist() == [9, 4]
    assert list(screen.layout.yaxis.ticktext) == ["cod", "haddock"]
    assert screen.layout.yaxis.range[0] > screen.layout.yaxis.range[1]
    assert image.draw(ranked).axes[0].yaxis_inverted()


def test_an_infinite_span_stops_at_the_data():
    (shape,) = to_plotly(chart(Line([0, 100], [1, 2]), Span(40, np.inf, "adult"))).layout.shapes
    assert (shape.x0, shape.x1, shape.label.text) == (40, 103, "adult")


def test_years_get_whole_ticks():
    layout = to_plotly(chart(Line([2019, 2020], [1, 2]), whole_x=True)).layout
    assert list(layout.xaxis.ticktext) == ["2019", "2020"]


def test_many_long_categories_are_thinned_and_stay_distinct():
    ticks, slanted = axes.fit_ticks(tuple((at, f"A very long name of stratum {at}") for at in range(60)), room=56)
    assert slanted
    assert len({label for _, label in ticks}) == 20
    assert ticks[-1] == (57, "A very lon…um 57")


def test_thinning_keeps_the_extremes():
    x, y = np.random.default_rng(0).normal(size=(2, 50_000))
    (trace,) = to_plotly(chart(Points(x, y))).data
    assert 4_500 < len(trace.x) <= 5_000
    assert (trace.x.min(), trace.x.max(), trace.y.min(), trace.y.max()) == (x.min(), x.max(), y.min(), y.max())


@pytest.mark.parametrize("text", ["<b>x</b>", "<a href='x'>y</a>", "$x^2$", r"$\bad$", "%{x}", "_a", "![](x)", "&lt;"])
def test_user_text_is_literal(text):
    figure = Chart(text, text, text, (Points([0], [1], text, labels=[text]),), x_ticks=((0, text),))
    screen = to_plotly(figure)
    layout, trace = screen.layout, screen.data[0]
    for shown in (layout.title.text, layout.yaxis.title.text, layout.xaxis.ticktext[0], trace.name, trace.hovertext[0]):
        assert unescape(shown) == text
        assert not set(shown) & set("<>$%")
    sheet = image.draw(figure)
    sheet.canvas.draw()
    assert sum(item.get_text() == text.replace("$", r"\$") for item in sheet.findobj(Text) if item.get_visible()) == 5


@pytest.mark.parametrize("values", [[], [NAN], [np.inf, NAN]])
def test_nothing_to_draw_is_an_empty_chart(values):
    layers = (Line(values, values), Points(values, values, size=values), Bars(values, values), Span(-np.inf, np.inf))
    empty = chart(*layers, Band(*[values] * 3), Whiskers(*[values] * 3), Boxes(*[values] * 6), whole_x=True)
    for figure in (empty, Panels("Panels", (empty, chart())), Panels("None", ())):
        assert json.loads(to_plotly(figure).to_json())["layout"]["yaxis"]["range"] == pytest.approx([0, 1], abs=0.06)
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
