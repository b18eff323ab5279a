"""Words for what an action did, from the states before and after it."""

from dataclasses import fields, is_dataclass

from cpue_core.base.text import fold, listing
from cpue_core.recipe import Recipe
from cpue_core.recipe.parts import PARTS, term_name
from cpue_core.review.what_if.labels import scenario_label
from cpue_core.workspace.state.history import State

_SECTIONS = {"derived": "derived factors", "covariates": "joins", "published": "published index"}
_SECTIONS |= {"confidential": "rule of three", "questions": "answers", "report": "report's text"}


def describe(before: State, after: State) -> str:
    if before.current and after.current and before.current != after.current:
        return _recipe_change(before.current, after.current)
    old, new = ([pin.name for pin in state.pins] for state in (before, after))
    came, went = [name for name in new if name not in old], [name for name in old if name not in new]
    if came and went:
        return f'renaming the pin "{went[0]}"'
    if came or went:
        return f'pinning "{came[0]}"' if came else f'removing the pin "{went[0]}"'
    return f'making "{new[0]}" the base' if old != new else "the last change"


def _recipe_change(old: Recipe, new: Recipe) -> str:
    sections = _changed(old, new)
    tables = [name for name in sections if name in ("stations", "catch", "lengths", "effort", "domain")]
    if tables and is_dataclass(getattr(old, tables[0])) and is_dataclass(getattr(new, tables[0])):
        keys = _changed(getattr(old, tables[0]), getattr(new, tables[0]))
        return f"the change to the {tables[0]} ({listing(keys, 3).replace('_', ' ')})"
    label = "" if "size_classes" in sections or "confidential" in sections else scenario_label(old, new)
    if label:
        return f'the change "{label}"'
    return f"the change to the {listing((_SECTIONS.get(name, name.replace('_', ' ')) for name in sections), 2)}"


def _changed(old: object, new: object) -> list[str]:
    assert is_dataclass(old)
    return [item.name for item in fields(old) if item.compare and getattr(old, item.name) != getattr(new, item.name)]


def side_effects(old: Recipe, new: Recipe) -> list[str]:
    """What came with a change of settings that the user did not ask for in so many words."""
    said, chosen = [], old.target.size_class
    if chosen and not new.target.size_class:
        is_gone = fold(chosen) not in [fold(item.name) for item in new.size_classes]
        if is_gone or (old.lengths, old.target.measure) != (new.lengths, new.target.measure):
            said.append(f"The index is now of all sizes, and no longer of {chosen}. Undo brings that back.")
    for term in new.model.named_interactions:
        without = [name for name in PARTS if set(term) not in map(set, new.model.scope(name).terms)]
        if without and term not in old.model.named_interactions:
            said.append(
                f"{term_name(term)} stays out of the {' and the '.join(without)} submodel, which leaves out one of "
                'its terms. To bring it in, use "Override a term" on the Selection page.'
            )
    return said
