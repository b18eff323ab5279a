"""What differs between families is said in models/families, and nowhere else."""

import ast
from pathlib import Path

from cpue_core.models import families
from cpue_core.recipe import model

ROOT = Path(__file__).parents[2]
DISTRIBUTIONS = {name: one for name, one in vars(families).items() if isinstance(one, families.Distribution)}
CLASSES = {*DISTRIBUTIONS, *(type(one).__name__ for one in DISTRIBUTIONS.values())}
# "binomial" also names a submodel, and "nominal" is the absence of a family.
NAMES = {*families.FAMILIES, *(one.name for one in DISTRIBUTIONS.values()), "delta"} - {"binomial", "nominal"}


def branches(source):
    """The lines that compare with a family or a distribution, match one, or key a table by one."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare):
            tested = [node.left, *node.comparators]
        elif isinstance(node, ast.Dict):
            tested = [key for key in node.keys if key]
        elif isinstance(node, ast.match_case):
            tested = [node.pattern]
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("isinstance", "startswith")):
            tested = node.args
        else:
            continue
        for part in (part for one in tested for part in ast.walk(one)):
            if (isinstance(part, ast.Name) and part.id in CLASSES) or (
                isinstance(part, ast.Constant) and part.value in NAMES
            ):
                yield part.lineno


def test_nothing_else_branches_on_a_family():
    assert len(list(branches('d is GAMMA\nf in ("tweedie",)\n{POISSON.name: 1}\nfit(BINOMIAL)'))) == 3
    paths = [path for top in ("cpue_core", "pages") for path in (ROOT / top).rglob("*.py")]
    outside = [path for path in paths if path.parent.name != "families"]
    assert not [f"{path}:{line}" for path in outside for line in branches(path.read_text(encoding="utf-8"))]


def test_the_recipe_knows_the_same_families():
    assert tuple(families.FAMILIES) == model.FAMILIES
    assert tuple(name for name, one in families.FAMILIES.items() if one.delta) == model.DELTA_FAMILIES
