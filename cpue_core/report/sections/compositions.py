"""What the paper says of the length and age compositions."""

from itertools import pairwise

import numpy as np

from cpue_core.base.prose import Paragraph, equation
from cpue_core.base.steps import step_name, step_noun
from cpue_core.base.text import count, listing, number_text
from cpue_core.compositions.compose import Compositions
from cpue_core.export.compositions import composed, composition_plates, sampled_cells
from cpue_core.report.blocks import see
from cpue_core.report.subject import Subject
from cpue_core.survey.lengths import length_words

HEADING = "Length and age compositions"
_FIGURES = ("raised_and_raw_lengths", "length_bubbles", "age_bubbles", "mean_length")
_RAISED = "counts-already-raised"


def _has(found: Compositions, code: str) -> bool:
    return any(note.code == code for note in found.notes)


def methods_section(subject: Subject) -> list[Paragraph]:
    if (found := composed(subject.result).whole) is None:
        return []
    rest = [_unmeasured(found), _bins(subject, found), _sexes(found), *_ages(found), _sample_size(found)]
    if size_class := subject.recipe.target.size_class:
        rest.insert(1, f"After the raising, only the animals of the size class {subject.names(size_class)} were kept.")
    if len(found.age_at_length):
        rest.append("Age at length is the count of the aged animals, not raised.")
    if found.regions:
        rest.append("Each region's compositions were made in the same way, from its own stations.")
    return [*_raising(subject, found), Paragraph(" ".join(rest))]


def _raising(subject: Subject, found: Compositions) -> list[Paragraph]:
    domain, step = subject.recipe.domain, subject.recipe.stations.step
    opening = (
        "The compositions use every station that passed the filters and has a catch in numbers and an effort, and no "
        "model. A station's measured animals share equally in the number that it stands for, which is"
    )
    if domain is None or _has(found, "compositions-one-stratum"):
        return [Paragraph(f"{opening} in proportion to its CPUE in numbers. There were no strata.")]
    strata = listing(map(subject.names, domain.station_columns))
    return [
        Paragraph(opening),
        equation(r"N_{i} = \frac{A_{h} u_{i}}{n_{h}},"),
        Paragraph(
            f"where u is its CPUE in numbers, A the area of its stratum, and n the stratum's stations in that {step}, "
            f"with catch or without. The strata are by {strata}, and stations outside them were not used."
        ),
    ]


def _unmeasured(found: Compositions) -> str:
    if found.rules.unmeasured == "ignore":
        return "Catch at stations where no animal was measured was ignored."
    return (
        "To allow for catch that was not measured, each stratum's numbers were multiplied by its summed CPUE over "
        "that of its stations with measurements. A stratum with no measurement adds nothing."
    )


def _edges(edges: tuple[float, ...]) -> str:
    widths = [high - low for low, high in pairwise(edges)]
    if len(edges) > 3 and np.allclose(widths, widths[0]):
        return f"from {number_text(edges[0])} to {number_text(edges[-1])} in steps of {widths[0]:g}"
    return f"at {listing(map(number_text, edges), len(edges))}"


def _bins(subject: Subject, found: Compositions) -> str:
    ages = f", and those of age {_edges(found.age_bins)}" if len(found.ages) else ""
    return (
        f"The bins of {length_words(subject.recipe)} have lower edges {_edges(found.length_bins)}{ages}. "
        "The first and last bins take all that lies beyond them."
    )


def _sexes(found: Compositions) -> str:
    step = step_noun(found.lengths["year"])
    if found.rules.sexes == "combined":
        return f"The sexes were combined, and each {step}'s proportions sum to 1."
    return f"A {step}'s females and males sum to 1 together, and any unsexed animals to 1 alone."


