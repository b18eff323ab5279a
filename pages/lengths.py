"""Size classes, length histograms and the yearly length summary."""

import streamlit as st

from cpue_core.base.text import count
from cpue_core.figures.lengths import length_chart
from cpue_core.survey import summaries
from cpue_core.survey.catch.species import target_name
from pages.parts.lengths import size_classes
from pages.parts.shell import navigation, state
from pages.parts.widgets import show
from pages.parts.widgets.text import plain

navigation.enter()
workspace = state.workspace()
roles = workspace.recipe.lengths
if roles is None:
    st.info("There is no length table. Upload one, or choose it, on the Data page.")
    navigation.stop()

left, right = st.columns([2, 3], gap="medium")
with left, navigation.messages():
    size_classes.show(workspace)

with navigation.messages():
    sample = workspace.all_sizes()
    animals, name = summaries.sample_animals(sample), target_name(sample.recipe)
    if not animals.count.sum():
        right.info(f"No {plain(name)} was measured at the stations in use. Choose another species.")
        navigation.stop()
    if sample.recipe.size_classes and (outside := animals.in_no_class(sample.recipe.size_classes)) > 0:
        left.info(f"In no size class: {outside:,.0f} of the {count(animals.count.sum(), 'measured animal')}.")

    splits: dict[str, str | None] = {"Nothing": None, "Sex": "sex", "Year": "year", "Measured or estimated": "kind"}
    offered = [label for label, by in splits.items() if by not in ("sex", "kind") or getattr(roles, by)]
    usual_width, usual_last = summaries.usual_bins(animals)
    with right.container(horizontal=True, wrap=False):
        by = splits[st.selectbox("Split by", offered, **state.view("lengths by", "Nothing", offered))]
        width = st.number_input("Bin width", format="%g", step=usual_width, **state.view(f"bin:{name}", usual_width))
        last = st.number_input(
            "Open last bin from", format="%g", step=width or None, **state.view(f"last:{name}", usual_last)
        )
    with st.container() if by == "year" else right, navigation.messages():
        frequency = summaries.length_frequency(animals, summaries.animal_groups(sample, animals, by), width, last)
        show.chart(length_chart(frequency, sample.recipe, width, by), "lengths", data=frequency)

    st.subheader(f"Lengths of {plain(name)} by year", anchor=False)
    show.table(summaries.yearly_lengths(sample, animals), "lengths_by_year")
