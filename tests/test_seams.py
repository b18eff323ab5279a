"""Questions that have one place to be asked are asked nowhere else."""

import ast
import re
from pathlib import Path

import pytest

from cpue_core.estimators.choose import ESTIMATORS
from cpue_core.recipe.estimators import TRAITS

ROOT = Path(__file__).parents[1]
SOURCES = {
    path.relative_to(ROOT).as_posix(): path
    for folder in ("cpue_core", "pages")
    for path in (ROOT / folder).rglob("*.py")
}


def found(asks, allowed=()):
    return [
        f"{name}:{node.lineno}"
        for name, path in SOURCES.items()
        if name not in allowed
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if asks(node)
    ]


def asks_which_estimator(node):
    match node:
        case ast.Attribute(attr="way" | "glm"):
            return True
        case ast.Call(func=ast.Name(id="isinstance"), args=[_, classes]):
            return any(re.search(rf"\b{name.capitalize()}\b", ast.unparse(classes)) for name in TRAITS)
        case ast.Compare() if any(text in ast.unparse(node) for text in (".estimator", ".traits.name")):
            return any(isinstance(part, ast.Constant) and part.value in TRAITS for part in ast.walk(node))
    return False


def test_no_reader_asks_which_estimator_it_has():
    assert found(asks_which_estimator, ["cpue_core/recipe/model.py"]) == []


def test_every_estimator_has_its_traits():
    assert set(ESTIMATORS) == set(TRAITS)


def goes_round_the_gate(node):
    return isinstance(node, ast.Attribute) and node.attr in ("confidential", "_vessels", "_rule")


def test_only_the_gate_decides_what_the_rule_of_three_hides():
    about_the_setting = [
        "cpue_core/report/sections/methods.py",  # Describes it.
        "cpue_core/survey/roles.py",  # Lists the column that it uses.
        "cpue_core/workspace/state/holdings.py",  # Copies it to the pins.
        "pages/parts/data/logbook.py",  # Edits it.
    ]
    assert found(goes_round_the_gate, ["cpue_core/survey/confidential.py", *about_the_setting]) == []


@pytest.mark.parametrize(
    ("asks", "code"),
    [
        (goes_round_the_gate, "recipe.confidential"),
        (goes_round_the_gate, "data.gate._vessels"),
        (asks_which_estimator, "result.glm"),
        (asks_which_estimator, "isinstance(estimate, Spatiotemporal)"),
        (asks_which_estimator, "model.estimator in ('stratified',)"),
    ],
)
def test_the_search_finds_what_it_is_for(asks, code):
    assert asks(ast.parse(code, mode="eval").body)
