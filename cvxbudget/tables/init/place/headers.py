"""The rows of a sheet that may be a list's header, whichever way the list runs."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from cvxbudget.formats.files import folded
from cvxbudget.problem.basics.wording import listing
from cvxbudget.tables.body import Layout, headings
from cvxbudget.tables.grids.sheet import CellValue, Row, Sheet, TurnedSheet, cell_text
from cvxbudget.tables.init import vocabulary
from cvxbudget.tables.init.columns import reading_of, words_of
from cvxbudget.tables.init.periods import numbered_periods, period_in

UNIT = re.compile(
    r"[\W\d]*(?:in )?(?:[a-z]{3}|zł|years?|points|hours|days|units?|text|name)?[\W0]*"
    r"(?:k|m|mm|bn|s|thousands?|millions?)?\W*(?:[a-z]{3})?\W*"
)
ROLE_WORDS = {
    "cost": vocabulary.COST,
    "value": f"{vocabulary.NPV}|{vocabulary.VALUE}|{vocabulary.RANK}",
    "name": "|".join(vocabulary.NAME) + r"|\bid\b",
}
UNSPLIT = re.compile(r"\S([;,\t|])\S.*\1\S")  # a line that was read with the wrong separator
LONGEST_HEADING = 200  # characters that are looked at
MOST_TURNED_ROWS = 60
MOST_HEADER_ROWS = 3
LOOKED_AT = 8  # rows under a header, of which one has to have a number


class Header(NamedTuple):
    """One way to read a sheet: its header's first row, and how the list lies."""

    sheet: Sheet
    row: int
    layout: Layout
    printed: list[str]

    @staticmethod
    def at(sheet: Sheet, row: int, height: int = 1) -> Header:
        """Return the header of so many rows from this one on."""
        under = sheet.head[row + height : row + height + 1]
        has_units = bool(height and under) and is_units(under[0])
        layout = Layout(height, has_units, isinstance(sheet, TurnedSheet))
        return Header(sheet, row, layout, headings(sheet, row, height))

    @property
    def names(self) -> set[str]:
        """Its headings, without case or spacing."""
        return set(map(folded, self.printed)) - {""}

    @property
    def roles(self) -> set[str]:
        """Which of name, value and cost its headings speak of. Periods stand for costs."""
        spoken_of = {role for heading in self.printed for role in roles_of(heading)}
        dated = sum(bool(period_in(heading)) for heading in self.printed)
        has_periods = dated > 1 or (
            numbered_periods(self.printed, is_evident=True)
            and any(re.search(vocabulary.PERIOD_COLUMN, name) for name in self.names)
        )
        return spoken_of | {"cost"} if has_periods else spoken_of

    @property
    def strength(self) -> tuple[int, int]:
        """What makes one header likelier than another."""
        return len(self.roles), len(self.names)

    @property
    def first_row(self) -> int:
        """The first row under it."""
        return self.row + self.layout.header_rows + self.layout.units_row

    @property
    def depth(self) -> int:
        """The number of rows with figures under it, up to the next row of several labels."""
        count = 0
        for row in self.sheet.head[self.first_row :]:
            if any(is_figure(cell) for cell, name in zip(row, self.printed) if name):
                count += 1
            elif count and 2 * len(filled(row)) > len(self.names):
                break
        return count

    @property
    def summary(self) -> str:
        """Its first few headings."""
        return listing([name[:30] for name in self.printed if name], most=5)


@lru_cache(maxsize=2**12)
def roles_of(heading: str) -> tuple[str, ...]:
    """Return which of cost, value and name a heading speaks of."""
    words = words_of(heading[:LONGEST_HEADING])
    return tuple(role for role, pattern in ROLE_WORDS.items() if re.search(pattern, words))


def filled(row: Sequence[CellValue]) -> list[str]:
    """Return the texts of a row's filled cells."""
    return list(filter(None, map(cell_text, row)))


def is_figure(cell: CellValue) -> bool:
    """Tell whether a cell holds a number, and not a dash."""
    return cell not in ("", "-") and bool(reading_of(cell).meanings)


def is_label(cell: CellValue) -> bool:
    """Tell whether a cell could be a heading: it is empty, a text or a period."""
    return not is_figure(cell) or bool(period_in(cell_text(cell)))


def is_units(row: Row) -> bool:
    """Tell whether a row says only what units its columns are in."""
    texts = list(map(folded, filled(row)))
    has_unit = any(re.search(r"[$€£¥%]|000|usd|eur|gbp|thousand|million", one) for one in texts)
    return has_unit and all(
        UNIT.fullmatch(one) and not re.search(r"[1-9]|^0$", one) for one in texts
    )


def possible_headers(sheet: Sheet) -> list[Header]:
    """Return each header that has numbers soon under it, from the top down."""
    found: list[Header] = []
    for row, cells in enumerate(sheet.head[:-1]):
        texts = filled(cells)
        is_unsplit = sheet.separator and any(map(UNSPLIT.search, texts))
        if len(texts) >= 2 and not is_unsplit and _may_head(sheet, row) and not is_units(cells):
            header = ending_at(sheet, row)
            if _heads_numbers(header) and not (found and _is_in_mid_list(header, found)):
                found.append(header)
    # Of the rows of one tall header, each may have been found by itself too.
    inside = {
        row for one in found for row in range(one.row, one.first_row - 1 - one.layout.units_row)
    }
    return [one for one in found if one.row + one.layout.header_rows - 1 not in inside]


