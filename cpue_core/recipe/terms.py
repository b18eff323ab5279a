"""From a term as a recipe writes it, such as "Area:year", to the candidates' own names."""

from collections.abc import Iterable

from cpue_core.base.errors import InputError
from cpue_core.base.text import fold_name, suggest
from cpue_core.recipe.base import require
from cpue_core.recipe.parts import YEAR, Term, term_name


def _spellings(candidates: Iterable[str]) -> dict[str, str]:
    return {fold_name(name): name for name in (YEAR, *candidates)}


def fixed_term(text: str, candidates: Iterable[str], where: str) -> Term:
    known = _spellings(candidates)
    if fold_name(text) in known:
        return (known[fold_name(text)],)
    # A column's own name may hold a colon, so try each one.
    for at in (index for index, char in enumerate(text) if char == ":"):
        left, right = fold_name(text[:at]), fold_name(text[at + 1 :])
        if left in known and right in known:
            return (YEAR, known[left]) if right == YEAR else (known[left], known[right])
    unknown = next((part for part in text.split(":") if fold_name(part) not in known), text)
    raise InputError(
        f'"{unknown}" is in {where}, but is not a candidate. Make it one, or take it out. '
        + suggest(unknown, known.values(), "candidates")
    )


def fixed_terms(
    texts: Iterable[str], candidates: tuple[str, ...], where: str, like: Iterable[Term]
) -> tuple[Term, ...]:
    """Without Year, and with each interaction the way round that `like` has it."""
    known, terms = {frozenset(term): term for term in like}, [fixed_term(text, candidates, where) for text in texts]
    for term in terms:
        require(len(set(term)) == len(term), f'An interaction joins two terms, not "{term_name(term)}".')
    return tuple(known.get(frozenset(term), term) for term in terms if term != (YEAR,))


def random_term(text: str, candidates: Iterable[str]) -> Term:
    """Its column need not be a candidate."""
    known = _spellings(candidates)
    first, _, rest = text.partition(":")
    start, _, last = text.rpartition(":")
    name = rest if rest and fold_name(first) == YEAR else start if start and fold_name(last) == YEAR else None
    if name is None:
        return (known.get(fold_name(text), text),)
    return YEAR, known.get(fold_name(name), name.strip())
