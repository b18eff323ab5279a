"""The spatiotemporal model's own tables and figures."""

import pandas as pd

from cpue_core.estimators.estimate import Exhibit
from cpue_core.estimators.spatiotemporal.centre import centre_exhibits
from cpue_core.estimators.spatiotemporal.index import Surface
from cpue_core.figures.mapping.plane_maps import ColourScale, PlaneMap, cells_map, mesh_map
from cpue_core.figures.mapping.region import Region
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.species import target_name
from cpue_core.survey.data import ModelData


def surface_maps(surface: Surface, data: ModelData, recipe: Recipe) -> dict[str, PlaneMap]:
    """ "density" and "uncertainty" with a view for each year, and "mesh". Nothing is drawn yet."""
    assert data.geometry is not None
    layout, name, shown = surface.layout, target_name(recipe), ~data.hidden_years
    years, dots = data.year.named(shown), data.geometry.places if data.gate.shows_records else data.geometry.places[:0]
    region = Region(layout.grid.places, layout.plane, layout.grid.places)
    density = ColourScale.over(f"Density ({recipe.rate_unit})", surface.density, log=True)
    spread = ColourScale.over("SD of log density", surface.log_sd, log=False)
    return {
        "density": cells_map(f"{name}: predicted density", region, years, surface.density[shown], density),
        "uncertainty": cells_map(f"{name}: uncertainty of the density", region, years, surface.log_sd[shown], spread),
        "mesh": mesh_map(layout.mesh, layout.grid.places, dots, layout.plane),
    }


def _pages(name: str, figure: PlaneMap, what: str, remark: str) -> list[Exhibit]:
    return [
        Exhibit(f"{name}_by_year_{number}", page, f"{what}, {page.period}. {remark}")
        for number, page in enumerate(figure.pages(), 1)
    ]


def exhibits(surface: Surface, data: ModelData, recipe: Recipe) -> list[Exhibit]:
    layout, maps = surface.layout, surface_maps(surface, data, recipe)
    cells = pd.DataFrame(layout.grid.places, columns=["x", "y"]).assign(area=layout.grid.areas)
    if layout.plane is not None:  # Our plane is no use to a reader, nor to us when the file comes back as a domain.
        cells["longitude"], cells["latitude"] = layout.plane.to_degrees(layout.grid.places).T
    one_scale = "All years share one colour scale. The fields are at their mode, with no correction for bias."
    of_fields = "It is the standard deviation of log density that comes from the fields alone."
    return [
        Exhibit("domain", cells),
        Exhibit("mesh_vertices", pd.DataFrame(layout.mesh.vertices, columns=["x", "y"])),
        Exhibit("mesh_triangles", pd.DataFrame(layout.mesh.triangles + 1, columns=["a", "b", "c"])),
        Exhibit(
            "mesh",
            maps["mesh"],
            f"The mesh. The domain is shaded{', and the dots are stations' if data.gate.shows_records else ''}.",
        ),
        *_pages("density", maps["density"], "The predicted density", one_scale),
        *_pages("uncertainty", maps["uncertainty"], "The uncertainty of the density", of_fields),
        *centre_exhibits(surface, data, recipe),
    ]
