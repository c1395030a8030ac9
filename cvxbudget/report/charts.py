"""The HTML report's charts, as inline SVG."""

from __future__ import annotations

import io
import math
import re
import warnings
from functools import partial
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import Bbox

from cvxbudget.problem.basics.exact import Array, Json
from cvxbudget.report.document import Chart, printable

BLUE = "#2b6cb0"
ORANGE = "#d9822b"
GREY = "#8894a2"
PALE = "#dfe5ec"
WIDTH = 9.6
LONGEST_LABEL = 38
MOST_TICKS = 14
MOST_NAMED_POINTS = 40
MOST_VECTOR_POINTS = 3000
STYLE: Any = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "legend.frameon": False,
}
HATCHED: Json = {"facecolor": "white", "edgecolor": GREY, "hatch": "////"}
# A title, and then its bars' labels, spending, budgets, tightness and contingency.
SpendingPanel = tuple[str, list[str], list[float], list[float], list[bool], list[float]]


def svg(chart: Chart, number: int) -> str:
    """Return a chart as SVG. `number` keeps the ids of one page's charts apart."""
    with matplotlib.rc_context(STYLE | {"svg.hashsalt": str(number)}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws text, in its own fonts
        figure = Figure(figsize=(WIDTH, 3.2), layout="constrained")
        DRAWERS[chart.kind](figure, **chart.data)
        text = io.StringIO()
        figure.savefig(
            text,
            format="svg",
            dpi=150,
            metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")),
        )
    drawing = text.getvalue()
    # Group names would repeat from chart to chart, and nothing refers to them.
    return re.sub(r'<g id="[^"]*"', "<g", drawing[drawing.index("<svg") :])


def _short(value: float, _: object = None) -> str:
    for size, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if suffix == 'k' else size):g}{suffix}"
    return f"{value:g}"


def _as_percent(share: float, _: object = None) -> str:
    return f"{share * 100:g}%"


def _label(text: str) -> str:
    shown = printable(text)
    return shown if len(shown) <= LONGEST_LABEL else shown[: LONGEST_LABEL - 1] + "…"


def _name_columns(axes: Axes, labels: list[str], room: int) -> None:
    step = math.ceil(len(labels) / MOST_TICKS)
    shown = list(map(_label, labels[::step]))
    slanted: Json = {"rotation": 35, "ha": "right"} if sum(len(s) + 1 for s in shown) > room else {}
    axes.set_xticks(range(0, len(labels), step), shown, **slanted)


def _name_rows(figure: Figure, axes: Axes, labels: list[str]) -> None:
    figure.set_figheight(0.8 + 0.24 * len(labels))
    axes.set_yticks(range(len(labels)), list(map(_label, labels)))
    axes.set_ylim(len(labels) - 0.4, -0.6)


