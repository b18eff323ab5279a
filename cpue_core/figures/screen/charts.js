// Streamlit strips SVG from HTML, so a chart from charts.py arrives as text, and is set here before the next frame.
// charts.py has escaped every word in it, and no text of the user's can make an element of this class.
const sources = document.getElementsByClassName("chart-source");
const tip = Object.assign(document.createElement("div"), { className: "tip" });

function setCharts() {
  for (const source of [...sources]) source.outerHTML = source.textContent;
}

function showValue({ target, clientX, clientY }) {
  const chart = target.dataset?.tip && target.closest(".chart");
  if (!chart) return tip.remove();
  const box = chart.getBoundingClientRect();
  const left = clientX - box.left;
  tip.textContent = target.dataset.tip;
  tip.style.cssText = `left:${left}px;top:${clientY - box.top - 10}px;translate:${(-100 * left) / box.width}% -100%`;
  chart.append(tip);
}

function hideSeries({ target }) {
  const key = target.closest(".chart .key");
  if (!key) return;
  const series = key.closest(".chart").querySelectorAll(`[data-series="${key.dataset.key}"]`);
  for (const part of [key, ...series]) part.classList.toggle("off");
}

new MutationObserver(setCharts).observe(document.body, { childList: true, subtree: true });
document.addEventListener("pointermove", showValue);
document.addEventListener("click", hideSeries);

export default setCharts;
