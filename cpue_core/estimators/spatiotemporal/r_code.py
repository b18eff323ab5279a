"""The same model in sdmTMB, on the same mesh and domain."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from cpue_core.base.levels import Floats, Ints, Levels
from cpue_core.base.text import fold, r_string, slug, unique_name
from cpue_core.estimators.estimate import Estimate, RCode
from cpue_core.estimators.spatiotemporal.index import Surface
from cpue_core.estimators.spatiotemporal.layout import Layout
from cpue_core.estimators.spatiotemporal.parts import FieldFit
from cpue_core.models.families import FAMILIES, SPATIAL_FAMILIES
from cpue_core.models.fields.blocks import RANGE, RHO, SHARED, YEARLY, YEARLY_RANGE
from cpue_core.models.fitting.curves import Curve
from cpue_core.recipe import YEAR, Model, Recipe
from cpue_core.recipe.area import CHAINED_FIELDS
from cpue_core.recipe.parts import Term
from cpue_core.survey.data import ModelData

_TIME = "\nstations$time <- as.integer(as.character(stations$year))"
_YEARS_WITH_CATCH = """# A year with no catch has no index.
stations <- droplevels(stations[ave(stations$catch, stations$year) > 0, ])
times <- sort(unique(stations$time))"""
_EVERY_YEAR = """# The random walk gives every year an index, sampled or not.
times <- min(stations$time):max(stations$time)
years <- as.character(times)"""
_GRID = """grid <- cells[rep(seq_len(nrow(cells)), length(times)), ]
grid$time <- rep(times, each = nrow(cells))
grid$year <- factor(grid$time)
stations$weight <- 1"""
_GAPS = """
# The yearly fields run through the years between, each of which gets a station of no weight.
# sdmTMB's own extra_time cannot be used with a formula for each part.
for (gap in setdiff(min(times):max(times), stations$time)) {
  stations <- rbind(stations, transform(stations[1, ], time = gap, weight = 0))
}"""
_MESH = """
library(sdmTMB)
mesh <- make_mesh(stations, c("x_km", "y_km"), mesh = fmesher::fm_rcdt_2d_inla(loc = vertices, tv = triangles))"""
_INDEX = """invisible(sanity(fit))
message("Log likelihood: ", format(as.numeric(logLik(fit)), nsmall = 4))
predicted <- predict(fit, newdata = grid, offset = rep(0, nrow(grid)), re_form_iid = NA, return_tmb_object = TRUE)
sum_over <- function(area) {
  totals <- get_index(predicted, area = area, bias_correct = TRUE)
  totals[match(as.integer(years), totals$time), ]
}
totals <- sum_over(grid$area)
index <- totals$est / sum(cells$area)
cv <- totals$se"""
_REGIONS = """
regions <- do.call(rbind, lapply(seq_along(region_names), function(number) {{
  own <- sum_over(grid$area * (grid$region == number))
  data.frame(region = region_names[number], year = c({years}), total = own$est * {factor!r}, cv = own$se)
}}))
{hiding}write.csv(regions, "regions_sdmTMB.csv", row.names = FALSE, fileEncoding = "UTF-8")
message("Each region's total is in regions_sdmTMB.csv.")"""
THIN_ELLIPSE = 20
"""The longer range over the shorter, from which the anisotropy may be at its bound."""
_KINDS = {"independent": '"iid"', "ar1": '"ar1"', "random-walk": '"rw"', "off": '"off"'}


def r_code(estimate: Estimate, column: Callable[[str], str]) -> RCode:
    surface, data, recipe = estimate.surface, estimate.data, estimate.recipe
    assert surface is not None
    parts = {name: surface.parts[name] for name in sorted(surface.parts)}  # The binomial comes first.
    layout, names = surface.layout, dict[str, str]()
    walks = recipe.walks
    for name in (name for part in parts.values() for term in _all_terms(part) for name in term):
        if name != YEAR and name not in names:
            names[name] = unique_name(slug(name), names.values(), "_")
    lines = [f"stations${name} <- as.numeric({column(f':{name}')})" for name in ("x_km", "y_km")]
    lines += _layout(layout)
    for name in (name for name in names if name in layout.cell_values and _is_fixed(name, parts)):
        lines.append(f"domain_{names[name]} <- {_numbers(_in_cells(name, layout, data))}")
    if names:
        lines += ["", Path(__file__).with_name("columns.R").read_text(encoding="utf-8")]
    for part in parts.values():
        lines += _formula(part, _random_terms(parts), names, layout, column, walks)
    lines += [_TIME, _EVERY_YEAR if walks else _YEARS_WITH_CATCH, _GRID]
    has_gaps = walks or any(_yearly(part) in CHAINED_FIELDS for part in parts.values())
    differences = _differences(surface, data, walks)
    lines += [*([_GAPS] if has_gaps else []), _MESH, _call(parts, recipe, has_gaps, bool(differences)), _INDEX]
    if layout.regions is not None:
        lines.append(_regions(estimate))
    return RCode(tuple(lines), "the package sdmTMB, and may take minutes", differences)


def _regions(estimate: Estimate) -> str:
    total, hidden = estimate.total(), np.concatenate([own.hidden for own in estimate.regions().values()])
    assert total is not None
    rows = ", ".join(map(str, np.flatnonzero(hidden) + 1))
    hiding = f'regions[c({rows}), c("total", "cv")] <- NA  # By the rule of three.\n' if rows else ""
    return _REGIONS.format(years=", ".join(map(r_string, estimate.years)), factor=float(total.factor), hiding=hiding)


def _all_terms(part: FieldFit) -> tuple[Term, ...]:
    return (*part.submodel.fit.terms, *part.random)


def _random_terms(parts: dict[str, FieldFit]) -> list[Term]:
    """Of either part. sdmTMB fails unless both have the same, so a part that lacks one has it with a σ of almost 0."""
    return list(dict.fromkeys(term for part in parts.values() for term in part.random))


def _is_fixed(name: str, parts: dict[str, FieldFit]) -> bool:
    return any((name,) in part.submodel.fit.terms for part in parts.values())


def _numbers(values: Floats | Ints) -> str:
    words = [f"{value:.12g}" for value in values.ravel().tolist()]
    rows = (" ".join(words[at : at + 6]) for at in range(0, len(words), 6))
    return 'scan(quiet = TRUE, text = "\n' + "\n".join(rows) + '")'


def _layout(layout: Layout) -> list[str]:
    mesh, grid = layout.mesh, layout.grid
    first, second = mesh.sides[:, 0].T, mesh.sides[:, 1].T
    clockwise = first[0] * second[1] < first[1] * second[0]  # fmesher wants them the other way round.
    triangles = np.where(clockwise[:, None], mesh.triangles[:, ::-1], mesh.triangles) + 1
    lines = [
        "",
        "# The mesh and the domain, in km.",
        f"vertices <- matrix(ncol = 2, byrow = TRUE, {_numbers(mesh.vertices)})",
        f"triangles <- matrix(ncol = 3, byrow = TRUE, as.integer({_numbers(triangles)}))",
        f"cells <- data.frame(matrix(ncol = 3, byrow = TRUE, {_numbers(np.column_stack([grid.places, grid.areas]))}))",
        'names(cells) <- c("x_km", "y_km", "area")',
    ]
    if (regions := layout.regions) is not None:
        lines.append(f"cells$region <- {_numbers(regions.codes + 1)}")
        lines.append(f"region_names <- c({', '.join(map(r_string, regions.labels))})")
    return lines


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
        return f"function(x) {curve.r_spline('x')}"
    square = f"function(x) cbind(x, (x - ({curve.mean!r}))^2)"
    return {"log": "log", "quadratic": square}.get(curve.form, "identity")


def _formula(
    part: FieldFit, random: list[Term], names: dict[str, str], layout: Layout, column: Callable[[str], str], walks: bool
) -> list[str]:
    submodel, fit = part.submodel, part.submodel.fit
    rows, variables = fit.design.rows, {YEAR: '"year"'}
    in_years = "rep(TRUE, nrow(stations))" if walks else "ave(stations$catch, stations$year) > 0"
    fitted = "stations$catch > 0" if submodel.name == "positive" else in_years
    lines = [f"# The {part.title}", *([f"fitted <- {fitted}"] if names else [])]
    for name in (term[0] for term in fit.terms if len(term) == 1 and term != (YEAR,)):
        own = variables[name] = f"{submodel.name}_{names[name]}"
        given = f'"{own}", {column(name)}, {f"domain_{names[name]}" if name in layout.cell_values else "NULL"}, fitted'
        if name in rows.data.factors:
            lines.append(f'{own} <- factor_columns({given}, "{submodel.margins}")')
        else:
            lines.append(f"{own} <- curve_columns({given}, {_basis(rows.curve(name))})")
    columns = [
        variables[term[0]] if len(term) == 1 else f"crossed({variables[term[0]]}, {variables[term[1]]})"
        for term in fit.terms
    ]
    for term in random:
        groups = ", ".join("stations$year" if name == YEAR else column(name) for name in term)
        columns.append(f'random_intercept("by_{"year_" if len(term) > 1 else "level_"}{names[term[-1]]}", {groups})')
    said = ", ".join(columns) or '"1"'
    return [*lines, f'formula_{submodel.name} <- reformulate(c({said}), "catch")']


def _yearly(part: FieldFit) -> str:
    """Fields that collapsed or ran away are off."""
    return part.yearly if YEARLY in part.fields else "off"


def _call(parts: dict[str, FieldFit], recipe: Recipe, has_gaps: bool, is_flat: bool) -> str:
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
        "spatiotemporal": each(_KINDS[_yearly(part)] for part in parts.values()),
    }
    if any(part.is_linked for part in parts.values()):
        settings["family"] = form.sdmtmb.replace("()", '(type = "poisson-link")')
    if any(part.is_anisotropic for part in parts.values()):
        settings["anisotropy"] = "TRUE"
    if not recipe.spatial.shared_range:
        settings["share_range"] = "FALSE"
    if has_gaps:
        settings["weights"] = "stations$weight"
    if control := _control(parts, model, is_flat):
        settings["control"] = control
    said = ",\n  ".join(f"{key} = {value}" for key, value in settings.items())
    return f"fit <- sdmTMB(\n  {said},\n  data = stations, mesh = mesh\n)"


def _control(parts: dict[str, FieldFit], model: Model, is_flat: bool) -> str:
    """The parameters that need another start than sdmTMB's, and those that are held there."""
    start, held = [], []
    if any(_yearly(part) == "ar1" for part in parts.values()):
        # With no two years in a row, the likelihood is flat at sdmTMB's own start, a correlation of 0.
        start.append(f"ar1_phi = c({', '.join('1' if RHO in part.fields else '0' for part in parts.values())})")
    if FAMILIES[model.family].has_power and model.tweedie_power:
        start.append(f"thetaf = qlogis({model.tweedie_power!r} - 1)")
        held.append("thetaf = factor(NA)")
    is_free = [term in part.random for part in parts.values() for term in _random_terms(parts)]
    if not all(is_free):
        log_sigmas = ", ".join("0" if free else "-10" for free in is_free)
        numbers = ", ".join(str(number) if free else "NA" for number, free in enumerate(is_free, 1))
        start.append(f"re_cov_pars = matrix(c({log_sigmas}), ncol = {len(parts)})")
        held.append(f"re_cov_pars = factor(c({numbers}))")
    lists = [f"{key} = list({', '.join(values)})" for key, values in (("start", start), ("map", held)) if values]
    if is_flat:  # Where the dashboard has a limit, sdmTMB's Hessian can be singular, and its Newton step then fails.
        lists.append("newton_loops = 0")
    return f"sdmTMBcontrol({', '.join(lists)})" if lists else ""


