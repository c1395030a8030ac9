// The budgets, the weights, the confidence and the rules.
import {$, element} from "./common.js";
import {percent} from "./numbers.js";
import {on, state, wishOf} from "./state.js";
import {wish} from "./steps.js";

const USUAL_CONFIDENCE = "0.8";
const LONGEST_BOX = 22;  // characters
const WEIGHT_STEPS = 100;
let updates = [];  // each makes one control show the wishes. None is drawn anew, so focus stays put

const change = (kind, name, setting, usual) => wish([kind, name, setting === usual ? undefined : setting]);
const isBeingTyped = input => input === document.activeElement && input.dataset.typed;

function textBox(kind, name, usual) {
  const input = element("input", {
    ariaLabel: name, title: `The config has ${usual}`,
    oninput: () => { input.dataset.typed = "yes"; },
    onchange: () => {
      delete input.dataset.typed;
      change(kind, name, input.value.trim() || usual, usual);
    },
  });
  updates.push(() => {
    if (!isBeingTyped(input)) input.value = wishOf(kind, name, usual);
    input.classList.toggle("changed", wishOf(kind, name, usual) !== usual);
  });
  return input;
}

// While it is dragged, only `preview` follows it. The wish is made when it is let go.
function slider(properties, position, preview, commit) {
  let isDragged = false;
  const input = element("input", {
    type: "range", ...properties,
    oninput: () => {
      isDragged = true;
      preview(input.value);
    },
    onchange: () => {
      isDragged = false;
      commit(input.value);
    },
  });
  updates.push(() => {
    if (!isDragged) input.value = position();
  });
  return input;
}

function budgetControl([name, usual]) {
  const fill = element("div"), used = element("span", {className: "number"}), note = element("small", {className: "warn"});
  const box = textBox("budgets", name, usual);
  updates.push(() => {
    const budget = state.answer?.budgets.find(one => one.name === name), share = budget?.share ?? null;
    fill.style.width = `${Math.min(share ?? 0, 1) * 100}%`;
    fill.className = budget?.is_short ? "alert" : "";
    used.textContent = share === null ? "" : percent(share);
    note.textContent = budget?.is_short ? budget.note : "";
  });
  return element("div", {className: "control"},
    element("span", {}, name), box, element("div", {className: "bar"}, fill), used, note);
}

function weightControls(kind) {
  const largest = Math.max(...state.setup[kind].map(([, usual]) => Number(usual)));
  return state.setup[kind].map(([name, usual]) => {
    // Criteria share one scale. Objectives are in their own units, so each has its own.
    const most = 2 * ((kind === "criteria" ? largest : Number(usual)) || 1);
    const step = 10 ** Math.floor(Math.log10(most / WEIGHT_STEPS) + 0.5);
    const box = textBox(kind, name, usual);
    const properties = {min: kind === "criteria" ? 0 : step, max: most, step, ariaLabel: `Weight of ${name}`};
    const range = slider(properties, () => wishOf(kind, name, usual), value => { box.value = value; },
      value => change(kind, name, value, usual));
    return element("div", {className: "control weight"}, element("span", {}, name), box, range);
  });
}

function confidenceControl([name, usual]) {
  const now = () => wishOf("risk", name, usual);
  const share = () => [now(), usual, USUAL_CONFIDENCE].find(one => one !== "off");
  const shown = element("span", {className: "number"});
  const box = element("input", {
    type: "checkbox", onchange: () => change("risk", name, box.checked ? share() : "off", usual),
  });
  const range = slider({id: "confidence", min: 50, max: 99, step: 1, ariaLabel: "Confidence in percent"},
    () => share() * 100, value => { shown.textContent = `${value}%`; },
    value => change("risk", name, String(value / 100), usual));
  updates.push(() => {
    box.checked = now() !== "off";
    shown.textContent = box.checked ? `${Number((now() * 100).toPrecision(12))}%` : "none";
  });
  return element("div", {className: "control weight"}, element("label", {}, box, " Budgets hold at"), shown, range);
}

function ruleControl([name, sentence]) {
  const box = element("input", {type: "checkbox", onchange: () => change("rules", name, box.checked ? "on" : "off", "on")});
  updates.push(() => { box.checked = wishOf("rules", name, "on") === "on"; });
  return element("label", {className: "rule"}, box, ` ${name} `, element("span", {className: "quiet"}, sentence));
}

on("setup", () => {
  const section = (title, rows) => rows.length ? [element("h2", {}, title), ...rows] : [];
  updates = [];
  const longest = Math.max(12, ...state.setup.budgets.map(([, usual]) => usual.length));
  $("controls").style.setProperty("--box", `${Math.min(longest, LONGEST_BOX) + 3}ch`);
  $("controls").replaceChildren(
    ...section(state.setup.budgets_are_uncertain ? "Budgets, before each future changes them" : "Budgets",
      state.setup.budgets.map(budgetControl)),
    ...section("Confidence", state.setup.risk.map(confidenceControl)),
    ...section("Weights of criteria", weightControls("criteria")),
    ...section("Weights of objectives", weightControls("weights")),
    ...section("Rules", state.setup.rules.map(ruleControl)));
});
on("setup wishes answer search", () => updates.forEach(update => update()));
