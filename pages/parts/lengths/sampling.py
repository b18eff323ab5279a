"""What was sampled, and the input sample sizes that follow."""

from dataclasses import replace
from functools import partial

import streamlit as st

from cpue_core.compositions.bootstrap import bootstrap_sizes
from cpue_core.compositions.compose import Compositions
from cpue_core.export.display import COLUMNS, fixed, percent, shown
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets import jobs, show
from pages.parts.widgets.subject import DownloadSubject

_HEADINGS = COLUMNS | {
    "fish": ("Animals", fixed(0)),
    "input_n": ("N by rule", fixed(0)),
    "bootstrap_n": ("N by bootstrap", fixed(1)),
    "measured_stations": ("With lengths", None),
    "aged_stations": ("With ages", None),
    "share_no_lengths": ("Index with no lengths", percent),
}


def file_stem(name: str, found: Compositions) -> str:
    """A region's file must not pass for the whole survey's."""
    return name if found.region is None else DownloadSubject(found.region).file_name(name)


def show_sampled(found: Compositions) -> None:
    sampled = found.sampled if found.aged else found.sampled.drop(columns=["aged_stations", "aged"])
    show.sheet(shown(sampled, styles=_HEADINGS))
    show.csv_button(sampled, file_stem("sampled", found))


def show_sizes(workspace: Workspace, found: Compositions) -> None:
    rules, sizes = found.rules, found.sizes_by_rule
    st.caption(
        f"For the input sample size, N, the rule takes {rules.per_station:g} for each station sampled, or the animals "
        f"if they are fewer. The bootstrap resamples the survey {rules.replicates:,} times."
    )
    name = ("sample sizes", replace(rules, sample_size="rule"), found.region)
    drawn = jobs.on_request("Bootstrap the sample sizes", workspace.recipe, name, partial(bootstrap_sizes, found))
    if drawn is not None:
        keys = ["year", "kind", "sexes"]
        sizes = sizes.merge(drawn[keys].assign(bootstrap_n=drawn["input_n"]), how="left", on=keys)
    if drawn is not None or rules.sample_size == "bootstrap":
        used = state.bound(
            "compositions.sample_size",
            rules.sample_size == "bootstrap",
            lambda recipe, on: edits.change(recipe, "compositions", sample_size="bootstrap" if on else "rule"),
        )
        st.toggle("Use the bootstrap's sizes in the files and the paper", **used)
    show.sheet(shown(sizes, styles=_HEADINGS))
    show.csv_button(sizes, file_stem("sample_sizes", found))
