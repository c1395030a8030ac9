"""How much fits on the report's first page. Lengths are millimetres, as `style.css` prints them.

They are for a wide font on Letter paper, which is shorter than A4.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

from cvxbudget.report.document import Block, Cell, Figures, Table, Text

ROOM = 178  # what the headings, the heads and the feet of the three tables leave of the page
PAGE_WIDTH = 178
LINE_HEIGHT = 4.1
ROW_PADDING = 1.6
LINE_LENGTH = 58  # characters, in a row's two columns of words together
TEXT_LENGTH = 90  # characters in a line of a paragraph
TITLE_LENGTH = 45
TITLE_HEIGHT = 7.5
TILE_HEIGHT = 13.5
TILE_PADDING = 6
LEAST_TILE_WIDTH = 24
LABEL_CHARACTER = 1.8  # the width of one
FIGURE_CHARACTER = 2.7


def room_for_rows(title: str, blocks: list[Block]) -> float:
    """Return the height that a title and some blocks leave for the rows of projects."""
    return ROOM - TITLE_HEIGHT * math.ceil(len(title) / TITLE_LENGTH) - sum(map(_height, blocks))


def row_height(row: list[Cell]) -> float:
    """Return about how high a table's row is."""
    words = sum(len(cell) for cell in row if isinstance(cell, str))
    return ROW_PADDING + LINE_HEIGHT * max(math.ceil(words / LINE_LENGTH), 1)


def fitting(rows: Iterable[list[Cell]], room: float) -> list[list[Cell]]:
    """Return as many of the first rows as fit, and at least one."""
    taken: list[list[Cell]] = []
    for row in rows:
        room -= row_height(row)
        if room < 0 and taken:
            break
        taken.append(row)
    return taken


def _height(block: Block) -> float:
    if isinstance(block, Text):
        return ROW_PADDING + LINE_HEIGHT * math.ceil(len(block.text) / TEXT_LENGTH)
    if isinstance(block, Figures):
        return TILE_HEIGHT * _rows_of_tiles(block)
    return sum(map(row_height, block.rows)) if isinstance(block, Table) else 0


def _rows_of_tiles(figures: Figures) -> int:
    rows = 1
    used = 0.0
    for label, text in figures.items:
        words = max(len(label) * LABEL_CHARACTER, len(text) * FIGURE_CHARACTER, LEAST_TILE_WIDTH)
        used += words + TILE_PADDING
        if used > PAGE_WIDTH:
            rows += 1
            used = words + TILE_PADDING
    return rows
