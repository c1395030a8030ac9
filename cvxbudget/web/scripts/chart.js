// A line of points in SVG, each of which is a button.
import {compact} from "./numbers.js";

const WIDTH = 720, HEIGHT = 370, LEFT = 74, RIGHT = 24, TOP = 14, BOTTOM = 50, TICKS = 5;

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// Returns round ticks that cover some values, and where a value lies between two ends.
function axis(values, from, to) {
  const least = Math.min(...values), most = Math.max(...values);
  const rough = (most - least || Math.abs(most) || 1) / TICKS, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= rough);
  const first = Math.floor(least / step), last = Math.max(Math.ceil(most / step), first + 1);
  const ticks = Array.from({length: last - first + 1}, (_, number) => (first + number) * step);
  return {ticks, at: value => from + (to - from) * (value / step - first) / (last - first)};
}

function button(point, x, y, {take, describe}) {
  const made = shape("circle", {
    cx: x.at(point.x), cy: y.at(point.y), r: 9, tabindex: 0, role: "button", "aria-label": point.words,
    class: point.is_proven ? "point" : "point unproven", "data-plan": point.plan,
  });
  made.onclick = () => take(point);
  made.onfocus = made.onpointerenter = () => describe(point);
  made.onkeydown = event => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    take(point);
  };
  return made;
}

export function chart({points, x: xTitle, y: yTitle}, handlers) {
  const floor = HEIGHT - BOTTOM;
  const x = axis(points.map(point => point.x), LEFT, WIDTH - RIGHT), y = axis(points.map(point => point.y), floor, TOP);
  const text = (words, attributes) => shape("text", {"text-anchor": "middle", ...attributes}, words);
  return shape("svg", {viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "group", "aria-label": `${yTitle} against ${xTitle}`},
    ...y.ticks.flatMap(tick => [
      shape("line", {x1: LEFT, x2: WIDTH - RIGHT, y1: y.at(tick), y2: y.at(tick)}),
      text(compact(tick), {x: LEFT - 12, y: y.at(tick) + 4, "text-anchor": "end"}),
    ]),
    ...x.ticks.map(tick => text(compact(tick), {x: x.at(tick), y: floor + 24})),
    text(xTitle, {x: (LEFT + WIDTH - RIGHT) / 2, y: HEIGHT - 6}),
    text(yTitle, {transform: `translate(14 ${floor / 2}) rotate(-90)`}),
    shape("polyline", {points: points.map(point => `${x.at(point.x)},${y.at(point.y)}`).join(" ")}),
    ...points.map(point => button(point, x, y, handlers)));
}
