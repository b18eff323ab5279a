"""What a download is about: the species, the size class and the scenario."""

import re
from dataclasses import dataclass, replace

from cpue_core.figures.figure import Figure
from cpue_core.survey.catch.species import target_name
from cpue_core.workspace.workspace import Workspace

_OF_NO_TARGET = ("batch", "stock", "table_as_read", "analysis.toml", "stations.csv")
"""These hold several species or none, or are opened by name: the R script reads stations.csv."""
_OF_ALL_SIZES = ("lengths",)
_OF_ALL_PINS = ("scenario", "bundle")
_MOST_BYTES = 60


@dataclass(frozen=True)
class DownloadSubject:
    target: str = ""
    scenario: str = ""

    def file_name(self, name: str) -> str:
        """ "spiny_dogfish_juvenile_without_depth_index.csv". Letters of any script stay."""
        parts = (re.sub(r"[\W_]+", "_", part.lower()).encode()[:_MOST_BYTES] for part in (self.target, self.scenario))
        return "_".join(filter(None, [*(part.decode(errors="ignore").strip("_") for part in parts), name]))

    def titled(self, figure: Figure) -> Figure:
        title = figure.title if self.target in figure.title else ": ".join(filter(None, [self.target, figure.title]))
        return replace(figure, title=title + (f" ({self.scenario})" if self.scenario else ""))


def subject_of(workspace: Workspace, name: str) -> DownloadSubject:
    recipe = workspace.current
    if recipe is None or name.startswith(_OF_NO_TARGET):
        return DownloadSubject()
    if name.startswith("allocation") and recipe.plan.allocation.species:  # It names its own species.
        return DownloadSubject()
    if name.startswith(_OF_ALL_PINS):
        shared = all(pin.recipe.target == recipe.target for pin in workspace.pins)
        return DownloadSubject(target_name(recipe) if shared else "")
    if name.startswith(_OF_ALL_SIZES):
        recipe = replace(recipe, target=replace(recipe.target, size_class=None))
    return DownloadSubject(
        target_name(recipe), next((pin.name for pin in workspace.pins if workspace.is_current(pin)), "")
    )
