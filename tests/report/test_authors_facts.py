"""What only the author knows, and what the paper may not leave out."""

import io
import re
import zipfile
from dataclasses import replace

import docx
import numpy as np
import pandas as pd
import pytest
import surveys
from agreement import run
from papers import exhibits, fitted, words

from cpue_core.base.errors import Note
from cpue_core.base.prose import Paragraph, equation
from cpue_core.recipe.names import Names, tidy
from cpue_core.report import facts
from cpue_core.report.blocks import Heading, PaperTable
from cpue_core.report.joint import said_once
from cpue_core.report.typeset.web import to_html
from cpue_core.report.typeset.word import to_docx
from cpue_core.workspace.changes import edits

BARE = """
[effort]
columns = ["Hooks", "Soak_Time"]
per = 100
[target]
species = "Density"
measure = "weight"
[model]
family = "nominal"
factors = ["bay"]
"""
FACTS = {
    "authors": "The survey team",
    "species": "grey cod",
    "latin_name": "Gadus griseus",
    "survey_name": "the St. Ives survey",
    "survey": "G. griseus was fished at random.",
}


def simulated(folder, toml=BARE, seed=1):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"year": np.repeat([2001, 2002, 2003], 20), "Hooks": 50, "Soak_Time": 2})
    table = table.assign(Density=rng.gamma(2, 2, 60).round(2), other=rng.gamma(2, 2, 60).round(2))
    table = table.assign(bay=["Corpus_Christi_Bay", "St._Ives"] * 30)
    folder.mkdir(exist_ok=True)
    return run(surveys.write(folder, toml, stations=table.to_csv(index=False)))


def with_facts(result, **changes):
    recipe = edits.change(result.recipe, "report", **(FACTS | changes))
    return fitted(edits.change(edits.change(recipe, "units", catch="kg"), "effort", unit="100 hook-hours"))


def test_what_is_missing_is_listed_and_highlighted(quick, tmp_path):
    paper = quick(simulated(tmp_path))
    wanted = ["authors", "species", "Latin name", "name of the survey", "design and gear of the survey"]
    wanted += ["unit of catch", "unit of effort"]
    assert [text.split(" (")[0] for text in paper.missing] == wanted
    page, gaps = to_html(paper).decode().split("Appendix")[0], {f"[to add: {what}]" for what in wanted}
    assert set(re.findall("<mark>(.*?)</mark>", page)) == gaps
    document = docx.Document(io.BytesIO(to_docx(paper)))
    assert {run.text for line in document.paragraphs for run in line.runs if run.font.highlight_color} == gaps
    assert [raw for raw in ("Density", "per 100 Hooks", "Corpus_", "stations.csv") if raw in page] == []
    assert "Corpus Christi Bay" in page
    assert "St. Ives" in page


def test_with_the_facts_nothing_is_marked_and_latin_is_italic(quick, tmp_path):
    paper = quick(with_facts(simulated(tmp_path)))
    assert paper.title == "An index of abundance for grey cod (Gadus griseus) from the St. Ives survey"
    assert paper.missing == ()
    assert "is in kg per 100 hook-hours." in words(paper)
    body = to_html(paper).decode().split("<body>")[1]
    assert "to add" not in body
    assert body.count("griseus") == body.count("griseus</i>") == 4
    content = to_docx(paper)
    runs = [run for line in docx.Document(io.BytesIO(content)).paragraphs for run in line.runs]
    assert [run.text for run in runs if run.italic] == ["Gadus griseus"] * 3 + ["G. griseus"]
    settings = zipfile.ZipFile(io.BytesIO(content)).read("word/settings.xml").decode()
    assert re.findall(r'"compatibilityMode"[^>]*w:val="(\d+)"', settings) == ["15"]


def test_another_species_does_not_keep_the_name(tmp_path):
    recipe = edits.change(simulated(tmp_path).recipe, "report", **FACTS)
    assert edits.change(recipe, "target", measure="number").report == recipe.report
    assert edits.change(recipe, "target", species=["other"]).report == replace(recipe.report, species="", latin_name="")


