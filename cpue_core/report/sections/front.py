"""The cover and the abstract."""

import re
from collections.abc import Iterable, Sequence
from datetime import date

from cpue_core.base.prose import Paragraph
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count, listing
from cpue_core.estimators.table import unsampled_years
from cpue_core.models.words import INTERCEPT, INTERCEPT_ALONE
from cpue_core.recipe import Report
from cpue_core.report import facts
from cpue_core.report.blocks import own_words
from cpue_core.report.sections import notes
from cpue_core.report.sections.course import course
from cpue_core.report.subject import Subject
from cpue_core.review.review import Review

_NUMBERS = {2: "two", 3: "three", 4: "four", 5: "five", 6: "six", 7: "seven", 8: "eight", 9: "nine"}


def is_joint(reviews: Iterable[Review]) -> bool:
    """Several size classes or models of one species in one survey are not."""
    samples = (review.result.sample for review in reviews)
    return len({(facts.survey_key(one.pool.survey, one.recipe), one.recipe.target.species) for one in samples}) > 1


def title(subjects: Sequence[Subject]) -> str:
    """The title of one survey's paper is not that of a joint one."""
    first = subjects[0].recipe
    own = (
        first.report.joint_title
        if is_joint(one.review for one in subjects)
        else first.report.title.strip() or first.title
    )
    if own.strip():
        return own.strip()
    if len(subjects) == 1:
        return f"An index of abundance for {_species(subjects)} from {_surveys(subjects)}"
    return f"Indices of abundance for {_species(subjects)} from {_surveys(subjects)}"


def _species(subjects: Sequence[Subject]) -> str:
    several = len(subjects) > 1
    names = dict.fromkeys(facts.in_full(one.recipe, one.survey, with_size=not several) for one in subjects)
    return listing(names) if len(names) <= 3 else f"{_NUMBERS.get(len(names), len(names))} species"


def _surveys(subjects: Sequence[Subject]) -> str:
    each = {
        one.recipe.report.survey_name or facts.survey_key(one.survey, one.recipe): facts.survey_name(one.recipe)
        for one in subjects
    }
    names = [f"the {name}" for name in each.values()]
    return listing(names) if len(names) <= 2 else f"{_NUMBERS.get(len(names), len(names))} surveys"


def cover(title: str, words: Report) -> list[Paragraph]:
    when = words.date.strip() or f"{date.today():%B %Y}"
    lines = [words.affiliation, words.number, when, f"Please cite this document as: {citation(title, words, when)}"]
    return [
        *own_words(" ".join(title.split()), "title"),
        *own_words(words.authors.strip() or facts.AUTHORS.gap, "authors"),
        *(paragraph for line in lines for paragraph in own_words(line, "cover")),
    ]


def citation(title: str, words: Report, when: str) -> str:
    if words.citation.strip():
        return " ".join(words.citation.split())
    year = found[0] if (found := re.search(r"\b\d{4}\b", when)) else when
    authors = words.authors.strip() or facts.AUTHORS.gap
    parts = (" ".join(part.split()) for part in (authors, year, title, words.number, words.affiliation))
    return " ".join(part if part[-1] in ".?!" else f"{part}." for part in parts if part)


def abstract(subjects: Sequence[Subject]) -> list[Paragraph]:
    about = f"relative abundance for {_species(subjects)} from {_surveys(subjects)}."
    if len(subjects) == 1:
        return [Paragraph(f"This paper presents an index of {about} It is {_summary(subjects[0])}")]
    opening = f"This paper presents {_NUMBERS.get(len(subjects), len(subjects))} indices of {about}"
    return [Paragraph(opening), *(Paragraph(f"{subject.name}: {_summary(subject)}") for subject in subjects)]


def _summary(subject: Subject) -> str:
    result = subject.result
    years, data = result.sample.data.year.labels, result.sample.data
    when = f"{len(years)} {result.recipe.stations.step}s from {years[0]} to {years[-1]}" if len(years) > 1 else years[0]
    text = f"a {result.estimate.kind} index from {count(len(data), 'station')} sampled in {when}; "
    text += f"{data.present.mean():.1%} of the stations had catch."
    if hidden := data.hidden_years.sum():
        text += f" The index of {count(hidden, result.recipe.stations.step)} is confidential, and is not given."
    unsaid = ("Year", INTERCEPT, INTERCEPT_ALONE)
    terms = dict.fromkeys(term for part in result.estimate.terms().values() for term in part if term not in unsaid)
    if terms:
        in_order = [f"a {term}" if term == "shared field" else term for term in sorted(terms, key=lambda t: "×" in t)]
        opening = "The" if result.recipe.walks else "Besides year, the"
        text += f" {opening} model allows for {listing(map(subject.names.label, in_order), 100)}."
    if unsampled := unsampled_years(result.series):
        text += f" The index of {year_listing(unsampled)} is estimated with no stations."
    return f"{text} {course(result.series)} {notes.in_brief(subject)}".rstrip()
