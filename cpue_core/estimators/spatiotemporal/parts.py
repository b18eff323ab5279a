"""What is kept of each submodel's fit with the fields."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from cpue_core.base.levels import Floats
from cpue_core.models.families import submodel_title
from cpue_core.models.fields.anisotropy import SHAPE, Ellipse, ellipse
from cpue_core.models.fields.blocks import RANGE, YEARLY_RANGE, random_sigma
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.submodel import Submodel
from cpue_core.recipe.model import Term, term_name

DIRECTION = "direction"


@dataclass(frozen=True, eq=False)
class FieldFit:
    """Arrays run over the stations of `submodel`'s fit."""

    submodel: Submodel
    yearly: str
    """The kind of yearly fields that was asked for."""
    is_linked: bool
    """Whether it was fitted together with the other part, under the Poisson link."""
    fields: dict[str, float]
    """The ranges, the σ, ρ and the anisotropy's two parameters."""
    family_values: dict[str, float]
    """The distribution's parameters, of which `psi` is the optimizer's form."""
    standard_errors: dict[str, float]
    """Of `family_values` and of `reported(fields)`. NaN for one that is given, or held at a bound."""
    dropped: tuple[str, ...]
    """The fields whose σ collapsed."""
    ran_away: tuple[str, ...]
    """Those that ran to a false maximum, and were left out."""
    log_likelihood: float
    """The parts' add up to the model's."""
    parameters: int
    """Likewise: those that the parts share count in the first."""
    newton_decrement: float
    largest_gradient: float
    beta: Floats
    """The fixed effects, over the design's independent columns."""
    beta_se: Floats
    psi: Floats
    fixed: Floats
    """Xβ + offset."""
    predictor: Floats
    """That with the effects at their mode."""
    eta: Floats
    """The same; but under the Poisson link the logit of p, or the log of the mean positive catch."""
    eta_draw: Floats
    """η with the fields drawn once from their posterior. At their mode the residuals would look too small."""

    @property
    def title(self) -> str:
        return submodel_title(self.submodel.name)

    @property
    def fit(self) -> Fit:
        """For residuals: the GLM's record, with this model's means and parameters."""
        glm = self.submodel.fit
        return replace(glm, **glm.distribution.glm_record(glm.design.rows.data, self.eta_draw, self.family_values))

    @property
    def random(self) -> tuple[Term, ...]:
        """The random terms whose σ did not collapse."""
        return tuple(term for term in self.submodel.random if random_sigma(term_name(term)) in self.fields)

    @property
    def is_anisotropic(self) -> bool:
        return SHAPE[0] in self.fields

    @property
    def ellipses(self) -> dict[str, Ellipse]:
        """By the name of the range. Without anisotropy they are circles."""
        return _ellipses(self.fields)


def _ellipses(fields: Mapping[str, float]) -> dict[str, Ellipse]:
    return {name: ellipse(fields, name) for name in (RANGE, YEARLY_RANGE) if name in fields}


def reported(fields: Mapping[str, float]) -> dict[str, float]:
    """With the ellipses' figures in place of the anisotropy's own two parameters, which say little."""
    figures = {name: value for name, value in fields.items() if name not in SHAPE}
    if SHAPE[0] in fields and (ellipses := _ellipses(fields)):
        for name, own in ellipses.items():
            figures |= {f"{name}_longer": own.longer, f"{name}_shorter": own.shorter}
        figures[DIRECTION] = own.direction
    return figures
