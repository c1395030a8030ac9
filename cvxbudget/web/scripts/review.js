// The review of a list. Its whole state is the flags of `init`, and the server draws from those.
// Every cell and heading is set as text, never as markup.
import {$, call, element, say, sayFault, token} from "./common.js";

const ROLES = {
  unused: "Not used", name: "Name", value: "Value", "added value": "Add as criterion",
  cost: "Cost", "added cost": "Add to cost",
  group: "Group", mandatory: "Mandatory", option: "Option", requires: "Requires", exclusive: "Exclusive",
  start: "Year asked for", earliest: "Earliest start", latest: "Latest start", duration: "Duration",
  end: "End year", deadline: "Deadline", under_way: "Under way",
  low: "Low estimate", high: "High estimate",
};
let view = null, earlier = [], budgetRead = null;

const guarded = handler => (...given) => handler(...given).catch(error => {
  if (error.name === "AbortError") return;
  if (view) draw();  // puts back a menu whose change was refused
  $("review").ariaBusy = "false";
  sayFault(error);
});

// Asks for the reading by some flags, perhaps after a change that the server turns into flags.
const read = guarded(async (change = {}, isUndo = false) => {
  $("review").ariaBusy = "true";
  const request = {flags: view?.flags ?? [], first: view?.first, only_left_out: $("only").checked};
  const next = await (await call("/review", {...request, ...change})).json();
  $("drop").hidden = Boolean(next.title);
  $("review").hidden = $("actions").hidden = !next.title;
  if (!next.title) return;
  if (view && !isUndo && String(next.flags) !== String(view.flags)) earlier.push(view.flags);
  if (next.name !== view?.name) $("name").value = next.name;
  view = next;
  sessionStorage.setItem(token, JSON.stringify({title: view.title, flags: view.flags}));
  say(view.fault || view.warnings.join("\n"), view.fault ? "bad" : "quiet");
  draw();
  $("review").ariaBusy = "false";
});

const choose = choice => read({flags: [...view.flags, ...choice.flags]});

function draw() {
  const focused = document.activeElement?.id;
  document.title = $("title").textContent = view.title;
  drawTools();
  drawGrid();
  drawState();
  $("questions").replaceChildren(...view.questions.map(questionBox));
  $("totals").replaceChildren(...view.totals.map(totalRow));
  $("reasons").replaceChildren(...view.reasons.map(reason => element("li", {}, reason)));
  $("decisions").replaceChildren(...view.decisions.map(decisionMenu));
  $("command").textContent = view.command;
  if (focused) ($(focused) ?? $("choice-0-0") ?? $("write")).focus();
}

function drawTools() {
  $("undo").disabled = !earlier.length;
  $("reset").disabled = !view.flags.length;
  $("sheets").hidden = view.sheets.length < 2;
  const several = view.sheet.length > 1 ? [element("option", {disabled: true}, `${view.sheet.length} sheets`)] : [];
  $("sheet").replaceChildren(...several, ...view.sheets.map(name => element("option", {value: name}, name)));
  $("sheet").selectedIndex = several.length ? 0 : view.sheets.indexOf(view.sheet[0]);
  for (const id of ["header", "budget"]) {
    if (document.activeElement !== $(id)) $(id).value = view[id];
  }
  const last = view.first + view.rows.length;
  const [from, to, all] = [Math.min(view.first + 1, last), last, view.row_count].map(n => n.toLocaleString("en"));
  $("count").textContent = `${from} to ${to} of ${all}`;
  $("back").disabled = !view.first;
  $("on").disabled = last >= view.row_count;
}

function drawGrid() {
  const fixed = ["Row", "Left out"].map(text => element("th", {scope: "col"}, text));
  $("columns").replaceChildren(...fixed, ...view.columns.map(columnHead));
  const classes = view.columns.map(column => `${column.is_numeric ? "number" : ""} ${column.role === "unused" ? "" : "used"}`);
  $("cells").replaceChildren(...view.rows.map(row => element(
    "tr", {className: row.reason ? "out" : ""},
    element("td", {className: "place"}, row.place),
    element("td", {className: "reason", title: row.reason}, row.reason),
    ...row.cells.map((cell, at) => element("td", {className: classes[at], title: cell}, cell)),
  )));
}

