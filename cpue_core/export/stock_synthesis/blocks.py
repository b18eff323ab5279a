"""Blocks to paste into a data file."""

from collections import defaultdict
from collections.abc import Sequence

from cpue_core.base.errors import Note
from cpue_core.export.comments import comment
from cpue_core.export.stock_synthesis.fleet import (
    Fleet,
    Samples,
    Written,
    age_notes,
    age_rows,
    check_fit,
    in_order,
    index_rows,
    length_rows,
    words,
)

STOCK_SYNTHESIS_STEPS = {
    "In a new data file": (
        "Paste parts 1, 2 and 3 as the index section.",
        "Give every other fleet N a set-up line, N 1 0 0, so that part 1 has a line for each fleet, in their order.",
    ),
    "In a data file that has other fleets": (
        "Put part 1 in the place of this fleet's set-up line, or after the last set-up line if the fleet is new.",
        "Delete this fleet's old observations, and paste part 2 just above the -9999 line of the index section.",
        "Leave part 3 out: the section must have only one -9999 line.",
    ),
    "In both": ("The fleet must be among the data file's fleets, and needs a catchability (Q) in the control file.",),
}
COMPOSITION_STEPS = {
    "Lengths and ages": (
        "Parts 4 to 6 are the length section, after the population's length bins, and parts 7 to 9 the age section.",
        "In a new file, repeat the line of settings in parts 4 and 7 until each fleet has one.",
        "In a file with the same bins, sexes and Lbin_method, paste only parts 5 and 8, each above its -9999 line.",
        "Age at length needs each length bin to be one bin of the population. If not, have your data file filled in.",
    ),
}
QUARTERS_NEED = Note(
    "ss3-quarters",
    "Quarters need a fleet with timing 1, or a model with four seasons. Timing -1 puts all the observations of a "
    "season at its middle, and Stock Synthesis stops at two of one time.",
)
SETTINGS = (
    "#_mintailcomp addtocomp combine_M_F CompressBins CompError ParmSelect minsamplesize",
    "-1 0.0001 0 0 0 0 0.001",
)
"""No tail compression, which would fold up the sparse rows of age at length, and a multinomial likelihood."""


def write_blocks(fleets: Sequence[Fleet], sexes: int | None = None, ageing_error: int | None = None) -> Written:
    """With no `sexes`, the model is taken to have as many as the compositions do."""
    fleets = in_order(fleets)
    sampled = {fleet.number: fleet.compositions for fleet in fleets if fleet.compositions}
    lines = [line for fleet in fleets for line in fleet.comments]
    for case, steps in (STOCK_SYNTHESIS_STEPS | (COMPOSITION_STEPS if sampled else {})).items():
        lines += [f"# {case}:", *(f"#   {step}" for step in steps)]
    notes = []
    if any(len({row.year for row in fleet.observations}) < len(fleet.observations) for fleet in fleets):
        notes.append(QUARTERS_NEED)
    parts = ["# Part 1: the set-up line", "#_fleet units errtype sd_report"]
    parts += [f"{fleet.number} {fleet.units} 0 0" for fleet in fleets]
    parts += ["# Part 2: the observations", "#_year month fleet obs se"]
    parts += [row for fleet in fleets for row in index_rows(fleet)]
    parts += ["# Part 3: the end of the list", _end(5)]
    if sampled:
        sexes = sexes or max(own.sexes for own in sampled.values())
        length_bins = next(iter(sampled.values())).length_bins
        aged = {number: own for number, own in sampled.items() if own.ages or own.age_at_length}
        age_bins = next((own.age_bins for own in aged.values()), ())
        for fleet in fleets:
            check_fit(fleet, length_bins, age_bins, sexes)
        text = f"The compositions are laid out for a model with {'two sexes' if sexes == 2 else 'one sex'}, in cm."
        notes.append(Note("ss3-sexes", text))
        parts += _lengths(sampled, length_bins, sexes)
        if aged:
            parts += _ages(aged, length_bins, age_bins, sexes, ageing_error or 1)
            notes += dict.fromkeys(note for own in aged.values() for note in age_notes(own))
            text = "The ageing-error definition in part 7 takes every age as exact, and stops at the last age bin."
            cure = "Extend it to the model's oldest age (Nages), and put in your readers' error."
            notes.append(Note("ss3-ageing-error", text, cure))
    lines += [comment(note.text) for note in notes]
    return Written("\n".join([*lines, *parts, ""]).encode("ascii"), notes)


def _end(width: int) -> str:
    return words([-9999] + [0] * (width - 1))


def _halves(sexes: int) -> str:
    return "female_bins male_bins" if sexes == 2 else "bins"


def _lengths(sampled: dict[int, Samples], bins: Sequence[float], sexes: int) -> list[str]:
    return [
        "# Part 4: the set-up of the lengths",
        "1 #_use length compositions",
        *SETTINGS,
        f"{len(bins)} #_length bins, and then their lower edges in cm",
        words(bins),
        "# Part 5: the lengths",
        f"#_year month fleet sex partition n {_halves(sexes)}",
        *(row for fleet, own in sampled.items() for row in length_rows(fleet, own, sexes)),
        "# Part 6: the end of the lengths",
        _end(6 + sexes * len(bins)),
    ]


def _ages(
    aged: dict[int, Samples], lengths: Sequence[float], bins: Sequence[float], sexes: int, error: int
) -> list[str]:
    true_ages = range(int(bins[-1]) + 1)
    exact = [
        words(age + 0.5 for age in true_ages) + f" #_mean age read, at true ages 0 to {true_ages[-1]}",
        words(0.001 for _ in true_ages) + " #_its SD",
    ]
    errors, spans = defaultdict[int, int](lambda: error), [(edge, edge) for edge in lengths]
    return [
        "# Part 7: the set-up of the ages",
        f"{len(bins)} #_age bins, and then their lower edges",
        words(bins),
        f"{error} #_ageing-error definitions",
        *(exact * error),
        *SETTINGS,
        "3 #_Lbin_method: Lbin_lo and Lbin_hi are lengths",
        "# Part 8: the marginal ages (Lbin -1 -1), and age at length",
        f"#_year month fleet sex partition ageing_error Lbin_lo Lbin_hi n {_halves(sexes)}",
        *(row for fleet, own in aged.items() for row in age_rows(fleet, own, sexes, errors, spans)),
        "# Part 9: the end of the ages",
        _end(9 + sexes * len(bins)),
    ]
