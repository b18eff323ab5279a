"""From the stations to each year's total over the domain. It follows docs/spatial.md step by step."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import count

from cpue_core.base.parallel import Progress
from cpue_core.estimators.spatiotemporal.cells import CellDesign
from cpue_core.estimators.spatiotemporal.layout import Layout, lay_out
from cpue_core.estimators.spatiotemporal.parts import FieldFit, fit_fields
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
    assert data.geometry is not None
    with one_blas_thread():
        layout = layout or lay_out(data.geometry, recipe)
        spde, stations, notes = Spde(layout.mesh), layout.mesh.locate(data.geometry.places), list(layout.notes)
        for submodel in submodels.values():  # A level that the domain cannot have is refused before the wait.
            CellDesign(submodel, data, layout, [])
        parts, predictions = {}, {}
        for done, (name, submodel) in enumerate(submodels.items()):
            tick = partial(_tick, progress, count(1), done, len(submodels))
            parts[name], optimum = fit_fields(submodel, spde, stations, layout, recipe, earlier.get(name), tick)
            rows = [data.year.labels.index(year) for year in submodel.fit.design.rows.data.year.labels]
            predictions[name] = Prediction(optimum, CellDesign(submodel, data, layout, notes), rows)
        return summed(layout, parts, predictions, len(data.year.labels), notes)


def _tick(progress: Progress, steps: Iterator[int], done: int, parts: int) -> None:
    progress(done * USUAL_STEPS + min(next(steps), USUAL_STEPS - 1), parts * USUAL_STEPS)
