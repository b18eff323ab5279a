"""Every note reaches the paper. One that no section has told is added here, whatever its kind."""

from collections.abc import Iterable

from cpue_core.base.errors import Note
from cpue_core.base.prose import Paragraph
from cpue_core.export.compositions import FAILED
from cpue_core.export.outputs import every_note
from cpue_core.report.subject import Subject
from cpue_core.review.diagnostics.gravest import gravest

IN_OTHER_WORDS = {
    "nominal": "the methods say that no model was fitted",
    "tweedie-power": "the methods and the final model give the power",
    "unsampled-years": "the section on stations lists the years",
    "containment": "the caption of the Type 3 tests",
    "quarters": "the methods' account of the data",
    "plan-extrapolated": "the plan's methods and captions",
    "confidential": "the methods' account of the data",
}
"""The kinds of note that the paper says in words of its own, and where. A warning is never left to those."""
_BESIDE_THE_INDEX = ("narrow-limits", "one-station", "thin-ground", "not-in-grid")


def cautions(subject: Subject) -> list[Note]:
    """What must be read with the index, the gravest first."""
    review = subject.review
    own = (note for note in subject.result.notes if note.code in _BESIDE_THE_INDEX)
    questions = (question.note for question in subject.recipe.questions)
    return list({note.finding: note for note in (*questions, *gravest(review), *own, *review.cautions)}.values())


def to_tell(notes: Iterable[Note]) -> list[Note]:
    return [note for note in notes if note.warning or note.code not in IN_OTHER_WORDS]


def listed(subject: Subject, opening: str, notes: Iterable[Note]) -> list[Paragraph]:
    facts = list(dict.fromkeys(subject.bullet(note.finding) for note in to_tell(notes)))
    return [Paragraph(facts[0].text)] if len(facts) == 1 else ([Paragraph(opening)] if facts else []) + facts


def untold(subject: Subject, said: Iterable[Paragraph]) -> list[Paragraph]:
    text = " ".join(paragraph.text for paragraph in said).casefold()
    notes = [note for note in every_note(subject.review) if note.code != FAILED]
    left = (note for note in notes if subject.finding(note.finding).casefold() not in text)
    return listed(subject, "The following also bear on the estimate:", left)


def in_brief(subject: Subject) -> str:
    """For the abstract: the two gravest cautions. An open question is for the author, and stands in the results."""
    found = cautions(subject)
    said = [subject.bullet(note.finding).text for note in found if note.code != "question"][:2]
    pointer = f"The results give {'further ' if said else ''}cautions."
    return " ".join([*said, pointer] if len(found) > len(said) else said)
