"""All that waits for the user's answer, in one form: a question, and what each answer does."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import count, listing
from cpue_core.recipe import Recipe
from cpue_core.recipe.answers import answered
from cpue_core.recipe.source import SourceTable
from cpue_core.review.diagnostics.gravest import MISREAD
from cpue_core.survey.checks.blanks import BlanksError
from cpue_core.survey.joining.totals import describe_repeat
from cpue_core.workspace.changes import edits
from cpue_core.workspace.changes.cures import cures
from cpue_core.workspace.uploads import placing
from cpue_core.workspace.workspace import Workspace

Answers = dict[str, Callable[[], None]]
UNUSED = "Leave it unused"


@dataclass(frozen=True)
class Ask:
    key: str
    text: str
    answers: Answers
    """By the words on its button. None are given for a warning that no one click can answer."""
    stops: bool = False
    """Whether there is no index until it is answered."""


def open_questions(space: Workspace) -> list[Ask]:
    asks = [*(_about_table(space, part) for part in placing.waiting(space)), *_of_the_tables(space), *_stored(space)]
    return sorted(asks, key=lambda ask: (not ask.stops, not ask.answers))


def _about_table(space: Workspace, part: SourceTable) -> Ask:
    table = space.tables()[part]
    names = [column.name for column in table.columns if not column.made]

    def answer(use: Callable[[], None]) -> None:
        if part in placing.waiting(space):  # A second click finds it answered.
            with space.step(f"the answer about {part}"):
                use()
                space.set_aside(part)

    uses = placing.uses(space, part) | {UNUSED: lambda: None}
    text = f"What is {part}? It has {count(len(table), 'row')} of {listing(names, 5)}."
    return Ask(f"table:{part}", text, {label: partial(answer, use) for label, use in uses.items()})


def _stored(space: Workspace) -> list[Ask]:
    def answer(name: str, label: str | None) -> None:
        with space.step(f'the answer "{label}"' if label else "the last answer"):
            space.set_recipe(answered(space.recipe, name, label))
            space.choose_a_species()

    asks = []
    for question in space.recipe.questions:
        answers: Answers = {label: partial(answer, question.name, label) for label, _ in question.answers}
        answers = answers or {"It is right as it stands": partial(answer, question.name, None)}
        asks.append(Ask(f"recipe:{question.name}", question.asks, answers))
    return asks


def _of_the_tables(space: Workspace) -> list[Ask]:
    """What the checks find on loading: a repeated total, blanks, duplicates, gaps and the like."""
    recipe = space.recipe
    try:
        notes = space.sample().notes
    except InputError as error:
        return _stopping(space, error)
    guess, said = space.drafted
    as_drafted = not space.confirmed and guess is not None and _reading(guess) == _reading(recipe)
    doubts = [note for note in notes if note.warning and (note.code in MISREAD or _is_curable(recipe, note))]
    doubts += [note for note in said if note.warning and as_drafted]
    asks = []
    for at, note in enumerate(doubts):
        answers = cures(recipe, [note])
        asks.append(Ask(f"{note.code}:{at}", note.finding if answers else note.text, _setting(space, answers)))
    return asks


def _reading(recipe: Recipe) -> object:
    return recipe.stations, recipe.catch, recipe.effort, recipe.filters


def _is_curable(recipe: Recipe, note: Note) -> bool:
    """Whether a cure reads the tables in another way. Those that change the model belong beside the index."""
    return any(_reading(cured) != _reading(recipe) for cured in cures(recipe, [note]).values())


def _stopping(space: Workspace, error: InputError) -> list[Ask]:
    recipe = space.recipe
    if isinstance(error, BlanksError):
        text = "".join(str(error).partition("?")[:2])
        return [Ask("blanks", text, _setting(space, cures(recipe, [Note("blanks", text)])), stops=True)]
    with suppress(InputError):
        survey = space.survey()
        if survey.repeat and survey.catch and recipe.catch and recipe.catch.amount:
            text = describe_repeat(survey.catch.table, recipe.catch.amount, survey.repeat)
            settings = {"Count the total once": survey.repeat.setting, "Add every row": False}
            answers = {label: edits.change(recipe, "catch", repeated=value) for label, value in settings.items()}
            return [Ask("repeat", f"{text} Is it one?", _setting(space, answers), stops=True)]
    return []


def _setting(space: Workspace, recipes: dict[str, Recipe]) -> Answers:
    return {label: partial(space.set_recipe, recipe) for label, recipe in recipes.items()}
