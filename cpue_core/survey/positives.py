"""How large the catches were, where there was any."""

import numpy as np
import pandas as pd

from cpue_core.survey.data import ModelData

BINS = 30


def positive_frequency(data: ModelData) -> pd.DataFrame:
    """Stations with catch in bins of a round width. A bin holds its lower edge; the last has no upper one."""
    catch = data.catch[data.catch > 0]
    if not len(catch):
        return pd.DataFrame({"from": [0.0], "to": [np.inf], "stations": [0]})
    top, whole = float(np.quantile(catch, 0.95, method="higher")), bool((catch == np.round(catch)).all())
    rough = max(top / BINS, float(whole))
    steps = 10.0 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    width = float(steps[steps >= rough][0])
    first = int(whole and width == 1)
    last = int(min(catch.max(), max(top, 10 * width)) / width + 1e-9)
    bins = np.minimum(np.floor(catch / width + 1e-9), last).astype(np.intp)
    low = np.round(np.arange(first, last + 1) * width, 9)
    hidden = data.gate.take(data.catch > 0).too_few(bins, last + 1)
    stations = pd.Series(np.bincount(bins)[first:]).mask(hidden[first:])
    return pd.DataFrame({"from": low, "to": np.append(low[1:], np.inf), "stations": stations})
