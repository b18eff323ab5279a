"""The dashboard's few rules of style beyond the theme."""

import streamlit as st

_CSS = """
[data-testid="stMainBlockContainer"] { padding: 4.2rem 2rem 3rem; }
[data-testid="stMainBlockContainer"] h3 { padding: 0.3rem 0 0.2rem; }
[data-testid="stSidebarHeader"] { height: 2rem; margin-bottom: 0; }
/* The main path's three links read as steps, and a rule parts them from the menus. */
[data-testid="stTopNav"] > * { display: flex; align-items: center; }
[data-testid="stTopNav"] > :nth-child(-n+2)::after { content: "→" / ""; color: #66727e; padding: 0 0.35rem 0 0; }
[data-testid="stTopNav"] > :nth-child(3)::after {
  content: ""; height: 1.2rem; margin: 0 0.8rem; border-left: 1px solid #b8c2cc;
}
.st-key-tab, [data-testid="stLayoutWrapper"]:has(> .st-key-turn_place, > [class*="st-key-sight_"]) { display: none; }
/* To fade each of the sidebar's many widgets during a rerun would keep the browser from the chart. */
[data-testid="stSidebar"] [data-stale="true"] { opacity: 1; transition: none; }
/* Streamlit widens it onto a new line while it has the focus, so the next thing pressed would move and be missed. */
.stMultiSelect input[value=""]:focus { min-width: 0.5rem; }
/* Species of one genus differ only at the end of their names, which Streamlit would cut. */
.stMultiSelect span { max-width: 100% !important; }
/* A longer menu may fit neither above its button nor below it, and Streamlit then cuts off its first lines. */
[data-testid="stMenuButtonBody"] { max-height: 44vh; }
.st-key-survey_title p { font-size: 0.92rem; line-height: 1.25; }
[data-testid="stSidebarUserContent"] { padding-bottom: 2rem; }
[data-testid="stCaptionContainer"] { opacity: 0.85; }
[data-testid="stAlertContainer"] { padding: 0.55rem 0.9rem; }
.st-key-covariates button { min-height: 1.5rem; padding: 0; color: #4a5866; }
.st-key-covariates button p { font-size: 0.82rem; }
.st-key-covariates > [data-testid="stElementContainer"] { margin-top: -0.45rem; padding-left: 2.5rem; }
.st-key-covariates [data-testid="stCaptionContainer"] p { font-size: 0.82rem; line-height: 1.25; }
.st-key-data_bar [data-testid="stFileUploaderDropzone"] { padding: 0 0.8rem 0 0; min-height: 0; flex-wrap: nowrap; }
.st-key-data_section { border-top: 1px solid #d5dbe1; padding-top: 0.8rem; scroll-margin-top: 4rem; }
.st-key-paper_files { scroll-margin-bottom: 1rem; }
.st-key-data_section .stSelectbox { display: flex; align-items: center; gap: 0.6rem; }
.st-key-data_section .stSelectbox > label { margin: 0; }
.st-key-data_section .stSelectbox > div { flex: 1; }
[class*="st-key-question_"] { background: #fdf6e7; border-left: 4px solid #e69f00; padding: 0.5rem 0.7rem; }
[class*="st-key-question_"] button { min-height: 2rem; padding: 0.1rem 0.6rem; }
[class*="st-key-question_"] p, .st-key-row_meanings p { font-size: 0.92rem; line-height: 1.4; }
.st-key-series_rows button { min-height: 1.5rem; padding: 0; color: #4a5866; }
.st-key-series_rows .st-key-series_settings button { padding: 0.2rem 0.6rem; }
.st-key-series_rows :is(button, [data-testid="stAlert"]) p { font-size: 0.85rem; line-height: 1.3; }
.st-key-series_rows label p, .st-key-covariates label p { overflow-wrap: anywhere; }
[class*="st-key-download"] button { min-height: 1.8rem; padding: 0 0.6rem; }
[class*="st-key-download"] button p { font-size: 0.85rem; }
.chart-title { font-weight: 600; line-height: 1.2; margin-bottom: -0.9rem; overflow-wrap: anywhere; }
.sheet { overflow: auto; max-height: 36rem; border-top: 2px solid #1c2833; border-bottom: 1px solid #1c2833; }
.sheet.short { max-height: 19rem; }
/* 20 years of totals, and the button that confirms them still in sight. */
.sheet.shorter { max-height: 26.5rem; line-height: 1.05; }
/* Up to 30 years are shown whole. Only a longer table scrolls within the page. */
.sheet:not(.shorter, :has(tbody tr:nth-child(32))) { max-height: none; }
.sheet table { border-collapse: separate; border-spacing: 0; width: 100%; font-variant-numeric: tabular-nums; }
.sheet th, .sheet td { padding: 0.18rem 0.5rem; text-align: left; vertical-align: top; }
.sheet th { position: sticky; top: 0; background: #fff; border-bottom: 1px solid #1c2833; vertical-align: bottom; }
.sheet .number { text-align: right; }
.sheet td.number, .sheet.raw td { white-space: nowrap; }
.sheet tbody tr:nth-child(even) { background: #f5f7fa; }
.sheet.cells { width: fit-content; max-width: 100%; }
.sheet.cells th, .sheet.cells td { padding-inline: 0.6rem !important; }
.sheet.tight { font-size: 0.86rem; }
.sheet.tight th, .sheet.tight td { padding: 0.14rem 0.28rem; }
.sheet.roles td:last-child, .sheet.roles td:nth-child(3) { white-space: normal; overflow-wrap: anywhere; }
.sheet.roles tr:not(.gone) td:nth-last-child(2) { font-weight: 600; }
.sheet tbody tr.marked { background: #fde8d7; font-weight: 600; }
.sheet tbody tr.added { background: #dcf1ea; font-weight: 600; }
.sheet tbody tr.flagged { background: #fdf1dc; }
.sheet tbody tr.flagged td:nth-child(-n+2) { font-weight: 600; }
.sheet.checklist { max-height: none; }
.sheet.checklist td:nth-child(1) { white-space: nowrap; }
.sheet.checklist td:nth-child(2) { width: 22%; }
.sheet.checklist tr.flagged td:nth-child(4) { width: 32%; }
.sheet tr.ruled td { border-top: 1px solid #1c2833; }
.sheet tbody tr.gone { color: #66727e; }
@media (min-width: 1800px) and (min-height: 900px) {
  [data-testid="stMain"] :is(.sheet table, [data-testid="stMarkdown"] p, [data-testid="stAlert"] :is(p, li)) {
    font-size: max(1.15em, 1.05rem);
  }
  /* Plotly measures its words in the tester, so its margins follow. */
  :is(.stPlotlyChart, #js-plotly-tester) text { font-size: 17px !important; }
  .chart-title { font-size: 1.3rem; }
}
"""


def current_menu(place: int, title: str) -> str:
    """Streamlit marks the current page only inside its closed menu. This marks the menu, and names the page."""
    menu = f'[data-testid="stTopNav"] > :nth-child({place}) [data-testid="stTopNavSection"]'
    return f"""
{menu} {{ background: #e3e8f0; }}
{menu} p::after {{ content: ": {title}"; font-weight: 600; }}
"""


def apply(*further: str) -> None:
    st.html(f"<style>{_CSS}{''.join(further)}</style>")
