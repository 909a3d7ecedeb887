// The live page: what each button does, and the requests that follow a change.

import { showControls, watchControls } from "./controls.js";
import { watchExercises } from "./exercises.js";
import { say, show, showTab } from "./showing.js";
import { $, $$, address, asked, knobOf, post, readAddress, start, state } from "./state.js";

const main = $("main");
const unknown = readAddress();
let notice = unknown.length ? `This link has something that the case lacks, which is left out: ${unknown.join(", ")}` : "";

// One request at a time: a slider that moves meanwhile is sent once, at its latest value.
let [running, again] = [false, false];
async function update() {
  again = true;
  if (running) return;
  running = main.ariaBusy = true;
  while (again) {
    again = false;
    try {
      await refresh();
      say(notice);
      document.body.classList.remove("stale");
    } catch (error) {
      say(error.message);
      document.body.classList.add("stale");
    }
  }
  notice = "";
  running = main.ariaBusy = false;
  history.replaceState(null, "", address());
}

// The prices come first. The rest waits until a moving slider stops.
async function refresh() {
  const { view, why, contingency } = state;
  const request = asked();
  const parts = await (await post("view", { ...request, contingency })).json();
  if (view !== "diagram") delete parts.picture; // a map cannot be drawn while it is hidden
  for (const id in parts) await show(id, parts[id]);
  for (const part of $$("[data-explain]")) part.classList.toggle("chosen", part.dataset.explain === why);
  watchMap();
  const rest = {
    lp: () => post("lp", request),
    charts: () => post("clear", { ...request, map: false }),
    explanation: () => post("explain", { ...request, explain: why }),
  };
  for (const id of [view, "explanation"]) if (id in rest && !again) await show(id, (await (await rest[id]()).json()).html);
}

function choose(choices) {
  Object.assign(state, choices);
  if (start.market !== "dam" && Number(state.hour) !== start.hour) return location.assign(address()); // other sliders
  showTab("view", state.view);
  showTab("part", state.part);
  $("#name").value = state.why;
  $("#contingency").value = state.contingency;
  $("#hour").value = state.hour;
  if ("why" in choices) $("#explanation").scrollTop = 0;
  update();
}

function watchMap() {
  const map = $("#picture .chart");
  if (!map?.on || map.watched) return;
  map.watched = true;
  const buses = JSON.parse($("#picture [data-buses]").dataset.buses);
  map.on("plotly_click", ({ points: [point] }) => point.data.name === "Buses" && choose({ why: buses[point.pointIndex] }));
}

function chooseWhatIsAt(target) {
  const { explain, contingency } = target.closest("[data-explain], [data-contingency]")?.dataset ?? {};
  if (explain !== undefined) choose({ why: explain });
  if (contingency === undefined) return;
  choose({ contingency });
  $("#contingency").focus();
}

function showExercise({ changes, hour, contingency }) {
  state.changes = new Map(changes.map(([kind, name, value]) => [knobOf(kind, name), String(value)]));
  showControls([...state.changes.keys()]);
  choose({ hour, contingency: contingency || state.contingency, view: "diagram" });
}

async function download() {
  const href = URL.createObjectURL(await (await post("download", asked())).blob());
  Object.assign(document.createElement("a"), { href, download: `${start.case}-changed.zip` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// A browser allows the clipboard only on this machine or over HTTPS. Elsewhere, the visitor copies it.
async function copyLink({ target }) {
  try {
    await navigator.clipboard.writeText(address());
    target.textContent = "Copied";
    setTimeout(() => (target.textContent = "Copy link"), 1500);
  } catch {
    prompt("Copy this link:", address());
  }
}

$("#opening").onsubmit = (event) => {
  event.preventDefault();
  location.search = new URLSearchParams({ case: $("#case").value });
};
// Arrow keys change a list at each step, so from the keyboard it takes Open. With the mouse a case opens at once.
$("#case").onpointerdown = () => ($("#case").onchange = () => $("#opening").requestSubmit());
$("#case").onkeydown = () => ($("#case").onchange = null);
for (const tab of $$("[data-view], [data-part]")) tab.onclick = () => choose({ ...tab.dataset });
$("#hour").onchange = ({ target }) => choose({ hour: Number(target.value) });
$("#contingency").onchange = ({ target }) => choose({ contingency: target.value, view: "diagram" });
$("#name").onchange = ({ target }) => choose({ why: target.value });
$("#diagram").onclick = ({ target }) => chooseWhatIsAt(target);
$("#picture").onkeydown = (event) => {
  if (!event.target.matches("[data-explain]") || (event.key !== "Enter" && event.key !== " ")) return;
  event.preventDefault();
  chooseWhatIsAt(event.target);
};
$("#reset").onclick = () => {
  state.changes.clear();
  showControls();
  update();
};
$("#link").onclick = copyLink;
$("#download").onclick = () => download().catch((error) => say(error.message));
watchControls(update);
watchExercises(showExercise);
const asksFor = start.exercises.flatMap(({ changes }) => changes.map(([kind, name]) => knobOf(kind, name)));
showControls([...state.changes.keys(), ...asksFor]);
choose({});
