// The parts of an answer that the server has drawn. Its templates have escaped every label.
import {$} from "./common.js";
import {on, state} from "./state.js";

export function setHtml(parent, html) {
  parent.innerHTML = html;
  // These headings sort only in a report.
  for (const button of parent.querySelectorAll("th button")) button.replaceWith(...button.childNodes);
}

on("setup answer", () => {
  const {html = "", programme = "", groups = "", future} = state.answer ?? {};
  setHtml($("answer"), html);
  setHtml($("programme"), programme);
  setHtml($("groups"), groups);
  $("future").textContent = future ? `Figures are those of the likeliest future: ${future}.` : "";
});

// What is on the screen is dimmed while it is not yet the answer to the wishes.
on("wishes answer search", () => {
  const isStale = state.isSearching && !state.step.plan;
  $("answer").ariaBusy = String(isStale);
  document.body.classList.toggle("stale", isStale);
});
