// Marks the projects whose place rests on judgement, once the plan on the screen is at rest.
import {$, hangUp} from "./common.js";
import {ask, on, state, tell} from "./state.js";

const PAUSE_MS = 1000;  // so that a run of clicks is not slowed by samples that nobody will see
let sampled = null, timer = null;

async function sample() {
  $("borderline").textContent = "Looking for borderline projects…";
  try {
    const {shares, words} = await (await ask("/borderline")).json();
    state.borderline = new Map(shares);
    $("borderline").textContent = words;
    tell("borderline");
  } catch (error) {
    if (error.name !== "AbortError") $("borderline").textContent = error.message;
  }
}

on("wishes search", () => {
  const plan = state.isSearching ? null : state.step.plan;
  if (plan === sampled) return;
  sampled = plan;
  clearTimeout(timer);
  hangUp("/borderline");
  state.borderline = new Map();
  $("borderline").textContent = "";
  if (plan) timer = setTimeout(sample, PAUSE_MS);
});
