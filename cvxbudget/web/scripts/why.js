// The reason why one project is in or out of the plan on the screen.
import {setHtml} from "./answer.js";
import {$, element, guarded, hangUp} from "./common.js";
import {ask, on, state} from "./state.js";

let opener = null, explained = null;  // the id of the name that was clicked, and the plan

export const why = guarded(async name => {
  if (!state.step.plan) return;
  opener = document.activeElement.id;
  explained = state.step.plan;
  $("why").hidden = false;
  $("reasons").replaceChildren(element("p", {className: "quiet"}, `Working out ${name}…`));
  $("right").scrollTop = 0;
  try {
    setHtml($("reasons"), await (await ask("/why", {name})).text());
  } catch (error) {
    if (error.name !== "AbortError") closeWhy();
    throw error;
  }
});

export function closeWhy() {
  hangUp("/why");
  if ($("why").contains(document.activeElement)) $(opener)?.focus();
  $("why").hidden = true;
}

on("wishes answer", () => state.step.plan !== explained && closeWhy());
$("close").onclick = closeWhy;