function columnHead(column, at) {
  const menu = element("select", {id: `role-${at}`, ariaLabel: `Role of ${column.heading}`});
  const found = column.role in ROLES ? {} : {[column.role]: column.role[0].toUpperCase() + column.role.slice(1)};
  for (const [role, words] of Object.entries({...ROLES, ...found})) {
    menu.append(element("option", {value: role, disabled: role in found, selected: role === column.role}, words));
  }
  menu.onchange = () => read({column: column.heading, role: menu.value});
  const className = column.role === "unused" ? "" : "used";
  return element("th", {scope: "col", className}, menu, element("span", {title: column.heading}, column.heading));
}

function drawState() {
  const open = view.questions.length;
  const rows = `${view.read.toLocaleString("en")} read and ${view.left_out.toLocaleString("en")} left out`;
  let next = "Check the totals, and write the config.";
  if (view.needs_budget) next = "Type a budget.";
  if (view.fault) next = "Mend the cell that is named above.";
  if (open) next = `${open === 1 ? "One question is" : `${open} questions are`} open; the grid shows the first choice.`;
  const isReady = !(open || view.needs_budget || view.fault);
  Object.assign($("state"), {textContent: `Rows: ${rows}. ${next}`, className: isReady ? "good" : "warn"});
  $("write").disabled = !isReady;
}

function questionBox(question, number) {
  const buttons = question.choices.map((choice, at) =>
    element("button", {id: `choice-${number}-${at}`, onclick: () => choose(choice)}, choice.label));
  const other = question.typed ? [element("input", {
    id: `other-${number}`, placeholder: `Or ${question.typed.example}`, ariaLabel: "Another answer",
    onchange: event => choose({flags: [question.typed.flag, event.target.value.trim()]}),
  })] : [];
  return element("fieldset", {}, element("legend", {}, question.text), element("div", {className: "choices"}, ...buttons, ...other));
}

function decisionMenu(decision, number) {
  const options = decision.choices.map((choice, at) => element("option", {selected: at === decision.chosen}, choice.label));
  const menu = element("select", {id: `decision-${number}`}, ...options);
  menu.onchange = () => choose(decision.choices[menu.selectedIndex]);
  return element("label", {}, decision.text, menu, element("span", {className: "quiet"}, `Settled: ${decision.why}`));
}

function totalRow(total) {
  const tone = total.verdict.startsWith("ties") ? "good" : total.verdict.startsWith("does not") ? "bad" : "quiet";
  return element(
    "tr", {},
    element("td", {}, total.column),
    element("td", {className: "number"}, total.read),
    element("td", {className: "number"}, total.own, element("small", {className: tone}, total.verdict)),
  );
}

const upload = guarded(async file => {
  if (!file) return;
  const limit = Number($("file").dataset.limit);
  if (file.size > limit) throw new Error(`${file.name} is over the limit of ${limit >> 20} MiB. Open it with: cvxbudget serve FILE`);
  say(`Reading ${file.name}…`);
  await call(`/upload?name=${encodeURIComponent(file.name)}`, file);
  view = null;
  earlier = [];
  await read();
});

$("file").onchange = () => upload($("file").files[0]);
document.ondragover = event => {
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = event => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  upload(event.dataTransfer.files[0]);
};
$("sheet").onchange = () => read({sheet: $("sheet").value, first: 0});
$("header").onchange = () => read({header: $("header").value, first: 0});
$("budget").onchange = () => budgetRead = read({budget: $("budget").value});
$("only").onchange = () => read({first: 0});
$("back").onclick = () => read({first: view.first - view.step});
$("on").onclick = () => read({first: view.first + view.step});
$("undo").onclick = () => read({flags: earlier.pop()}, true);
$("reset").onclick = () => read({flags: []});
$("save").onsubmit = event => {
  event.preventDefault();
  write();
};

const write = guarded(async () => {
  await budgetRead;  // the click that leaves the budget's field also sends it
  if ($("review").ariaBusy === "true" || $("budget").value.trim() !== view.budget) return;
  await call("/write", {flags: view.flags, name: $("name").value});
  location.reload();
});

// A reload keeps the answers.
const kept = JSON.parse(sessionStorage.getItem(token));
read().then(() => kept?.flags.length && kept.title === view?.title && read({flags: kept.flags}));
