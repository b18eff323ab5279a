"""The simulated gillnet survey, cut so that its last year is new."""

from pathlib import Path

import pandas as pd

from cpue_core.intake.files import DataFile
from cpue_core.workspace.workspace import Workspace

EXAMPLES = Path(__file__).resolve().parents[1] / "data" / "examples"
GILLNET = EXAMPLES / "bay_gillnet"
SETS, SHARKS = (pd.read_csv(GILLNET / name, dtype=str, keep_default_na=False) for name in ("sets.csv", "sharks.csv"))
LAST = SETS["year"].max()
OLD, NEW = SETS[SETS["year"] < LAST], SETS[SETS["year"] == LAST]


def as_file(name, table, **options):
    return DataFile(name, table.to_csv(index=False, **options).encode())


def files_of(sets, sharks=SHARKS, suffix="", **options):
    own = sharks[sharks["set_id"].isin(sets["set_id"])]
    return [as_file(f"sets{suffix}.csv", sets, **options), as_file(f"sharks{suffix}.csv", own, **options)]


def opened(files, more="", recipe=GILLNET / "analysis.toml"):
    space = Workspace()
    text = recipe if isinstance(recipe, str) else recipe.read_text("utf-8")
    assert space.add([*files, DataFile("analysis.toml", (text + more).encode())]) == []
    return space
