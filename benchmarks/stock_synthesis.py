"""Our hand-over, read back by r4ss: `python -m benchmarks.stock_synthesis R4SS_FOLDER`.

The folder is a checkout of r4ss, whose R files are sourced. R needs the packages cli and lifecycle. A simulated survey
goes into each 3.30 data file there: pasted and filled in, for two sexes and for one. What `SS_readdat` finds must be
the survey's own tables, and all else in the file as it was. Then a stock does, with a series for every fleet: a table
of indices, and surveys that each have bins of their own.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cpue_core import load_survey, read_recipe, standardize
from cpue_core.compositions.compose import compose
from cpue_core.export.stock_synthesis.data_file import read_data_file
from cpue_core.export.stock_synthesis.hand_over import Assessment, hand_over
from cpue_core.recipe import CompositionRules
from cpue_core.review.review import Review
from cpue_core.stock.assessment import stock_synthesis
from cpue_core.stock.series import Series, series_of
from cpue_core.stock.stock import Entry

FLEET = 2
RECIPE = f"""format = 1
stations = {{ file = "tows.csv", id = "tow", year = "year" }}
lengths = {{ file = "fish.csv", length = "mm", unit = "mm", sex = "sex", age = "age" }}
target = {{ species = ["cod"] }}
model = {{ family = "nominal" }}
compositions = {{ length_bins = {{ from = 240, to = 700, by = 20 }}, age_bins = {{ from = 1, to = 20, by = 1 }} }}
report = {{ fleet = {FLEET}, month = 6.5 }}
"""
READER = """
given <- commandArgs(TRUE)
for (name in c("get_comments.r", "SS_readdat.R", "SS_readdat_3.30.R")) source(file.path(given[1], "R", name))
options(warn = 2)
old <- SS_readdat(given[2], verbose = FALSE)
new <- SS_readdat(given[3], verbose = FALSE)
stopifnot(new$eof)
for (name in c("CPUE", "lencomp", "agecomp")) write.csv(new[[name]], file.path(given[4], name), row.names = FALSE)
writeLines(as.character(c(new$Lbin_method, new$lbin_vector_pop)), file.path(given[4], "bins"))
ours <- scan(text = given[5], quiet = TRUE)
others <- function(rows) unname(as.matrix(rows[!abs(rows[[3]]) %in% ours, ]))
if (given[6] == "filled in") for (name in setdiff(names(old), c("sourcefile", "CPUEinfo"))) {
  seen <- if (name %in% c("CPUE", "lencomp", "agecomp")) others else identity
  if (!isTRUE(all.equal(seen(old[[name]]), seen(new[[name]]), tolerance = 0))) stop(name, " changed")
}
"""


def simulate(folder: Path, years: range, seed: int = 1) -> Path:
    rng = np.random.default_rng(seed)
    tows = pd.DataFrame({"year": np.repeat(years, 20), "cod": rng.integers(6, 40, 20 * len(years))})
    fish = pd.DataFrame({"tow": tows.index.repeat(6), "age": rng.integers(1, 21, 6 * len(tows))})
    fish["mm"] = np.round(720 * (1 - np.exp(-0.2 * (fish["age"] + 1))) * rng.normal(1, 0.08, len(fish)))
    fish["sex"] = rng.choice(["F", "M", "U"], len(fish), p=[0.45, 0.45, 0.1])
    tows.to_csv(folder / "tows.csv", index_label="tow")
    fish.to_csv(folder / "fish.csv", index=False)
    (folder / "recipe.toml").write_text(RECIPE, encoding="utf-8")
    return folder / "recipe.toml"


def pasted(original: bytes, blocks: bytes, sexes: int, every_fleet: bool = False) -> bytes:
    """By the steps for a new file. Mean sizes at age, which follow the ages and have the old bins, are switched off."""
    file, lines = read_data_file(original, "the example"), original.decode().splitlines(keepends=True)
    part = re.split(r"(?m)^(?=# Part \d)", blocks.decode())
    setups = [part[1] if fleet == FLEET else f"{fleet} 1 0 0\n" for fleet in range(1, len(file.names) + 1)]
    compositions = re.sub(r"(?m)^-1 .*\n", lambda line: line[0] * len(file.names), "".join(part[4:]))

    def line_of(words: str) -> int:
        return next(at for at, line in enumerate(lines) if words in line and not line.startswith("#"))

    lines[line_of("#_Nsexes")] = f"{sexes}\n"
    lines[line_of("use length comp") : line_of("N_environ_variables")] = [compositions, "0\n"]
    lines[file.setups[0][0].line : file.index.end + 1] = [part[0], *(part[1:2] if every_fleet else setups), *part[2:4]]
    return "".join(lines).encode()


def long_form(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    """The cells above 0, named as r4ss heads them: f or m for the half, or l or a with one sex, and then the bin."""
    cells = rows.melt([*keys, "sex"], list(rows.filter(regex=r"^[fmla]\d"))).query("value > 0")
    half = cells["variable"].str[0]
    sex = np.where(cells["sex"] == 0, np.where(half == "m", "misplaced", "neither"), half)
    return cells.set_index([*keys, sex, cells["variable"].str[1:].astype(float)])["value"].sort_index()


def same(read: pd.Series, table: pd.DataFrame, keys: list[str], value: str) -> int:
    sex = table["sex"].map({"female": "f", "male": "m"}).fillna("neither")
    ours = table.assign(sex=sex).set_index(keys)[value].loc[lambda cells: cells > 0].sort_index()
    assert read.index.tolist() == ours.index.tolist(), f"Other cells of {keys}"
    np.testing.assert_allclose(read, ours, rtol=1e-9)
    return len(ours)


def check(folder: Path, review: Review, sexes: int, fleet: int = FLEET) -> int:
    """The number of values that came back as they should."""
    index, lengths, ages = (pd.read_csv(folder / name) for name in ("CPUE", "lencomp", "agecomp"))
    index, lengths, ages = (rows[rows.iloc[:, 2].abs() == fleet] for rows in (index, lengths, ages))
    result = review.result
    expected = np.c_[result.index[["year", "index"]], np.sqrt(np.log1p(result.index["cv"] ** 2))]
    np.testing.assert_allclose(index[["year", "obs", "se_log"]], expected, rtol=1e-9)
    cm, years = ([float(name[1:]) for name in rows.filter(regex=r"^[fla]\d")] for rows in (lengths, ages))
    rules = CompositionRules(tuple(10 * edge for edge in cm), tuple(years), sexes="apart" if sexes == 2 else "combined")
    ours = compose(result.sample.pool, replace(result.recipe, compositions=rules))
    marginal, conditional = ages.query("Lbin_lo < 0"), ages.query("Lbin_lo > 0")
    assert (set(marginal["fleet"]), set(conditional["fleet"])) == ({-fleet}, {fleet})
    for rows, kind in ((lengths, "length"), (marginal, "age")):
        np.testing.assert_allclose(rows["Nsamp"], ours.sample_sizes.loc[ours.sample_sizes["kind"] == kind, "input_n"])
    method, *population = np.loadtxt(folder / "bins")
    low, high = (
        conditional[end] if method == 3 else np.take(population, conditional[end] - 1) for end in ("Lbin_lo", "Lbin_hi")
    )
    low, high = (np.maximum(np.searchsorted(cm, end, "right") - 1, 0) for end in (low, high))
    np.testing.assert_array_equal(low, high)
    at_length = long_form(conditional.assign(mm=10 * np.take(cm, low)), ["year", "mm"])
    keys = ["year", "sex", "bin"]
    return (
        expected.size
        + same(long_form(lengths, ["year"]), ours.lengths.assign(bin=ours.lengths["bin"] / 10), keys, "proportion")
        + same(long_form(marginal, ["year"]), ours.ages, keys, "proportion")
        + same(at_length, ours.age_at_length, ["year", "length_bin", "sex", "age_bin"], "count")
    )


def try_file(r4ss: Path, example: Path, folder: Path) -> None:
    original = example.read_bytes()
    file = read_data_file(original, example.name)
    recipe = read_recipe(simulate(folder, file.years))
    review = Review(standardize(load_survey(recipe), recipe))
    one, two = (pasted(original, hand_over(review, recipe, Assessment(sexes=n)).content, n) for n in (1, 2))
    filled, filled_one = (
        hand_over(review, recipe, Assessment(read_data_file(old, example.name))).content for old in (original, one)
    )
    ways = [("pasted", 2, original, two), ("pasted", 1, original, one)]
    ways += [("filled in", 2, original, filled), ("filled in", 1, one, filled_one)]
    (folder / "read.R").write_text(READER, encoding="utf-8")
    for way, sexes, old, new in ways:
        (folder / "old").write_bytes(old)
        (folder / "new").write_bytes(new)
        places = [folder / "read.R", r4ss, folder / "old", folder / "new", folder]
        subprocess.run(["Rscript", *map(str, places), str(FLEET), way], check=True)
        print(f"{example.name}, {way}, sexes {sexes}: {check(folder, review, sexes):,} values agree")


def try_stock(r4ss: Path, example: Path, folder: Path) -> None:
    original = example.read_bytes()
    file = read_data_file(original, example.name)
    rows = tuple((year, year / 7, 0.25) for year in file.years)
    series = [Series("Table", Entry("Table", rows=rows).table, entry=Entry("Table", fleet=1))]
    for fleet in range(2, len(file.names) + 1):
        recipe = read_recipe(simulate(folder, file.years, fleet))
        rules = CompositionRules(tuple(range(200 + 20 * fleet, 700, 10 * fleet)), tuple(range(1, 25 - 2 * fleet)))
        recipe = replace(recipe, compositions=rules)
        review = Review(standardize(load_survey(recipe), recipe))
        series.append(series_of(Entry(f"Survey {fleet}", recipe, fleet=fleet), lambda *_, review=review: review))  # type: ignore[misc]
    blocks, filled = (stock_synthesis(series, model).content for model in (Assessment(sexes=2), Assessment(file)))
    fleets = " ".join(map(str, range(1, len(series) + 1)))
    for way, new in (("pasted", pasted(original, blocks, 2, every_fleet=True)), ("filled in", filled)):
        (folder / "new").write_bytes(new)
        places = [folder / "read.R", r4ss, example, folder / "new", folder]
        subprocess.run(["Rscript", *map(str, places), fleets, way], check=True)
        table = pd.read_csv(folder / "CPUE").loc[lambda read: read.iloc[:, 2] == 1, ["year", "obs", "se_log"]]
        np.testing.assert_allclose(table, [(year, index, np.sqrt(np.log1p(cv**2))) for year, index, cv in rows], 1e-9)
        values = table.size + sum(check(folder, own.review, 2, at) for at, own in enumerate(series, 1) if own.review)
        print(f"{example.name}, a stock of {len(series)} fleets, {way}: {values:,} values agree")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("r4ss", type=Path, help="a checkout of r4ss")
    r4ss = parser.parse_args().r4ss
    examples = [path for path in sorted((r4ss / "inst").rglob("*.ss")) if b"#_Nfleets" in path.read_bytes()]
    if not examples:
        sys.exit(f"{r4ss} has no 3.30 data file under inst. Give a checkout of r4ss.")
    for example in examples:
        with tempfile.TemporaryDirectory() as folder:
            try_file(r4ss, example, Path(folder))
            try_stock(r4ss, example, Path(folder))


if __name__ == "__main__":
    main()
