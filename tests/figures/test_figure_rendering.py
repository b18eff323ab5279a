import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest
from chart_words import words_of
from matplotlib.text import Text
from PIL import Image

from cpue_core.figures import axes, marks
from cpue_core.figures.chart import Band, Bars, Boxes, Chart, Line, Panels, Points, Rule, Span, Whiskers
from cpue_core.figures.image import png as image
from cpue_core.figures.image.png import to_png
from cpue_core.figures.screen.charts import to_plotly
from cpue_core.figures.screen.selecting import selected_stations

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
    """Through Plotly's checks of every property, which the dashboard skips."""
    return go.Figure(to_plotly(figure).to_dict())


@pytest.mark.parametrize("horizontal", [False, True])
def test_every_layer_is_drawn(horizontal):
    one = chart(*EVERY_LAYER, horizontal=horizontal, whole_x=True)
    for figure, charts in ((one, 1), (Panels("Panels", (one, one, one)), 3)):
        page = screen(figure)
        assert sum(any(trace.x) for trace in page.data) == 9 * charts
        assert [shape.type for shape in page.layout.shapes] == ["rect", "line", "line"] * charts
        assert not {"nan", "inf"} & set(" ".join(words_of(figure)).split())
        assert pixels(to_png(figure)).width == 1950


def test_a_line_tells_its_values_and_sends_nothing_of_a_gap():
    line = Line(YEARS, [0.31, 2.5, NAN, 1.25, 4], "index", details=list("abcde"))
    (trace,) = screen(chart(line, whole_x=True)).data
    assert (trace.x, trace.y) == ((2001, 2002, None, 2004, 2005), (0.31, 2.5, None, 1.25, 4))
    assert trace.hovertext[2:4] == ("", "index<br>2004: 1.25<br>d")


def test_a_log_axis_spans_the_positive_values_on_screen_and_paper():
    figure = chart(Band(YEARS, [0, 0.1, 0, 1, 2], [9] * 5), Line(YEARS, [1, 10, 0, 2, 3]), from_zero=True, log_y=True)
    page, ax = screen(figure), image.draw(figure).axes[0]
    assert page.layout.yaxis.type == ax.get_yscale() == "log"
    assert page.layout.yaxis.range == pytest.approx((-1.1, 1.1))
    assert np.log10(ax.get_ylim()) == pytest.approx((-1.1, 1.1))
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert list(page.layout.yaxis.ticktext) == labels == ["0.1", "0.2", "0.5", "1", "2", "5", "10"]
    assert page.data[1].y == (1, 10, None, 2, 3)


def test_a_box_or_lasso_takes_the_stations_that_thinning_left_undrawn():
    x, y = np.random.default_rng(0).uniform(size=(2, 20_000))
    scatter = chart(Points(x, y, stations=np.arange(x.size) + 7))
    figure = Panels("", (replace(scatter, layers=(Points(y, x, stations=np.arange(x.size) + 7),)), scatter))
    drawn = screen(figure).data[1]
    box = {"box": [{"xref": "x2", "x": [0.5, 0], "y": [0, 0.25]}]}
    lasso = {"lasso": [{"xref": "x2", "x": [0, 1, 0], "y": [0, 0, 1]}]}
    for outline, inside in ((box, (x < 0.5) & (y < 0.25)), (lasso, x + y < 1)):
        points = [{"customdata": station} for station in drawn.customdata if inside[station - 7]]
        found = selected_stations(figure, {"points": points, "box": [], "lasso": []} | outline)
        assert found == (np.flatnonzero(inside) + 7).tolist()
        assert len(points) < len(found)
    assert selected_stations(figure, {"points": [{"customdata": 9}, {"x": 1}], "box": [], "lasso": []}) == [9]


@pytest.mark.parametrize(
    ("limits", "labels"),
    [((0, 3.2), "0 1 2 3"), ((-0.21, 0.21), "−0.2 −0.1 0.0 0.1 0.2"), ((0, 45_000), "0 10,000 20,000 30,000 40,000")],
)
def test_ticks_are_round(limits, labels):
    assert [label for _, label in axes.round_ticks(limits, 5)] == labels.split()


def test_an_isolated_point_keeps_a_marker_and_its_limits():
    band, line, lone = screen(chart(*EVERY_LAYER[1:3])).data
    assert (line.mode, lone.mode, lone.x) == ("lines", "markers", (2004,))
    assert np.reshape(band.y, (3, 5))[:, [0, 2]].tolist() == [[0.5, 1.5], [1.5, 2.5], [2.5, 3.5]]
    assert band.hovertext[-2] == "index<br>2004: 2.5 to 3.5"
    assert image.draw(chart(EVERY_LAYER[2])).axes[0].lines[0].get_markevery() == [3]


