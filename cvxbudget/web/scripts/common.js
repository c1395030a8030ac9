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

// Gives an element these children. Laying rows out is slow, so those that look the same stay.
// The focus goes back to the element with the same id.
export function redraw(parent, children) {
  const focused = parent.contains(document.activeElement) && document.activeElement.id;
  const old = [...parent.children];
  children.forEach((child, place) => {
    if (!old[place]) parent.append(child);
    else if (!old[place].isEqualNode(child)) old[place].replaceWith(child);
  });
  for (const rest of old.slice(children.length)) rest.remove();
  if (focused) $(focused)?.focus({preventScroll: true});
}

// Keeps a control's value in an attribute too, which is all that `redraw` compares.
export function showing(control, value) {
  control.dataset.value = value;
  control.addEventListener("change", event => { control.dataset.value = event.target.value; });
  return control;
}
