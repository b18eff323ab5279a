"""The longer jobs on the Maritimes trawl survey: reading, the bootstrap, a batch and the paper.

python -m benchmarks.jobs
"""

from benchmarks.common import case, reference, seconds
from cpue_core import load_survey, standardize
from cpue_core.base.parallel import ALL_CORES
from cpue_core.intake.files import Folder
from cpue_core.intake.read import Reader
from cpue_core.report.paper import write_paper
from cpue_core.report.typeset.word import to_docx
from cpue_core.review.batch import run_batch
from cpue_core.review.bootstrap import bootstrap
from cpue_core.review.review import Review
from cpue_core.survey.catch.species import known_species


def main() -> None:
    lengths, recipe = Folder(reference("data", "maritimes_trawl")).get("lengths.csv.gz"), case("dogfish")
    survey = load_survey(recipe)
    result, species = standardize(survey, recipe), known_species(survey, recipe)[:40]
    jobs = {
        "reading lengths.csv.gz": lambda: Reader().table(lengths),
        "1,000 bootstrap refits, with the workers' start": lambda: bootstrap(result, 1000, workers=ALL_CORES),
        "a batch of the 40 commonest species": lambda: run_batch(survey, recipe, species, [None], ALL_CORES),
        "the working paper, in Word": lambda: to_docx(write_paper(recipe, [Review(result)], workers=ALL_CORES)),
    }
    for name, job in jobs.items():
        print(f"{name}: {seconds(job):.1f} s")


if __name__ == "__main__":
    main()
