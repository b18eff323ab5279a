"""Other ways to the index, beside the current one."""

from pages.parts import families, navigation, state

navigation.enter()
with navigation.messages():
    families.show_families(state.workspace())
