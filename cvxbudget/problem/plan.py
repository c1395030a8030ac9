"""A plan: how many of which way, how late, and from which capital."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cvxbudget.problem.exact import Array


@dataclass(frozen=True, eq=False)
class Plan:
    """Parallel arrays with an entry, or *pick*, for everything whose count is above 0."""

    way: Array
    delay: Array
    capital: Array
    count: Array

    @staticmethod
    def of(picks: Iterable[tuple[int, int, int, int]]) -> Plan:
        return Plan(*np.array(sorted(picks), dtype=np.int64).reshape(-1, 4).T)

    def picks(self) -> list[tuple[int, int, int, int]]:
        return list(zip(*(a.tolist() for a in (self.way, self.delay, self.capital, self.count))))
