// What-ifs that are kept under a name, and two of them side by side.
import {setHtml} from "./answer.js";
import {$, element, guarded, say} from "./common.js";
import {ask, on, state, store} from "./state.js";
import {settle, take} from "./steps.js";

const ON_SCREEN = "On the screen";
const menus = [$("left-what-if"), $("right-what-if")];

const stepOf = name => state.kept.find(one => one.name === name)?.step ?? state.step;

async function compare() {
  const compared = menus.map(menu => [menu.value, stepOf(menu.value).plan]);
  $("comparing").hidden = !state.kept.length;
  if (state.view !== "kept" || !state.kept.length || !state.step.plan) return;
  try {
    setHtml($("comparison"), await (await ask("/compare", {compared})).text());
  } catch (error) {
    const remedy = error.status === 410 ? " Show it, and keep it again." : "";
    if (error.name !== "AbortError") $("comparison").textContent = error.message + remedy;
  }
}

function entry({name, step}, number) {
  const forget = () => {
    state.kept.splice(number, 1);
    $("what-if").focus();
    draw();
  };
  return element("li", {}, element("b", {}, name),
    element("button", {ariaLabel: `Show ${name}`, onclick: () => take(step)}, "Show"),
    element("button", {ariaLabel: `Forget ${name}`, onclick: forget}, "Forget"));
}

// The last two that were kept are compared, or the only one with the screen.
function draw() {
  const names = [...state.kept.map(one => one.name), ON_SCREEN];
  const chosen = names.length > 2 ? names.slice(-3, -1) : names;
  $("kept").replaceChildren(...state.kept.map(entry));
  menus.forEach((menu, side) => menu.replaceChildren(
    ...names.map(name => element("option", {value: name, selected: name === chosen[side]}, name))));
  store();
  compare();
}

$("keep").onsubmit = guarded(async event => {
  event.preventDefault();
  const name = $("what-if").value.trim();
  if (!name || name === ON_SCREEN || state.kept.some(one => one.name === name)) {
    return say("Give the what-if a name that no other has.", "bad");
  }
  state.kept.push({name, step: state.step});
  $("what-if").value = "";
  say(`Kept "${name}" in this tab.`, "good");
  draw();
  await settle();
});
for (const menu of menus) menu.onchange = compare;
on("setup", draw);
on("answer listing", compare);
