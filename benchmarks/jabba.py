"""Does JABBA take our files, and find in them the stock that was simulated?

python -m benchmarks.jabba FOLDER [--rscript PATH]

FOLDER holds JABBA's source. R needs JAGS, R2jags and reshape. It ends with status 1 if JABBA stops or a difference
passes its limit.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from cpue_core import fit_index
from cpue_core.export import jabba
from cpue_core.recipe import Report
from cpue_core.review.review import Review

YEARS = np.arange(1990, 2021)
CATCH = np.interp(YEARS, (1990, 2003, 2008, 2020), (200, 1250, 500, 300))
"""In tonnes, from a simulated Schaefer stock."""
R, K = 0.3, 10_000
SURVEYS = {"Rødspætte": (np.setdiff1d(YEARS[4:-1], [2005]), 1e5), "Треска": (YEARS[10::2], 1e-3)}
"""Years and catchability. The first is a hundred times what JABBA would allow an unscaled index."""
HEADINGS = ["rodspaette", "treska"]
LIMITS = {"index as read": 1e-4, "se as read": 1e-4, "fitted index": 0.15, "trend of the biomass": 0.15}
"""The first two are the largest relative differences, and the others root mean squares on the log scale."""


def biomass() -> pd.Series:
    stock = [0.9 * K]
    for catch in CATCH[:-1]:
        stock.append(stock[-1] * (1 + R * (1 - stock[-1] / K)) - catch)
    return pd.Series(stock, YEARS)


def survey(name: str, seed: int) -> Review:
    (years, catchability), rng = SURVEYS[name], np.random.default_rng(seed)
    year = np.repeat(years, 200)
    catch = rng.gamma(2, catchability * biomass()[year].to_numpy() / 2) * (rng.random(len(year)) < 0.7)
    table = pd.DataFrame({"year": year, name: catch})
    return Review(fit_index(table, year="year", species=name, measure="weight", family="delta-gamma"))


def gaps(reviews: list[Review], folder: Path) -> dict[str, float]:
    fitted = pd.read_csv(folder / "fitted.csv").set_index(["name", "year"]).sort_index()
    ours = pd.concat([review.result.index.set_index("year") for review in reviews], keys=HEADINGS).dropna(subset="cv")
    if fitted.index.tolist() != ours.index.tolist():
        sys.exit(f"JABBA has other names or years than it was given:\n{fitted}")
    errors = pd.read_csv(folder / "errors.csv", index_col="year").set_axis(HEADINGS, axis=1).unstack()[ours.index]
    trend = np.log(pd.read_csv(folder / "biomass.csv", index_col="year")["biomass"] / biomass())
    found = (
        np.abs(fitted["obs"].to_numpy() / ours["scaled"] - 1).max(),
        np.abs(errors / np.sqrt(np.log1p(ours["cv"] ** 2) + 0.001**2) - 1).max(),  # JABBA adds 0.001 in quadrature.
        np.sqrt(np.mean(np.log(fitted["obs"] / fitted["hat"]) ** 2)),
        trend.std(ddof=0),
    )
    return dict(zip(LIMITS, found, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rscript", default="Rscript")
    arguments = parser.parse_args()
    if not (arguments.folder / "R" / "build_jabba.R").is_file():
        sys.exit(f"{arguments.folder} has no R/build_jabba.R. Give the folder of JABBA's source.")
    reviews = [survey(name, seed) for seed, name in enumerate(SURVEYS)]
    files = jabba.files(jabba.told_apart(reviews), Report(first_year=int(YEARS[0]), last_year=int(YEARS[-1])))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, content in files.items():
            (folder / file).write_bytes(content)
        pd.DataFrame({"Year": YEARS, "catch": CATCH}).to_csv(folder / "catch.csv", index=False)
        command = [arguments.rscript, Path(__file__).with_suffix(".R").resolve(), arguments.folder.resolve()]
        ran = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if ran.returncode:
            sys.exit(f"JABBA stopped:\n{ran.stderr}")
        found = gaps(reviews, folder)
    for what, gap in found.items():
        print(f"{what:<22}{gap:10.2g}   limit {LIMITS[what]:g}")
    sys.exit(not all(gap <= LIMITS[what] for what, gap in found.items()))


if __name__ == "__main__":
    main()
