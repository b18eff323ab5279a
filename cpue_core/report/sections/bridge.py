"""The bridge from last year's index."""

from cpue_core.export.display import shown
from cpue_core.report.blocks import Block, Heading, see
from cpue_core.report.subject import Subject
from cpue_core.review.what_if.bridge import COLUMNS, MEASURE, SCALING, Bridge


def bridge_section(subject: Subject, bridge: Bridge | None) -> list[Block]:
    if bridge is None:
        return []
    caption = f"the steps from the previous index to this one. {MEASURE}"
    cited = subject.table(caption, shown(bridge.table, COLUMNS))
    cited += subject.figure(f"the index at each step from the previous one. {SCALING}", bridge.chart())
    opening = f"The previous index of {subject.name} was brought up to date a step at a time{see(cited)}."
    steps = bridge.table.iloc[1:]
    return [
        Heading("Bridge from the previous index", 2),
        subject.say(f"{opening} {bridge.summary()}"),
        *(subject.bullet(f"{name}. {words}") for name, words in zip(steps["step"], steps["what"], strict=True)),
    ]
