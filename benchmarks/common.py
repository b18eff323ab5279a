"""What the benchmarks share."""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from cpue_core import Recipe, read_recipe


def reference(*parts: str) -> Path:
    if not (folder := os.environ.get("CPUE_REFERENCE_DIR")):
        sys.exit("This needs the reference surveys. Set CPUE_REFERENCE_DIR to their folder.")
    return Path(folder, *parts)


def case(name: str) -> Recipe:
    return read_recipe(reference("cases", name, "analysis.toml"))


def seconds(work: Callable[[], object], times: int = 1) -> float:
    """The median of several runs."""
    taken = []
    for _ in range(times):
        start = time.perf_counter()
        work()
        taken.append(time.perf_counter() - start)
    return median(taken)


def peak_gib() -> float:
    """Of this process's memory."""
    import resource  # Not on Windows, where the tests still import the benchmarks.

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (30 if sys.platform == "darwin" else 20)
