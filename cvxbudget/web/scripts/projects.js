// The table of projects, each with the plan's own figures and its switch.
import {$, element, redraw, showing} from "./common.js";
import {howFunded, listed, nameOf, optionMenu, planned, rowClass, settingOf} from "./listing.js";
import {amount} from "./numbers.js";
import {setSwitch} from "./pins.js";
import {on, state} from "./state.js";

const collator = new Intl.Collator(undefined, {numeric: true});
let order = {column: -1, direction: 1};

const figuresOf = project => planned(project)?.figures ?? project.figures.map(([, value]) => value);

function switchOf(project) {
  const {name, number} = project;
  const choices = ["in", "free", "out"].map(value => element("label", {}, element("input", {
    type: "radio", name: `p${number}`, id: `p${number}-${value}`, value,
    checked: value === settingOf(project), disabled: project.fixed,
    onchange: () => setSwitch(project, value),
  }), value));
  const title = project.fixed ? "It is under way" : "";
  const group = element("span", {className: "switch", role: "radiogroup", ariaLabel: name, title}, ...choices);
  return showing(group, settingOf(project));
}

function rowOf(project) {
  const id = `p${project.number}`;
  return element("tr", {className: rowClass(project)},
    element("td", {}, ...nameOf(project, id), ...optionMenu(project, `${id}-option`)),
    ...figuresOf(project).map(figure => element("td", {className: "number"}, amount(figure))),
    element("td", {className: "plan"}, howFunded(project) ?? "–"),
    element("td", {}, switchOf(project)));
}

function sorted(projects) {
  if (order.column < 0) return projects;
  const cells = project => [project.name, ...figuresOf(project), howFunded(project) ?? "", settingOf(project)];
  const keys = new Map(projects.map(project => [project, cells(project)[order.column]]));
  const compare = (a, b) => typeof a === "number" ? a - b : collator.compare(a, b);
  return projects.sort((one, other) => order.direction * compare(keys.get(one), keys.get(other)));
}

function draw() {
  if (state.view === "projects") redraw($("projects"), listed(sorted).map(rowOf));
}

on("setup", () => {
  const {columns} = state.setup;
  order = {column: -1, direction: 1};
  $("projects").replaceChildren();
  $("columns").replaceChildren(...["Project", ...columns, "In the plan", "Wish"].map((name, column) => element("th", {
    scope: "col", className: column && column <= columns.length ? "number" : "",
    onclick: event => {
      order = {column, direction: order.column === column ? -order.direction : 1};
      for (const other of $("columns").children) other.ariaSort = null;
      event.currentTarget.ariaSort = order.direction > 0 ? "ascending" : "descending";
      draw();
    },
  }, element("button", {}, name))));
});
on("setup answer search borderline listing", draw);
