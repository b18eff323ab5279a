"""Write the tables of the simulated example surveys: python data/make_examples.py [FOLDER]."""

import argparse
from pathlib import Path

from numpy.random import RandomState

from simulate import drift, gillnet, logbook, longline, trawl

SURVEYS = {
    "bay_gillnet": (gillnet.simulate, 1),
    "shelf_longline": (longline.simulate, 2),
    "rare_trawl": (trawl.simulate, 3),
    "drifting_trawl": (drift.simulate, 4),
    "reef_logbook": (logbook.simulate, 5),
}


def write_examples(folder: Path) -> None:
    for survey, (simulate, seed) in SURVEYS.items():
        (folder / survey).mkdir(parents=True, exist_ok=True)
        # NumPy promises the same stream in every release for RandomState, but not for Generator.
        for name, table in simulate(RandomState(seed)).items():
            compression = {"method": "gzip", "mtime": 0} if name.endswith(".gz") else None
            table.to_csv(folder / survey / name, index=False, lineterminator="\n", compression=compression)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).resolve().parent / "examples")
    write_examples(parser.parse_args().folder)
