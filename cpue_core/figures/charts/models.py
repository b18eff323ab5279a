"""Charts of what the models say: effects, and families side by side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_core.figures.chart import Band, Chart, Layer, Line, Panels, Points, Rule, Ticks, Whiskers
from cpue_core.figures.charts.series import SCALED, by_year
from cpue_core.models.families import acts_on, submodel_title


def level_ticks(labels: Sequence[object]) -> Ticks:
    return tuple((float(at), str(label)) for at, label in enumerate(labels))


def effect_chart(rows: pd.DataFrame, submodel: str, term: str, title: str = "") -> Chart:
    y_label = f"Relative {acts_on(submodel)}"
    is_factor = rows["value"].isna().all()
    x = np.arange(len(rows)) if is_factor else rows["value"]
    layers: tuple[Layer, ...] = (Band(x, rows["lcl"], rows["ucl"]), Line(x, rows["effect"], markers=False))
    if is_factor:
        layers = Whiskers(x, rows["lcl"], rows["ucl"]), Points(x, rows["effect"])
    # A band can run to any height at the edge of the data; it must not flatten the effect itself.
    top = 3 * rows["effect"].max() if rows["ucl"].max() > 3 * rows["effect"].max() else None
    ticks = level_ticks(list(rows["level"])) if is_factor else ()
    return Chart(title, term, y_label, (Rule(y=1), *layers), ticks, from_zero=True, y_max=top)


def effect_panels(effects: pd.DataFrame, submodel: str) -> Panels:
    """A panel for each covariate of one submodel, from `models.effects.effects_table`."""
    terms = effects[effects["submodel"] == submodel].groupby("term", sort=False)
    charts = tuple(effect_chart(rows, submodel, str(term)) for term, rows in terms)
    return Panels(f"Effects in the {submodel_title(submodel)}, with their limits", charts, columns=min(len(charts), 3))


def overlay_chart(indices: pd.DataFrame, title: str, y_label: str = SCALED, *, from_first: bool = False) -> Chart:
    """A line for each column after `year`. With `from_first`, the first is a heavy one that shows under the others."""
    year, names = indices.iloc[:, 0], list(indices.columns[1:])
    lines = [Line(year, indices.iloc[:, at + 1], str(name), at - from_first) for at, name in enumerate(names)]
    if from_first:
        lines[0] = replace(lines[0], markers=False, heavy=True)
    return by_year(title, y_label, *lines)
