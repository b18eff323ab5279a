"""The docs' links lead somewhere, and they name every key, command, page and package."""

import argparse
import re
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

from cpue_core.commands.cli import parser
from cpue_core.recipe import Recipe
from pages.parts.shell.navigation import MENUS, PAGES

ROOT = Path(__file__).parents[1]
DOCS = sorted((ROOT / "docs").glob("*.md"))


def read(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def keys_of(kind):
    if not is_dataclass(kind):
        return {key for inner in get_args(kind) for key in keys_of(inner)}
    hints, keys = get_type_hints(kind), set()
    for item in fields(kind):
        if key := item.metadata.get("key", item.name):
            keys |= {key} | keys_of(hints[item.name])
    return keys


@pytest.mark.parametrize("page", [ROOT / "README.md", *DOCS], ids=lambda page: page.name)
def test_links_and_anchors_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in DOCS if f"(docs/{page.name}" not in readme] == []


def test_every_recipe_key_is_documented():
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", read("recipe.md"), re.DOTALL))
    # The name of a filter, a size class and the like is written as its heading, and is no key.
    assert keys_of(Recipe) - set(re.findall(r"\w+", code)) <= {"name"}


def test_every_command_and_flag_is_documented():
    (commands,) = (item.choices for item in parser()._actions if isinstance(item, argparse._SubParsersAction))
    assert [name for name in commands if f"`cpue {name}" not in read("guide.md")] == []
    # The flags of plan stand for the keys of [plan], and its page points to --help for them.
    commands = {name: command for name, command in commands.items() if name != "plan"}
    flags = {flag for command in commands.values() for item in command._actions for flag in item.option_strings}
    assert flags - set(re.findall(r"--[\w-]+", " ".join(read(page.name) for page in DOCS))) <= {"-h"}


def test_the_guide_has_every_page_and_menu():
    cells = {cell.strip(" *") for cell in read("guide.md").split("|")}
    assert {*PAGES, *MENUS} - cells == set()


def test_the_layout_has_every_package():
    layout = re.search(r"```(.*?)```", read("architecture.md"), re.DOTALL)[1]
    packages = {file.parent.name for file in (ROOT / "cpue_core").rglob("__init__.py")}
    assert packages - set(re.findall(r"(\w+)/", layout)) == set()
