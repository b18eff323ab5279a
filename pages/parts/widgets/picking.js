// Streamlit stops a click from selecting while the box or the lasso is the tool. This allows it again, press by press.
if (!window.clicksSelect) {
  window.clicksSelect = true;
  document.addEventListener("pointerdown", (event) => {
    const layout = event.target.closest?.(".js-plotly-plot")?._fullLayout;
    // Beside an outline, a click would light up one station while the buttons still meant all within the outline.
    if (layout?.selections?.length) layout.clickmode = "event";
    else if (["select", "lasso"].includes(layout?.dragmode)) layout.clickmode = "event+select";
  }, true);
}
