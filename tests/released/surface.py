"""All that a program written against a release can touch. Run it to print the surface of the code at hand."""

import argparse
import dataclasses
import inspect
import json
import sys
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from io import StringIO
from pathlib import Path

import cpue_core

FROZEN = Path(__file__).parents[1] / "frozen"


def describe(value):
    """A function's parameters in their order, with "=" after those that may be left out."""
    if not (inspect.isfunction(value) or inspect.ismethod(value)):
        return []
    return [name + "=" * (p.default is not p.empty) for name, p in inspect.signature(value).parameters.items()]


def attributes(name, value, depth=1):
    """The public attributes of an object, and of the records that it holds."""
    found = {}
    for key in (key for key in dir(value) if not key.startswith("_")):
        item = getattr(value, key)
        found[f"{name}.{key}"] = list(map(str, item.columns)) if hasattr(item, "to_csv") else describe(item)
        if isinstance(item, dict | tuple) and item:
            item = next(iter(item.values() if isinstance(item, dict) else item))
        if depth and dataclasses.is_dataclass(item):
            found |= attributes(f"{name}.{key}", item, depth - 1)
    return found


def python_names():
    recipe = cpue_core.read_recipe(FROZEN / "format_1.toml")
    survey = cpue_core.load_survey(recipe)
    nominal = dataclasses.replace(recipe, model=dataclasses.replace(recipe.model, family="nominal"))
    found = {name: describe(getattr(cpue_core, name)) for name in cpue_core.__all__}
    found |= attributes("recipe", recipe) | attributes("survey", survey, 0)
    found |= attributes("result", cpue_core.standardize(survey, recipe))
    return found | attributes("nominal", cpue_core.standardize(survey, nominal))


def command_line():
    return sys.modules[import_module("cpue_core.__main__").main.__module__]


def commands():
    (group,) = (item for item in command_line().parser()._actions if isinstance(item, argparse._SubParsersAction))
    return {
        f"cpue {name} {flag}": list(map(str, action.choices or ()))
        for name, command in group.choices.items()
        for action in command._actions
        for flag in action.option_strings or [action.metavar]
    }


def output_files():
    found = {}
    for name, *flags in (
        ("run", "--compare-families"),
        ("review", "--bootstrap", "20", "--jobs", "1"),
        ("batch", "--jobs", "1"),
    ):
        with tempfile.TemporaryDirectory() as out, redirect_stdout(StringIO()), redirect_stderr(StringIO()):
            assert command_line().main([name, str(FROZEN / "format_1.toml"), "--out", out, *flags]) == 0
            for file in Path(out).iterdir():
                header = file.read_text("utf-8-sig").splitlines()[0].split(",") if file.suffix == ".csv" else []
                found[f"cpue {name}: {file.name}"] = header
    return found


def routes():
    return {f"/{title.lower()}": [] for title in import_module("pages.parts.shell.navigation").PAGES}


def surface():
    return python_names() | commands() | output_files() | routes()


if __name__ == "__main__":
    print(
        "{\n"
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in sorted(surface().items()))
        + "\n}"
    )
