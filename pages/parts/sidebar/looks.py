"""The sidebar's layout: labels beside their fields, and the covariates' statuses in columns."""

import streamlit as st

_CSS = """
.st-key-choices :is(.stSelectbox, .stMultiSelect, .stNumberInput) { display: flex; align-items: center; }
.st-key-choices [data-testid="stWidgetLabel"] { flex: 0 0 4rem; margin: 0; }
.st-key-choices [data-testid="stWidgetLabel"] p { line-height: 1.1; }
.st-key-choices [data-testid="stWidgetLabel"] ~ div { flex: 1; min-width: 0; }
.st-key-choices .stNumberInput [data-testid="stWidgetLabel"] { flex-basis: 1rem; }
.st-key-preset_line p { margin: 0 0 0.9rem 4rem; font-size: 0.82rem; line-height: 1.25; }
.st-key-target [data-testid="stWidgetLabel"] { margin: 0; }
.st-key-target [data-testid="stWidgetLabel"] p { font-size: 1rem; font-weight: 600; }
.st-key-species { position: relative; }
.st-key-pool { position: absolute; top: 0; right: 0; }
.st-key-pool button { min-height: 1.5rem; padding: 0; text-decoration: underline; }
[data-testid="stSidebar"] [data-testid="stExpanderDetails"] { padding: 0.5rem; }
.st-key-toggles { margin-top: 0.4rem; }
.st-key-toggles .stCheckbox label { width: 100%; }
.st-key-toggles .stCheckbox label > div:last-child,
.st-key-toggles :is([data-testid="stWidgetLabel"], [data-testid="stMarkdownContainer"]) { flex: 1; min-width: 0; }
.st-key-toggles [data-testid="stMarkdownContainer"] { margin: 0; }
.st-key-toggles p { position: relative; margin: 0 0 0.35rem; padding-right: 7.1rem; overflow-wrap: anywhere; }
.st-key-toggles .stCheckbox p { line-height: 1.25; padding-top: 0.1rem; }
.st-key-toggles .stMarkdownBadge {
    position: absolute; top: 0; right: 0; width: 3.4rem; padding: 0 !important; margin: 0 !important; line-height: 1.55;
    text-align: center; font-size: 0.82rem !important;
}
.st-key-toggles .stMarkdownBadge:has(~ .stMarkdownBadge) { right: 3.6rem; }
.st-key-toggles .stMarkdownBadge:has(strong) { box-shadow: inset 0 0 0 1px; }
.st-key-toggles .stMarkdownBadge:not(:has(strong)) { background: none !important; color: #4a5866 !important; }
.st-key-toggles .stMarkdown .stMarkdownBadge { top: 0.15rem; font-weight: 600; }
.st-key-toggles em { display: block; margin-right: -7.1rem; font-style: normal; font-size: 0.8rem; color: #4a5866; }
[data-testid="stLayoutWrapper"]:has(> .st-key-spoken) { display: none; }
.st-key-fold button { min-height: 1.4rem; padding: 0 0 0 2.5rem; text-decoration: underline; }
/* In the sidebar's header, which is empty but for its arrow. */
.st-key-survey_buttons { column-gap: 1rem; margin-top: -1.3rem; position: relative; z-index: 1; }
.st-key-survey_buttons button div { column-gap: 0.15rem; }
"""


# Streamlit gives a screen reader a label's Markdown source, with its badges and backslashes. This gives it the words.
_SPOKEN_LABELS = """
window.cpueSpoken ??= new MutationObserver(() => {
    for (const field of document.querySelectorAll('[aria-label*="["], [aria-label*="*"], [aria-label*="\\\\"]')) {
        const widget = field.closest('[data-testid="stElementContainer"]');
        const label = widget?.querySelector('[data-testid="stWidgetLabel"] p');
        const words = label && [...label.childNodes].map(part => part.textContent.trim()).filter(Boolean).join(", ");
        if (words && field.matches("input, textarea") && words !== field.ariaLabel) field.ariaLabel = words;
    }
});
window.cpueSpoken.observe(document.body, {subtree: true, childList: true, attributeFilter: ["aria-label"]});
"""


def apply() -> None:
    st.html(f"<style>{_CSS}</style>")


def speak_labels() -> None:
    with st.container(key="spoken"):
        st.html(f"<script>{_SPOKEN_LABELS}</script>", unsafe_allow_javascript=True)
