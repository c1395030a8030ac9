// What this tab holds. It outlives a reload, and no other tab shares it.
import {call, token} from "./common.js";

// Wishes are lists of [name, setting], so that no label can collide with an object's own keys.
export const NO_WISHES = {
  projects: [], options: [], starts: [], budgets: [], weights: [], criteria: [], risk: [], rules: [],
};
const STORED = ["step", "earlier", "own", "kept", "view"];
const KEY = `meeting ${token}`;
// Never stored, since a duplicated tab gets a copy of the storage.
const tab = String(Math.random());

// A step is what Undo goes back to: some wishes, the plan that was seen, and the plan before that.
export const state = {
  step: {wishes: NO_WISHES, plan: null, before: null},
  earlier: [],
  own: null,  // the plan without wishes
  kept: [],  // the named what-ifs, each with its step
  view: "projects",
  ...JSON.parse(sessionStorage.getItem(KEY)),
  setup: null,
  answer: null,  // on the screen. While `step.plan` is null, it is of earlier wishes
  isSearching: false,
  borderline: new Map(),
};

const listeners = new Map();

// The topics are setup, wishes (work has begun), answer, search (it has ended), borderline and listing.
export function on(topics, listener) {
  for (const topic of topics.split(" ")) listeners.set(topic, [...listeners.get(topic) ?? [], listener]);
}

export function tell(topic) {
  for (const listener of listeners.get(topic) ?? []) listener();
  store();
}

export function store() {
  const text = () => JSON.stringify(Object.fromEntries(STORED.map(key => [key, state[key]])));
  for (;;) {
    try {
      return sessionStorage.setItem(KEY, text());
    } catch (error) {  // the storage is full, so the oldest steps go
      if (!state.earlier.shift()) throw error;
    }
  }
}

export const wishOf = (kind, name, usual) =>
  state.step.wishes[kind].find(([own]) => own === name)?.[1] ?? usual;

export const hasWishes = wishes => Object.values(wishes).some(list => list.length);

// Asks the server about the plan on the screen.
export const ask = (path, data = {}, line = path) =>
  call(path, {tab, plan: state.step.plan, before: state.step.before, own: state.own, ...data}, line);
