"""Size classes, length histograms, the yearly length summary and, where asked for, raised compositions."""

import streamlit as st

from cpue_core.base.text import count
from cpue_core.figures.charts.lengths import length_chart
from cpue_core.survey import lengths
from cpue_core.survey.catch.species import target_name
from pages.parts.lengths import composition_settings, compositions, size_classes
from pages.parts.shell import navigation, state
from pages.parts.widgets import show
from pages.parts.widgets.text import plain

navigation.enter()
workspace = state.workspace()
roles = workspace.recipe.lengths
if roles is None:
    st.info("There is no length table. Upload one, or choose it, on the Data page.")
    navigation.stop()

if workspace.recipe.compositions:
    with st.container(horizontal=True, vertical_alignment="center"):
        composition_settings.switch(workspace.recipe)
        tab = show.tabs("Lengths", ["Compositions", "Histograms"])
    if tab == "Compositions":
        with navigation.messages():
            compositions.show_compositions(workspace)
        navigation.stop()

histogram = st.container()
left, right = st.columns([3, 2], gap="large")
with left, navigation.messages():
    size_classes.show(workspace)
with right:
    if roles.kind or not roles.use_estimated:
        hint = "In size classes and histograms. The table by year always shows them apart."
        st.toggle("Use estimated lengths", help=hint, **state.setting("lengths", "use_estimated"))

with navigation.messages():
    sample = workspace.all_sizes()
    every, name = lengths.sample_animals(sample), target_name(sample.recipe)
    animals = every.in_use(sample.recipe)
    if estimated := every.count[every.estimated].sum():
        right.caption(f"Estimated: {estimated:,.0f} of the {count(every.count.sum(), 'length')}.")
    with histogram:
        show.notes(note for note in sample.notes if note.code == "estimated-lengths")
    if not animals.count.sum():
        cure = "If the length table calls it by another name, give that table no species column under Roles."
        cure = cure if roles.species_key and workspace.recipe.catch is None else ""
        histogram.info(f"No {plain(name)} was measured at the stations in use. Choose another species. {cure}")
        navigation.stop()
    if sample.recipe.size_classes and (outside := animals.in_no_class(sample.recipe.size_classes)) > 0:
        right.info(f"In no size class: {outside:,.0f} of the {count(animals.count.sum(), 'animal')}.")

    splits: dict[str, str | None] = {"Nothing": None, "Sex": "sex", "Year": "year", "Measured or estimated": "kind"}
    offered = [label for label, by in splits.items() if by not in ("sex", "kind") or getattr(roles, by)]
    width, usual_last = lengths.chosen_bins(animals, sample.recipe)
    bar = histogram.container(horizontal=True, vertical_alignment="bottom")
    with bar:
        if not workspace.recipe.compositions:  # A row of its own would push the last years off a projector's screen.
            composition_settings.switch(workspace.recipe)
        by = splits[st.selectbox("Split by", offered, **state.view("lengths by", "Nothing", offered))]
        typed = state.setting("lengths", "bin_width", lambda value: value and float(value))
        st.number_input("Bin width", value=None, format="%g", step=1.0, placeholder=f"{width:g}", **typed)
        last = st.number_input(
            "Open last bin from", format="%g", step=float(width), **state.view(f"last:{name}", usual_last)
        )
    with histogram, navigation.messages():
        frequency = lengths.length_frequency(animals, lengths.animal_groups(sample, animals, by), width, last)
        show.chart(length_chart(frequency, sample.recipe, width, by), "lengths", 360, frequency, bar)

    st.subheader(f"Lengths of {plain(name)} by year", anchor=False)
    words = lengths.length_words(sample.recipe)
    st.caption(
        plain(words[0].upper() + words[1:]) + (". Min to SD are of the measured animals alone." if roles.kind else "")
    )
    show.table(lengths.yearly_lengths(sample, every), "lengths_by_year")
