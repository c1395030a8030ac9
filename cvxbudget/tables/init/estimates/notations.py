"""The ways in which a list writes an estimate, and which of them its cells can be in."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.tables.init.columns import Column

# A notation is plausible if the middle row's factors lie within these.
USUAL_FACTORS = {"low": (0.35, 1.0), "high": (1.03, 5.0)}


class Notation(NamedTuple):
    """A cell is an amount or a share of the cost, and either the estimate or a change to it."""

    label: str
    is_amount: bool
    is_change: bool
    per: int = 1  # 100 where a bare 30 stands for 30%

    def factors(self, end: str, cells: Array, costs: Array) -> Array:
        """Return the factor on each cost. A low change lowers it, with or without its minus."""
        with np.errstate(all="ignore"):
            shares = cells / (costs if self.is_amount else self.per)
        if not self.is_change:
            return shares
        return 1 - np.abs(shares) if end == "low" else 1 + shares

    def formula(self, end: str, cell: str, cost: str, *, has_minus: bool, has_plus: bool) -> str:
        """Return the same as a formula, given the signs that the column's cells have."""
        if self.is_change and end == "low" and has_minus and has_plus:
            cell = f"max({cell}, -{cell})"
        share = f"{cell} / {cost}" if self.is_amount else cell + f" / {self.per}" * (self.per > 1)
        if not self.is_change:
            return share
        return f"1 - {share}" if end == "low" and has_plus else f"1 + {share}"

    def cell_for(self, factor: float) -> float:
        """Return what a list of shares would hold for a factor."""
        return (factor - self.is_change) * self.per


NOTATIONS = {
    "amounts": Notation("Amounts, as the cost is", is_amount=True, is_change=False),
    "changes": Notation("Changes: 30% or 0.3 is 30% more", is_amount=False, is_change=True),
    "points": Notation("Changes in percent: 30 is 30% more", False, is_change=True, per=100),
    "factors": Notation("Factors: 130% or 1.3 is 30% more", is_amount=False, is_change=False),
    "percents": Notation("Percent of the cost: 130 is 30% more", False, is_change=False, per=100),
    "differences": Notation("Amounts less or more than the cost", is_amount=True, is_change=True),
}


def plausible_notations(
    columns: dict[str, Column], cells: dict[str, Array], costs: Array
) -> list[str]:
    """Return the notations in which the cells, with NaN for none, are a usual range."""
    has_sign = any(cell.endswith("%") for one in columns.values() for cell in one.cells)
    is_percent = has_sign or any(one.says(r"%|percent|\bpct\b") for one in columns.values())

    def is_plausible(notation: Notation) -> bool:
        if (notation.is_amount and is_percent) or (notation.per > 1 and has_sign):
            return False
        return all(_is_usual(end, notation.factors(end, cells[end], costs)) for end in cells)

    return [name for name, notation in NOTATIONS.items() if is_plausible(notation)]


def _is_usual(end: str, factors: Array) -> bool:
    given = factors[np.isfinite(factors)]
    varying = given[given != 1]  # a fixed price says nothing of the notation
    least, most = USUAL_FACTORS[end]
    return bool(least <= np.median(varying) <= most) if len(varying) else end == "low"
