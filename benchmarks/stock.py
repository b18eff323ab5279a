"""Conn's combined index after a tick box, for 15 simulated series and 60 years.

python -m benchmarks.stock
"""

import time

import numpy as np
import pandas as pd

from cpue_core.figures.chart import Chart
from cpue_core.figures.screen.charts import to_plotly
from cpue_core.stock.combined import combine
from cpue_core.stock.exhibits import exhibit
from cpue_core.stock.series import Series

SERIES, YEARS, AIM = 15, 60, 1.0


def simulated(*, full: bool) -> list[Series]:
    random = np.random.default_rng(1)
    level, made = random.normal(0, 0.15, YEARS).cumsum(), []
    for at in range(SERIES):
        years = np.arange(YEARS) if full else np.arange(3 * at, 3 * at + 18)
        cv = random.uniform(0.1, 0.4, len(years))
        index = np.exp(level[years] + random.normal(0, np.hypot(cv, random.uniform(0, 0.5))))
        made.append(Series(f"Series {at + 1}", pd.DataFrame({"year": 1961 + years, "index": index, "cv": cv})))
    return made


def tick(series: list[Series]) -> tuple[float, float]:
    """Seconds, and CPU seconds, from the series to the chart that the page sends."""
    start, cpu = time.perf_counter(), time.process_time()
    figure = exhibit("combined", combine(series), series).figure
    assert isinstance(figure, Chart)
    to_plotly(figure).to_json()
    return time.perf_counter() - start, time.process_time() - cpu


def main() -> None:
    for label, full in (("every series in every year", True), ("18 years each", False)):
        series = simulated(full=full)
        times = np.array([tick(ticked) for at in range(4) for ticked in (series, series[:at] + series[at + 1 :])])
        found, cpu = combine(series), time.process_time()
        assert len(found.influence) == SERIES
        print(
            f"{label}: a tick takes {np.median(times[:, 0]):.2f} s, at most {times[:, 0].max():.2f} s (of CPU: "
            f"{np.median(times[:, 1]):.2f} and {times[:, 1].max():.2f} s), against {AIM:g} s; leaving each out, "
            f"{time.process_time() - cpu:.1f} s of CPU"
        )


if __name__ == "__main__":
    main()
