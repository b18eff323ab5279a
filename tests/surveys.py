"""Tiny made-up surveys, written to disk and read back as a user's would be."""

import cpue_core
from cpue_core.survey.sample import prepare

HEAD = 'format = 1\n[stations]\nfile = "stations.csv"\nyear = "year"\n'


def write(folder, toml, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8", newline="")
    (folder / "analysis.toml").write_text(toml if toml.startswith("format") else HEAD + toml, encoding="utf-8")
    return folder / "analysis.toml"


def sample(folder, toml, **tables):
    recipe = cpue_core.read_recipe(write(folder, toml, **tables))
    return prepare(cpue_core.load_survey(recipe), recipe)


def note(sample_or_result, code):
    return " ".join(item.text for item in sample_or_result.notes if item.code == code)
