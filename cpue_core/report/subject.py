"""One index of a paper. Its words, tables and figures pass through here, and get its names for people."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

from cpue_core.analysis import Result
from cpue_core.base.prose import Paragraph
from cpue_core.export.display import Shown
from cpue_core.export.outputs import result_figures
from cpue_core.figures.figure import Figure
from cpue_core.figures.naming import named
from cpue_core.recipe import Recipe
from cpue_core.recipe.names import Names
from cpue_core.report import facts
from cpue_core.report.blocks import Exhibits, PaperTable, Picture, capital
from cpue_core.review.review import Review
from cpue_core.survey.confidential import Gate
from cpue_core.survey.load import Survey


@dataclass(frozen=True, eq=False)
class Subject:
    name: str
    review: Review
    exhibits: Exhibits
    skipped: list[str]
    recipe: Recipe
    """The result's, with the author's words."""
    is_alone: bool = True

    @property
    def result(self) -> Result:
        return self.review.result

    @property
    def survey(self) -> Survey:
        return self.result.sample.pool.survey

    @cached_property
    def missing(self) -> list[facts.Fact]:
        return facts.missing(self.recipe, self.survey)

    @cached_property
    def names(self) -> Names:
        """The columns of the effort are no unit, and do not stand in for one."""
        phrases = {f"per {self.recipe.effort.label}": "per unit of effort"}
        return self.recipe.shown.in_print(phrases if facts.EFFORT_UNIT in self.missing else {})

    @property
    def gate(self) -> Gate:
        return self.result.sample.data.gate

    @property
    def rule(self) -> str:
        """To end the caption of whatever the rule of three may have hidden a part of."""
        return f" {self.gate.words}".rstrip()

    @cached_property
    def figures(self) -> dict[str, Figure]:
        return result_figures(self.result, self.skipped)

    def say(self, text: str, style: str = "body") -> Paragraph:
        return Paragraph(text if style == "equation" else self.names.sentence(text), style)

    def finding(self, text: str) -> str:
        """A note's words, with a true minus sign."""
        return re.sub(r"(?<=[ (])-(?=\d)", "−", self.names.sentence(text))

    def bullet(self, text: str) -> Paragraph:
        return Paragraph(capital(self.finding(text)), "bullet")

    def table(self, caption: str, cells: Shown, bands: dict[int, str] | None = None, *, shared: bool = False) -> str:
        """Returns its citation. One that is `shared` does not bear the index's name."""
        lines = {at: self.names.label(text) for at, text in (bands or {}).items()}
        table = PaperTable("", self.caption(caption, shared), cells.named(self.names), lines)
        return self.exhibits.add(table, (table.caption, table.cells) if shared else None, self.name if shared else "")

    def figure(self, caption: str, figure: Figure | None, *, same_as: Hashable = None) -> str:
        """Returns its citation, which is empty if there is no such figure."""
        if figure is None:
            return ""
        picture = Picture("", self.caption(caption, same_as is not None), named(figure, self.names))
        if same_as is None:
            return self.exhibits.add(picture)
        return self.exhibits.add(picture, (picture.caption, same_as), self.name)

    def caption(self, text: str, shared: bool = False) -> str:
        """A target that has no name yet is marked as a gap, unless there are others to tell it from."""
        said = self.names.sentence(text)
        if shared:
            return said
        return f"{facts.SPECIES.gap if self.is_alone and facts.SPECIES in self.missing else self.name}: {said}"
