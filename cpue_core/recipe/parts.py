"""[model.binomial] and [model.positive]: the terms of one submodel, where they differ from the model's."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from cpue_core.base.errors import InputError
from cpue_core.base.text import fold_name
from cpue_core.recipe.base import Section, require, require_distinct

YEAR = "year"
PARTS = ("binomial", "positive")
_JOINT_PARTS = {"zeros": "binomial", "count": "positive", "encounter": "binomial", "weight": "positive"}

Term = tuple[str, ...]
"""One name for a main effect, two for an interaction."""


def section_of(submodel: str) -> str:
    """The one of PARTS that holds the terms of a joint fit's submodel. Any other name is its own."""
    return _JOINT_PARTS.get(submodel, submodel)


def term_name(term: Term) -> str:
    return ":".join(term)


@dataclass(frozen=True)
class SubmodelTerms(Section):
    """A list that is None is the model's own."""

    terms: tuple[str, ...] | None = None
    forced: tuple[str, ...] | None = None
    random: tuple[str, ...] | None = None
    search_interactions: bool = True
    """False keeps this submodel out of the model's search for interactions."""
    year: bool | None = None
    """For the extra zeros of a zero-inflated model: whether Year is in. With None, selection decides."""


@dataclass(frozen=True)
class Scope:
    """What one submodel's selection starts from, and what it must keep. Year is in both, and is not listed."""

    terms: tuple[Term, ...]
    forced: frozenset[Term]
    random: tuple[Term, ...]
    search: bool
    """Whether interactions are searched for."""

    @property
    def is_settled(self) -> bool:
        """Whether nothing is left to select."""
        return not self.search and self.forced >= set(self.terms)

    def check(self, where: str) -> None:
        require_distinct((term_name(tuple(sorted(term))) for term in self.terms), f"{where} terms")
        require_distinct(map(term_name, self.random), f"{where} random")
        for term in self.terms:
            for name in term:
                require(
                    name == YEAR or (name,) in self.terms,
                    f"{where} terms has {term_name(term)} without {name}. Add {name}, or take the interaction out.",
                )
        for term in sorted(self.forced):
            require(term in self.terms, f"{term_name(term)} is forced, but is not among {where} terms. Add it there.")

    def check_random(self, continuous: Collection[str], where: str) -> None:
        for term in self.random:
            if fold_name(term[-1]) == YEAR:
                raise InputError(
                    f"Year cannot be random: its means are the index. Take it out of the random effects of {where}."
                )
            require(
                term[-1] not in continuous,
                f"{term[-1]} is continuous, so it cannot group a random effect. Make it a factor, or choose another.",
            )
            require(
                len(term) == 2 or term not in self.terms,
                f"{term[0]} is both a fixed factor and a random one. Keep one of the two.",
            )

    def joined(self, other: "Scope") -> "Scope":
        """All that either has."""
        spelled = {frozenset(term): term for term in (*other.terms, *self.terms)}
        terms = dict.fromkeys(spelled[frozenset(term)] for term in (*self.terms, *other.terms))
        forced = frozenset(spelled[frozenset(term)] for term in self.forced | other.forced)
        random = tuple(dict.fromkeys((*self.random, *other.random)))
        return Scope(tuple(sorted(terms, key=len)), forced, random, self.search or other.search)

    def adding(self, terms: Iterable[Term], *, forced: bool) -> "Scope":
        """With these terms, and the main effects that they need."""
        new = tuple(terms)
        mains = tuple((name,) for term in new for name in term if name != YEAR and (name,) not in self.terms)
        return self.joined(Scope((*mains, *new), frozenset((*mains, *new) if forced else ()), (), False))

    def leaving_out(self, terms: Iterable[Term]) -> "Scope":
        """Without these terms, and the interactions that need them."""
        gone = [set(term) for term in terms]
        kept = tuple(term for term in self.terms if not any(names <= set(term) for names in gone))
        return replace(self, terms=kept, forced=self.forced.intersection(kept))

    def following(self, old: "Scope", new: "Scope", *, frozen: bool) -> "Scope":
        """With the change that took the whole model from `old` to `new`. A frozen submodel keeps what it gains.

        A main effect that this submodel leaves out stays out, and so do its interactions, unless it is itself forced.
        """
        left_out = {term[0] for term in old.terms if len(term) == 1 and term not in self.terms}
        left_out -= {term[0] for term in new.forced - old.forced if len(term) == 1}
        gained = [term for term in new.terms if term not in old.terms and left_out.isdisjoint(term)]
        scope = self.leaving_out(term for term in old.terms if term not in new.terms).adding(gained, forced=frozen)
        scope = scope.adding(sorted(filter(left_out.isdisjoint, new.forced - old.forced)), forced=True)
        random = [term for term in self.random if term in new.random or term not in old.random]
        random += [term for term in new.random if term not in old.random and term not in random]
        search = new.search and (self.search or not old.search)
        return Scope(scope.terms, scope.forced - (old.forced - new.forced), tuple(random), search)

    def as_part(self, shared: "Scope", like: SubmodelTerms) -> SubmodelTerms:
        """The section that gives this scope. It lists what `like` lists, and whatever differs from the model's."""
        inherited = (set(shared.terms), shared.forced.intersection(self.terms), set(shared.random))
        own = (self.terms, [term for term in self.terms if term in self.forced], self.random)
        terms, forced, random = (
            None if given is None and set(mine) == theirs else tuple(map(term_name, mine))
            for given, mine, theirs in zip((like.terms, like.forced, like.random), own, inherited, strict=True)
        )
        return SubmodelTerms(terms, forced, random, self.search or not shared.search, like.year)
