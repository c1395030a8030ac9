"""A Document in the terminal."""

from __future__ import annotations

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text as RichText

from cvxbudget.problem.basics.wording import amount
from cvxbudget.report.document import (
    Bar,
    Cell,
    Document,
    Figure,
    Figures,
    Heading,
    Plot,
    Table,
    Text,
    printable,
)

STYLES = {
    "plain": "",
    "good": "bold green",
    "warn": "bold yellow",
    "bad": "bold red",
    "quiet": "dim",
}
PLOT_LINES = 11
BAR_WIDTH = 16
ASCII = str.maketrans(
    {
        "█": "#",
        "░": ".",
        "…": "...",
        "→": "->",
        "×": "x",
        "≤": "<=",
        "≥": ">=",
        "Δ": "d",
        "●": "*",
        "◆": "K",
        "│": "|",
        "─": "-",
        "└": "+",
    }
)


def print_document(document: Document, console: Console, everything: bool) -> None:
    """To the console's width. Long tables are cut short, unless `everything`."""

    def text(words: str, style: str = "") -> RichText:
        shown = printable(words)
        return RichText(shown.translate(ASCII) if console.options.ascii_only else shown, style)

    def cell(value: Cell) -> RichText:
        if isinstance(value, Bar):
            return text(value.drawn(BAR_WIDTH), "yellow" if value.alert else "cyan")
        return text(value.text if isinstance(value, Figure) else value)

    if document.title:
        _print_trimmed(text(document.title, "bold"), console)
    for block in document.blocks:
        if isinstance(block, Heading):
            console.print()
            _print_trimmed(text(block.text, "bold"), console)
        elif isinstance(block, Text):
            _print_trimmed(text(block.text, STYLES[block.tone]), console)
        elif isinstance(block, Plot):
            for line in _plotted(**block.data, width=min(console.width, 80)):
                _print_trimmed(text(line), console)
        elif isinstance(block, Figures):
            grid = RichTable.grid(padding=(0, 2))
            for _ in range(2):
                grid.add_column(overflow="fold")
            for label, value in block.items:
                grid.add_row(text(label), text(value, "bold"))
            _print_trimmed(grid, console)
        elif isinstance(block, Table) and block.rows:
            block, rest = block.shown(everything)
            rows = block.rows
            cells = [list(map(cell, row)) for row in rows]
            table = RichTable(
                box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1)
            )
            for n, (header, numeric) in enumerate(zip(block.headers, block.numeric_columns())):
                # Words give way first: a number is never cut or broken.
                rigid = any(not isinstance(row[n], str) for row in rows)
                widths = [row[n].cell_len for row in cells] + list(map(len, header.split()))
                justify = "right" if numeric else "left"
                width = max(widths) if rigid else None
                table.add_column(text(header), justify=justify, overflow="fold", width=width)  # type: ignore[arg-type]
            for row in cells:
                table.add_row(*row)
            _print_trimmed(table, console)
            if rest:
                console.print(text(rest, "dim"))


def _print_trimmed(drawing: RichText | RichTable, console: Console) -> None:
    """Rich pads lines with spaces, which spoil diffs and pasted text."""
    for line in console.render_lines(drawing, pad=False):
        trimmed = RichText.assemble(*((part.text, part.style or "") for part in line))
        trimmed.rstrip()
        console.print(trimmed, soft_wrap=True)


def _plotted(
    points: list[tuple[float, float]], knee: int | None, x: str, y: str, width: int
) -> list[str]:
    """A scatter of `o`, with `K` at the knee and the ranges on the axes."""
    (left, right), (low, high) = ((min(own), max(own)) for own in zip(*points))
    margin = max(len(amount(low)), len(amount(high)))
    across = max(width - margin - 4, 10)
    grid = [[" "] * (across + 1) for _ in range(PLOT_LINES + 1)]
    for mark, (a, b) in [
        *(("o", point) for point in points),
        *([("K", points[knee])] if knee else []),
    ]:
        grid[round((high - b) / (high - low or 1) * PLOT_LINES)][
            round((a - left) / (right - left or 1) * across)
        ] = mark
    labels = [amount(high), *[""] * (PLOT_LINES - 1), amount(low)]
    lines = [f"{label:>{margin}} |{''.join(row)}" for label, row in zip(labels, grid)]
    ends = (
        amount(left)
        + x[: across // 2].center(across + 1 - len(amount(left) + amount(right)))
        + amount(right)
    )
    return ["", y, *lines, " " * margin + " +" + "-" * (across + 1), " " * (margin + 2) + ends]
