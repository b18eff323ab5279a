"""A room of visitors on one server, each with a simulated survey of their own, toggling every 2 to 4 seconds.

In the last fifth of the time, one more visitor runs bootstraps without a pause.

python -m benchmarks.room [--visitors 20] [--minutes 10]
"""

import argparse
import itertools
import random
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import psutil
from websockets.sync.client import connect
from websockets.typing import Subprotocol

from benchmarks.logbook import write_logbook
from benchmarks.visitor import Visitor
from cpue_core import load_survey, read_recipe, standardize
from cpue_core.export.display import shown
from pages.parts.shell.waiting import POLL_SECONDS

STATIONS = 8000
CHECKED = ("year", "index", "lcl", "ucl")
TOGGLES = ("vessel", "month", "area", "depth")
Survey = tuple[dict[str, bytes], dict[frozenset[str], list[str]]]
"""The files to upload, and the right cells of the index table for each set of covariates turned off."""


def make_survey(folder: Path, seed: int) -> Survey:
    recipe = read_recipe(write_logbook(folder, STATIONS, seed))
    survey, right = load_survey(recipe), {}
    for off in (off for size in range(5) for off in itertools.combinations(TOGGLES, size)):
        model = recipe.model
        for name in off:
            model = model.without(name)
        table = shown(standardize(survey, replace(recipe, model=model)).index, CHECKED)
        right[frozenset(off)] = [cell for row in table.rows for cell in row]
    return {name: (folder / name).read_bytes() for name in ("analysis.toml", "logbook.csv")}, right


@contextmanager
def arrive(address: str, survey: Survey) -> Iterator[Visitor]:
    url = address.replace("http", "ws") + "/_stcore/stream"
    with connect(url, subprotocols=[Subprotocol("streamlit")], max_size=None, proxy=None) as socket:
        visitor = Visitor(address, socket)
        visitor.upload(survey[0])
        visitor.run("index")
        yield visitor


def keep_toggling(
    address: str, survey: Survey, number: int, start: float, end: float
) -> list[tuple[float, float, bool]]:
    """When each toggle was made, how long the whole page took, and whether its table was right."""
    chance, off, answers = random.Random(number), frozenset[str](), []
    time.sleep(number / 2)
    with arrive(address, survey) as visitor:
        due = start + chance.uniform(0, 3)
        while due < end:
            time.sleep(max(due - time.time(), 0))
            name, began = chance.choice(TOGGLES), time.time()
            off ^= {name}
            visitor.run("index", visitor.state("checkbox", f"covariate:{name}", bool_value=name not in off))
            cells = iter(visitor.cells())  # The right ones must come in order, among those of any other columns.
            right = all(cell in cells for cell in survey[1][off]) and not visitor.of_kind("exception")
            answers.append((began, time.time() - began, right))
            due = began + chance.uniform(2, 4)
    return answers


def keep_bootstrapping(address: str, survey: Survey, start: float, end: float) -> int:
    time.sleep(max(start - time.time(), 0))
    with arrive(address, survey) as visitor:
        visitor.run("diagnostics")
        visitor.run(
            "diagnostics", visitor.state("button_group", "Diagnostic", string_array_value={"data": ["Bootstrap"]})
        )
        for done in itertools.count():
            if time.time() > end:
                break
            visitor.run("diagnostics", visitor.state("number_input", "Seed", double_value=done + 2))
            visitor.run("diagnostics", visitor.state("button", "Run the bootstrap", trigger_value=True))
            while visitor.of_kind("progress"):
                time.sleep(POLL_SECONDS)
                visitor.poll("diagnostics")
            if not visitor.shows("refits of the final terms"):
                said = [alert.body for alert in visitor.of_kind("alert")]
                raise RuntimeError(f"Bootstrap {done + 1} did not finish. The page says: {said}")
    return done


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", type=int, default=20)
    parser.add_argument("--minutes", type=float, default=10)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        surveys = [make_survey(Path(folder), seed) for seed in range(given.visitors)]
        with (
            import_module("tests.browser.driver").dashboard(folder) as server,
            ThreadPoolExecutor(given.visitors + 1) as pool,
        ):
            process, length = psutil.Process(server.pid), 60 * given.minutes
            with arrive(server.address, surveys[0]):
                memory = [process.memory_info().rss]
            start = time.time() + given.visitors / 2 + 2
            busy, end = start + 0.8 * length, start + length
            toggling = [
                pool.submit(keep_toggling, server.address, one, at, start, end) for at, one in enumerate(surveys)
            ]
            bootstraps = pool.submit(keep_bootstrapping, server.address, surveys[0], busy, end)
            time.sleep(max(start - time.time(), 0))
            spent = -sum(process.cpu_times()[:2])
            for tenth in range(1, 11):
                time.sleep(max(start + tenth * length / 10 - 1 - time.time(), 0))
                memory.append(process.memory_info().rss)
            spent += sum(process.cpu_times()[:2])
            when, taken, right = np.array([answer for visitor in toggling for answer in visitor.result()]).T
            print(
                f"{len(taken):,} answers, {int((right == 0).sum())} wrong; "
                f"{server.log.read_text().count('Traceback')} errors; "
                f"{1000 * spent / len(taken):.0f} ms of the server's CPU time for each"
            )
            for name, part in (("all", taken), (f"during {bootstraps.result()} bootstraps", taken[when > busy])):
                print(
                    f"{name}: median {np.median(part):.2f} s, 95% within "
                    f"{np.quantile(part, 0.95):.2f} s, longest {part.max():.2f} s"
                )
            time.sleep(25)
            megabytes = [round(size / 2**20) for size in (*memory, process.memory_info().rss)]
            print(
                f"server memory, MiB: one visitor {megabytes[0]}; by tenths "
                f"{megabytes[1:-1]}; 25 s after all have left {megabytes[-1]}"
            )


if __name__ == "__main__":
    main()
