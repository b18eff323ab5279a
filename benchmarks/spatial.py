"""How fast is the spatiotemporal model? The reference surveys are read from CPUE_REFERENCE_DIR.

python -m benchmarks.spatial cases [CASE...] [--stored]   CPU time beside sdmTMB's
python -m benchmarks.spatial large [RUN...]               time and memory on 50 years of the Maritimes survey
python -m benchmarks.spatial lingcod                      the same on all the lingcod tows, as the West Coast fits them
python -m benchmarks.spatial default [SURVEY...]          seconds with the default mesh
"""

import argparse
import gzip
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from benchmarks.common import case, peak_gib, reference
from cpue_core import InputError, Recipe, load_survey, read_recipe
from cpue_core.analysis import standardize_sample
from cpue_core.estimators.spatiotemporal.estimator import Spatiotemporal
from cpue_core.estimators.spatiotemporal.layout import lay_out
from cpue_core.geo.lattice import extent, lattice_vertices
from cpue_core.intake.files import DataFile, Uploads
from cpue_core.recipe import Model
from cpue_core.recipe.area import Spatial
from cpue_core.recipe.presets import with_preset
from cpue_core.recipe.regions import Regions
from cpue_core.survey.load import Survey
from cpue_core.survey.sample import prepare
from cpue_core.workspace.stored.examples import EXAMPLES

T = TypeVar("T")


@dataclass(frozen=True)
class Suite:
    """A folder of reference cases, with the script that has sdmTMB fit them, and the folder of data that it reads."""

    folder: str
    script: str
    data: str
    fit_json: str
    aim: int
    """Times sdmTMB's speed."""


SUITES = (
    Suite("cases_area", "sdmtmb.R", "data/pacific_surveys", "fit.json", 40),
    Suite("cases_production", "sdmtmb_production.R", "data", "expected/fit.json", 20),
)


@dataclass(frozen=True)
class Timing:
    """From the loaded tables to the bias-corrected index and its checklist. The memory is the whole process's."""

    stations: int
    years: int
    vertices: int
    spacing: float
    cpu: float
    wall: float
    gib: float

    def __str__(self) -> str:
        size = f"{self.stations:6,} stations {self.years:3} years {self.vertices:5,} vertices {self.spacing:5.1f} km"
        return f"{size} {self.wall:7.2f} s {self.cpu:7.2f} CPU s {self.gib:5.2f} GiB"


@dataclass(frozen=True)
class Size:
    vertices: int = 400
    yearly: str = "independent"
    half_the_years: bool = False
    half_the_stations: bool = False


SIZES = {
    "400": Size(),
    "half-years": Size(half_the_years=True),
    "half-stations": Size(half_the_stations=True),
    "200": Size(200),
    "700": Size(700),
    "1000": Size(1000),
    "ar1": Size(yearly="ar1"),
}


def timed(recipe: Recipe, survey: Survey | None = None) -> Timing:
    survey = survey or load_survey(recipe)
    cpu, wall = time.process_time(), time.perf_counter()
    estimate = standardize_sample(prepare(survey, recipe)).estimate
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    assert isinstance(estimate, Spatiotemporal)
    layout = estimate.surface.layout
    gib = peak_gib()
    return Timing(len(estimate.data), len(estimate.years), len(layout.mesh), layout.spacing, cpu, wall, gib)


