// Tells a new session which workspace this tab had: after a reload, and after a connection was lost for long.
// sessionStorage belongs to one tab and one server; a cookie or an address would reach further.
const CONNECTION = "data-test-connection-state";

function recalled() {
  try {
    return { token: sessionStorage.getItem("cpue") ?? "", analysis: sessionStorage.getItem("cpue analysis") === "true" };
  } catch {
    return window.cpueTab ?? { token: "", analysis: false }; // A browser may forbid storage.
  }
}

function store(token, analysis) {
  window.cpueTab = { token, analysis };
  try {
    sessionStorage.setItem("cpue", token);
    sessionStorage.setItem("cpue analysis", analysis);
  } catch {}
}

export default function ({ data, setStateValue }) {
  const old = recalled();
  if (data.kept) store(data.token, data.analysis);
  else if (old.token === data.tried) store(old.token, false);
  else if ((old.token || data.asked) && old.token !== data.token) setStateValue("earlier", old);

  // Set while the line is down, it travels with the first message afterwards, and the page is never drawn empty.
  const app = document.querySelector(`[${CONNECTION}]`);
  window.cpueWatch?.disconnect();
  window.cpueWatch = new MutationObserver(() => {
    if (app.getAttribute(CONNECTION) !== "CONNECTED") setStateValue("earlier", recalled());
  });
  window.cpueWatch.observe(app, { attributeFilter: [CONNECTION] });
}
