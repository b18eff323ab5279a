"""A seeded walk through every page, tab and option of every example and estimator. Any exception fails it."""

import random
from dataclasses import replace
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from cpue_core.base.errors import InputError
from cpue_core.base.jobs import PendingError
from cpue_core.estimators.spatiotemporal.simpler import simpler_models, unfitted
from cpue_core.recipe.compositions import CompositionRules
from cpue_core.recipe.model import ESTIMATORS
from cpue_core.recipe.presets import Structure, with_preset
from cpue_core.workspace.changes import edits
from cpue_core.workspace.state import pipeline
from cpue_core.workspace.stored.examples import EXAMPLES
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell.navigation import PAGES, path
from pages.parts.shell.state import VIEW

APP = Path(__file__).parents[2] / "app.py"
MOST_OPTIONS = 12
"""Of a longer list, such as the years or the columns, this many are drawn."""
ODD_NUMBERS = (1e300, -1e300, 0)


def workspace(example, estimator):
    space = Workspace.of_example(example.path)
    recipe = edits.change(space.recipe, "model", estimator=estimator)
    spacing = 10 if example.name == "bay_gillnet" else 150  # A coarse mesh is quick, and has the same pages.
    recipe = edits.change(recipe, "spatial", yearly="off", spacing_km=spacing)
    space.set_recipe(recipe)
    while True:
        try:
            space.result()
        except PendingError as pending:
            pending.job.wait(1)
        except InputError:  # Such an estimator is refused, and the pages must say so.
            return space
        else:
            return space


def choices(widget, rng):
    if widget.type in ("toggle", "checkbox"):
        return [not widget.value, widget.value]
    if widget.type == "number_input":
        low, high = widget.min if widget.proto.has_min else -1e300, widget.max if widget.proto.has_max else 1e300
        whole = isinstance(widget.step, int) or widget.proto.data_type == 0
        odd = [min(max(number, low), high) for number in ODD_NUMBERS]
        return [*(int(number) if whole else float(number) for number in dict.fromkeys(odd)), widget.value]
    places = list(range(len(widget.options)))
    return rng.sample(places, MOST_OPTIONS) if len(places) > MOST_OPTIONS else places


def views(app):
    """The widgets of the page itself that change how it looks, by key."""
    kinds = ("button_group", "selectbox", "radio", "toggle", "checkbox", "number_input", "multiselect")
    return {own.key: own for kind in kinds for own in app.main.get(kind) if (own.key or "").startswith(VIEW)}


def choose(widget, choice):
    if widget.type in ("toggle", "checkbox", "number_input"):
        widget.set_value(choice)
    elif widget.type == "selectbox":
        widget.select_index(choice)
    else:
        widget.set_value([widget.options[choice]] if widget.type == "multiselect" else widget.options[choice])


def walk(app, rng, seen, trail):
    """Tries each option of each widget, and goes into those that an option brings into view. Returns the runs."""
    assert not app.exception, f"{trail}: {app.exception[0].message}\n{''.join(app.exception[0].stack_trace)}"
    new, runs = [key for key in views(app) if key not in seen], 1
    seen.update(new)
    for key in new:
        for choice in choices(views(app)[key], rng) if key in views(app) else ():
            if key in views(app):
                choose(views(app)[key], choice)
                runs += walk(app.run(), rng, seen, (*trail, key, choice))
    return runs


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
@pytest.mark.slow
def test_no_page_fails(example, estimator):
    app, rng = AppTest.from_file(str(APP), default_timeout=120), random.Random(1)
    app.session_state["workspace"] = space = workspace(example, estimator)
    app.run()
    runs = {page: walk(app.switch_page(path(page)).run(), rng, set(), (page,)) for page in PAGES}
    space.forget_results()
    assert runs["Data"] > 8