def afresh(work: Callable[[], T]) -> T:
    """In a new process, so that the peak memory is this run's and no cache is warm."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work).result()


def chosen(names: list[str], offered: Iterable[str]) -> list[str]:
    offered = list(offered)
    if unknown := [name for name in names if name not in offered]:
        sys.exit(f"There is no {', '.join(unknown)}. Choose from {', '.join(offered)}.")
    return names or offered


def suite_case(suite: Suite, name: str) -> Recipe:
    return read_recipe(reference(suite.folder, name, "analysis.toml"))


def has_sdmtmb() -> bool:
    ask = ["Rscript", "-e", 'quit(status = !requireNamespace("sdmTMB", quietly = TRUE))']
    return shutil.which("Rscript") is not None and subprocess.run(ask, capture_output=True).returncode == 0


def sdmtmb_seconds(fit_json: Path) -> tuple[float, str]:
    """CPU seconds and the version. The uncorrected index is not counted, since a user need not ask for it."""
    fit = json.loads(fit_json.read_text())
    cpu = fit["cpu_seconds"]
    seconds = cpu["fit"] + cpu["predict"] + cpu["index_bc"] if isinstance(cpu, dict) else cpu
    return seconds, fit.get("sdmTMB_version") or fit["sdmTMB"]


def run_sdmtmb(suite: Suite, name: str) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        paths = reference("reference", suite.script), reference(suite.data), folder
        # Idle BLAS threads spin, which would count against sdmTMB. Ours are held to one as well.
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        done = subprocess.run(["Rscript", *map(str, paths), name], capture_output=True, text=True, env=one_thread)
        if done.returncode:
            sys.exit(f"sdmTMB failed on {name}. Use --stored to go without it. R said:\n{done.stderr}")
        return sdmtmb_seconds(Path(folder, name, suite.fit_json))


def time_case(suite: Suite, name: str) -> Timing:
    return timed(suite_case(suite, name))


def cases(given: argparse.Namespace) -> None:
    meshed = {
        path.parent.name: suite
        for suite in SUITES
        for path in sorted(reference(suite.folder).glob("*/mesh_vertices.csv"))
    }
    names, live = chosen(given.names, meshed), not given.stored and has_sdmtmb()
    if live:
        print("sdmTMB is timed in this run: fit, prediction and bias-corrected index.")
    else:
        why = "--stored was given" if given.stored else "sdmTMB is not installed"
        print(f"{why}, so sdmTMB's times are those in expected/fit.json. They were not taken in this run.")
    for name in names:
        suite = meshed[name]
        ours = afresh(partial(time_case, suite, name))
        stored = reference(suite.folder, name, "expected", "fit.json")
        theirs, version = run_sdmtmb(suite, name) if live else sdmtmb_seconds(stored)
        times = f"ours {ours.cpu:6.2f} CPU s   sdmTMB {version:10} {theirs:6.1f} CPU s   ratio {theirs / ours.cpu:5.1f}"
        verdict = "meets" if theirs / ours.cpu >= suite.aim else "MISSES"
        print(f"{name:28} {ours.vertices:4} vertices   {times}   {verdict} the aim of {suite.aim}", flush=True)


def maritimes() -> Recipe:
    return replace(case("dogfish"), model=Model(estimator="spatiotemporal", selection="none"))


def spacing_for(recipe: Recipe, vertices: int) -> float:
    """A spacing whose mesh over the whole survey has about this many vertices."""
    geometry = prepare(load_survey(recipe), recipe).data.geometry
    assert geometry is not None
    points = np.vstack([geometry.survey, lay_out(geometry, recipe).grid.places])
    spacing, tried = extent(points) / np.sqrt(vertices), {}
    for _ in range(8):
        found = len(lattice_vertices(points, spacing := round(float(spacing), 1))[0])
        tried[spacing] = abs(found - vertices)
        spacing *= np.sqrt(found / vertices)
    return float(min(tried, key=tried.__getitem__))


def halved(size: Size, recipe: Recipe) -> Survey:
    """Every second year, or every second station, so that the ground covered stays about the same."""
    survey = load_survey(recipe)
    if not (size.half_the_years or size.half_the_stations):
        return survey
    assert recipe.catch is not None
    folder, stations_file, catch_file = reference("cases", "dogfish"), str(recipe.stations.file), str(recipe.catch.file)
    table = pd.read_csv(folder / stations_file, dtype=str, keep_default_na=False)
    kept = table[pd.to_numeric(table[recipe.stations.year]) % 2 == 0] if size.half_the_years else table[::2]
    stations = DataFile(stations_file, kept.to_csv(index=False).encode())
    catch = pd.read_csv(folder / catch_file, dtype=str, keep_default_na=False)
    catch = catch.merge(kept[list(recipe.stations.id)].drop_duplicates())
    packed = gzip.compress(catch.to_csv(index=False).encode())
    return load_survey(recipe, Uploads([stations, DataFile(catch_file, packed)]))


def time_size(size: Size, spacing: float) -> Timing:
    recipe = replace(maritimes(), spatial=Spatial(size.yearly, spacing))
    return timed(recipe, halved(size, recipe))


def report(name: str, work: Callable[[], Timing]) -> None:
    try:
        print(f"{name:16} {afresh(work)}", flush=True)
    except InputError as error:
        print(f"{name:16} refused: {error}", flush=True)


def large(given: argparse.Namespace) -> None:
    names = chosen(given.names, SIZES)
    spacings = {
        count: afresh(partial(spacing_for, maritimes(), count)) for count in {SIZES[name].vertices for name in names}
    }
    for name in names:
        report(name, partial(time_size, SIZES[name], spacings[SIZES[name].vertices]))


def all_lingcod(spacing: float | None = None) -> Recipe:
    """Every year and the whole coast, on our own domain, which is cut at the borders of the three states."""
    recipe = suite_case(SUITES[1], "lingcod_states")
    stations = replace(recipe.stations, x=None, y=None, computed=(), latitude="Latitude_dd", longitude="Longitude_dd")
    regions = Regions(by="latitude", cuts=(42.0, 46.0))
    recipe = replace(recipe, stations=stations, filters=(), domain=None, spatial=Spatial(spacing_km=spacing))
    return with_preset(replace(recipe, regions=regions), "west-coast")


def lingcod(_: argparse.Namespace) -> None:
    spacing = afresh(partial(spacing_for, all_lingcod(), 500))
    print("The West Coast's preset, with three regions. The aim is 20 s and 2 GiB.")
    report("lingcod", partial(timed, all_lingcod(spacing)))


def time_default(name: str) -> Timing:
    if name == "maritimes":
        return timed(maritimes())
    paths = {example.name: example.path for example in EXAMPLES}
    recipe = read_recipe(paths[name]) if name in paths else suite_case(SUITES[0], "pcod_tweedie")
    return timed(replace(recipe, model=replace(recipe.model, estimator="spatiotemporal"), spatial=Spatial()))


def default(given: argparse.Namespace) -> None:
    for name in chosen(given.names, ["pcod", "maritimes", *(example.name for example in EXAMPLES)]):
        report(name, partial(time_default, name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    for work in (cases, large, lingcod, default):
        command = commands.add_parser(work.__name__)
        command.set_defaults(work=work)
        if work is not lingcod:
            command.add_argument("names", nargs="*", help="all, if none is named")
        if work is cases:
            command.add_argument("--stored", action="store_true", help="use the stored times of sdmTMB")
    given = parser.parse_args()
    given.work(given)


if __name__ == "__main__":
    main()
