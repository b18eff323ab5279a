"""Last year's analysis with all that the program chose from the data written in, so that new data cannot change it."""

from dataclasses import replace

import pandas as pd

from cpue_core.analysis import Result, standardize_sample
from cpue_core.base.errors import Note
from cpue_core.base.steps import year_of
from cpue_core.estimators.spatiotemporal.layout import lay_out
from cpue_core.intake.files import DataFile
from cpue_core.recipe import Domain, Recipe
from cpue_core.survey.sample import Sample
from cpue_core.workspace.changes import edits, terms


def frozen(recipe: Recipe, sample: Sample, result: Result | None, notes: list[Note]) -> tuple[Recipe, list[DataFile]]:
    """With any file that it now needs. A model with fields takes a GLM's terms, so it need not be fitted."""
    files: list[DataFile] = []
    if recipe.model.has_terms:
        if recipe.model.traits.has_fields:
            result = terms.selected_by_glm(sample)
        result = result or standardize_sample(sample)
        if result.submodels:
            recipe = terms.freeze(recipe, result)
            notes.append(Note("update-frozen", "The terms of last year's final model are frozen."))
    if (geometry := sample.data.geometry) is None:
        return recipe, files
    layout = lay_out(geometry, sample.recipe)
    if geometry.mesh is None:
        recipe = edits.change(recipe, "spatial", spacing_km=layout.spacing)
        notes.append(Note("update-frozen", f"The mesh keeps its spacing of {layout.spacing:g} km."))
    if geometry.grid is None and recipe.domain is not None:
        finding = "The domain is drawn around the stations, so new ones may widen it."
        notes.append(Note("update-domain", finding, "To fix it, give a grid in place of the strata.", warning=True))
    elif geometry.grid is None:
        name, places = f"domain_of_{year_of(sample.years[-1])}.csv", layout.grid.places
        if recipe.stations.x or layout.plane is None:
            cells, domain = pd.DataFrame(places, columns=["x", "y"]), Domain(name, area="area_km2", x="x", y="y")
        else:
            cells = pd.DataFrame(layout.plane.to_degrees(places), columns=["longitude", "latitude"])
            domain = Domain(name, area="area_km2", longitude="longitude", latitude="latitude")
        files.append(DataFile(name, cells.assign(area_km2=layout.grid.areas).to_csv(index=False).encode()))
        recipe = replace(recipe, domain=domain, units=replace(recipe.units, area="km2"))
        notes.append(Note("update-frozen", f"The domain stays as it was drawn around last year's stations: {name}."))
    return recipe, files
