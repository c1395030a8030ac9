// The tabs over the left side. The arrow keys go from one to the next.
import {$} from "./common.js";
import {on, state, tell} from "./state.js";

const tabs = [...document.querySelectorAll("[role=tab]")];
const viewOf = tab => tab.id.replace("tab-", "");

function draw() {
  for (const tab of tabs) {
    const isOpen = viewOf(tab) === state.view;
    Object.assign(tab, {ariaSelected: String(isOpen), tabIndex: isOpen ? 0 : -1});
    $(tab.getAttribute("aria-controls")).hidden = !isOpen;
  }
  $("tools").hidden = $("under-list").hidden = !["projects", "timeline"].includes(state.view);
}

function open(tab) {
  state.view = viewOf(tab);
  tab.focus();
  draw();
  tell("listing");
}

for (const tab of tabs) {
  tab.onclick = () => open(tab);
  tab.onkeydown = ({key}) => {
    const shown = tabs.filter(one => !one.hidden), step = {ArrowLeft: -1, ArrowRight: 1}[key];
    if (step) open(shown.at((shown.indexOf(tab) + step) % shown.length));
  };
}

on("setup", () => {
  const {setup} = state;
  $("tab-timeline").hidden = !setup.periods.length;
  $("tab-programme").hidden = !setup.is_scheduled;
  $("tab-groups").hidden = !setup.has_groups;
  $("tab-curve").hidden = setup.budgets_are_uncertain;
  $("tab-front").hidden = setup.objectives.length < 2;
  if ($(`tab-${state.view}`).hidden) state.view = "projects";
  draw();
});
