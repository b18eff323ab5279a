"""The section on planning the next survey. Each question has its method, then its answer, then its cautions."""

from cpue_core.base.prose import Paragraph
from cpue_core.export.display import shown
from cpue_core.export.plan import allocation_cells, effort_cells, power_cells
from cpue_core.planning.allocation import Allocation
from cpue_core.planning.closure import ClosedGround
from cpue_core.planning.power import ENOUGH_POWER, change_words
from cpue_core.planning.survey_plan import SurveyPlan
from cpue_core.report.blocks import Block, Heading, see
from cpue_core.report.sections.notes import listed
from cpue_core.report.subject import Subject

_BEAR = "The following bear on this:"
_AXIS = "against the share of today's stations. Beyond 100% it is extrapolated."


def plan_section(subject: Subject, plan: SurveyPlan | None) -> list[Block]:
    if plan is None:
        return []
    subject.skipped.extend(note.text for note in plan.left_out)
    return [
        Heading("Planning the next survey" + ("" if subject.is_alone else f": {subject.name}")),
        *_effort(subject, plan),
        *_power(subject, plan),
        *(_closure(subject, plan.closure) if plan.closure else ()),
        *(_allocation(subject, plan.allocation) if plan.allocation else ()),
    ]


def _answer(subject: Subject, cited: str, *sentences: str) -> Block:
    return Paragraph(f"{subject.finding(' '.join(sentences)).removesuffix('.')}{see(cited)}.")


def _effort(subject: Subject, plan: SurveyPlan) -> list[Block]:
    curve, step = plan.curve, plan.curve.step
    cited = subject.table(
        f"what a share of today's stations would give: the stations in a {step}, the CV, and the typical distance of "
        f"a {step}'s index from the full one. The power is to detect a {change_words(plan.power.change)} "
        f"{plan.power.outlook.period} and the smallest decline is that with {ENOUGH_POWER:.0%} power. Shares above "
        "100% are extrapolated.",
        effort_cells(plan),
    )
    cited += subject.figure(f"the CV of the index {_AXIS}", plan.needed.chart())
    return [
        Heading("Fewer or more stations", 2),
        subject.say(curve.methods),
        _answer(subject, cited, curve.sentence, plan.needed.sentence),
        *listed(subject, _BEAR, [*curve.notes, *plan.needed.notes]),
    ]


def _power(subject: Subject, plan: SurveyPlan) -> list[Block]:
    power = plan.power
    caption = (
        "the power of today's stations to detect a change from the first of so many years to the last, on the "
        "assumptions in the text."
    )
    cited = subject.table(caption, power_cells(power))
    cited += subject.figure(
        f"the power to detect a {change_words(power.change)}, {_AXIS} The level line is at {ENOUGH_POWER:.0%}.",
        power.chart(),
    )
    return [
        Heading("Power to detect a change", 2),
        subject.say(power.methods),
        _answer(subject, cited, power.sentence, plan.decline_after_power),
        *listed(subject, _BEAR, power.notes),
    ]


def _closure(subject: Subject, found: ClosedGround) -> list[Block]:
    closing = f"closing {found.ground} from {found.first_year}"
    cited = subject.table(
        f"the effect of {closing}. The CVs are over the years of the closure. A bias smaller than its noise may be "
        "chance.",
        shown(found.summary),
    )
    cited += subject.figure(f"the index as it was, and after {closing}.{subject.rule}", found.chart())
    cited += subject.figure(f"each year's bias from {closing}, against what chance may give.", found.bias_chart())
    return [
        Heading("A closed ground", 2),
        subject.say(found.methods),
        _answer(subject, cited, found.sentence),
        *listed(subject, _BEAR, found.notes),
    ]


def _allocation(subject: Subject, found: Allocation) -> list[Block]:
    # Shared, as the allocation may be for other species than the index's.
    caption = f"The CV that each allocation of {found.total:,} stations gives."
    cited = subject.table(caption, allocation_cells(found), shared=True)
    caption = (
        f"{found.total:,} stations among the strata: in today's proportions, by area, and by Neyman's allocation for "
        f"{found.species}.{subject.rule}"
    )
    cited += subject.table(caption, shown(found.strata), shared=True)
    return [
        Heading("Allocation among strata", 2),
        subject.say(found.methods),
        _answer(subject, cited, found.sentence),
        *listed(subject, _BEAR, found.notes),
    ]
