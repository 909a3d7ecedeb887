// The sliders and switches, and the list of changes. Each control has a list of knobs, and inputs for the chosen one.

import { $, $$, isAlone, start, state } from "./state.js";

const SWITCHED = { closed: ["tripped", "closed"], available: ["tripped", "in service"], pickup: ["off", "on"] };
const GROUPS = { available: "Generators", closed: "Lines" };

const controls = $$(".control").map((element) => {
  const knobs = element.dataset.kinds.split(" ").flatMap((kind) => start.knobs.filter((knob) => knob.kind === kind));
  const select = $("select", element);
  const groups = {};
  for (const { kind, name } of knobs) {
    if (kind in GROUPS) groups[kind] ??= select.appendChild(Object.assign(document.createElement("optgroup"), { label: GROUPS[kind] }));
    (groups[kind] ?? select).append(new Option(name));
  }
  select.hidden = knobs.every(isAlone);
  element.hidden = !knobs.length;
  return { knobs, select, inputs: $$("input", element) };
});

export function watchControls(changed) {
  for (const control of controls) {
    control.select.onchange = () => fill(control);
    for (const input of control.inputs) {
      input.addEventListener(input.type === "range" ? "input" : "change", () => {
        const knob = control.knobs[control.select.selectedIndex];
        const value = input.type === "checkbox" ? String(Number(input.checked)) : input.value;
        if (value === String(knob.value)) state.changes.delete(knob);
        else state.changes.set(knob, value);
        fill(control, input);
        listChanges();
        changed();
      });
    }
  }
  $("#changes").onclick = ({ target }) => {
    if (!state.changes.delete(target.knob)) return;
    showControls();
    $("#moved").focus();
    changed();
  };
}

// Each control turns to the first of `chosen` that is one of its knobs.
export function showControls(chosen = []) {
  for (const control of controls) {
    const knob = chosen.find((knob) => control.knobs.includes(knob));
    if (knob) control.select.selectedIndex = control.knobs.indexOf(knob);
    fill(control);
  }
  listChanges();
}

function fill({ knobs, select, inputs }, except) {
  const knob = knobs[select.selectedIndex];
  for (const input of knob ? inputs.filter((input) => input !== except) : []) {
    const value = state.changes.get(knob) ?? knob.value;
    if (input.type === "range") Object.assign(input, { min: Math.floor(knob.low), max: Math.ceil(knob.high), step: knob.step });
    if (input.type === "checkbox") input.checked = Number(value) === 1;
    else input.value = value;
  }
}

function listChanges() {
  $("#changes").replaceChildren(...[...state.changes].map(([knob, value]) => {
    const item = document.createElement("li");
    item.append(Object.assign(document.createElement("button"), { textContent: described(knob, value), title: "Undo", knob }));
    return item;
  }));
}

function described({ kind, name, value: before }, value) {
  if (kind in SWITCHED) return `${name} ${SWITCHED[kind][value] ?? value}`;
  if (kind === "load") return `Load 100% → ${value}%`;
  const what = kind === "csc_spread" ? name : `${name} ${kind.split("_").at(-1)}`;
  return `${what} ${before === "" ? "none" : before} → ${value}`;
}
