"""The labels of a problem.

A *way* is one way to do an investment: one of its options, or the investment itself if it has
none. Every parameter is an array over (way, capital, resource, time period).
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cvxbudget.problem.exact import Array

AXES = ("capitals", "resources", "time_periods")


@dataclass(frozen=True)
class Sets:
    investments: tuple[str, ...]
    options: dict[str, tuple[str, ...]] = field(default_factory=dict)
    capitals: tuple[str, ...] = ()
    resources: tuple[str, ...] = ()
    time_periods: tuple[str, ...] = ()
    groups: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def labels(self, name: str) -> tuple[str, ...]:
        return getattr(self, name)

    @cached_property
    def position(self) -> dict[str, int]:
        return dict(zip(self.investments, range(len(self.investments))))

    @cached_property
    def first_way(self) -> Array:
        """Where each investment's ways start, and the number of ways at the end."""
        if not self.options:
            return np.arange(len(self.investments) + 1)
        return np.cumsum([0, *map(len, self._option_lists)])

    @cached_property
    def _option_lists(self) -> list[tuple[str | None, ...]]:
        return list(map(self.options.get, self.investments, itertools.repeat((None,))))

    @property
    def way_count(self) -> int:
        return int(self.first_way[-1])

    @cached_property
    def owner(self) -> Array:
        """The investment of each way."""
        return np.repeat(np.arange(len(self.investments)), np.diff(self.first_way))

    @cached_property
    def way_options(self) -> list[str | None]:
        return list(itertools.chain.from_iterable(self._option_lists))

    @cached_property
    def ways(self) -> list[tuple[str, str | None]]:
        return [(self.investments[i], o) for i, o in zip(self.owner.tolist(), self.way_options)]

    def ways_of(self, investment: str, option: str | None = None) -> range:
        position = self.position[investment]
        first = int(self.first_way[position])
        if option is None:
            return range(first, int(self.first_way[position + 1]))
        way = first + self.options[investment].index(option)
        return range(way, way + 1)

    def way_name(self, way: int) -> str:
        investment, option = self.investments[self.owner[way]], self.way_options[way]
        return investment if option is None else f"{investment} ({option})"

    @cached_property
    def ways_by_label(self) -> Array:
        """The ways in an order that no reordering of a file changes."""
        return np.lexsort((_option_ranks(self.way_options), self.investment_ranks[self.owner]))

    @cached_property
    def investment_ranks(self) -> Array:
        order = sorted(range(len(self.investments)), key=self.investments.__getitem__)
        return np.argsort(order)


def _option_ranks(labels: list[str | None]) -> Array:
    rank = {label: n for n, label in enumerate(sorted(set(labels), key=lambda text: text or ""))}
    return np.fromiter(map(rank.__getitem__, labels), dtype=np.int64, count=len(labels))
