"""Of all that is said of an index, what could mislead whoever only looks at its chart."""

from dataclasses import replace

from cpue_core.base.errors import Note
from cpue_core.base.once import once_each
from cpue_core.review.diagnostics.footprint import footprint
from cpue_core.review.review import Review

MISREAD = (
    *("pooled-species", "mixed-units", "empty-stations", "duplicates", "blanks", "totals-differ", "effort-unit"),
    *("count-without-weight", "capped-count", "species-columns", "ids-lost", "no-species", "placeholders"),
)
"""The warnings that say the catch or effort may not be what it was taken for."""
_GRAVEST_FIRST = (
    "question",
    *MISREAD,
    *("domain-too-wide", "not-in-grid", "one-station", "thin-level", "thin-ground", "outside-grid"),
    *("random-overfit", "mixed-margins", "lognormal-extrapolated", "extrapolated", "separate-grounds"),
    *("dense-cells", "runaway", "simulated-catches", "fitted-mean", "footprint", "degrees-as-km"),
    *("strata-missed", "large-correction", "huge-sigma", "far-cells", "exact-fit", "not-counts", "few-positives"),
    *("subset-empties", "gaps", "calibration-undone", "confounded", "short-range"),
)
_FROM_CHECKS = {
    "fitted-mean": "Try another family.",
    "footprint": "A change of ground can pass for a change in the stock.",
}


@once_each
def gravest(review: Review) -> list[Note]:
    notes = [note for note in review.result.notes if note.warning and note.code in _GRAVEST_FIRST]
    if any(note.code == "domain-too-wide" for note in notes):  # That is why those strata are missed.
        notes = [note for note in notes if note.code != "strata-missed"]
    notes += review.thin_levels
    lines = review.checklist
    for code, status, finding in zip(lines["code"], lines["status"], lines["finding"], strict=True):
        if status == "Flagged" and code in _FROM_CHECKS:
            note = Note(code, finding, _FROM_CHECKS[code], warning=True)
            notes += _unless_allowed_for(note, review) if code == "footprint" else [note]
    return sorted(notes, key=lambda note: _GRAVEST_FIRST.index(note.code))


def all_notes(review: Review) -> list[Note]:
    """For whatever leaves the program: a flag of the checklist is not among the result's own notes."""
    return list(dict.fromkeys([*review.result.notes, *review.cautions, *gravest(review)]))


def _unless_allowed_for(note: Note, review: Review) -> list[Note]:
    """To allow for a shifting footprint is what a model with an area factor is for."""
    kept = {name for part in review.result.submodels.values() for term in part.fit.terms for name in term}
    found = footprint(review.result.sample, kept)
    assert found is not None
    if found.apart:
        cure = (
            "No model can tell that from a change in the stock: filter to each part in turn, for an index of its own."
        )
        return [Note("separate-grounds", note.finding, cure, warning=True)]
    return [] if found.allowed_for else [replace(note, about=found.column)]
