"""Candidates that the data cannot tell from Year or from each other."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.base.text import fold_name, listing
from cpue_core.models.fitting.algebra import Rank
from cpue_core.models.fitting.design import Design, Rows
from cpue_core.recipe import YEAR
from cpue_core.recipe.model import Term, term_name


@dataclass(frozen=True)
class Confounded:
    term: Term
    reason: str
    with_year: bool = False
    constant: bool = False


def find_confounded(design: Design, gram: Floats, margins: str, forced: Collection[Term]) -> Confounded | None:
    """The first term to go from a design that lacks full rank; None if all that matters is still estimable.

    Of two aliased terms, the later to enter is found at fault. The forced ones enter first, with the main effects that
    they need; then the order is by number of levels, and by name.
    """
    rows, columns = design.rows, np.arange(design.width)

    def rank_of(terms: Sequence[Term]) -> Rank:
        own = np.concatenate([columns[:1], *(columns[design.spans[term]] for term in terms)])
        return Rank.of(gram[np.ix_(own, own)])

    def years_lost(terms: Sequence[Term]) -> list[str]:
        return rows.data.year.named(~rank_of(terms).estimable(Design(rows, terms).means(YEAR, margins)))

    others = [term for term in design.terms if term != (YEAR,) and rows.width(term)]
    held = {*forced, *((name,) for term in forced for name in term)}
    others.sort(key=lambda term: (term not in held, len(term), rows.width(term), sorted(map(fold_name, term))))
    kept: list[Term] = [(YEAR,), *(term for term in design.terms if term != (YEAR,) and not rows.width(term))]
    for term in others:
        trial, before = [*kept, term], len(rank_of(kept))
        rank = len(rank_of(trial))
        if rank < before + rows.width(term):
            lost = years_lost(trial)
            if len(term) == 2 and (lost or rank == before):
                return Confounded(term, _empty_cells(rows, term, lost), True)
            if lost and (alone := years_lost([(YEAR,), term])):
                years = rows.data.years_in_words(alone)
                reason = f"it cannot be told apart from Year, and would leave {years} without a mean"
                return Confounded(term, reason, True)
            mains = [other for other in kept[1:] if len(other) == 1 and rows.width(other)]
            without = {other: [item for item in trial if item != other] for other in mains}
            hidden = [other for other in mains if len(rank_of(without[other])) == rank]
            if lost or hidden or rank == before:
                partners = hidden or [m for m in mains if len(rank_of(without[m])) + rows.width(m) > rank]
                names = listing(sorted(map(term_name, partners))) or "Year"
                years = f", and would leave {rows.data.years_in_words(lost)} without a mean" if lost else ""
                return Confounded(term, f"it cannot be told apart from {names}{years}")
        kept = trial
    return None


def _empty_cells(rows: Rows, term: Term, lost: list[str]) -> str:
    outcome = f", which would leave {rows.data.years_in_words(lost)} without a mean" if lost else ""
    factors = [rows.data.factors[name] for name in term if name in rows.data.factors]
    if len(factors) == 2:
        first, second = factors
        filled = np.zeros((len(first.labels), len(second.labels)), bool)
        filled[first.codes, second.codes] = True
        cells = [f"({term[0]} {first.labels[i]}, {term[1]} {second.labels[j]})" for i, j in np.argwhere(~filled)]
        if cells and not rows.data.gate.shows_every_cell:
            return f"this fit has no station in {len(cells):,} of its cells{outcome}"
        if cells:
            return f"this fit has no station in the cell{'s' if len(cells) > 1 else ''} {listing(cells, 5)}{outcome}"
    return f"its stations are too few or too alike to estimate it in full{outcome}"