def _is_in_mid_list(header: Header, earlier: list[Header]) -> bool:
    """Tell whether a row of texts is only a project without figures, right under a full row."""
    above = header.sheet.head[header.row - 1]
    runs_on = header.row > earlier[0].first_row and len(filled(above)) > 0.7 * len(header.names)
    is_under_a_list = any(one.row < header.row and "cost" in one.roles for one in earlier)
    return runs_on and is_under_a_list


def turned_headers(sheet: Sheet) -> list[Header]:
    """Return the headers that run down the side, of a sheet that is short enough to be such."""
    unsplit = sum(any(map(UNSPLIT.search, filled(row)[:1])) for row in sheet.head)
    if sheet.separator and 2 * unsplit > len(sheet.head):
        return []
    return possible_headers(TurnedSheet(sheet)) if len(sheet.head) <= MOST_TURNED_ROWS else []


def ending_at(sheet: Sheet, last_row: int) -> Header:
    """Return the header that ends with this row, and takes in the rows above that it needs."""
    best = Header.at(sheet, last_row)
    for top in range(last_row - 1, max(last_row - MOST_HEADER_ROWS, -1), -1):
        cells = sheet.head[top]
        is_a_form = any(text.endswith(":") for text in filled(cells))
        if is_a_form or not (any(cells[1:]) and all(map(is_label, cells))):
            break
        taller = Header.at(sheet, top, last_row - top + 1)
        has_bare_unit = any(is_units([heading]) for heading in best.printed)
        says_more = len(filled(cells)) > 1 and (
            has_bare_unit or "cost" in taller.roles - best.roles
        )
        if (top == last_row - 1 and _spans(sheet, top)) or says_more:
            best = taller
    return best


def _may_head(sheet: Sheet, row: int) -> bool:
    """Tell whether a row's cells are labels, but for numbers that cannot be a project's."""
    cells = sheet.head[row]
    numbers = [at for at, cell in enumerate(cells) if not is_label(cell)]
    under = sheet.head[row + 1 : row + 1 + LOOKED_AT]
    heading_others = [at for at in numbers if 2 * len(filled(_column(under, at))) > len(under)]
    if not heading_others:  # any numbers are notes beside the header
        return not numbers or _starts_a_table(sheet, row)
    if not _starts_a_table(sheet, row):
        return False
    texts = sorted((cell_text(cells[at]) for at in heading_others), key=lambda one: one.zfill(9))
    are_a_count = len(texts) > 2 and numbered_periods(texts, is_evident=True)
    return len(Header.at(sheet, row).roles) >= (1 if are_a_count else 2)


def _starts_a_table(sheet: Sheet, row: int) -> bool:
    """Tell whether a row with numbers has words of a header, and no table runs on into it."""
    width = len(filled(sheet.head[row]))
    is_first = all(2 * len(filled(above)) <= width for above in sheet.head[:row][-2:])
    return is_first and bool(Header.at(sheet, row).roles)


def _column(rows: list[Row], at: int) -> Row:
    return [row[at] for row in rows if at < len(row)]


def _heads_numbers(header: Header) -> bool:
    """Tell whether there is a number under any of a header's headings."""
    return any(reading_of(cell).meanings for cell in _cells_under(header))


def _cells_under(header: Header) -> Iterator[CellValue]:
    for row in header.sheet.head[header.first_row : header.first_row + LOOKED_AT]:
        yield from (cell for name, cell in zip(header.printed, row) if name)


def _spans(sheet: Sheet, row: int) -> bool:
    """Tell whether a row's cells stand over several columns of the next, which needs them."""
    top = headings(sheet, row)
    bottom = headings(sheet, row + 1)
    pairs = list(itertools.zip_longest(top, bottom, fillvalue=""))
    lower = [folded(cell) for cell in bottom if cell]
    is_under_a_span = any(below and not above for above, below in pairs)
    repeats = len(set(filter(None, top))) < sum(map(bool, top))
    if not (is_under_a_span or repeats):
        return False
    names_periods = any(
        period_in(below) and {"cost", "value"} & {*roles_of(above)} for above, below in pairs
    )
    has_tall_cell = any(above and not below for above, below in pairs)
    return has_tall_cell or len(set(lower)) < len(lower) or names_periods


def counterparts(first: Header, other: Header) -> dict[int, int]:
    """Return, for the columns of another header, the positions of the same ones in the first.

    They are matched by heading. What is left is matched where only one on each side has a role,
    or where both have it in the same position.
    """
    positions = {folded(name): at for at, name in reversed([*enumerate(first.printed)]) if name}
    pairs = {}
    for at, name in enumerate(other.printed):
        is_in_place = first.printed[at : at + 1] == [name]
        if name and folded(name) in positions:
            pairs[at] = at if is_in_place else positions[folded(name)]
    for role in ROLE_WORDS:
        ours = [at for at in _with_role(first, role) if at not in pairs.values()]
        theirs = [at for at in _with_role(other, role) if at not in pairs]
        if len(ours) == len(theirs) == 1:
            pairs[theirs[0]] = ours[0]
        else:
            pairs |= {at: at for at in theirs if at in ours}
    return pairs


def _with_role(header: Header, role: str) -> list[int]:
    return [at for at, name in enumerate(header.printed) if roles_of(name)[:1] == (role,)]


def other_spellings(first: Header, others: Sequence[Header]) -> dict[str, str]:
    """Return the key `same_as`, which makes the others' headings those of the first."""
    spellings = {
        other.printed[theirs]: first.printed[ours]
        for other in others
        for theirs, ours in counterparts(first, other).items()
    }
    return {other: usual for other, usual in spellings.items() if folded(other) not in first.names}
