"""`cpue plan`, `plan_survey` and the paper's section give the same answers, on a simulated survey."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from trips import ESTIMATORS, analyse, recipe_file, trips

import cpue_core
from cpue_core.base.parallel import HERE
from cpue_core.commands import report
from cpue_core.commands.cli import main
from cpue_core.report import paper
from cpue_core.report.typeset.web import to_html
from cpue_core.review.review import Review

QUICK = ["--no-figures", "--jobs", "1", "--replicates", "5"]
PLAN = """[plan]
shares = [0.4]
years = 7
seed = 3
closure = { column = "depth", max = 30, first_year = 2003 }
allocation.stations = 50
"""


def plan(path, out, *flags):
    assert main(["plan", str(path), "--out", str(out), *flags]) == 0
    return {file.stem: pd.read_csv(file) for file in out.glob("*.csv")}


@pytest.mark.slow
def test_with_no_settings_it_writes_effort_and_power(tmp_path, capsys):
    path, out = recipe_file(tmp_path, trips(900), model=ESTIMATORS["stratified"]), tmp_path / "out"
    tables = plan(path, out, "--jobs", "1")
    cv = tables["effort"].set_index("share")["cv"]
    recipe = cpue_core.read_recipe(path)
    today = cpue_core.standardize(cpue_core.load_survey(recipe), recipe).index["cv"]
    assert cv[1] == pytest.approx(np.sqrt((today**2).mean()))
    assert cv[0.5] == pytest.approx(cv[1] * np.sqrt(2), rel=0.05)
    rows = tables["power"]
    assert list(rows)[:5] == ["share", "years", "change", "process_sd", "power"]
    assert set(rows["share"]) == set(cv.index)
    years, variance = rows["years"], np.log1p(rows["share"].map(cv) ** 2) + rows["process_sd"] ** 2
    shift = np.log1p(rows["change"]) / (years - 1) * np.sqrt(years * (years**2 - 1) / 12 / variance)
    expected = stats.ncf.sf(stats.f.isf(0.05, 1, years - 2), 1, years - 2, shift**2)
    np.testing.assert_allclose(rows["power"], expected, atol=1e-6)
    printed = capsys.readouterr().out
    assert len(tables["plan_answers"]) == 5
    assert all(sentence in printed for sentence in tables["plan_answers"]["answer"])
    assert {"effort", "power", "smallest_decline", "allocation"} <= {file.stem for file in out.glob("*.png")}


def test_a_bundle_and_python_give_the_recipe_s_answers(tmp_path):
    result = analyse(tmp_path, trips(600), more=PLAN)
    result.save(tmp_path / "work.zip")
    written = plan(tmp_path / "work.zip", tmp_path / "out", *QUICK)
    found = cpue_core.plan_survey(result, replicates=np.int64(5))
    assert written["effort"]["share"].tolist() == [0.4, 1]
    assert written["allocation"]["neyman"].sum() == 50
    assert written["plan_answers"]["answer"].tolist() == list(found.sentences.values())
    for name, table in found.tables.items():
        pd.testing.assert_frame_equal(written[name], table, check_dtype=False)
    assert found.sentences["closure"] in repr(found)
    assert set(found.figures()) == set(found.charts())
    assert cpue_core.plan_survey(result, replicates=5, seed=4).sentences != found.sentences


def test_flags_take_the_place_of_the_recipe_s_keys(tmp_path):
    flags = "--shares 0.5,0.8 2 --years 12 --change -0.4 --every 2 --process-sd 0 --target-cv 0.3 --family nominal"
    flags += " --close area north --stations 70 --allocate-for snapper=2"
    tables = plan(recipe_file(tmp_path, trips(600), more=PLAN), tmp_path / "out", *QUICK, *flags.split())
    said = tables["plan_answers"].set_index("table")["answer"]
    assert tables["effort"]["share"].tolist() == [0.5, 0.8, 1, 2]
    assert "decline of 40% over 12 years, surveyed every second year" in said["power"]
    assert set(tables["power"]["process_sd"]) == {0}
    assert tables["stations_needed"]["target_cv"].item() == 0.3
    assert said["closure"].startswith("Closing area north from 2003")
    assert (tables["allocation"]["neyman"].sum(), tables["allocation_cv"]["weight"].item()) == (70, 2)


def test_a_rerun_takes_away_its_own_old_files_and_no_others(tmp_path):
    path, out = recipe_file(tmp_path, trips(600)), tmp_path / "out"
    assert main(["run", str(path), "--out", str(out), "--no-figures"]) == 0
    of_run = {file: file.read_bytes() for file in out.glob("*.csv")}
    assert "closure" in plan(path, out, *QUICK, "--close", "depth", "--close-min", "70", "--close-from", "2005")
    assert "closure" not in plan(path, out, *QUICK)
    assert {file: file.read_bytes() for file in of_run} == of_run


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--close area north south", "takes every station.*Close less ground"),
        ("--close aera north", "aera.*area"),
        ("--close depth", "either the levels"),
        ("--close-from 2003", "Add --close"),
        ("--years 2", "Give 3 years or more"),
        ("--shares half", "not a number"),
        ("--process-sd nan", "Give a number from 0"),
        ("--stations 3", "Allocate 4 or more"),
        ("--allocate-for snapper=much", "not a number"),
        ("--allocate-for dodo", "dodo"),
    ],
)
def test_bad_input_gets_its_cause_and_cure_and_writes_nothing(flags, message, tmp_path, capsys):
    path, out = recipe_file(tmp_path, trips(300)), tmp_path / "out"
    assert main(["plan", str(path), "--out", str(out), *QUICK, *flags.split()]) == 2
    assert re.search(f"error: .*{message}", capsys.readouterr().err)
    assert not out.exists()


@pytest.mark.slow
def test_the_paper_has_the_plan_only_when_it_is_asked_for(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "ALL_CORES", HERE)
    monkeypatch.setattr(paper, "draw", lambda figure: b"")
    path, out = recipe_file(tmp_path, trips(600), more=f"{PLAN}replicates = 5"), tmp_path / "paper.html"
    said = plan(path, tmp_path / "out", *QUICK)["plan_answers"]["answer"]

    def written(*flags):
        assert main(["report", str(path), "--out", str(out), *flags]) == 0
        return html.unescape(out.read_text("utf-8")).replace("−", "-")

    assert not re.search("Planning the next|Gerrodette", written())
    text = written("--plan")
    assert [sentence for sentence in said if sentence.partition(" assuming")[0][:-1] not in text] == []
    assert all(author in text for author in ("Gerrodette, T. 1987", "Neyman, J. 1934", "Wright, T. 2012"))


def test_the_user_s_text_stays_text(tmp_path, monkeypatch):
    level = "=<b>$x$</b>"
    table = trips(600).assign(bank=lambda own: np.where(own["depth"] < 30, level, "open"))
    result = analyse(tmp_path, table, more='[names]\nsnapper = "<i>fish</i>"')
    found = cpue_core.plan_survey(result, shares=[0.5], replicates=5, closure={"column": "bank", "levels": [level]})
    monkeypatch.setattr(paper, "draw", lambda figure: b"")
    text = to_html(paper.write_paper(result.recipe, [Review(result)], plan=found)).decode()
    assert f"Closing bank {html.escape(level)}" in text
    assert "<b>$" not in text
    assert "<i>fish" not in text


def test_the_tables_of_an_allocation_for_another_species_do_not_bear_the_name_of_the_index(tmp_path, monkeypatch):
    table = trips(600).assign(grunt=lambda own: own["hours"])
    path = recipe_file(tmp_path, table)
    path.write_text(path.read_text().replace('species_columns = ["snapper"', 'species_columns = ["snapper", "grunt"'))
    recipe = cpue_core.read_recipe(path)
    result = cpue_core.standardize(cpue_core.load_survey(recipe), recipe)
    found = cpue_core.plan_survey(result, shares=[0.5], replicates=5, allocation={"species": {"grunt": 1}})
    monkeypatch.setattr(paper, "draw", lambda figure: b"")
    blocks = paper.write_paper(recipe, [Review(result)], plan=found).blocks
    cvs, strata = (own.caption.lower() for own in blocks if "allocation" in getattr(own, "caption", ""))
    assert "snapper" not in cvs + strata and "allocation for grunt" in strata
