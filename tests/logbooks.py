"""Logbooks for tests: tiny ones that can be worked by hand, and the simulated example."""

from dataclasses import replace

import pandas as pd
import surveys

import cpue_core
from cpue_core.workspace.stored.examples import EXAMPLES

REEF = next(example.path for example in EXAMPLES if example.name == "reef_logbook")
COD = '[target]\nspecies = ["cod"]\n'


def table(header, *groups):
    """Each group is how many times a row stands, and the row."""
    return "\n".join([header, *(row for times, row in groups for _ in range(times))]) + "\n"


def wide(folder, header, *groups, more="[habitat]\n"):
    species = [name for name in header.split(",") if name not in ("year", "boat", "days")]
    return surveys.sample(folder, f"species_columns = {species}\n{COD}{more}", stations=table(header, *groups))


def reef(**changes):
    return replace(cpue_core.read_recipe(REEF), **changes)


def reef_as_long():
    """The example's trips, and its catch with a row for each trip and species."""
    trips, species = pd.read_csv(REEF.with_name("trips.csv.gz")), list(reef().stations.species_columns)
    catch = trips.melt("trip_id", species, "species", "number").query("number > 0")
    return trips.drop(columns=species), catch