def _differences(surface: Surface, data: ModelData, walks: bool) -> tuple[str, ...]:
    found, in_caught_years = [], int(data.year.counts()[data.year.counts(data.present) > 0].sum())
    for part in surface.parts.values():
        fit = part.submodel.fit
        if part.submodel.name != "positive" and fit.n < (len(data) if walks else in_caught_years):
            found.append(
                f"The dashboard sets aside years or levels where all or none of the stations had catch from the "
                f"{part.title}. sdmTMB keeps them, so it may not converge, and its index and CV may differ."
            )
        if min(part.fields.get(name, np.inf) for name in (RANGE, YEARLY_RANGE)) < surface.layout.spacing / 3:
            found.append(
                f"The range in the {part.title} is far below the mesh's spacing. The dashboard has a floor for it "
                "and sdmTMB has none, so the index may differ a little."
            )
        if len(fit.rank) < fit.design.width and part.is_linked and part.submodel.name == "binomial":
            found.append(
                "Under the Poisson link, a year or level with no zeros has p = 1 in the dashboard. sdmTMB only nears "
                "that, so its checks may fail and its CV may differ."
            )
        elif len(fit.rank) < fit.design.width:
            found.append(
                f"The dashboard drops redundant columns from the {part.title}. This script keeps them, so sdmTMB "
                "may not converge."
            )
    if any(
        own.longer > THIN_ELLIPSE * own.shorter for part in surface.parts.values() for own in part.ellipses.values()
    ):
        found.append("The dashboard limits so extreme an anisotropy and sdmTMB does not, so the index may differ.")
    return tuple(found)
