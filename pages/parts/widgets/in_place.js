// Streamlit calls this with each new figure, and leaves the element standing.
async function loadPlotly(bundle) {
  await import(new URL(bundle, document.querySelector('script[type="module"][src]').src));
  return window.Plotly;
}

function mount(parent, Plotly, config) {
  const frame = parent.appendChild(document.createElement("div"));
  frame.className = frame.dataset.testid = "stPlotlyChart";
  frame.role = "figure";
  const plot = frame.appendChild(document.createElement("div"));
  const chart = { frame, plot };
  chart.draw = () => {
    const { data, layout } = JSON.parse(chart.figure);
    return Plotly.react(plot, data, { ...layout, width: frame.clientWidth || undefined }, chart.config);
  };
  // Plotly's own reset would go back to the axes of the first figure.
  const reset = { name: "reset", title: "Reset axes", icon: Plotly.Icons.home, click: chart.draw };
  const unwanted = [...config.modeBarButtonsToRemove, "resetScale2d", "select2d", "lasso2d"];
  chart.config = { ...config, doubleClick: false, modeBarButtonsToAdd: [reset], modeBarButtonsToRemove: unwanted };
  const watcher = new ResizeObserver(() => {
    if (!frame.isConnected) {
      watcher.disconnect();
      Plotly.purge(plot);
    } else if (frame.clientWidth && plot.layout && frame.clientWidth !== plot.layout.width) {
      Plotly.relayout(plot, { width: frame.clientWidth });
    }
  });
  watcher.observe(frame);
  return chart;
}

export default function ({ data, parentElement: parent }) {
  parent.latest = data;
  const show = (Plotly) => {
    const { figure, config, title } = parent.latest;
    const isNew = !parent.chart?.frame.isConnected;
    if (isNew) parent.chart = mount(parent, Plotly, config);
    const chart = parent.chart;
    if (chart.figure === figure && chart.frame.ariaLabel === title) return;
    chart.figure = figure;
    chart.frame.ariaLabel = title;
    chart.draw();
    if (isNew) chart.plot.on("plotly_doubleclick", chart.draw);
  };
  if (window.Plotly) show(window.Plotly);
  else loadPlotly(data.bundle).then(show);
}
