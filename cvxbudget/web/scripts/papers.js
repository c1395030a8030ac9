// Saving the plan on the screen, and downloading its report and its workbook.
import {$, element, guarded, say} from "./common.js";
import {ask, state} from "./state.js";
import {settle} from "./steps.js";

// The search stops first, so that the screen goes on showing what was taken away.
async function askOfThisPlan(path, data) {
  const {plan} = state.step;
  await settle();
  return ask(path, {...data, plan});
}

const download = (path, name) => guarded(async () => {
  const writing = `Writing ${name}…`;
  say(writing);
  const href = URL.createObjectURL(await (await askOfThisPlan(path)).blob());
  element("a", {href, download: name}).click();
  // What was said meanwhile, such as that a Save has failed, matters more.
  if ($("notice").textContent === writing) say(`Downloaded ${name}.`, "good");
});

$("download").onclick = download("/report", "report.html");
$("workbook").onclick = download("/workbook", "plan.xlsx");
$("save").onsubmit = guarded(async event => {
  event.preventDefault();
  say(await (await askOfThisPlan("/save", {name: $("scenario").value})).text(), "good");
});
