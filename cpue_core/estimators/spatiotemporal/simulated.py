"""The catches beside those of surveys simulated from the fit, at the same stations."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cpue_core.base.levels import Floats
from cpue_core.base.text import listing
from cpue_core.estimators.estimate import Verdict
from cpue_core.estimators.spatiotemporal.parts import FieldFit
from cpue_core.estimators.spatiotemporal.sums import Surface
from cpue_core.survey.data import ModelData

FEWEST_SURVEYS, MOST_SURVEYS, DRAWS = 40, 200, 80_000
ZEROS, LARGEST, TAIL, MEAN = "share of zeros", "largest catch", "99th percentile of the catches", "mean catch"
LEAD = "ratio of the largest catch to the third largest"
OVERALL = "mean catch of all years"
BEYOND = {LARGEST: 2.0, LEAD: 1.5, TAIL: 1.5, OVERALL: 1.5, MEAN: 1.5}
"""The factor by which a statistic may lie outside the simulated ones. No family fits a real survey exactly."""
ZEROS_BEYOND = 0.1
OVERSTATED = 1.3
"""A few large catches can lift the mean of all above a sound fit's, but cannot sink it."""
_OF_THE_TAIL = (LARGEST, LEAD, TAIL)
"""These come of single records. A tail that is lighter than the family's, as when hooks fill up, is no fault."""


def simulated_table(surface: Surface, data: ModelData) -> pd.DataFrame:
    """A row for each statistic. The fields stand at one draw from their posterior (Waagepetersen 2006): at their mode
    they would follow the catches too closely."""
    rows, random = [], np.random.default_rng(1)
    hidden = data.year.named(data.hidden_years)
    for part in surface.parts.values():
        for name, year, values in _statistics(part, random):
            observed, (low, median, high) = values[0], np.quantile(values[1:], [0, 0.5, 1])
            if year not in hidden:
                rows.append((name, year, observed, low, median, high, _is_far(name, observed, values[1:])))
    table = pd.DataFrame(rows, columns=["statistic", "period", "observed", "lowest", "median", "highest", "flagged"])
    if not data.gate.shows_records:
        table.loc[table["statistic"].isin(_OF_THE_TAIL), "observed":"highest"] = np.nan
    if hidden:  # Theirs would follow by subtraction.
        table.loc[table["period"] == "all", "observed":"highest"] = np.nan
    return table


def _is_far(name: str, observed: float, simulated: Floats) -> bool:
    low, lower, median, upper, high = np.quantile(simulated, [0, 0.025, 0.5, 0.975, 1])
    if name == OVERALL:  # The whole series is off by this much, so it is held to the median.
        return bool(observed > max(upper, BEYOND[name] * median) or observed < min(lower, median / OVERSTATED))
    if name == ZEROS:
        return not low - ZEROS_BEYOND <= observed <= high + ZEROS_BEYOND
    return bool(observed > BEYOND[name] * high or (observed < low / BEYOND[name] and name not in _OF_THE_TAIL))


def _statistics(part: FieldFit, random: np.random.Generator) -> Iterator[tuple[str, str, Floats]]:
    """Each with its year, and its value in the real survey and then in the simulated. A delta model's zeros are its
    binomial's, and the rest is of the stations with catch."""
    family, data = part.submodel.fit.distribution, part.submodel.fit.design.rows.data
    surveys = int(np.clip(DRAWS // len(data), FEWEST_SURVEYS, MOST_SURVEYS))
    simulated = family.simulate(np.broadcast_to(part.eta_draw, (surveys, len(data))), part.psi, random)
    catches = np.vstack([family.field_response(data), simulated])
    if (catches[0] == 0).any():
        yield ZEROS, "all", (catches == 0).mean(axis=1)
    if family.of_presence:
        return
    yield OVERALL, "all", catches.mean(axis=1)
    yield LARGEST, "all", catches.max(axis=1)
    yield TAIL, "all", np.quantile(catches, 0.99, axis=1, method="lower")
    # Even so a field can rise to meet one giant catch. So for its lead, the fields are drawn anew.
    fixed = part.eta - (part.predictor - part.fixed)
    drawn = part.eta_draw - fixed
    effects = random.normal(drawn.mean(), drawn.std(), simulated.shape)
    largest = np.sort(np.vstack([catches[0], family.simulate(fixed + effects, part.psi, random)]))[:, -3:]
    if (has_three := largest[:, 0] > 0)[0] and has_three.sum() > FEWEST_SURVEYS / 2:
        yield LEAD, "all", largest[has_three, -1] / largest[has_three, 0]
    for at, year in enumerate(data.year.labels):
        if (own := data.year.codes == at).any():
            yield MEAN, year, catches[:, own].mean(axis=1)


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def simulated_verdict(surface: Surface, data: ModelData) -> Verdict:
    table, found = simulated_table(surface, data), []
    for name, period, observed, _, median, _, _ in table[table["flagged"]].head(3).itertuples(index=False):
        said = f"the {name}" if period == "all" else f"the {name} in {period}"
        shown = "{:.0%}".format if name == ZEROS else _amount
        if not np.isnan(observed):
            said += f" ({shown(observed)}, against about {shown(median)})"
        found.append(said)
    finding = "Surveys simulated from the fit match its share of zeros, its largest catches and its yearly means."
    if found:
        finding = f"Surveys simulated from the fit do not match {listing(found)}."
    cure = "The family does not suit these catches, so the index and its CV are in doubt. Try another, and compare."
    return Verdict("simulated-catches", "Catches simulated from the fit", bool(found), finding, cure)
