"""The spatiotemporal model's own tables and figures."""

import numpy as np
import pandas as pd

from cpue_core.estimators.estimate import Exhibit
from cpue_core.estimators.spatiotemporal.checks import far_shares
from cpue_core.estimators.spatiotemporal.index import Surface
from cpue_core.models import tables
from cpue_core.recipe import Recipe
from cpue_core.survey.data import ModelData


def models_table(surface: Surface) -> pd.DataFrame:
    """The log likelihood is that of the catch, with the fields integrated out."""
    parts = surface.parts.values()
    table = tables.models_table({name: part.submodel for name, part in surface.parts.items()})
    return table.assign(
        dispersion=[
            part.own.get("dispersion", part.fit.dispersion if part.fit.distribution.free_scale else 1.0)
            for part in parts
        ],
        deviance=np.nan,
        log_likelihood=[part.log_likelihood for part in parts],
        method="Laplace approximation",
        shape=[part.fit.shape for part in parts],
        aic=[2 * (part.parameters - part.log_likelihood) for part in parts],
        minus_2_res_log_likelihood=np.nan,
    )


def fields_table(surface: Surface) -> pd.DataFrame:
    rows = [(name, *pair) for name, part in surface.parts.items() for pair in part.fields.items()]
    return pd.DataFrame(rows, columns=["submodel", "name", "value"])


def centre_table(surface: Surface, data: ModelData) -> pd.DataFrame:
    centres, plane = surface.centres, surface.layout.plane
    table = pd.DataFrame({"year": list(map(int, data.year.labels)), "x": centres[:, 0], "y": centres[:, 1]})
    if plane is not None:
        table["longitude"], table["latitude"] = plane.to_degrees(centres).T
    return table.assign(far_share=far_shares(surface, data)[0])[~np.isnan(surface.plain)].reset_index(drop=True)


def exhibits(surface: Surface, data: ModelData, recipe: Recipe) -> list[Exhibit]:
    layout = surface.layout
    cells = pd.DataFrame(layout.grid.places, columns=["x", "y"]).assign(area=layout.grid.areas)
    return [
        Exhibit("fields", fields_table(surface), "The fields' ranges (km), standard deviations and any correlation."),
        Exhibit("centre", centre_table(surface, data)),
        Exhibit("domain", cells),
        Exhibit("mesh_vertices", pd.DataFrame(layout.mesh.vertices, columns=["x", "y"])),
        Exhibit("mesh_triangles", pd.DataFrame(layout.mesh.triangles + 1, columns=["a", "b", "c"])),
    ]
