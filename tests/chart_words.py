"""What a reader can see of a chart on the screen."""

from html import unescape

from cpue_core.figures.screen.charts import to_plotly


def words_of(figure):
    """Every text that goes to the browser: labels, ticks, names and hovers."""

    def texts(part):
        if isinstance(part, str):
            return [unescape(part.replace("<br>", "\n").replace("<b>", "").replace("</b>", ""))]
        parts = part.values() if isinstance(part, dict) else part if isinstance(part, list | tuple) else ()
        return [text for inner in parts for text in texts(inner)]

    return texts(to_plotly(figure).to_dict())