def _ages(found: Compositions) -> list[str]:
    if found.ages.empty:
        return []
    if found.rules.ages == "raised":
        return ["The aged animals were raised as the measured ones were, which takes them for a random sample."]
    step, apart = step_noun(found.ages["year"]), found.rules.sexes == "apart"
    return [
        f"Ages come from an age-length key (Fridriksson 1934): the numbers in each {step}{', sex' if apart else ''} "
        "and length bin were shared among the ages as its aged animals are.",
        *(["Unsexed animals took the key of all sexes."] if apart else []),
        f"A bin with no aged animal took the key of all {step}s, and what still had none was left out.",
    ]


def _sample_size(found: Compositions) -> str:
    rules = found.rules
    if rules.sample_size == "bootstrap":
        where = ", where the number measured is known" if _has(found, _RAISED) else ""
        return (
            f"Input sample sizes come from {rules.replicates:,} bootstrap replicates (seed {rules.seed}). Each "
            f"resampled the stations within strata, and then the animals within stations{where}. A replicate q of "
            "the composition p gives Σ q(1 − q) / Σ (q − p)², and the size is the harmonic mean of those (Stewart and "
            "Hamel 2014), or the number of animals if that is less."
        )
    return (
        f"The input sample size is {number_text(rules.per_station)} times the stations sampled, rounded down, or the "
        "number of animals if that is less (Stewart and Hamel 2014)."
    )


def results_section(subject: Subject) -> list[Paragraph]:
    made = composed(subject.result)
    if (found := made.whole) is None:
        subject.skipped.extend(note.text for note in made.notes)
        return []
    figures = {
        plate.name: subject.figure(plate.caption[0].lower() + plate.caption[1:] + subject.rule, plate.figure)
        for plate in composition_plates(subject.result)
        if plate.name in _FIGURES
    }
    said = [_sampling(subject, found)]
    if drawn := figures.get("length_bubbles", "") + figures.get("age_bubbles", ""):
        said.append(f"The compositions are drawn in {drawn}.")
    if raw := figures.get("raised_and_raw_lengths"):
        said.append(f"{raw} shows what the raising changes.")
    said += _mean_lengths(subject, found, figures.get("mean_length", ""))
    said += [subject.finding(note.finding) for note in found.notes if not note.warning]
    warnings = [subject.bullet(note.finding) for note in found.notes if note.warning]
    return [Paragraph(" ".join(said)), *([Paragraph("Read them with these cautions:")] if warnings else []), *warnings]


def _sampling(subject: Subject, found: Compositions) -> str:
    caption = (
        "the stations that the compositions use, those with catch, and the stations and animals with lengths"
        f"{' and with ages' if len(found.ages) else ''}. Not covered is the share of the stratified mean in numbers "
        "that lies in strata with no lengths."
    )
    if (found.sample_sizes["sexes"] == "sexed").any():
        caption += " Input n is that of the females and males together."
    cited = subject.table(caption + subject.rule, sampled_cells(found))
    # A total would fall short without the hidden years, or count animals that nobody measured.
    if not subject.gate.shows_every_cell or _has(found, _RAISED):
        return f"What was sampled is given in {cited}."
    totals = found.sampled.sum(numeric_only=True)
    text = f"Lengths come from {count(round(totals['measured']), 'animal')} at "
    text += count(round(totals["measured_stations"]), "station")
    if len(found.ages):
        text += f", and ages from {totals['aged']:,.0f} at {totals['aged_stations']:,.0f}"
    return f"{text}{see(cited)}."


def _mean_lengths(subject: Subject, found: Compositions, figure: str) -> list[str]:
    means, spans = found.mean_lengths.dropna(subset="mean"), []
    for sex, whose in (("female", " for females"), ("male", " for males"), ("all", "")):
        if len(own := means[means["sex"] == sex].set_index("year")["mean"]) > 1:
            low, high = (f"{own[step]:.1f} ({step_name(step)})" for step in (own.idxmin(), own.idxmax()))
            spans.append(f"from {low} to {high}{whose}")
    if not spans:
        return [f"Mean length is shown in {figure}."] if figure else []
    return [f"Mean {length_words(subject.recipe)} runs {', and '.join(spans)}{see(figure)}."]
