"""Compositions from the Maritimes survey's 1.8 million length rows: the time after a change, and the bootstrap's.

python -m benchmarks.compositions
"""

import time
from dataclasses import replace

from benchmarks.common import case, reference
from cpue_core.intake.files import Folder, Uploads
from cpue_core.recipe import CompositionRules, Domain, EvenBins, Filter, Lengths, Model, Recipe, Target
from cpue_core.survey.sources import file_names
from cpue_core.workspace.workspace import Workspace

AIM = 0.3
SPECIES = ("HADDOCK", "COD ATLANTIC", "AMERICAN PLAICE", "SILVER HAKE", "REDFISH UNSEPARATED")
TABLES = ("lengths", "sample_sizes", "raised_and_raw", "mean_lengths", "sex_ratio", "sampled")


def maritimes() -> Recipe:
    lengths = str(reference("data", "maritimes_trawl", "lengths.csv.gz"))
    strata = str(reference("data", "domains", "maritimes_strata.csv"))
    return replace(
        case("dogfish"),
        lengths=Lengths(
            file=lengths, species="SPECIES", length="FLEN", count="CLEN", sex="FSEX", male=(1,), female=(2,)
        ),
        domain=Domain(file=strata, stratum="STRAT", area="AREA_NMI2"),
        model=Model(estimator="stratified"),
        compositions=CompositionRules(),
    )


def timed(workspace: Workspace, name: str, recipe: Recipe, aim: float = AIM) -> None:
    start, cpu = time.perf_counter(), time.process_time()
    found = workspace.compositions(recipe)
    for table in TABLES:
        getattr(found, table)
    wall, cpu = time.perf_counter() - start, time.process_time() - cpu
    verdict = "meets" if wall <= aim else "MISSES"
    print(f"{name:32} {len(found.measured.count):8,} rows  {wall:.3f} s ({cpu:.3f} s of CPU)  {verdict} {aim:g} s")


def main() -> None:
    workspace, recipe = Workspace(), maritimes()
    workspace.files = Uploads(map(Folder(recipe.folder).get, file_names(recipe)))
    workspace.compositions(recipe)
    for name in SPECIES:
        timed(workspace, name.capitalize(), replace(recipe, target=Target((name,))))
    recipe = replace(recipe, target=Target(SPECIES[:1]))
    workspace.compositions(recipe)
    timed(workspace, "Haddock, other bins", replace(recipe, compositions=CompositionRules(EvenBins(5, 80, 1))))
    timed(workspace, "Haddock, a filter", replace(recipe, filters=(*recipe.filters, Filter("DMAX", max=100))))
    resampled = replace(recipe, compositions=CompositionRules(sample_size="bootstrap", replicates=500))
    timed(workspace, "Haddock, 500 replicates", resampled, 10)


if __name__ == "__main__":
    main()
