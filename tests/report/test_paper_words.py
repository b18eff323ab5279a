"""What the paper says, and in what order."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
import surveys
from agreement import run
from papers import GILLNET, exhibits, fitted, gillnet, paragraphs, words

import cpue_core
from cpue_core.base.steps import year_listing
from cpue_core.estimators.estimate import Exhibit
from cpue_core.estimators.nominal import Nominal
from cpue_core.figures.charts.series import frequency_chart
from cpue_core.report.blocks import Heading, PaperTable, Picture, pieces
from cpue_core.report.sections.course import course, trend
from cpue_core.report.typeset.web import to_html
from cpue_core.review.review import Review
from cpue_core.workspace.changes import edits
from cpue_core.workspace.stored.examples import EXAMPLES


def test_several_indices_share_what_they_have_in_common(quick):
    paper = quick(gillnet(), gillnet("young_of_year"), gillnet("juvenile"))
    captions = [block.caption for block in paper.blocks if isinstance(block, PaperTable | Picture)]
    assert sum("the index of abundance" in caption for caption in captions) == 3
    assert sum(caption.startswith("Stations used") or "length frequency" in caption for caption in captions) == 2
    assert words(paper).count("The index comes from") == 1


@pytest.mark.parametrize(
    ("model", "said", "unsaid"),
    [
        (
            {},
            ["Finney", "Type 3 F test", "α = 0.05", "as independent", "with equal weights in the binomial"],
            ["ρ is the corr", "Firth", "random inter"],
        ),
        (
            {"covariance": True, "z": 1.96, "binomial_margins": "observed"},
            ["ρ is the corr", "z = 1.96"],
            ["equal weights", "as independent"],
        ),
        (
            {"family": "delta-poisson", "selection": "forward"},
            ["Poisson model", "Starting from the intercept"],
            ["Finney", "F test"],
        ),
        (
            {"family": "tweedie", "tweedie_power": 1.3, "selection": "none"},
            ["set to 1.3", "No selection"],
            ["binomial", "profile"],
        ),
        (
            {"family": "negative-binomial", "positive_margins": "equal"},
            ["θ", "equal weights"],
            ["submodel", "in proportion to their"],
        ),
        ({"family": "delta-gamma", "random": ("year:region",)}, ["gamma model", "Wolfinger, R."], ["Finney"]),
        ({"family": "nominal"}, ["No model was fitted"], ["least-squares", "submodel", "Mohn"]),
    ],
)
@pytest.mark.slow
def test_the_methods_are_those_that_were_used(quick, model, said, unsaid):
    paper = quick(gillnet(**model))
    assert [phrase for phrase in said if phrase not in words(paper)] == []
    assert [phrase for phrase in (*unsaid, " nan", "()") if phrase in words(paper)] == []
    assert (Heading("References") in paper.blocks) == (model.get("family") != "nominal")


def test_the_paper_names_empty_years_and_flags(quick):
    result = run(EXAMPLES[2].path)
    text, empty = words(quick(result)), result.index.query("positives == 0")["year"].tolist()
    assert f"These values leave out {year_listing(empty)}, when nothing was caught." in text
    assert "Few positives: only 3.3% of stations have catch" in text
    assert "Its confidence limits are then too narrow." in text


def first_cited(paper, kind):
    numbers = []
    for block in paragraphs(paper):
        parts = list(pieces(block))
        for at, (what, text) in enumerate(parts):
            if what == "reference" and text.startswith(kind):
                last, is_range = int(text.split()[1]), at > 1 and parts[at - 1][1] == " to "
                numbers += range(numbers[-1] if is_range else last, last + 1)
    return list(dict.fromkeys(numbers))


@pytest.mark.parametrize(
    "indices",
    [
        [{}],
        [{"family": "nominal"}],
        [{"family": "tweedie", "tweedie_power": 1.3, "factors": (), "continuous": ()}],
        [{"random": ("year:region",)}, {"size_class": "juvenile"}],
    ],
)
@pytest.mark.slow
def test_every_exhibit_is_cited_in_order_and_the_index_comes_first(quick, indices):
    paper = quick(*(gillnet(**settings) for settings in indices))
    shown = exhibits(paper)
    for kind in ("Table", "Figure"):
        numbers = [int(label.split()[1]) for label in shown if label.startswith(kind)]
        assert first_cited(paper, kind) == numbers == list(range(1, len(numbers) + 1))
        assert re.search("the index of abundance|the scaled index with|The indices", shown[f"{kind} 1"].caption)
    assert words(paper).count("The index was divided by its mean") == 1


def test_several_indices_stand_side_by_side(quick):
    results = gillnet(family="nominal"), gillnet("juvenile")
    cells = exhibits(quick(*results))["Table 1"].cells
    assert cells.headings == ("Year", "Atlantic sharpnose shark", "CV", "Atlantic sharpnose shark, juvenile", "CV")
    found = [[float(cell.replace("–", "nan")) for cell in row] for row in cells.rows]
    expected = np.c_[results[0].index[["year", "scaled", "cv"]], results[1].index[["scaled", "cv"]]]
    np.testing.assert_allclose(found, expected, atol=5.01e-4, rtol=0)


def test_an_estimator_needs_only_its_exhibits(quick):
    result = gillnet(family="nominal")

    @dataclass(frozen=True, eq=False, kw_only=True)
    class Other(Nominal):
        def exhibits(self):
            table = Exhibit("strata", pd.DataFrame({"area": [2.5]}), "the strata. Areas are in km².")
            return [
                table,
                Exhibit("field", frequency_chart(result.index), "the field."),
                Exhibit("aside", table.content),
            ]

    own = result.estimate
    paper = quick(replace(result, estimate=Other(data=own.data, recipe=own.recipe, index=own.index, cv=own.cv)))
    table, figure = re.search(r"(Table \d+) gives the strata\. (Figure \d+) shows the field\.", words(paper)).groups()
    assert exhibits(paper)[table].cells.rows == (("2.500",),)
    assert exhibits(paper)[figure].caption == "Atlantic sharpnose shark: the field."


@pytest.mark.slow
def test_names_reach_everything_but_the_users_words_and_the_recipe(quick):
    own = {"abstract": "Of time_of_day.", "introduction": "One.\nTwo \ue0000\ue001.", "discussion": "On depth_m."}
    recipe = edits.change(cpue_core.read_recipe(GILLNET), "report", citation="As I say.", **own)
    paper = quick(fitted(replace(recipe, names=(("salinity", "salt (ppt)"), ("depth_m", "fathoms")))))
    mine = ["Of time_of_day.", "One.", "Two 0.", "On depth_m.", "Please cite this document as: As I say."]
    texts = [block.text for block in paragraphs(paper) if block.style != "equation"]
    assert set(mine) <= set(texts)
    assert "This paper presents" not in words(paper)
    texts += [block.caption for block in exhibits(paper).values()]
    texts += [block.cells.text() for block in exhibits(paper).values() if isinstance(block, PaperTable)]
    assert [text for text in texts if text not in mine and re.search(r"[a-z]_[a-z]|salinity", text)] == []
    assert "+ salt (ppt)" in words(paper)
    assert '"depth_m"' in paper.blocks[-1].text


def test_the_paper_gives_no_advice(quick):
    result = run(EXAMPLES[2].path)
    paper, remedies = to_html(quick(result)).decode(), Review(result).checklist["remedy"]
    cures = [text for text in (*remedies, *(note.cure for note in result.notes)) if text]
    assert cures
    assert [cure for cure in cures if cure[:25] in paper] == []


@pytest.mark.slow
def test_two_dispersions_are_told_apart(quick):
    assert "among the checks" not in words(quick(gillnet()))
    assert "with the variance components; the dispersion among" in words(quick(gillnet(random=("year:region",))))
    yearly = words(quick(gillnet(binomial_dispersion="by-year", selection="none", factors=("shore",), continuous=())))
    assert "Its dispersion was estimated for each year" in yearly
    assert "Kenward, M.G. and Roger" in yearly


@pytest.mark.parametrize(
    ("series", "change"),
    [
        (0.9 ** np.arange(12), -0.1),
        ([7, 5, 3, 2, 1, 1, 1, 2, 3, 5, 7, 9], None),
        ([9, 6, 4, 2.5, 1.6, 1, 1, 1, 1, 1.1, 1.2, 1.3], None),
        ([1, 3] * 6, None),
        ([1] * 12, None),
        ([1, 2, 4], None),
    ],
)
def test_a_trend_is_given_only_where_a_line_fits(series, change):
    assert trend(pd.Series(series, range(2000, 2000 + len(series)))) == pytest.approx(change)


def test_the_course_of_a_series_that_falls_and_recovers():
    scaled = [2.0, 1.0, 0.25, 0.5, 1.0, 1.25]
    index = pd.DataFrame({"year": range(2001, 2007), "n": 9, "positives": 5, "index": scaled, "scaled": scaled})
    assert course(index.assign(cv=0.2)) == (
        "Scaled to a mean of 1, the index is highest in 2001 (2.00) and lowest in 2003 (0.25), and stands at 1.25 in "
        "2006. Its mean over 2004 to 2006 is 0.92. Its coefficient of variation (CV) is 0.20."
    )


@pytest.mark.parametrize(
    ("rule", "why", "stations"),
    [
        ("keep = [1]", "is not 1 or is missing", 16),
        ("keep = [1, 2]", "is none of 1, 2 or is missing", 12),
        ("drop = [3]", "is 3", 4),
        ("drop = [3, 4]", "is one of 3, 4", 8),
        ("min = 2, max = 3", "is under 2 or is over 3 or is missing", 12),
    ],
)
def test_a_filters_reason_says_why_the_station_went(tmp_path, rule, why, stations):
    table = pd.DataFrame({"year": np.repeat([2001, 2002], 10), "fish": 1, "gear": ["1", "2", "3", "4", ""] * 4})
    toml = f"[target]\nspecies = 'fish'\n[model]\nfamily = 'nominal'\n[filters]\ngear = {{ {rule} }}"
    result = run(surveys.write(tmp_path, toml, stations=table.to_csv(index=False)))
    assert result.exclusions.to_numpy().tolist() == [[f"filtered out because gear {why}", stations]]
