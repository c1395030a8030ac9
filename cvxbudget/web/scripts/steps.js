// Going from one plan to the next: wishes, solves, taking a plan, and Undo.
import {$, guarded, hangUp, say, sayFault} from "./common.js";
import {NO_WISHES, ask, hasWishes, on, state, tell} from "./state.js";

const LINE = "plan";  // all calls that change the plan share it, so the last one asked for wins
let turn = 0;
let lastSeen = null;  // the last step that had its plan on the screen

async function* messages(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let part, rest = ""; !(part = await reader.read()).done;) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop();
    yield* lines.map(line => JSON.parse(line));
  }
}

function accept(answer) {
  lastSeen = state.step = {wishes: answer.wishes, plan: answer.plan, before: state.step.before};
  state.answer = answer;
  state.isSearching = Boolean(answer.progress);
  if (!hasWishes(answer.wishes) && !answer.is_instead) state.own = answer.plan;
  tell("answer");
}

// Does some work that ends in a plan. However that ends, the page is left at rest on a plan it saw.
async function work(words, task) {
  const own = ++turn;
  state.isSearching = true;
  $("progress").textContent = words;
  tell("wishes");
  try {
    await task(() => own === turn);
  } catch (error) {
    if (own !== turn) return;
    sayFault(error);
    if (!state.step.plan && lastSeen) {
      if (state.earlier.at(-1) === lastSeen) state.earlier.pop();
      state.step = lastSeen;
    }
  }
  if (own !== turn) return;
  state.isSearching = false;
  $("progress").textContent = "";
  tell("search");
}

async function stream(data, isCurrent) {
  let hasEnded = false;
  for await (const message of messages(await ask("/solve", {...state.step.wishes, ...data}, LINE))) {
    if (!isCurrent()) return;
    if (message.error) throw new Error(message.error);
    $("progress").textContent = message.progress;
    if (message.html) accept(message);
    hasEnded = !message.progress;
  }
  if (!hasEnded) throw new Error("The search was cut off before its end.");
}

async function fetchAnswer(path, data, isCurrent) {
  const answer = await (await ask(path, data, LINE)).json();
  if (isCurrent()) accept(answer);
}

// An answer without a plan is nothing to stay near, or to count changes from.
const lastWithAPlan = () => state.answer?.has_plan && state.step.plan || state.step.before;

// Leaves the plan on the screen for another, which Undo will come back from.
function leave(wishes, before = lastWithAPlan()) {
  if (state.step.plan) state.earlier.push(state.step);
  state.step = {wishes, plan: null, before};
  say("");
}

// Each change is a kind, a name and a setting. An undefined setting takes the wish back.
export function wish(...changes) {
  const wishes = {...state.step.wishes};
  for (const [kind, name, setting] of changes) {
    wishes[kind] = wishes[kind].filter(([other]) => other !== name);
    if (setting !== undefined) wishes[kind].push([name, setting]);
  }
  leave(wishes);
  return work("Solving…", isCurrent => stream({}, isCurrent));
}

// Wishes about what the config no longer has are dropped.
function stillKnown(wishes) {
  const {setup} = state, projects = new Map(setup.projects.map(project => [project.name, project]));
  const isKnown = (kind, [name, setting]) => ({
    projects: () => projects.has(name),
    starts: () => projects.has(name) && ["", ...setup.periods].includes(setting),
    options: () => projects.has(name) && ["", ...projects.get(name).options].includes(setting),
  }[kind]?.() ?? setup[kind].some(([own]) => own === name));
  const kinds = Object.keys(NO_WISHES);
  const gone = kinds.flatMap(kind => wishes[kind].filter(one => !isKnown(kind, one)));
  if (gone.length) say(`The config no longer allows these wishes: ${gone.map(one => one.join(" ")).join("; ")}.`, "warn");
  return Object.fromEntries(kinds.map(kind => [kind, wishes[kind].filter(one => isKnown(kind, one))]));
}

// Shows the very plan of a step. Only if the inputs have changed is it solved again.
export function goTo(step) {
  state.step = {wishes: stillKnown(step.wishes), plan: null, before: step.before};
  return work("Solving…", async isCurrent => {
    try {
      if (step.plan) return await fetchAnswer("/show", {plan: step.plan}, isCurrent);
    } catch (error) {
      if (error.status !== 410) throw error;
      say(`${$("notice").textContent} The inputs have changed, so this plan is a new one.`.trim(), "warn");
    }
    await stream({}, isCurrent);
  });
}

export function take(step) {
  leave(step.wishes);
  return goTo({...step, before: state.step.before});
}

// Stops the search, so that the plan on the screen stays there.
export async function settle() {
  if (!state.isSearching || !state.step.plan) return;
  hangUp(LINE);
  await work("", isCurrent => fetchAnswer("/show", {}, isCurrent));
}

function searchOn() {
  const {wishes, plan} = state.step;
  leave(wishes);
  return work("Solving…", isCurrent => stream({plan}, isCurrent));
}

function changeLeast() {
  const {wishes, plan, before} = state.step;
  leave(wishes, before);
  return work("Looking for the fewest changes…", isCurrent => fetchAnswer("/least-changed", {plan}, isCurrent));
}

function undo() {
  say("");
  return goTo(state.earlier.pop());
}

// A button that goes away hands the focus to the answer, so that the keyboard keeps its place.
function offer(id, isOffered) {
  if (!isOffered && document.activeElement === $(id)) $("right").focus({preventScroll: true});
  $(id).hidden = !isOffered;
}

on("setup", () => { lastSeen = null; });  // it may be of other inputs
on("wishes answer search", () => {
  const {step, answer, isSearching} = state;
  const isUnproven = Boolean(step.plan) && answer?.status === "feasible";
  $("undo").disabled = !state.earlier.length;
  $("reset").disabled = !hasWishes(step.wishes) && !answer?.is_instead;
  offer("take", isSearching && Boolean(step.plan) && Boolean(answer?.progress));
  offer("search-on", !isSearching && isUnproven);
  offer("least", Boolean(step.plan && answer?.may_change_less));
  for (const button of document.querySelectorAll("[data-needs-plan]")) button.disabled = !step.plan;
});

$("undo").onclick = undo;
$("reset").onclick = () => take({wishes: NO_WISHES, plan: state.own});
$("take").onclick = guarded(settle);
$("search-on").onclick = searchOn;
$("least").onclick = changeLeast;
