// What both pages use: making elements, the notice, and calls to the server.
export const token = new URLSearchParams(location.search).get("token");
export const $ = id => document.getElementById(id);
const requests = new Map();  // the one in flight on each line

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function say(text, tone = "quiet") {
  Object.assign($("notice"), {textContent: text, className: tone});
}

export function hangUp(line) {
  requests.get(line)?.abort();
}

// A new call ends the one before it on the same line.
export async function call(path, data, line = path) {
  hangUp(line);
  const request = new AbortController();
  requests.set(line, request);
  const headers = {"X-Token": token, "Content-Type": "application/json"};
  const body = data instanceof Blob ? data : JSON.stringify(data);
  const response = await fetch(path, {method: "POST", headers, signal: request.signal, body});
  if (!response.ok) throw Object.assign(new Error(await response.text()), {status: response.status});
  return response;
}

export function sayFault(error) {
  if (error.name === "AbortError") return;
  const isUnreachable = error instanceof TypeError && /fetch|network|load failed|input stream/i.test(error.message);
  say(isUnreachable ? "cvxbudget serve has stopped. Start it again." : error.message, "bad");
}

// Wraps an event's handler, so that whatever goes wrong is shown.
export const guarded = handler => (...given) => handler(...given).catch(sayFault);

// Replaces an element's children, and gives the focus back to the one with the same id.
export function redraw(parent, children) {
  const focused = parent.contains(document.activeElement) && document.activeElement.id;
  parent.replaceChildren(...children);
  if (focused) $(focused)?.focus({preventScroll: true});
}
