"""The files, sheets and columns that surface.py does not reach. Run it to print those of the code at hand."""

import csv
import json
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import pandas as pd
from surface import FROZEN, command_line

RUNS = (
    "run format_1_spatial.zip",
    "run format_1_spatial.zip --family delta-gamma --no-figures",
    "run format_1_spatial.zip --estimator stratified",
    "run format_1_logbook.zip",
    "review format_1_spatial.zip",
    "review format_1_logbook.zip --bootstrap 20 --jobs 1",
    "batch format_1_spatial.zip --jobs 1",
    "export format_1_spatial.zip --to xlsx",
    "export format_1_spatial.zip --to r",
    "export format_1_spatial.zip --to jabba",
    "export format_1_logbook.zip --to xlsx",
    "export format_1_logbook.zip --to jabba",
    "export format_1.zip --to xlsx",
    "export format_1.zip --to r",
    "export format_1.zip --to jabba",
    "plan format_1_plan.toml --jobs 1",
    "stock format_1_stock.toml",
)
NAMED_BY_THE_DATA = ("retrospective", "sensitivity_indices")
"""These have a column for each run that could be fitted."""


def written(run):
    return {name: [] if Path(name).stem in NAMED_BY_THE_DATA else columns for name, columns in _headings(run).items()}


def _headings(run):
    command, bundle, *flags = run.split()
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(StringIO()), redirect_stderr(StringIO()):
        out = Path(folder, "out.xlsx" if "xlsx" in flags else "out")
        assert command_line().main([command, str(FROZEN / bundle), "--out", str(out), *flags]) == 0
        if out.is_file():
            return {name: list(map(str, sheet)) for name, sheet in pd.read_excel(out, None, engine="calamine").items()}
        return {
            file.name: next(csv.reader(file.read_text("utf-8-sig").splitlines())) if file.suffix == ".csv" else []
            for file in sorted(out.iterdir())
        }


if __name__ == "__main__":
    found = {f"{run}: {name}": columns for run in RUNS for name, columns in written(run).items()}
    print("{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in found.items()) + "\n}")
