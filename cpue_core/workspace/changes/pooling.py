"""Pooling one level of a factor with another."""

from collections.abc import Sequence
from dataclasses import replace

from cpue_core.base.text import fold_name
from cpue_core.recipe import Derived, Model, Recipe
from cpue_core.recipe.base import Value
from cpue_core.recipe.parts import SubmodelTerms
from cpue_core.workspace.changes import edits

_SUFFIX = "_pooled"


def pool_levels(recipe: Recipe, name: str, level: str, into: str, levels: Sequence[str]) -> Recipe:
    """A derived factor takes the place of `name` in the model. `levels` are all that its column has."""
    old = next((rule for rule in recipe.derived if rule.name == name and rule.groups and name.endswith(_SUFFIX)), None)
    members: dict[str, tuple[Value, ...]] = dict(old.groups) if old else {label: (label,) for label in levels}
    members[into] = (*members[into], *members.pop(level))
    if old:
        return edits.put(recipe, "derived", replace(old, groups=tuple(members.items())))
    pooled, taken = name + _SUFFIX, {fold_name(rule.name) for rule in recipe.derived}
    while fold_name(pooled) in taken:
        pooled += _SUFFIX
    recipe = edits.put(recipe, "derived", Derived(pooled, name, groups=tuple(members.items())))
    return replace(recipe, model=_renamed(recipe.model, name, pooled))


def _renamed(model: Model, old: str, new: str) -> Model:
    def term(text: str) -> str:
        names = [text] if fold_name(text) == fold_name(old) else text.split(":")
        return ":".join(new if fold_name(name) == fold_name(old) else name for name in names)

    def terms(texts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(term, texts))

    def part(own: SubmodelTerms) -> SubmodelTerms:
        return replace(
            own,
            terms=own.terms and terms(own.terms),
            forced=own.forced and terms(own.forced),
            random=own.random and terms(own.random),
        )

    return replace(
        model,
        factors=terms(model.factors),
        forced=terms(model.forced),
        random=terms(model.random),
        interactions=model.interactions if isinstance(model.interactions, bool) else terms(model.interactions),
        binomial=part(model.binomial),
        positive=part(model.positive),
    )
