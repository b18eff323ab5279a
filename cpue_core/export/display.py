"""Tables rounded and headed for people: on the screen, in the terminal and in the report."""

import html
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cpue_core.base.errors import for_page
from cpue_core.base.steps import off_steps, step_name
from cpue_core.base.text import number_text
from cpue_core.recipe import Core
from cpue_core.recipe.names import Names

Style = Callable[[Any], str]
BLANK = "–"
INDEX_COLUMNS = ("year", "frequency", "n", "index", "scaled", "cv", "lcl", "ucl")
NOMINAL_COLUMNS = ("year", "frequency", "n", "nominal", "nominal_sd", "nominal_cv")


def p_value(value: float) -> str:
    return "<0.0001" if value < 0.0001 else f"{value:.4f}"


def fixed(decimals: int) -> Style:
    return lambda value: f"{round(value, decimals) + 0.0:,.{decimals}f}"


def amount(value: float) -> str:
    return f"{value:,.3f}".rstrip("0").rstrip(".")


def percent(value: float) -> str:
    return f"{value:.1%}"


def signed_percent(value: float) -> str:
    return f"{value:+z.1%}"


# A column's heading, and its style where `_by_size` will not do.
COLUMNS: dict[str, tuple[str, Style | None]] = {
    "year": ("Year", step_name),
    "n": ("N", fixed(0)),
    "frequency": ("Frequency", fixed(3)),
    "nominal": ("Mean CPUE", None),
    "nominal_scaled": ("Scaled CPUE", fixed(3)),
    "ratio": ("Ratio", fixed(2)),
    "nominal_sd": ("SD", None),
    "nominal_cv": ("CV of mean", fixed(3)),
    "scaled": ("Scaled", fixed(3)),
    "cv": ("CV", fixed(3)),
    "lcl": ("LCL", fixed(3)),
    "ucl": ("UCL", fixed(3)),
    "num_df": ("Num DF", number_text),
    "den_df": ("Den DF", number_text),
    "df": ("DF", number_text),
    "chi_square": ("Chi-Square", fixed(2)),
    "f": ("F", fixed(2)),
    "p_chi_square": ("Pr > ChiSq", p_value),
    "p_f": ("Pr > F", p_value),
    "p": ("p", p_value),
    "aic": ("AIC", fixed(1)),
    "delta_aic": ("ΔAIC", fixed(1)),
    "bic": ("BIC", fixed(1)),
    "likelihood_aic": ("Likelihood AIC", fixed(1)),
    "minus_2_res_log_likelihood": ("−2 res. log likelihood", fixed(1)),
    "deviance": ("Deviance", fixed(1)),
    "deviance_per_df": ("Deviance/DF", fixed(4)),
    "percent_diff": ("%DIFF", fixed(2)),
    "delta_percent": ("DELTA%", fixed(2)),
    "log_likelihood": ("L", fixed(1)),
    "collected": ("Collected", fixed(0)),
    "measured": ("Measured", fixed(0)),
    "estimated": ("Estimated", fixed(0)),
    "estimated_min": ("Est. min", None),
    "estimated_max": ("Est. max", None),
    "estimated_mean": ("Est. mean", None),
    "estimated_sd": ("Est. SD", None),
    "total_catch": ("Total catch", amount),
    "animals": ("Animals", None),
    "sd": ("SD", None),
    "se": ("SE", None),
    "cpue": ("CPUE", None),
    "mean_cv": ("Mean CV", fixed(3)),
    "area_sampled": ("Area sampled", percent),
    "share": ("Share", percent),
    "base_share": ("Base's share", percent),
    "t": ("t", fixed(2)),
    "leverage": ("Leverage", fixed(3)),
    "cooks_distance": ("Cook's distance", fixed(4)),
    "overall": ("Overall influence", percent),
    "trend": ("Trend a year", signed_percent),
    "difference": ("Difference", signed_percent),
    "mean_change": ("Mean change", percent),
    "largest_change": ("Largest change", signed_percent),
    "in_year": ("In", step_name),
    "Longitude (°E)": ("Longitude (°E)", fixed(2)),
    "Latitude (°N)": ("Latitude (°N)", fixed(2)),
    "survey_cv": ("Past surveys' CV", fixed(3)),
    "today_cv": ("CV as today", fixed(3)),
    "by_area_cv": ("CV by area", fixed(3)),
    "neyman_cv": ("Neyman's CV", fixed(3)),
    "today": ("Today's", fixed(0)),
    "neyman": ("Neyman's", fixed(0)),
    "stations_closed": ("Stations closed", fixed(0)),
    "scaled_closed": ("Scaled, closed", fixed(3)),
    "bias": ("Bias", signed_percent),
    "noise": ("Its noise (±)", percent),
    "trend_bias": ("Trend's bias", lambda value: f"{value:+z.2%}"),
    "trend_noise": ("Trend's noise (±)", lambda value: f"{value:.2%}"),
    "cv_closed": ("CV, stations lost", fixed(3)),
    "cv_moved": ("CV, stations moved", fixed(3)),
    "formula_cv": ("Formula's CV", fixed(3)),
    "formula_lcl": ("Formula's LCL", fixed(3)),
    "formula_ucl": ("Formula's UCL", fixed(3)),
}