@pytest.mark.parametrize(
    ("species", "latin"),
    [
        (["Sphyrna_tiburo", "Raja radula", "SOLEA SOLEA"], {"Sphyrna tiburo", "Raja radula", "Solea solea"}),
        (["Florida pompano", "Summer flounder", "Yellowfin tuna"], set()),
    ],
)
def test_a_tables_own_latin_is_known_and_a_borrowed_share_is_told(quick, tmp_path, species, latin):
    stations = pd.DataFrame({"id": range(12), "year": [2001, 2002] * 6})
    catch = pd.DataFrame({"id": range(12), "name": species * 4, "size": [np.nan] + [500] * 11})
    toml = (
        "id = 'id'\n[catch]\nfile = 'catch.csv'\nspecies = 'name'\n"
        "[lengths]\nfile = 'catch.csv'\nspecies = 'name'\nlength = 'size'\nunit = 'mm'\n"
        f"[size_classes.young]\nall = [0, 800]\n[target]\nspecies = '{species[0]}'\nsize_class = 'young'\n"
        "[model]\nfamily = 'nominal'"
    )
    tables = {"stations": stations.to_csv(index=False), "catch": catch.to_csv(index=False)}
    result = run(surveys.write(tmp_path, toml, **tables))
    assert set(facts.latin_names(result.recipe, result.sample.pool.survey)) == latin
    methods = words(quick(result)).split("The index is given")[0]
    assert "animals of up to 800 mm" in methods
    assert "no lengths borrowed that share" in methods
    assert ("[to add: Latin name]" in methods) == (not latin)


def test_only_the_name_itself_is_italic():
    found = facts.italic(["Sebastes spp.", "Gadus morhua Linnaeus"])
    assert found == ("Sebastes", "Gadus morhua", "G. morhua")


@pytest.mark.parametrize("raw", ["St.Andrews", "her.27.3a", "Sebastes spp.", "Raja sp.juv"])
def test_dots_in_names_stay(raw):
    assert tidy(raw) == Names().level("area", raw) == raw


def test_a_level_is_parted_in_a_sentence_but_not_a_code_or_a_file():
    said = Names().in_print({}).sentence("Redfish_Bay and 4X_W are in Set_Data.csv.")
    assert said == "Redfish Bay and 4X_W are in Set_Data.csv."


def test_no_kind_of_note_is_left_out(quick, tmp_path, monkeypatch):
    result = simulated(tmp_path)
    new = [Note("unheard-of", "A new method was used."), Note("nominal", "A known kind turned grave.", warning=True)]
    monkeypatch.setattr(type(result), "notes", property(lambda _: tuple(new)), raising=False)
    text = words(quick(result))
    assert [text.count(note.finding) for note in new] == [1, 1]


def test_files_and_passed_checks_are_in_the_appendix(quick, tmp_path):
    paper = quick(simulated(tmp_path))
    start = paper.blocks.index(Heading("Appendix: record of the analysis", new_page=True))
    assert [block.cells.headings[0] for block in paper.blocks[start:] if isinstance(block, PaperTable)] == [
        "File",
        "Check",
    ]
    assert not any(
        "checks of" in block.caption for block in exhibits(replace(paper, blocks=paper.blocks[:start])).values()
    )


def test_a_joint_paper_has_its_own_title_and_each_surveys_words(quick, tmp_path):
    spring = with_facts(simulated(tmp_path / "a"), title="Cod in spring", survey_name="spring survey")
    autumn = with_facts(simulated(tmp_path / "b", seed=2), survey_name="autumn survey", survey="Fixed stations.")
    paper = quick(spring, autumn)
    assert (
        paper.title == "Indices of abundance for grey cod (Gadus griseus) from the spring survey and the autumn survey"
    )
    assert [words(paper).count(text) for text in ("Fixed stations.", "at random.", "No model was fitted")] == [1, 1, 1]
    assert "Grey cod (autumn survey): " in words(paper)
    assert quick(with_facts(spring, joint_title="Cod all year"), autumn).title == "Cod all year"
    assert quick(spring).title == "Cod in spring"


def test_shared_sentences_are_said_once_and_an_equation_stays_with_its_words():
    ending = [Paragraph("The total is"), equation("T = a"), Paragraph("where a is the area.")]
    sections = {
        "Cod": [Paragraph("A model was fitted. It has 20 knots."), *ending],
        "Hake": [Paragraph("A model was fitted. It has 30 knots."), *ending],
    }
    assert [block.text for block in said_once(sections)] == [
        "A model was fitted.",
        "Cod: It has 20 knots.",
        "Hake: It has 30 knots.",
        "All indices: The total is",
        "T = a",
        "where a is the area.",
    ]


def test_no_sentence_runs_on_from_an_equation():
    own = [Paragraph("The total is"), equation("T = a."), Paragraph("It was corrected.")]
    assert said_once({"Cod": own, "Hake": []})[1:] == own[1:]
