// What the table and the timeline share: which projects are listed, and a project's own controls.
import {$, element, showing} from "./common.js";
import {percent} from "./numbers.js";
import {isNewlyPinned, pin, pinOf, unpin} from "./pins.js";
import {on, state, tell, wishOf} from "./state.js";
import {why} from "./why.js";

const ROWS_AT_ONCE = 200;
let limit = ROWS_AT_ONCE, funded = new Map(), moved = new Map();

on("setup", () => {
  state.setup.projects.forEach((project, number) => {
    Object.assign(project, {number, words: [project.name, ...project.groups].join(" ").toLowerCase()});
  });
  funded = moved = new Map();
});
on("answer", () => {
  funded = new Map(state.answer.funded);
  moved = new Map(state.answer.moved);
});

export const howFunded = project => funded.get(project.name);
export const planned = project => state.answer?.rows[project.number];
export const settingOf = project => isNewlyPinned(project) ? "in" : wishOf("projects", project.name, project.setting);
export const rowClass = project => `${planned(project)?.is_done ? "funded" : ""} ${moved.get(project.name) ?? ""}`;

// Returns the projects that pass the search and the filter, as many as are shown at once.
export function listed(sorted = projects => projects) {
  const query = $("search").value.trim().toLowerCase();
  const isShown = {
    all: () => true,
    funded: project => funded.has(project.name),
    unfunded: project => !funded.has(project.name),
    moved: project => moved.has(project.name),
    wished: project => settingOf(project) !== "free",
    borderline: project => state.borderline.has(project.name),
  }[$("show").value];
  const all = state.setup.projects;
  const found = all.filter(project => isShown(project) && project.words.includes(query));
  $("more").hidden = found.length <= limit;
  $("count").textContent = `${found.length.toLocaleString("en")} of ${all.length.toLocaleString("en")}`
    + (found.length > limit ? `; the first ${limit.toLocaleString("en")} are shown` : "");
  return sorted(found).slice(0, limit);
}

export function nameOf(project, id) {
  const button = element("button", {className: "name", id, title: "Why?", onclick: () => why(project.name)}, project.name);
  const share = state.borderline.get(project.name);
  if (share === undefined) return [button];
  const title = `Borderline: funded in ${percent(share)} of the samples`;
  return [button, " ", element("span", {className: "borderline", title}, `borderline ${percent(share)}`)];
}

export function optionMenu(project, id) {
  if (project.options.length < 2) return [];
  const chosen = pinOf("options", project) ?? "";
  const inPlan = planned(project)?.is_done && !chosen ? ` (${planned(project).option})` : "";
  const choices = [["", `Any option${inPlan}`], ...project.options.map(option => [option, option])];
  const menu = element("select", {
    id, ariaLabel: `Option of ${project.name}`, className: chosen ? "changed" : "",
    onchange: () => menu.value ? pin("options", project, menu.value) : unpin("options", project),
  }, ...choices.map(([value, text]) => element("option", {value, selected: value === chosen}, text)));
  return [" ", showing(menu, chosen)];
}

$("more").onclick = () => {
  limit += 5 * ROWS_AT_ONCE;
  tell("listing");
};
$("search").oninput = $("show").onchange = () => {
  limit = ROWS_AT_ONCE;
  tell("listing");
};
