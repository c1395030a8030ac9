// Starts the what-if page, and reads the config again whenever its files change.
import "./views.js";
import "./answer.js";
import "./borderline.js";
import "./projects.js";
import "./timeline.js";
import "./controls.js";
import "./curves.js";
import "./kept.js";
import "./papers.js";
import {$, call, guarded, say} from "./common.js";
import {state, tell} from "./state.js";
import {goTo} from "./steps.js";
import {closeWhy} from "./why.js";

const POLL_MS = 1000;
let stamp = null;

async function start(isAgain) {
  state.setup = await (await call("/setup", {})).json();
  state.answer = null;  // its rows are of the projects as they were
  document.title = $("title").textContent = state.setup.title;
  tell("setup");
  const news = isAgain ? ["The files have changed, and were read again."] : [];
  say([...news, ...state.setup.warnings].join("\n"), state.setup.warnings.length ? "warn" : "quiet");
  goTo(state.step);
}

const poll = guarded(async () => {
  try {
    const now = await (await call("/stamp", {})).text(), before = stamp;
    stamp = now;
    if (now !== before) await start(before !== null);
  } finally {
    setTimeout(poll, POLL_MS);
  }
});

document.addEventListener("keydown", event => {
  const isTyping = event.target.matches("input:not([type=radio], [type=checkbox], [type=range])");
  if (event.key === "Escape") closeWhy();
  if (isTyping) return;
  if (event.key === "z" && (event.ctrlKey || event.metaKey)) $("undo").click();
  if (event.key === "/") {
    event.preventDefault();
    $("search").focus();
  }
});
poll();
