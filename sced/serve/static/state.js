// All that a visitor has chosen. It goes to the server with every request, and into the address, so a link restores it.

export const $ = (selector, root = document) => root.querySelector(selector);
export const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];
export const start = JSON.parse($("#start").textContent);

const opening = { why: start.why, contingency: start.contingency, view: "diagram", part: "text" };
export const state = { ...opening, hour: start.hour, changes: new Map() }; // changes: knob -> its value, as typed

// As in a lesson's file: load=120, offer.GAS=45.
export const isAlone = (knob) => ["load", "pickup", "csc_spread"].includes(knob.kind);
const keyOf = (knob) => (isAlone(knob) ? knob.kind : `${knob.kind}.${knob.name}`);
const knobs = new Map(start.knobs.map((knob) => [keyOf(knob), knob]));
export const knobOf = (kind, name) => knobs.get(keyOf({ kind, name }));

// Returns what the address asks for and this case lacks.
export function readAddress() {
  const unknown = [];
  const choices = {
    view: ["diagram", "lp", "charts"],
    part: ["text", "exercises"],
    contingency: $$("#contingency option").map((option) => option.value),
  };
  for (const [key, value] of new URLSearchParams(location.search)) {
    if (knobs.has(key)) state.changes.set(knobs.get(key), value);
    else if (key === "why" || (Object.hasOwn(choices, key) && choices[key].includes(value))) state[key] = value;
    else if (key !== "case" && key !== "hour") unknown.push(`${key}=${value}`);
  }
  return unknown;
}

export function address() {
  const query = new URLSearchParams({ case: start.case });
  if (!$("#hour").hidden) query.set("hour", state.hour);
  for (const [knob, value] of state.changes) query.set(keyOf(knob), value);
  for (const key in opening) if (state[key] !== opening[key]) query.set(key, state[key]);
  return new URL(`?${query}`, location).href;
}

export function asked() {
  return { hour: state.hour, changes: [...state.changes].map(([knob, value]) => [knob.kind, knob.name, value]) };
}

export function post(path, request) {
  const body = JSON.stringify({ case: start.case, ...request });
  return fetch(path, { method: "POST", headers: { "Content-Type": "application/json" }, body }).then(
    async (answer) => (answer.ok ? answer : Promise.reject(new Error(await answer.text()))),
    () => Promise.reject(new Error("The server does not answer. Is sced serve still running?")),
  );
}