def spending(figure: Figure, panels: list[SpendingPanel]) -> None:
    """Draw each budget as a pale bar, with its spending and any contingency in front."""
    across = min(len(panels), 2)
    down = math.ceil(len(panels) / across)
    figure.set_figheight(0.4 + 2.3 * down)
    for number, (title, labels, used, available, tight, contingency) in enumerate(panels, 1):
        axes = figure.add_subplot(down, across, number)
        places = range(len(labels))
        axes.bar(places, available, 0.8, color=PALE)
        axes.bar(places, used, 0.55, color=[ORANGE if one else BLUE for one in tight])
        if any(contingency):
            axes.bar(places, contingency, 0.55, used, **HATCHED)
        axes.set_title(_label(title), loc="left", fontsize=10)
        axes.set_xlim(min(-0.6, len(labels) / 2 - 2), max(len(labels) - 0.4, len(labels) / 2 + 1))
        axes.yaxis.set_major_formatter(FuncFormatter(_short))
        _name_columns(axes, labels, 100 // across)
    keys = [
        Patch(color=c, label=t)
        for c, t in ((PALE, "Budget"), (BLUE, "Spent"), (ORANGE, "Spent, tight"))
    ]
    if any(any(contingency) for *_, contingency in panels):
        keys.append(Patch(**HATCHED, label="Contingency"))
    figure.legend(handles=keys, loc="outside upper right", ncols=len(keys))


def timeline(
    figure: Figure, labels: list[str], periods: list[str], spans: Array, windows: Array | None
) -> None:
    """Draw a Gantt chart: a bar for each investment, from its start to its last cost.

    `windows` has each one's own, earliest and latest start.
    """
    axes = figure.add_subplot()
    places = range(len(labels))
    first, last = spans.T
    axes.barh(places, last - first + 0.94, 0.5, first - 0.47, color=BLUE, label="In the plan")
    if windows is not None:
        own, earliest, latest = windows.T
        widths = latest - earliest + 1
        axes.barh(places, widths, 0.84, earliest - 0.5, color=PALE, zorder=0.9, label="May start")
        axes.scatter(own, places, 36, ORANGE, marker="D", edgecolors="white", label="Asked for")
        figure.legend(loc="outside upper right", ncols=3)
    axes.set_xlim(-0.5, len(periods) - 0.5)
    axes.set_xticks(np.arange(len(periods)) + 0.5, minor=True)
    axes.tick_params(axis="x", which="both", length=0)
    axes.grid(axis="x", which="minor", color=PALE)
    axes.set_axisbelow(True)
    _name_columns(axes, periods, 80)
    _name_rows(figure, axes, labels)
    figure.set_figheight(figure.get_figheight() + 0.3 * (windows is not None))


def scatter(
    figure: Figure, costs: Array, values: Array, funded: Array, labels: list[str], x: str, y: str
) -> None:
    """Value against cost, with the funded investments filled in."""
    figure.set_figheight(4.2)
    axes = figure.add_subplot()
    many = len(costs) > MOST_VECTOR_POINTS
    size = 6.3 if len(costs) < 100 else 3.5
    # `plot` stamps one marker, where `scatter` would draw each of 100,000 anew.
    mark = partial(axes.plot, linestyle="", marker="o", markersize=size, rasterized=many)
    mark(costs[~funded], values[~funded], color=GREY, fillstyle="none", label="Not funded")
    mark(costs[funded], values[funded], color=BLUE, label="Funded")
    for numbers, set_scale, axis in (
        (costs, axes.set_xscale, axes.xaxis),
        (values, axes.set_yscale, axes.yaxis),
    ):
        if len(numbers) >= 100 and numbers.min() > 0 and numbers.max() > 100 * numbers.min():
            set_scale("log")
        axis.set_major_formatter(FuncFormatter(_short))
    axes.margins(0.08)
    axes.set(xlabel=_label(x), ylabel=_label(y))
    figure.legend(loc="outside upper right", ncols=2)
    if len(labels) <= MOST_NAMED_POINTS:
        _name_points(figure, axes, labels, np.column_stack([costs, values]))


def _name_points(figure: Figure, axes: Axes, labels: list[str], points: Array) -> None:
    """Put each label in the first free place round its point, or else leave it out."""
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # so that what is measured now stays where it is
    spots = axes.transData.transform(points)
    taken = [Bbox([spot - 5, spot + 5]) for spot in spots]
    for label, point in zip(labels, points):
        for across, up in ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)):
            text = axes.annotate(
                _label(label),
                tuple(point),
                (7 * across, 7 * up),
                textcoords="offset points",
                fontsize=8,
                ha=("center", "left", "right")[across],
                va=("center", "bottom", "top")[up],
            )
            box = text.get_window_extent().padded(1)
            if not box.count_overlaps(taken) and all(
                axes.bbox.contains(*end) for end in box.get_points()
            ):
                taken.append(box)
                break
            text.remove()


def bars(
    figure: Figure, labels: list[str], values: list[float], marked: list[bool], x: str
) -> None:
    """Draw a bar across for each label. The marked ones are blue."""
    axes = figure.add_subplot()
    drawn = axes.barh(range(len(labels)), values, 0.62, color=[BLUE if m else GREY for m in marked])
    axes.bar_label(
        drawn, [_short(float(f"{value:.4g}")) for value in values], padding=3, fontsize=9
    )
    axes.xaxis.set_major_formatter(FuncFormatter(_short))
    axes.set_xlabel(_label(x))
    axes.margins(x=0.1)
    _name_rows(figure, axes, labels)


def stacked_bars(
    figure: Figure, labels: list[str], parts: list[str], values: Array, marked: list[bool], x: str
) -> None:
    """Draw a bar across for each label, in parts. Those that are not marked are pale."""
    axes = figure.add_subplot()
    palette = matplotlib.colormaps["tab10" if len(parts) <= 10 else "tab20"]
    colours = [palette(number % palette.N) for number in range(len(parts))]
    ends = values.cumsum(axis=1)
    for colour, widths, rights in zip(colours, values.T, ends.T):
        shades = [(*colour[:3], 1 if is_marked else 0.3) for is_marked in marked]
        drawn = axes.barh(range(len(labels)), widths, 0.7, rights - widths, color=shades)
    axes.bar_label(drawn, [f"{total:.1f}" for total in ends[:, -1]], padding=3, fontsize=9)
    axes.set_xlim(0, 1.08 * ends.max() or 1)
    axes.set_xlabel(_label(x))
    _name_rows(figure, axes, labels)
    keys = [Patch(color=colour) for colour in colours]
    figure.legend(keys, list(map(_label, parts)), loc="outside upper right", ncols=4)
    figure.set_figheight(figure.get_figheight() + 0.25 * math.ceil(len(parts) / 4))


