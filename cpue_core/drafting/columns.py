"""What a column could be, for the pages' defaults. Only drafting looks at names."""

from __future__ import annotations

from dataclasses import dataclass

from cpue_core.intake.guess import find, guess_form, guess_species_columns, is_no_animal, looks_like
from cpue_core.intake.table import Table

__all__ = ["Candidate", "best", "candidates", "guess_form", "guess_species_columns", "is_no_animal", "looks_like"]


@dataclass(frozen=True)
class Candidate:
    name: str
    score: float
    evidence: tuple[str, ...]


def candidates(table: Table, role: str) -> list[Candidate]:
    """The columns that could have a role, best first."""
    return [Candidate(name, 1, ("its name says so",))] if (name := find(table, role)) else []


def best(table: Table, role: str) -> str | None:
    return find(table, role)
