// The budget curve, and the front between two objectives. A click on a point takes that plan.
import {chart} from "./chart.js";
import {$, element} from "./common.js";
import {ask, on, state} from "./state.js";
import {take} from "./steps.js";

const HINT = "Click a point to take that plan.";
// A drawing stays while the plan on the screen is one of its own, so that it does not jump.
const drawings = {curve: {plans: []}, front: {plans: []}};

async function draw(view) {
  const drawing = drawings[view], note = $(`${view}-note`);
  const between = [$("first-objective").value, $("second-objective").value];
  const asked = drawing.plans = [state.step.plan];
  $(`${view}-chart`).replaceChildren();
  note.textContent = "Working it out…";
  try {
    const found = await (await ask(`/${view}`, {between}, "curves")).json();
    drawing.plans = [...asked, ...found.points.map(point => point.plan)];
    note.textContent = found.points.length ? `${HINT} ${found.words}` : "No plan was found.";
    if (found.points.length) $(`${view}-chart`).replaceChildren(chart(found, {
      take: point => take({wishes: state.step.wishes, plan: point.plan}),
      describe: point => { note.textContent = `${point.words}. ${HINT} ${found.words}`; },
    }));
    markCurrent();
  } catch (error) {
    if (error.name !== "AbortError") note.textContent = error.message;
    else if (drawing.plans === asked) drawing.plans = [];
  }
}

function markCurrent() {
  for (const point of document.querySelectorAll(".point")) {
    point.setAttribute("aria-current", point.dataset.plan === state.step.plan);
  }
}

function refresh() {
  const {view, step: {plan}} = state;
  markCurrent();
  if (plan && drawings[view] && !drawings[view].plans.includes(plan)) draw(view);
}

on("setup", () => {
  ["first-objective", "second-objective"].forEach((id, place) => {
    const names = state.setup.objectives;
    $(id).replaceChildren(...names.map((name, at) => element("option", {value: name, selected: at === place}, name)));
    $(id).onchange = () => state.step.plan && draw("front");
  });
});
on("answer listing", refresh);
