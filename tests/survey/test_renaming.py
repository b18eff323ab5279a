"""After the draft only the recipe gives meaning: to rename the columns changes no number and no warning."""

import csv
import gzip
import io
import os
import random
import re
import shutil
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import pandas as pd
import pytest

import cpue_core
from cpue_core.commands.cli import main
from cpue_core.recipe import Model, recipe_to_toml
from cpue_core.survey.sources import file_names, sources

ROOT = Path(__file__).parents[2]
RECIPES = sorted(
    path
    for folder in ("data/examples", "tests/catch_tables", "tests/readings")
    for path in (ROOT / folder).glob("*/analysis.toml")
)
MISLEADING = (
    "latitude longitude depth weight kg number count area stratum substrate region vessel species length sex hooks "
    "hours distance effort unit gear haul catch biomass temperature zone density x y season sets trip type"
)
NO_COLUMNS = {"file", "title", "unit", "units", "label", "labels", "keep", "drop", "step", "measure", "groups"}


def read_rows(path):
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return list(csv.reader(io.StringIO(content.decode(), newline="")))


def write_rows(path, rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    path.write_bytes(gzip.compress(text.getvalue().encode(), 1) if path.suffix == ".gz" else text.getvalue().encode())


def renamed(value, names):
    """A recipe, or a part of one, with these names for its columns."""
    if isinstance(value, str):
        column, _, part = value.rpartition("_")
        return names.get(value) or (f"{names[column]}_{part}" if column in names else value)
    if isinstance(value, tuple):
        return tuple(renamed(item, names) for item in value)
    if not is_dataclass(value):
        return value
    if isinstance(value, Model):
        names = {old: new for old, new in names.items() if old != "year"}
    keys = {f.name: renamed(getattr(value, f.name), names) for f in fields(value) if f.name not in NO_COLUMNS}
    if "computed" in keys:
        keys["computed"] = tuple(
            (name, re.sub(r"`[^`]+`|\w+", lambda word: names.get(word[0].strip("`"), word[0]), text))
            for name, text in value.computed
        )
    return replace(value, **keys)


def outcome(folder, recipe, names, capsys):
    """The exit code, the numbers in each warning, and the tables. Warnings quote `names`, which may hold digits."""
    (folder / "analysis.toml").write_text(recipe_to_toml(recipe), encoding="utf-8")
    code = main(["run", str(folder / "analysis.toml"), "--out", str(folder / "out"), "--no-figures"])
    said = capsys.readouterr()
    lines = [line for line in (said.err + said.out).splitlines() if line.startswith(("warning", "Flagged"))]
    for name in sorted((name for name in names if re.search(r"\d", name)), key=len, reverse=True):
        lines = [re.sub(re.escape(name).replace("_", "[_ ]"), "", line) for line in lines]
    warnings = sorted((line[:7], sorted(re.findall(r"\d+(?:\.\d+)?", line))) for line in lines)
    if code:
        return code, warnings, said.err, []
    stations = pd.read_csv(folder / "out" / "stations.csv")[["year", "catch", "effort"]]
    return code, warnings, lines, [pd.read_csv(folder / "out" / "index.csv"), stations]


@pytest.mark.parametrize("seed", range(int(os.environ.get("CPUE_EXAMPLES_TIMES", 1))))
@pytest.mark.parametrize("path", RECIPES, ids=lambda path: path.parent.name)
@pytest.mark.slow
def test_renaming_the_columns_changes_no_number_and_no_warning(tmp_path, capsys, path, seed):
    folder = shutil.copytree(path.parent, tmp_path / "own")
    try:
        recipe = cpue_core.read_recipe(folder / "analysis.toml")
    except cpue_core.InputError:
        assert path.parent.name == "computed_is_not_code"
        return
    with suppress(cpue_core.InputError):
        recipe = cpue_core.load_survey(recipe).settle(recipe)
    headers = {source.file: list(source.header) for source in sources(recipe).values() if source.header}
    tables = {name: read_rows(folder / name) for name in file_names(recipe) if name not in headers}
    columns = sorted(
        {name for header in (*headers.values(), *(rows[0] for rows in tables.values())) for name in header}
    )
    code, warnings, lines, numbers = outcome(folder, recipe, columns, capsys)

    generator = random.Random(f"{path.parent.name} {seed}")
    meaningless = ["q" + "".join(generator.sample("bcdfghjkvwz", 5)) for _ in columns]
    made = {rule.name for rule in recipe.derived}
    made |= {name for source in sources(recipe).values() for name, _ in getattr(source, "computed", ())}
    misleading = [name for name in MISLEADING.split() if name not in made]
    for kind, pool in enumerate((meaningless, misleading + meaningless[len(misleading) :])):
        names = dict(zip(columns, generator.sample(pool, len(columns)), strict=True))
        other = shutil.copytree(path.parent, tmp_path / str(kind))
        for name, (header, *rows) in tables.items():
            write_rows(other / name, [[names[column] for column in header], *rows])
        found = outcome(other, renamed(recipe, names), [], capsys)
        assert found[:2] == (code, warnings), (names, lines, found[2])
        for table, right in zip(found[3], numbers, strict=True):
            pd.testing.assert_frame_equal(table, right, rtol=1e-6)
