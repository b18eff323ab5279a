"""The fitted parameters, as tables and as the figure of the ellipses."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cpue_core.estimators.estimate import Exhibit
from cpue_core.estimators.spatiotemporal.parts import DIRECTION, FieldFit, reported
from cpue_core.figures.chart import Chart, Line
from cpue_core.models import tables
from cpue_core.models.fields.anisotropy import Ellipse
from cpue_core.models.fields.blocks import RANGE, RHO, SHARED, YEARLY, YEARLY_RANGE, random_sigma
from cpue_core.models.words import term_label
from cpue_core.recipe import Recipe
from cpue_core.recipe.model import term_name

Parts = Mapping[str, FieldFit]
_COLUMNS = ["submodel", "name", "value", "se"]
_BY_PART = {RANGE: "range (km)", SHARED: "SD, shared field", YEARLY: "SD, yearly fields", RHO: "correlation"}


def models_table(parts: Parts) -> pd.DataFrame:
    """The log likelihood is that of the catch, with the fields integrated out."""
    own = parts.values()
    table = tables.models_table({name: part.submodel for name, part in parts.items()})
    together = len(parts) == 2 and all(part.is_linked or part.is_anisotropic for part in own)
    return table.assign(
        terms=table["terms"].replace("", "intercept"),
        dispersion=[
            part.family_values.get("dispersion", part.fit.dispersion if part.fit.distribution.free_scale else 1.0)
            for part in own
        ],
        deviance=np.nan,
        log_likelihood=[part.log_likelihood for part in own],
        method="Laplace approximation" + (", both parts together" if together else ""),
        shape=[part.fit.shape for part in own],
        random=[" + ".join(map(term_name, part.random)) or "none" for part in own],
        aic=[2 * (part.parameters - part.log_likelihood) for part in own],
        minus_2_res_log_likelihood=np.nan,
    )


def _table(parts: Parts, figures: Mapping[str, Mapping[str, float]]) -> pd.DataFrame:
    rows = [
        (submodel, name, value, parts[submodel].standard_errors[name])
        for submodel, own in figures.items()
        for name, value in own.items()
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _headings(part: FieldFit, recipe: Recipe) -> dict[str, str]:
    """In the order that people read them."""
    headings = {}
    shared = "" if recipe.spatial.shared_range else ", shared field"
    for name, whose in ((RANGE, shared), (YEARLY_RANGE, ", yearly fields")):
        headings[name] = f"Range{whose} (km)"
        headings |= {f"{name}_{axis}": f"{axis.capitalize()} range{whose} (km)" for axis in ("longer", "shorter")}
    headings |= {DIRECTION: "Direction of the longer (° clockwise from north)", SHARED: "SD, shared field"}
    headings[YEARLY] = "SD, steps of the random walk" if part.yearly == "random-walk" else "SD, yearly fields"
    headings[RHO] = "Correlation from year to year"
    for term in part.random:
        headings[random_sigma(term_name(term))] = f"SD, random {term_label(term, recipe.model, recipe.shown)}"
    family = part.submodel.fit.distribution.name
    headings |= {"dispersion": "Dispersion φ", "power": "Tweedie power", "sigma": "Dispersion: SD of log catch"}
    return headings | {"shape": f"Dispersion: the {family}'s shape"}


def summary(parts: Parts, recipe: Recipe) -> pd.DataFrame:
    """For people. Of an ellipse, the range that is the geometric mean of its two is left out."""
    rows = []
    for part in parts.values():
        figures = reported(part.fields) | part.family_values
        for name, heading in _headings(part, recipe).items():
            if name in figures and f"{name}_longer" not in figures:
                rows.append((part.title.capitalize(), heading, figures[name], part.standard_errors[name]))
    table = pd.DataFrame(rows, columns=["model", "parameter", "estimate", "SE"])
    return table if len(parts) > 1 else table.drop(columns="model")


def fields_by_part(parts: Parts) -> pd.DataFrame:
    """fields_summary.csv, whose columns users' programs read."""
    rows = [{"model": part.title.capitalize(), **reported(part.fields)} for part in parts.values()]
    return pd.DataFrame(rows, columns=["model", *_BY_PART]).dropna(axis=1, how="all").rename(columns=_BY_PART)


def _outline(ellipse: Ellipse, name: str, colour: int, *, dashed: bool) -> Line:
    turn, bearing = np.linspace(0, 2 * np.pi, 121), np.radians(ellipse.direction)
    along, across = ellipse.longer * np.cos(turn), ellipse.shorter * np.sin(turn)
    x, y = along * np.sin(bearing) + across * np.cos(bearing), along * np.cos(bearing) - across * np.sin(bearing)
    return Line(x, y, name, colour, dashed=dashed, markers=False)


def ellipse_figure(parts: Parts, recipe: Recipe) -> Chart:
    lines = []
    for colour, part in enumerate(parts.values()):
        for name, ellipse in part.ellipses.items():
            fields = "yearly fields" if name == YEARLY_RANGE else "shared field"
            words = [part.title] if len(parts) > 1 else []
            label = ", ".join(words if recipe.spatial.shared_range else [*words, fields]) or "all fields"
            lines.append(_outline(ellipse, label.capitalize(), colour, dashed=name == YEARLY_RANGE))
    reach = max(ellipse.longer for part in parts.values() for ellipse in part.ellipses.values())
    across = Line([-reach, reach], [0, 0], colour=-1, markers=False, faint=True)  # It keeps the frame square.
    title, layers = "The ellipse of anisotropy", (*lines, across)
    return Chart(title, "East (km)", "North (km)", layers, y_reach=(-reach, reach), one_scale=True)


def parameter_exhibits(parts: Parts, recipe: Recipe) -> list[Exhibit]:
    what = "The model's parameters, with their standard errors. One that was given, or ran to a bound, has none."
    found = [
        Exhibit("fields", _table(parts, {name: reported(part.fields) for name, part in parts.items()})),
        Exhibit("dispersion", _table(parts, {name: part.family_values for name, part in parts.items()})),
        Exhibit("fields_summary", fields_by_part(parts)),
        Exhibit("parameters", summary(parts, recipe), what),
    ]
    if any(part.is_anisotropic for part in parts.values()):
        caption = "The ellipse of anisotropy. On its outline, a field's correlation with the centre is about 0.14."
        found.append(Exhibit("anisotropy", ellipse_figure(parts, recipe), caption))
    return found
