"""How long a large plan takes to check and to write, which the search leaves of the time limit."""

from __future__ import annotations

import timeit
from collections.abc import Iterable
from typing import Literal

# What a report has for each investment: its decision, its price too, or no row of its own.
Rows = Literal["decisions", "prices", "none"]

FEW_INVESTMENTS = 200  # up to this, their share of the time is too little to measure
# For each investment, in rounds of `_yardstick`. They were measured on 100,000 investments with one
# budget and with twenty, and are the larger of the two.
ROUNDS_TO_CHECK = 0.008
ROUNDS_TO_EXPLAIN = 0.02  # to record its price and its place in the ranked list
ROUNDS_TO_WRITE = {"table": 0.6, "xlsx": 0.14, "html": 0.07, "yaml": 0.06}  # with every row
ROUNDS_TO_WRITE_OTHERS = 0.005


def seconds_to_write(investments: int, formats: Iterable[str], rows: Rows) -> float:
    """Return about how long it takes here to check a plan, and to write it in some formats."""
    if investments <= FEW_INVESTMENTS:
        return 0.0
    rounds = ROUNDS_TO_CHECK + ROUNDS_TO_EXPLAIN * (rows == "prices")
    if rows != "none":
        rounds += sum(ROUNDS_TO_WRITE.get(name, ROUNDS_TO_WRITE_OTHERS) for name in formats)
    seconds_per_round = min(timeit.repeat(_yardstick, number=1, repeat=10))
    return investments * rounds * seconds_per_round


def _yardstick() -> list[str]:
    """Do about a millisecond of work like a report's, since machines differ several times over."""
    return [f"{number / 7:,.2f}" for number in range(4000)]
