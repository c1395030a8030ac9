"""The ways in which a list writes an estimate, and which of them its cells can be in."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.tables.init.columns import Column

# A notation is plausible if the middle row's factors lie within these.
USUAL_FACTORS = {"low": (0.35, 1.0), "high": (1.03, 5.0)}


class Cells(NamedTuple):
    """One end's numbers, with NaN for none. `sign` is −1 for lows that are written without any."""

    numbers: Array
    sign: int


class Notation(NamedTuple):
    """A cell is an amount or a share of the cost, and either the estimate or a change to it."""

    label: str
    is_amount: bool
    is_change: bool
    per: int = 1  # 100 where a bare 30 stands for 30%

    def factors(self, cells: Cells, costs: Array) -> Array:
        """Return the factor on each cost, or NaN. An estimate of 0, as a dash gives, is none."""
        with np.errstate(all="ignore"):
            shares = cells.numbers / (costs if self.is_amount else self.per)
        return 1 + cells.sign * shares if self.is_change else np.where(shares, shares, np.nan)

    def formula(self, cell: str, sign: int, cost: str) -> str:
        """Return the same as a formula."""
        share = f"{cell} / {cost}" if self.is_amount else cell + f" / {self.per}" * (self.per > 1)
        return f"1 {'+' if sign > 0 else '-'} {share}" if self.is_change else share


NOTATIONS = {
    "amounts": Notation("Amounts, as the cost is", is_amount=True, is_change=False),
    "changes": Notation("Changes: 30% or 0.3 is 30% more", is_amount=False, is_change=True),
    "points": Notation("Changes in percent: 30 is 30% more", False, is_change=True, per=100),
    "factors": Notation("Factors: 130% or 1.3 is 30% more", is_amount=False, is_change=False),
    "percents": Notation("Percent of the cost: 130 is 30% more", False, is_change=False, per=100),
    "differences": Notation("Amounts less or more than the cost", is_amount=True, is_change=True),
}
NEVER_EVIDENT = "differences"  # any two columns of smaller numbers than the cost would fit it


def plausible_notations(
    columns: Mapping[str, Column], cells: Mapping[str, Cells], costs: Array
) -> list[str]:
    """Return the notations in which the cells are a usual range."""
    has_sign = any(cell.endswith("%") for one in columns.values() for cell in one.cells)
    is_percent = has_sign or any(one.says(r"%|percent|\bpct\b") for one in columns.values())

    def is_plausible(notation: Notation) -> bool:
        if (notation.is_amount and is_percent) or (notation.per > 1 and has_sign):
            return False
        return all(_is_usual(end, notation.factors(cells[end], costs)) for end in cells)

    return [name for name, notation in NOTATIONS.items() if is_plausible(notation)]


def _is_usual(end: str, factors: Array) -> bool:
    given = factors[np.isfinite(factors)]
    varying = given[given != 1]  # a fixed price says nothing of the notation
    least, most = USUAL_FACTORS[end]
    return bool(least <= np.median(varying) <= most) if len(varying) else end == "low"
