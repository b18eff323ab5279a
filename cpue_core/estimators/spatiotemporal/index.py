"""From the stations to each year's total over the domain. It follows docs/spatial.md step by step."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import count

from cpue_core.base.parallel import Progress
from cpue_core.estimators.spatiotemporal.cells import CellDesign
from cpue_core.estimators.spatiotemporal.fitting import fit_together
from cpue_core.estimators.spatiotemporal.latent import Latent
from cpue_core.estimators.spatiotemporal.layout import Layout, lay_out
from cpue_core.estimators.spatiotemporal.parts import FieldFit
from cpue_core.estimators.spatiotemporal.splitting import field_fits
from cpue_core.estimators.spatiotemporal.sums import Prediction, summed
from cpue_core.estimators.spatiotemporal.sums import Surface as Surface
from cpue_core.models.fields.spde import Spde
from cpue_core.models.fitting.algebra import one_blas_thread
from cpue_core.models.submodel import Submodel
from cpue_core.recipe import Recipe
from cpue_core.survey.data import ModelData

USUAL_STEPS = 18


def fit_surface(
    data: ModelData,
    recipe: Recipe,
    submodels: Mapping[str, Submodel],
    earlier: Mapping[str, FieldFit],
    layout: Layout | None,
    progress: Progress,
) -> Surface:
    """The years of `data` are those that get an index."""
    assert data.geometry is not None
    with one_blas_thread():
        layout = layout or lay_out(data.geometry, recipe)
        spde, stations, notes = Spde(layout.mesh), layout.mesh.locate(data.geometry.places), list(layout.notes)
        # Made first, so that a level which the domain cannot have is refused before the wait.
        designs = {name: CellDesign(submodel, data, layout, notes) for name, submodel in submodels.items()}
        joined = [[*submodels.values()]] if recipe.model.link == "poisson" else [[own] for own in submodels.values()]
        latents = [Latent(own, recipe, layout, spde, stations, data.year.labels) for own in joined]
        groups = [latents] if recipe.spatial.anisotropy else [[latent] for latent in latents]
        parts: dict[str, FieldFit] = {}
        predictions = {}
        for done, group in enumerate(groups):
            tick = partial(_tick, progress, count(1), done, len(groups))
            for latent, optimum, ran_away in zip(group, *fit_together(group, earlier, tick), strict=True):
                is_first = not any(part.is_anisotropic for part in parts.values())
                parts |= field_fits(latent, optimum, ran_away, counts_shape=is_first)
                for at, name in enumerate(submodel.name for submodel in latent.submodels):
                    predictions[name] = Prediction(optimum, designs[name], latent.years, at, latent.betas[at])
        return summed(layout, parts, predictions, len(data.year.labels), notes)


def _tick(progress: Progress, steps: Iterator[int], done: int, parts: int) -> None:
    progress(done * USUAL_STEPS + min(next(steps), USUAL_STEPS - 1), parts * USUAL_STEPS)
