"""The figures of length and age compositions, each with its caption and the table behind it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.steps import step_name, step_noun
from cpue_core.compositions.compose import Compositions
from cpue_core.figures.chart import Bars, Chart, Layer, Line, Panels, Points, Rule, Whiskers
from cpue_core.figures.charts.year_classes import BinAxis, bubble_plot, by_sex, key_plot, ridgelines
from cpue_core.recipe import Recipe
from cpue_core.survey.lengths import length_words


@dataclass(frozen=True)
class Plate:
    name: str
    figure: Chart | Panels
    caption: str
    table: pd.DataFrame


@dataclass(frozen=True)
class Plates:
    """The figures of one set of compositions. `kind` is "length" or "age"."""

    found: Compositions
    recipe: Recipe

    def table(self, kind: str) -> pd.DataFrame:
        return self.found.ages if kind == "age" else self.found.lengths

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in ("length", "age") if len(self.table(kind))]

    @property
    def has_sexes(self) -> bool:
        return not self.found.sex_ratio.empty

    def _scale(self, kind: str) -> BinAxis:
        if kind == "age":
            return BinAxis(kind, "Age (years)", self.found.age_bins)
        words = length_words(self.recipe)
        return BinAxis(kind, words[0].upper() + words[1:], self.found.length_bins)

    def _sums(self, kind: str) -> str:
        sexes, words = set(self.table(kind)["sex"]), ""
        if sexes & {"female", "male"}:
            words += " Females and males sum to 1 together."
            if "unsexed" in sexes:
                words += " The unsexed sum to 1 alone, and have their own scale."
        if self.table(kind)["proportion"].isna().any():
            words += " Bins that the rule of three hides look empty, but are not."
        return words

    def raised_against_raw(self, year: int | None = None) -> Plate:
        both = self.found.raised_and_raw
        table = side_by_side({part: both.assign(proportion=both[part]) for part in ("raw", "raised")}, year)
        figure = self._beside(table, "length", "Raised and raw lengths", ("Raw", "Raised"), year)
        caption = f"Lengths as measured (bars), and raised through stations and strata (line){self._when(year)}."
        return Plate("raised_and_raw_lengths", figure, caption + self._sums("length"), table)

    def against(self, other: Compositions, name: str, kind: str, year: int | None = None) -> Plate:
        """`other` has the same bins."""
        pinned = Plates(other, self.recipe).table(kind)
        table = side_by_side({"pinned": pinned, "current": self.table(kind)}, year)
        figure = self._beside(table, kind, f"{kind.capitalize()}s beside {name}", (f"Pinned: {name}", "Current"), year)
        caption = f"The pinned analysis (bars) and the current one (line), in the current bins{self._when(year)}."
        caption += " Only what both analyses have is compared."
        return Plate(f"{kind}_composition_and_pin", figure, caption + self._sums(kind), table)

    def _when(self, year: int | None) -> str:
        noun = step_noun(self.found.lengths["year"])
        return f": the mean over the {noun}s" if year is None else f", in {step_name(year)}"

    def _beside(self, table: pd.DataFrame, kind: str, title: str, names: tuple[str, str], year: int | None) -> Panels:
        scale, charts = self._scale(kind), []
        for sex, _, rows in by_sex(table):
            x, (behind, before) = scale.at(rows["bin"]), rows.iloc[:, 2:].to_numpy().T
            layers = Bars(x, behind, names[0], 5), Line(x, before, names[1], 6, markers=len(rows) <= 40)
            alike = table[(table["sex"] == "unsexed") == (sex == "Unsexed")]
            reach = 0.0, float(alike.iloc[:, 2:].max().max())
            charts.append(Chart(sex, scale.label, "Proportion", layers, whole_x=kind == "age", y_reach=reach))
        title += "" if year is None else f", {step_name(year)}"
        return Panels(title, tuple(charts), columns=len(charts), stretch=1.4)

    def bubbles(self, kind: str) -> Plate:
        caption = f"Raised {kind} compositions. A bubble's area is in proportion to its share, as in the key above it."
        if kind == "age":
            caption += " A year class moves up along a diagonal."
        caption += f"{self._sums(kind)} The first and last bins take all beyond them."
        return Plate(f"{kind}_bubbles", bubble_plot(self.table(kind), self._scale(kind)), caption, self.table(kind))

    def ridges(self, kind: str) -> Plate:
        caption = f"Raised {kind} compositions, with time running down. A strong year class is a peak that moves right."
        table = self.table(kind)
        return Plate(f"{kind}_ridgelines", ridgelines(table, self._scale(kind)), caption + self._sums(kind), table)

    def means(self, kind: str) -> Plate:
        scale, noun = self._scale(kind), step_noun(self.table(kind)["year"])
        table = self.found.mean_ages if kind == "age" else self.found.mean_lengths
        steps = np.arange(self.table(kind)["year"].min(), self.table(kind)["year"].max() + 1)
        charts = []
        for name, colour, rows in by_sex(table):
            means = rows.set_index("year")["mean"].reindex(steps)
            layers = Whiskers(rows["year"], rows["lcl"], rows["ucl"], colour=colour), Line(steps, means, colour=colour)
            charts.append(Chart(name, noun.capitalize(), scale.label, layers, whole_x=True))
        stretch = 1.4 if len(charts) == 1 else 0.85
        figure = Panels(f"Mean {kind} by {noun}", tuple(charts), columns=1, stretch=stretch)
        caption = f"Mean {kind} of the raised animals, with 95% limits from the differences between stations."
        return Plate(f"mean_{kind}", figure, caption, table)

    def sex_ratio(self) -> Plate:
        scale, table = self._scale("length"), self.found.sex_ratio
        x, shares = scale.at(table["bin"]), table.set_index("bin")["female_share"].reindex(scale.bins)
        cells = zip(scale.names(table["bin"]), table["female_share"], table["fish"], strict=True)
        tips = [f"{name}: {share:.0%} female, of {fish:,.0f} sexed" for name, share, fish in cells]
        layers: tuple[Layer, ...] = (
            Rule(y=0.5),
            Line(scale.at(scale.bins), shares, colour=1, markers=False, faint=True),
            Points(x, table["female_share"], colour=1, size=table["fish"], labels=tips),
        )
        figure = Chart("Sex ratio by length", scale.label, "Share of females", layers, y_reach=(-0.01, 1))
        caption = "Females as a share of the sexed animals of all years, raised. A point's area is in proportion to "
        return Plate("sex_ratio_by_length", figure, caption + "the animals that were sexed.", table)

    def key(self) -> Plate:
        table = self.found.key[self.found.key["count"] > 0]
        caption = "The aged animals of all years, not raised. A bubble's area is that age's share of its length bin."
        if self.found.ages["proportion"].isna().any():
            caption += " What the rule of three hides in a year is left out."
        return Plate("age_length_key", key_plot(table, self._scale("length"), self._scale("age")), caption, table)


def composition_figures(found: Compositions, recipe: Recipe) -> list[Plate]:
    """Every figure that these compositions can give."""
    plates = Plates(found, recipe)
    figures = [plates.raised_against_raw()] if len(found.lengths) else []
    figures += [draw(kind) for kind in plates.kinds for draw in (plates.bubbles, plates.ridges, plates.means)]
    if plates.has_sexes:
        figures.append(plates.sex_ratio())
    if len(found.age_at_length):
        figures.append(plates.key())
    return figures


def side_by_side(compositions: dict[str, pd.DataFrame], year: int | None = None) -> pd.DataFrame:
    """A column for each composition: that of `year`, or the mean over the years that all of them have.

    A sex that is missing from a sexed year counts as 0. A bin that is hidden in any of the years has no mean.
    """
    rows = pd.concat([table.assign(source=name) for name, table in compositions.items()], ignore_index=True)
    rows["sexes"] = rows["sex"].replace({"female": "sexed", "male": "sexed"})
    if year is not None:
        rows = rows[rows["year"] == year]
    rows = rows[rows.groupby(["year", "sexes"])["source"].transform("nunique") == len(compositions)]
    shares = rows["proportion"] / rows.groupby("sexes")["year"].transform("nunique")
    means = shares.groupby([rows["sex"], rows["bin"], rows["source"]]).sum(skipna=False)
    return means.unstack(fill_value=0).reindex(columns=list(compositions)).rename_axis(columns=None).reset_index()
