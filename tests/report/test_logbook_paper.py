"""What the paper says of core vessels and the subset."""

import re

from logbooks import COD, reef, table
from papers import exhibits, fitted, gillnet, words
from surveys import write

import cpue_core
from cpue_core.report.blocks import Heading
from cpue_core.workspace.changes import edits


def test_the_method_and_its_evidence(quick):
    paper = quick(fitted(edits.change(reef(), "habitat", min_share=0.025)))
    text, shown = words(paper), exhibits(paper)
    for said in (
        "core vessels: those with at least 5 stations in each of 3 years or more.",
        "(Stephens and MacCall 2004). Among the core vessels' stations",
        "found at 2.5% or more of them.",
        "The core is 36 of 319 vessels, with 74.8% of the stations and 88.0% of the catch (Table 2; Figure 2).",
        "most likely with white grunt, gray snapper and gag, and least likely with king mackerel,",
        "Fisheries Research 70: 299–310.",
    ):
        assert said in text
    assert re.search(r"The subset moved .* its trend from −3\.\d% to \+3\.\d% a year \(Figure 7\)", text)
    assert "with and without the Stephens-MacCall subset" in shown["Figure 7"].caption
    assert shown["Table 3"].cells.rows[0][0] == "white grunt"
    assert "Firth" not in text
    assert "FL-" not in repr(paper.blocks)


def test_only_the_tool_in_use_is_spoken_of(quick):
    assert "Stephens" not in words(quick(fitted(reef(habitat=None))))
    assert "core vessel" not in words(quick(fitted(reef(core=None))))
    assert Heading("Choice of records", 2) not in quick(gillnet()).blocks


def test_two_species_share_the_fleet_and_not_the_subset(quick):
    paper = quick(fitted(reef()), fitted(edits.change(reef(), "target", species=["gag"])))
    captions = [block.caption for block in exhibits(paper).values()]
    assert sum("Stations of the core vessels" in caption or "all, and core" in caption for caption in captions) == 2
    assert sum("coefficients of the Stephens-MacCall" in caption for caption in captions) == 2
    assert words(paper).count("(Stephens and MacCall 2004)") == 1


def test_separation_is_told_and_a_comparison_that_cannot_be_made_is_skipped(quick, tmp_path):
    trips = table("year,cod,ling,depth", (3, "2001,2,1,30"), (2, "2002,5,1,40"), (5, "2001,0,0,0"))
    toml = f'species_columns = ["cod", "ling"]\n{COD}[habitat]\n[model]\nfamily = "nominal"\n'
    toml += (
        'continuous = ["depth"]\ncurves = { depth = "log" }\n'  # Only stations outside the subset have a depth of 0.
    )
    paper = quick(fitted(cpue_core.read_recipe(write(tmp_path, toml, stations=trips))))
    assert "penalised likelihood (Firth 1993)" in words(paper)
    assert "Firth, D. 1993" in words(paper)
    assert any("subset was not drawn" in why and "no logarithm" in why for why in paper.skipped)