@dataclass(frozen=True)
class Shown:
    """A table of plain text. `numeric` columns are set flush right."""

    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    numeric: tuple[bool, ...]
    groups: tuple[tuple[str, int], ...] = ()
    """A line above the headings: each group's words, and how many columns it spans."""

    def named(self, names: Names) -> "Shown":
        """With people's names in the text cells. A level belongs to the factor or term last given to its left."""
        rows, column = [], ""
        for row in self.rows:
            cells = list(row)
            for at, (heading, cell) in enumerate(zip(self.headings, row, strict=True)):
                if self.numeric[at] or not cell:
                    continue
                if heading in ("Factor", "Term"):
                    column, cells[at] = cell, names.given(cell) or names.label(cell)
                elif heading == "Level":
                    cells[at] = names.level(column, cell)
                elif heading in ("Species", "Size class"):
                    cells[at] = names(cell)
                else:
                    cells[at] = (
                        names.label(cell) if heading in ("Terms", "Scenario") else names.sentence(for_page(cell))
                    )
            rows.append(tuple(cells))
        return Shown(tuple(map(names.label, self.headings)), tuple(rows), self.numeric, self.groups)

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(self.headings, *self.rows, strict=True)]
        return "\n".join(
            "  ".join(
                cell.rjust(width) if right else cell.ljust(width)
                for cell, width, right in zip(row, widths, self.numeric, strict=True)
            ).rstrip()
            for row in (self.headings, *self.rows)
        )

    def html(self, row_classes: Mapping[int, str] | None = None, bands: Mapping[int, str] | None = None) -> str:
        """`bands` are lines across the table, by the row that they stand above."""
        kinds = [' class="number"' if right else "" for right in self.numeric]

        def cells(tag: str, row: Sequence[str]) -> str:
            return "".join(f"<{tag}{kind}>{html.escape(cell)}</{tag}>" for cell, kind in zip(row, kinds, strict=True))

        marks = {at: f' class="{name}"' for at, name in (row_classes or {}).items()}
        across = {
            at: f'<tr><th colspan="{len(kinds)}">{html.escape(text)}</th></tr>' for at, text in (bands or {}).items()
        }
        body = "".join(
            across.get(at, "") + f"<tr{marks.get(at, '')}>{cells('td', row)}</tr>" for at, row in enumerate(self.rows)
        )
        above = "".join(
            f'<th colspan="{span}" style="text-align:center;border-bottom:{"1px solid" if text else "none"}">'
            f"{html.escape(text)}</th>"
            for text, span in self.groups
        )
        above = f'<tr class="groups">{above}</tr>' if above else ""
        return f"<table><thead>{above}<tr>{cells('th', self.headings)}</tr></thead><tbody>{body}</tbody></table>"


def shown(
    table: pd.DataFrame,
    columns: Sequence[str] | None = None,
    *,
    verbatim: bool = False,
    styles: Mapping[str, tuple[str, Style | None]] = COLUMNS,
) -> Shown:
    """With `verbatim`, headings and numbers are the user's own and stay as they are."""
    names = list(table.columns)
    headings, cells, numeric = [], [], []
    for at in range(len(names)) if columns is None else [names.index(name) for name in columns]:
        name, column = str(names[at]), table.iloc[:, at]
        is_number = pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)
        values = column.tolist()
        style: Style
        if verbatim:
            heading, style = name, number_text if is_number else str
        else:
            heading, known = styles.get(name, (name[:1].upper() + name[1:].replace("_", " "), None))
            style = (known or _by_size(column.to_numpy(float))) if is_number else str
        headings.append(heading)
        numeric.append(is_number)
        blank = BLANK if is_number and not verbatim else ""
        cells.append([blank if gap else style(value) for value, gap in zip(values, pd.isna(column.array), strict=True)])
    return Shown(tuple(headings), tuple(zip(*cells, strict=True)), tuple(numeric))


def surveyed(table: pd.DataFrame) -> pd.DataFrame:
    """A table by year, without the empty rows of the years that the survey skips by design."""
    empty = (table["n"] == 0) & table["index"].isna() if "n" in table else table.iloc[:, 1:].isna().all(axis=1)
    return table[~off_steps(table.iloc[:, 0], ~empty)]


def index_cells(index: pd.DataFrame, more: Sequence[str] = ()) -> Shown:
    """The index beside the nominal series, with the limits under the scaled index that they belong to."""
    columns = ["year", "frequency", "n", "index", "cv", "scaled", "lcl", "ucl", "nominal", "nominal_scaled", *more]
    groups = ("", 5), ("Scaled index, and its limits", 3), ("Nominal", 2), *([("", len(more))] if more else [])
    return replace(shown(surveyed(index), columns), groups=groups)


def _by_size(values: np.ndarray) -> Style:
    """Whole numbers as such; others with one number of decimals, which gives a typical value four digits."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if (sizes == np.round(sizes)).all():
        return fixed(0)
    decimals = 3 - math.floor(math.log10(np.median(sizes)))
    return fixed(max(decimals, 0)) if decimals <= 8 else lambda value: f"{value:.3e}"


_EVIDENCE_COLUMNS: dict[str, tuple[str, Style]] = {
    "min_years": ("Least years", fixed(0)),
    "vessel_share": ("Share of vessels", percent),
    "station_share": ("Share of stations", percent),
    "catch_share": ("Share of catch", percent),
    "coefficient": ("Coefficient", fixed(3)),
    "se": ("SE", fixed(3)),
    "share": ("Found at", percent),
}


def evidence_cells(table: pd.DataFrame, rule: Core | None = None) -> Shown:
    """`rule` heads the columns of a table of core vessels."""
    styles = {**COLUMNS, **_EVIDENCE_COLUMNS}
    if rule is not None:
        styles["min_stations"] = f"Least {rule.units} a year", fixed(0)
        styles[rule.count_column] = rule.units.capitalize(), fixed(0)
        styles[f"core_{rule.count_column}"] = f"Core {rule.units}", fixed(0)
    return shown(table, styles=styles)