def test_a_series_of_mostly_lone_points_is_drawn_in_one_way_throughout():
    years, index = np.arange(2003, 2012), np.array([1, 2, 3, NAN, 2, NAN, 1, NAN, 2])
    assert marks.stretches(~np.isnan(index)) == []
    columns = marks.band_parts(Band(years, index - 1, index + 1))
    assert [part[0].mean() for part in columns] == pytest.approx([2003, 2004, 2005, 2007, 2009, 2011])
    (ribbon,) = marks.band_parts(Band(years[:3], index[:3] - 1, index[:3] + 1))
    assert ribbon.tolist() == [[2003, 2004, 2005], [0, 1, 2], [2, 3, 4]]


def test_each_name_enters_the_legend_once():
    figure = Panels("Panels", (chart(*EVERY_LAYER),) * 3)
    names = [text.get_text() for text in image.draw(figure).legends[0].get_texts()]
    keys = sorted((trace.legendrank, trace.name) for trace in screen(figure).data if trace.showlegend)
    assert names == [name for _, name in keys] == ["early", "index", "points", "bars", "mean"]


def test_marker_area_is_proportional_to_size():
    page = screen(chart(Points([1, 2, 3], [1, 2, 3], size=[1, 4, 16])))
    assert page.data[0].marker.size == (5.5, 11, 22)


def test_bars_stack_by_position_and_set_the_range():
    top = Bars([2, 3], [5, 7])
    stack = chart(Bars([1, 2], [3, 4]), top)
    assert marks.stacked(top, stack)[2].tolist() == [4, 0]
    assert axes.y_range([stack]) == pytest.approx((0, 9.45))


def test_a_ranked_list_has_its_first_row_on_top():
    ranked = chart(Bars([0, 1], [9, 4]), x_ticks=((0, "cod"), (1, "haddock")), horizontal=True)
    page = screen(ranked)
    assert (page.data[0].orientation, page.data[0].x, page.data[0].y) == ("h", (9, 4), (0, 1))
    assert page.layout.yaxis.range[0] > page.layout.yaxis.range[1]
    assert page.layout.yaxis.ticktext == ("cod", "haddock")
    assert image.draw(ranked).axes[0].yaxis_inverted()


def test_an_infinite_span_stops_at_the_data():
    layout = screen(chart(Line([0, 100], [1, 2]), Span(40, np.inf, "adult"))).layout
    assert (layout.shapes[0].x0, layout.shapes[0].x1, layout.annotations[0].text) == (40, 103, "adult")


def test_years_get_whole_ticks():
    page = screen(chart(Line([2019, 2020], [1, 2]), whole_x=True))
    assert (page.layout.xaxis.dtick, page.layout.xaxis.tickformat) == (1, "d")


def test_many_long_categories_are_thinned_and_stay_distinct():
    ticks, slanted = axes.fit_ticks(tuple((at, f"A very long name of stratum {at}") for at in range(60)), room=56)
    assert slanted
    assert len({label for _, label in ticks}) == 20
    assert ticks[-1] == (57, "A very lon…um 57")


def test_thinning_keeps_the_extremes():
    x, y = np.random.default_rng(0).normal(size=(2, 50_000))
    kept = marks.thin(x, y, 5_000)
    assert 4_500 < len(screen(chart(Points(x, y))).data[0].x) == len(kept) <= 5_000
    assert (x[kept].min(), x[kept].max(), y[kept].min(), y[kept].max()) == (x.min(), x.max(), y.min(), y.max())


@pytest.mark.parametrize(
    "text", ["<b>x</b>", '" id="x', "<a href='x'>y</a>", "$x^2$", r"$\bad$", "%{x}", "_a", "![](x)", "&lt;"]
)
def test_user_text_is_literal(text):
    figure = Chart(text, text, text, (Points([0], [1], text, labels=[text]),), x_ticks=((0, text),))
    assert words_of(figure).count(text) == 6
    sent = screen(figure).data[0].hovertext[0]
    assert not any(active in sent for active in ("<", "$", "%{", "&lt;"))
    sheet = image.draw(figure)
    sheet.canvas.draw()
    assert sum(item.get_text() == text.replace("$", r"\$") for item in sheet.findobj(Text) if item.get_visible()) == 5


@pytest.mark.parametrize("values", [[], [NAN], [np.inf, NAN]])
def test_nothing_to_draw_is_an_empty_chart(values):
    layers = (Line(values, values), Points(values, values, size=values), Bars(values, values), Span(-np.inf, np.inf))
    empty = chart(*layers, Band(*[values] * 3), Whiskers(*[values] * 3), Boxes(*[values] * 6), whole_x=True)
    for figure in (empty, Panels("Panels", (empty, chart())), Panels("None", ())):
        assert screen(figure).layout.yaxis.range == pytest.approx([0, 1], abs=0.06)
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
