// Projects as bars over the periods, with each period's budget beneath. Moving a bar pins its start.
import {$, element, redraw, say} from "./common.js";
import {listed, nameOf, optionMenu, planned, rowClass} from "./listing.js";
import {amount, compact} from "./numbers.js";
import {pin, pinOf, unpin} from "./pins.js";
import {on, state} from "./state.js";

let held = null;  // the bar that is being moved, whose row a redraw leaves alone
const periods = () => state.setup.periods;
const pinnedStart = project => pinOf("starts", project);
const pinTo = (project, start) => pin("starts", project, periods()[start]);

// Where a bar rests: at its start in the plan or, if it is not done, at its pin or as it is asked for.
function restingStart(project) {
  const {span: [first], is_done: isDone} = planned(project), pinned = periods().indexOf(pinnedStart(project));
  return isDone || pinned < 0 ? first : pinned;
}

function place(bar, project, start) {
  const {span: [first, last], is_done: isDone} = planned(project);
  const end = start + last - first, count = periods().length;
  const isPinnedHere = pinnedStart(project) === periods()[start];
  const label = periods()[start] ?? "no start";
  bar.style.gridColumn = `${Math.min(start, count - 1) + 1} / ${Math.min(end + 1, count) + 1}`;
  bar.classList.toggle("pinned", isPinnedHere);
  bar.classList.toggle("moving", start !== restingStart(project));
  bar.textContent = `${isPinnedHere ? "● " : ""}${label}${end >= count ? " →" : ""}`;
  bar.ariaValueNow = start;
  bar.ariaValueText = `${label}${isPinnedHere ? ", pinned" : ""}${isDone ? "" : ", not funded"}`;
}

// The redraw waits a moment, so that a focus which is on its way arrives first.
function letGo(bar) {
  if (held !== bar) return;
  held = null;
  setTimeout(draw);
}

function refuse(project) {
  const {starts} = planned(project);
  const allowed = starts.map(start => periods()[start]).join(", ");
  say(starts.length ? `${project.name} can start only in ${allowed}.` : `${project.name} has no start that fits.`, "warn");
}

function drag(event, bar, project) {
  const {starts} = planned(project), first = restingStart(project);
  const width = bar.parentNode.offsetWidth / periods().length;
  const under = pointer => Math.min(Math.max(first + Math.round((pointer.clientX - event.clientX) / width), 0), periods().length - 1);
  held = bar;
  bar.setPointerCapture(event.pointerId);
  bar.onpointermove = pointer => place(bar, project, under(pointer));
  bar.onpointerup = bar.onpointercancel = pointer => {
    bar.onpointermove = bar.onpointerup = bar.onpointercancel = null;
    held = null;
    const start = pointer.type === "pointerup" ? under(pointer) : first;
    if (start !== first && starts.includes(start)) return pinTo(project, start);
    if (start !== first) refuse(project);
    draw();
  };
}

function press(event, bar, project) {
  const {starts} = planned(project), now = Number(bar.ariaValueNow);
  const moveTo = start => {
    if (start === undefined) return refuse(project);
    held = bar;
    place(bar, project, start);
  };
  const action = {
    ArrowLeft: () => moveTo(starts.findLast(start => start < now)),
    ArrowRight: () => moveTo(starts.find(start => start > now)),
    Enter: () => starts.includes(now) ? pinTo(project, now) : refuse(project),
    Escape: () => letGo(bar),
    Delete: () => unpin("starts", project),
    Backspace: () => unpin("starts", project),
  }[event.key];
  if (!action) return;
  event.preventDefault();
  action();
}

function rowOf(project) {
  const id = `t${project.number}`, {starts} = planned(project);
  const bar = element("div", {
    id: `${id}-bar`, className: "span", tabIndex: 0, role: "slider", ariaLabel: `Start of ${project.name}`,
    ariaValueMin: 0, ariaValueMax: periods().length - 1,
    onpointerdown: event => event.button === 0 && drag(event, bar, project),
    onkeydown: event => press(event, bar, project),
    onblur: () => letGo(bar),
  });
  place(bar, project, restingStart(project));
  const open = starts.map(start => element("i", {style: `grid-column: ${start + 1}`}));
  const release = pinnedStart(project) ? [" ", element("button", {
    className: "unpin", ariaLabel: `Unpin ${project.name}`, onclick: () => unpin("starts", project),
  }, "Unpin")] : [];
  return element("div", {className: `line ${rowClass(project)}`},
    element("div", {}, ...nameOf(project, id), ...optionMenu(project, `${id}-option`), ...release),
    element("div", {className: "track"}, ...open, bar));
}

function budgetCell({used, available, share, note, is_short: isShort}) {
  const shown = Math.max(used, available ?? 0) >= 1e5 ? compact : amount;
  const fill = element("div", {className: isShort ? "alert" : "", style: `width: ${Math.min(share ?? 0, 1) * 100}%`});
  return element("div", {className: "year"},
    element("div", {className: "bar"}, fill),
    element("b", {}, shown(used)), " ", element("span", {}, available === null ? "" : `of ${shown(available)}`),
    element("div", {className: isShort ? "warn" : ""}, note));
}

function budgetLines() {
  const accounts = new Map();
  for (const budget of state.answer.budgets) accounts.set(budget.account, [...accounts.get(budget.account) ?? [], budget]);
  return [...accounts].map(([account, budgets]) => element("div", {className: "line"},
    element("b", {}, account), element("div", {className: "track"}, ...budgets.map(budgetCell))));
}

function draw() {
  if (state.view !== "timeline") return;
  $("timeline").style.setProperty("--periods", periods().length);
  $("years").replaceChildren(...periods().map(period => element("b", {}, period)));
  const rows = state.answer ? listed().map(rowOf) : [];
  const heldPlace = rows.findIndex(row => row.querySelector(".span").id === held?.id);
  if ($("bars").children[heldPlace]?.contains(held)) rows[heldPlace] = $("bars").children[heldPlace];
  else held = null;
  redraw($("bars"), rows);
  $("year-budgets").replaceChildren(...state.answer ? budgetLines() : []);
}

on("setup", () => $("bars").replaceChildren());
on("wishes", () => { held = null; });
on("setup answer search borderline listing", draw);