def frontier(
    figure: Figure,
    scales: list[float],
    values: list[float],
    infeasible: list[float],
    y: str,
    key: str | None,
) -> None:
    """Draw the best value against the scale of the budget, or against the value of a key."""
    axes = figure.add_subplot()
    style = "default" if key else "steps-post"
    axes.plot(scales, values, "o-", color=BLUE, markersize=4, drawstyle=style, label="Best plan")
    if infeasible:
        floor = [min(values, default=0)] * len(infeasible)
        axes.plot(infeasible, floor, "x", color=ORANGE, label="Infeasible")
    axes.xaxis.set_major_formatter(FuncFormatter(_short if key else _as_percent))
    axes.yaxis.set_major_formatter(FuncFormatter(_short))
    axes.grid(color=PALE)
    axes.set(xlabel=_label(key or "Budget, as a share of the config's"), ylabel=_label(y))
    figure.legend(loc="outside upper right", ncols=2)


def front(
    figure: Figure, points: list[tuple[float, float]], knee: int | None, x: str, y: str
) -> None:
    """Efficient plans by two objectives."""
    figure.set_figheight(4.2)
    axes = figure.add_subplot()
    axes.plot(*zip(*points), "o", color=BLUE, markersize=5, label="Efficient plan")
    if knee is not None:
        axes.plot(*points[knee], "o", color=ORANGE, markersize=10, label="Knee")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(_short))
    axes.grid(color=PALE)
    axes.set(xlabel=_label(x), ylabel=_label(y))
    figure.legend(loc="outside upper right", ncols=2)


def s_curves(figure: Figure, chances: Array, panels: list[Json]) -> None:
    """Draw, for each budget, the chance that an amount is enough, with its base and its limit."""
    across = min(len(panels), 3)
    down = math.ceil(len(panels) / across)
    figure.set_figheight(0.4 + (3.2 if across == 1 else 2.5) * down)
    keys = {}
    for number, panel in enumerate(panels, 1):
        axes = figure.add_subplot(down, across, number)
        (keys["Chance"],) = axes.plot(panel["needs"], chances, color=BLUE)
        keys["Base"] = axes.axvline(panel["base"], color=GREY, linestyle=":")
        if (limit := panel["limit"]) is not None:
            keys["Budget"] = axes.axvline(limit, color=ORANGE)
            axes.plot(limit, panel["chance"], "o", color=ORANGE, clip_on=False)
            axes.set_title(f"{panel['chance']:.0%}", loc="right", fontsize=10, color=ORANGE)
        axes.set_title(_label(panel["title"]), loc="left", fontsize=10)
        axes.set_ylim(0, 1)
        axes.locator_params(axis="x", nbins=12 // across)
        axes.xaxis.set_major_formatter(FuncFormatter(_short))
        axes.yaxis.set_major_formatter(FuncFormatter(_as_percent))
        axes.grid(color=PALE)
    figure.legend(keys.values(), keys.keys(), loc="outside upper right", ncols=3)


def tornado(
    figure: Figure,
    labels: list[str],
    lows: list[float],
    highs: list[float],
    shares: list[float],
    x: str,
) -> None:
    """Draw a bar across for each label, from its low to its high, with its share at the end."""
    axes = figure.add_subplot()
    places = range(len(labels))
    lefts, rights = np.sort([lows, highs], axis=0)
    for end, colour in ((np.minimum, BLUE), (np.maximum, ORANGE)):
        axes.barh(places, end(rights, 0) - end(lefts, 0), 0.62, end(lefts, 0), color=colour)
    for place, right, share in zip(places, rights, shares):
        where = (max(right, 0), place)
        axes.annotate(f"{share:.1%}", where, (4, 0), textcoords="offset points", va="center")
    axes.axvline(0, color=GREY)
    axes.use_sticky_edges = False
    axes.margins(x=0.1)
    axes.xaxis.set_major_formatter(FuncFormatter(_short))
    axes.set_xlabel(_label(x))
    _name_rows(figure, axes, labels)


KINDS = (spending, timeline, scatter, bars, stacked_bars, frontier, front, s_curves, tornado)
DRAWERS: Json = {one.__name__: one for one in KINDS}