@pytest.mark.parametrize("example", EXAMPLES[:2], ids=lambda example: example.name)
@pytest.mark.slow
def test_no_view_or_setting_of_the_compositions_fails(example):
    app, rng = AppTest.from_file(str(APP), default_timeout=120), random.Random(1)
    app.session_state["workspace"] = space = Workspace.of_example(example.path)
    space.pin("Base")
    app.run().switch_page(path("Lengths")).run().toggle("compositions").set_value(True).run()
    assert space.recipe.compositions == CompositionRules()
    seen = {f"{VIEW}Lengths"}
    walk(app, rng, seen, ())
    assert {f"{VIEW}Composition", f"{VIEW}composition pin", f"{VIEW}year shown"} <= seen
    app.checkbox("compositions.sexes").uncheck().run()
    app.selectbox("compositions.unmeasured").select_index(1).run()
    app.number_input("compositions.per_station").set_value(3.09).run()
    rules = CompositionRules(sexes="combined", unmeasured="ignore", per_station=3.09)
    if space.recipe.lengths.age:
        app.selectbox("compositions.ages").select_index(1).run()
        rules = replace(rules, ages="key")
    walk(app, rng, {f"{VIEW}Lengths", f"{VIEW}year shown"}, ())
    app.toggle("compositions").set_value(False).run()
    assert space.recipe.compositions is None
    app.toggle("compositions").set_value(True).run()
    assert space.recipe.compositions == rules


@pytest.mark.slow
def test_every_setting_of_the_fields_can_be_chosen(monkeypatch):
    """Nothing is fitted: every model fails, and so each setting also shows its simpler models."""

    def fail(sample, _):
        raise unfitted("It did not converge.", simpler_models(sample.recipe, "single"))

    monkeypatch.setattr(pipeline, "standardize_sample", fail)
    app = AppTest.from_file(str(APP), default_timeout=120)
    app.session_state["workspace"] = space = workspace(EXAMPLES[0], "spatiotemporal")
    app.run().switch_page(path("Index"))

    def run():
        app.session_state["model settings"] = app.session_state["more settings"] = True
        assert not app.run().exception

    seen = set()
    for key in ("preset", "model.family", "model.link", "spatial.yearly", "yearly binomial", "yearly positive"):
        space.set_recipe(with_preset(space.recipe, "west-coast"))
        run()
        for option in range(len(app.selectbox(key).options)):
            app.selectbox(key).select_index(option)
            run()
            seen.add(Structure.of(space.recipe))
    assert len(seen) >= 17
    space.set_recipe(with_preset(space.recipe, "west-coast"))
    run()
    for key in ("spatial.anisotropy", "separate ranges"):
        app.checkbox(key).uncheck()
        run()
        assert app.selectbox("preset").value == ("Custom" if key == "spatial.anisotropy" else "None")
    run()
    next(button for button in app.main.button if button.label == "Turn off the yearly fields").click()
    run()
    assert Structure.of(space.recipe) == Structure("delta-gamma", yearly="off")


@pytest.mark.parametrize(
    "settings",
    [
        {"family": "zero-inflated-negative-binomial"},
        {"link": "poisson", "family": "delta-gamma", "selection": "forward"},
    ],
    ids=["zero-inflated", "Poisson link"],
)
@pytest.mark.slow
def test_no_page_fails_on_a_joint_fit(settings):
    app, rng = AppTest.from_file(str(APP), default_timeout=120), random.Random(1)
    app.session_state["workspace"] = space = Workspace.of_example(EXAMPLES[0].path)
    space.set_recipe(edits.change(space.recipe, "model", **settings))
    app.run()
    for page in ("Index", "Selection", "Diagnostics", "Report"):
        walk(app.switch_page(path(page)).run(), rng, set(), (page,))
    badges = "".join(f" :gray-badge[{name.capitalize()}]" for name in space.result().submodels)
    assert "Binomial" not in badges
    assert f"**Covariates**{badges}" in [text.value for text in app.sidebar.markdown]
