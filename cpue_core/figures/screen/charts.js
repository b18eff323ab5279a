// Shows a chart from charts.py, which has escaped all of its text.
export default function ({ data, parentElement }) {
  const holder = parentElement.querySelector(".holder") ?? parentElement.appendChild(document.createElement("div"));
  if (holder.shown === data.html) return;
  holder.className = "holder";
  holder.innerHTML = holder.shown = data.html;
  const chart = holder.firstChild;
  const tip = Object.assign(document.createElement("div"), { className: "tip" });

  chart.onpointerleave = () => tip.remove();
  chart.onpointermove = ({ target, clientX, clientY }) => {
    if (!target.dataset.tip) return tip.remove();
    const box = chart.getBoundingClientRect();
    const left = clientX - box.left;
    tip.textContent = target.dataset.tip;
    tip.style.cssText = `left:${left}px;top:${clientY - box.top - 10}px;translate:${(-100 * left) / box.width}% -100%`;
    chart.append(tip);
  };
  chart.onclick = ({ target }) => {
    const key = target.closest(".key");
    if (!key) return;
    for (const part of [key, ...chart.querySelectorAll(`[data-series="${key.dataset.key}"]`)]) {
      part.classList.toggle("off");
    }
  };
}
