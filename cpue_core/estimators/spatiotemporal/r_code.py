"""The same model in sdmTMB, on the same mesh and domain."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from cpue_core.base.levels import Floats, Ints, Levels
from cpue_core.base.text import fold, slug, unique_name
from cpue_core.estimators.estimate import RCode
from cpue_core.estimators.spatiotemporal.index import Surface
from cpue_core.estimators.spatiotemporal.layout import Layout
from cpue_core.estimators.spatiotemporal.parts import FieldFit
from cpue_core.models.families import FAMILIES, SPATIAL_FAMILIES
from cpue_core.models.fields.blocks import RANGE, RHO, SHARED, YEARLY
from cpue_core.models.fitting.curves import Curve
from cpue_core.recipe import YEAR, Recipe
from cpue_core.survey.data import ModelData

_YEARS = """
# A year with no catch has no index.
stations$time <- as.integer(as.character(stations$year))
stations <- droplevels(stations[ave(stations$catch, stations$year) > 0, ])
times <- sort(unique(stations$time))
grid <- cells[rep(seq_len(nrow(cells)), length(times)), ]
grid$time <- rep(times, each = nrow(cells))
grid$year <- factor(grid$time)
stations$weight <- 1"""
_GAPS = """
# The AR(1) series runs through the years between, each of which gets a station of no weight.
# sdmTMB's own extra_time cannot be used with a formula for each part.
for (gap in setdiff(min(times):max(times), times)) {
  stations <- rbind(stations, transform(stations[1, ], time = gap, weight = 0))
}"""
_MESH = """
library(sdmTMB)
mesh <- make_mesh(stations, c("x_km", "y_km"), mesh = fmesher::fm_rcdt_2d_inla(loc = vertices, tv = triangles))"""
_INDEX = """invisible(sanity(fit))
predicted <- predict(fit, newdata = grid, offset = rep(0, nrow(grid)), return_tmb_object = TRUE)
totals <- get_index(predicted, area = grid$area, bias_correct = TRUE)
totals <- totals[match(as.integer(years), totals$time), ]
index <- totals$est / sum(cells$area)
cv <- totals$se"""


def r_code(surface: Surface, data: ModelData, recipe: Recipe, column: Callable[[str], str]) -> RCode:
    parts = {name: surface.parts[name] for name in sorted(surface.parts)}  # The binomial comes first.
    names: dict[str, str] = {}
    for name in (name for part in parts.values() for term in part.submodel.fit.terms for name in term):
        if name != YEAR and name not in names:
            names[name] = unique_name(slug(name), names.values(), "_")
    lines = [f"stations${name} <- as.numeric({column(f':{name}')})" for name in ("x_km", "y_km")]
    lines += _layout(surface.layout)
    for name in (name for name in names if name in surface.layout.cell_values):
        lines.append(f"domain_{names[name]} <- {_numbers(_in_cells(name, surface.layout, data))}")
    if names:
        lines += ["", Path(__file__).with_name("columns.R").read_text(encoding="utf-8")]
    for part in parts.values():
        lines += _formula(part, names, surface.layout, column)
    lines += [_YEARS, *([_GAPS] if _is_ar1(parts) else []), _MESH, _call(parts, recipe), _INDEX]
    return RCode(tuple(lines), "the package sdmTMB, and may take minutes", _differences(surface, data))


def _numbers(values: Floats | Ints) -> str:
    words = [f"{value:.12g}" for value in values.ravel().tolist()]
    rows = (" ".join(words[at : at + 6]) for at in range(0, len(words), 6))
    return 'scan(quiet = TRUE, text = "\n' + "\n".join(rows) + '")'


def _layout(layout: Layout) -> list[str]:
    mesh, grid = layout.mesh, layout.grid
    first, second = mesh.sides[:, 0].T, mesh.sides[:, 1].T
    clockwise = first[0] * second[1] < first[1] * second[0]  # fmesher wants them the other way round.
    triangles = np.where(clockwise[:, None], mesh.triangles[:, ::-1], mesh.triangles) + 1
    return [
        "",
        "# The mesh and the domain, in km.",
        f"vertices <- matrix(ncol = 2, byrow = TRUE, {_numbers(mesh.vertices)})",
        f"triangles <- matrix(ncol = 3, byrow = TRUE, as.integer({_numbers(triangles)}))",
        f"cells <- data.frame(matrix(ncol = 3, byrow = TRUE, {_numbers(np.column_stack([grid.places, grid.areas]))}))",
        'names(cells) <- c("x_km", "y_km", "area")',
    ]


def _in_cells(name: str, layout: Layout, data: ModelData) -> Floats | Ints:
    """Levels are numbered as the stations first have them, since stations.csv may have changed a label."""
    values = layout.cell_values[name]
    if not isinstance(values, Levels):
        return values
    sampled = data.factors[name]
    number = {fold(sampled.labels[code]): at for at, code in enumerate(dict.fromkeys(sampled.codes.tolist()), 1)}
    return np.array([number[fold(label)] for label in values.labels])[values.codes]


def _basis(curve: Curve) -> str:
    if curve.knots:
        inner, ends = (", ".join(map(repr, some)) for some in (curve.knots[1:-1], (curve.knots[0], curve.knots[-1])))
        return f"function(x) splines::ns(x, knots = c({inner}), Boundary.knots = c({ends}))"
    square = f"function(x) cbind(x, (x - ({curve.mean!r}))^2)"
    return {"log": "log", "quadratic": square}.get(curve.form, "identity")


def _formula(part: FieldFit, names: dict[str, str], layout: Layout, column: Callable[[str], str]) -> list[str]:
    submodel, fit = part.submodel, part.submodel.fit
    rows, variables = fit.design.rows, {YEAR: '"year"'}
    fitted = "stations$catch > 0" if submodel.name == "positive" else "ave(stations$catch, stations$year) > 0"
    lines = [f"# The {part.title}", *([f"fitted <- {fitted}"] if names else [])]
    for name in (term[0] for term in fit.terms if len(term) == 1 and term != (YEAR,)):
        own = variables[name] = f"{submodel.name}_{names[name]}"
        given = f'"{own}", {column(name)}, {f"domain_{names[name]}" if name in layout.cell_values else "NULL"}, fitted'
        if name in rows.data.factors:
            lines.append(f'{own} <- factor_columns({given}, "{submodel.margins}")')
        else:
            lines.append(f"{own} <- curve_columns({given}, {_basis(rows.curve(name))})")
    terms = (
        variables[term[0]] if len(term) == 1 else f"crossed({variables[term[0]]}, {variables[term[1]]})"
        for term in fit.terms
    )
    return [*lines, f'formula_{submodel.name} <- reformulate(c({", ".join(terms)}), "catch")']


def _is_ar1(parts: dict[str, FieldFit]) -> bool:
    return any(RHO in part.fields and YEARLY in part.fields for part in parts.values())


def _call(parts: dict[str, FieldFit], recipe: Recipe) -> str:
    def each(values: Iterable[str]) -> str:
        return f"list({', '.join(values)})" if len(parts) > 1 else next(iter(values))

    model, fields = recipe.model, [part.fields for part in parts.values()]
    form = SPATIAL_FAMILIES[model.family]
    settings = {
        "formula": each(f"formula_{name}" for name in parts),
        "family": form.sdmtmb_without_zeros if list(parts) == ["positive"] else form.sdmtmb,
        "offset": "log(stations$effort)",
        "time": '"time"',
        "spatial": each('"on"' if SHARED in own else '"off"' for own in fields),
        "spatiotemporal": each('"off"' if YEARLY not in own else '"ar1"' if RHO in own else '"iid"' for own in fields),
    }
    start, held = [], ""
    if _is_ar1(parts):
        settings["weights"] = "stations$weight"
        # With no two years in a row, the likelihood is flat at sdmTMB's own start, a correlation of 0.
        start.append(f"ar1_phi = c({', '.join('1' if RHO in own else '0' for own in fields)})")
    if FAMILIES[model.family].has_power and model.tweedie_power:
        start.append(f"thetaf = qlogis({model.tweedie_power!r} - 1)")
        held = ", map = list(thetaf = factor(NA))"
    if start:
        settings["control"] = f"sdmTMBcontrol(start = list({', '.join(start)}){held})"
    said = ",\n  ".join(f"{key} = {value}" for key, value in settings.items())
    return f"fit <- sdmTMB(\n  {said},\n  data = stations, mesh = mesh\n)"


def _differences(surface: Surface, data: ModelData) -> tuple[str, ...]:
    found, in_caught_years = [], int(data.year.counts()[data.year.counts(data.present) > 0].sum())
    for part in surface.parts.values():
        fit = part.submodel.fit
        if part.submodel.name != "positive" and fit.n < in_caught_years:
            found.append(
                f"The dashboard sets aside years or levels where all or none of the stations had catch from the "
                f"{part.title}. sdmTMB keeps them, so it may not converge, and its index and CV may differ."
            )
        if part.fields.get(RANGE, np.inf) < surface.layout.spacing / 3:
            found.append(
                f"The range in the {part.title} is far below the mesh's spacing. The dashboard has a floor for it "
                "and sdmTMB has none, so the index may differ a little."
            )
        if len(fit.rank) < fit.design.width:
            found.append(
                f"The dashboard drops redundant columns from the {part.title}. This script keeps them, so sdmTMB "
                "may not converge."
            )
    return tuple(found)
