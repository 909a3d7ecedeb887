// Putting the server's answers on the page. Its HTML has every name escaped.

import { $, $$, start } from "./state.js";

const shown = new Map(); // id -> the HTML that is there
let plotly;

// Only the charts need Plotly, so it is fetched when the first is shown.
function loadPlotly() {
  plotly ??= new Promise((resolve, reject) => {
    const onerror = () => {
      plotly = undefined;
      reject(new Error("The charts did not load. Is sced serve still running?"));
    };
    document.head.append(Object.assign(document.createElement("script"), { src: start.plotly, onload: resolve, onerror }));
  });
  return plotly;
}

// Charts keep their zoom, tables stay open, and what had the focus on the diagram has it still.
export async function show(id, html) {
  if (shown.get(id) === html) return;
  const place = document.getElementById(id);
  const fresh = Object.assign(document.createElement("template"), { innerHTML: html }).content;
  if ($("figure", fresh)) await loadPlotly();
  const before = new Map($$("[data-name]", place).map((card) => [card.dataset.name, card]));
  const focused = $$("[data-explain]", place).indexOf(document.activeElement);
  const scrolled = place.scrollTop;
  for (const card of $$("[data-name]", fresh)) {
    const old = before.get(card.dataset.name);
    if (old?.matches("figure")) $(".chart", card).replaceWith($(".chart", old));
    else if (old) card.open = old.open;
  }
  for (const gone of $$(".chart", place)) Plotly.purge(gone);
  place.replaceChildren(fresh);
  for (const part of $$("[data-explain]", place)) Object.assign(part, { tabIndex: 0, role: "button" });
  $$("[data-explain]", place)[focused]?.focus();
  if ($("figure", place)) await drawCharts($$("figure", place));
  place.scrollTop = scrolled;
  shown.set(id, html);
}

export function showTab(key, chosen) {
  for (const tab of $$(`[data-${key}]`)) {
    tab.ariaPressed = tab.dataset[key] === chosen;
    document.getElementById(tab.dataset[key]).hidden = tab.dataset[key] !== chosen;
  }
}

export function say(message) {
  Object.assign($("#message"), { textContent: message, hidden: !message });
}
