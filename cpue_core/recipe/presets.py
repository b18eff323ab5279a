"""The settings that tell one candidate model from another, and those that three agencies use. See docs/spatial.md."""

from dataclasses import dataclass, replace

from cpue_core.recipe.area import Spatial, YearlyFields
from cpue_core.recipe.base import require_choice
from cpue_core.recipe.model import DELTA_FAMILIES, POISSON_LINK_FAMILIES
from cpue_core.recipe.sections import Recipe


@dataclass(frozen=True)
class Structure:
    """A model but for its terms and its mesh. Its defaults are a recipe's."""

    family: str = "delta-lognormal"
    link: str = "logit"
    yearly: YearlyFields | str = "independent"
    anisotropy: bool = False
    shared_range: bool = True

    @classmethod
    def of(cls, recipe: Recipe) -> "Structure":
        model, spatial = recipe.model, recipe.spatial
        if not model.traits.has_fields:
            return cls(model.family, model.link)
        return cls(model.family, model.link, spatial.yearly, spatial.anisotropy, spatial.shared_range).as_fitted()

    def as_fitted(self) -> "Structure":
        """With the settings that have no effect at their defaults, so that one model has one structure."""
        parts = ("binomial", "positive") if self.family in DELTA_FAMILIES else ("single", "single")
        yearly = yearly_fields(*map(Spatial(self.yearly).yearly_of, parts))
        link = self.link if self.family in POISSON_LINK_FAMILIES else "logit"
        return replace(self, link=link, yearly=yearly, shared_range=self.shared_range or yearly == "off")

    def applied(self, recipe: Recipe) -> Recipe:
        recipe = replace(recipe, model=replace(recipe.model, family=self.family, link=self.link))
        if not recipe.model.traits.has_fields:
            return recipe
        fields = replace(recipe.spatial, yearly=self.yearly, anisotropy=self.anisotropy, shared_range=self.shared_range)
        return replace(recipe, spatial=fields)


def yearly_fields(binomial: str, positive: str) -> YearlyFields | str:
    """One word, where it serves both parts."""
    return positive if binomial == positive else YearlyFields(binomial, positive)


@dataclass(frozen=True)
class Preset:
    label: str
    structure: Structure


PRESETS = {
    "west-coast": Preset("West Coast", Structure("delta-gamma", anisotropy=True, shared_range=False)),
    "alaska": Preset("Alaska", Structure("delta-gamma", link="poisson", anisotropy=True)),
    "british-columbia": Preset("British Columbia", Structure("tweedie", yearly="random-walk")),
}


def with_preset(recipe: Recipe, name: str) -> Recipe:
    """The spatiotemporal model as that agency runs it. The covariates, their selection and the mesh stay."""
    require_choice(name, PRESETS, "The preset")
    return PRESETS[name].structure.applied(replace(recipe, model=replace(recipe.model, estimator="spatiotemporal")))


def preset_of(structure: Structure) -> Preset | None:
    return next((preset for preset in PRESETS.values() if preset.structure == structure), None)
