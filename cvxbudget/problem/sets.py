"""The labels of a problem.

Options are numbered through all the investments, and an investment that declares none has one
without a label. Every parameter is an array over (option, capital, resource, time period).
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from cvxbudget.problem.basics.config_keys import Hashed, config_key
from cvxbudget.problem.basics.exact import Array

AXES = ("capitals", "resources", "time_periods")
STARTS = "starts"  # the time periods again, as those in which an investment may start
ALL_AXES = (*AXES, STARTS)
OPTION_SETS = ("investments", "options")  # either one indexes a parameter's first axis
# What messages call one member of each set.
NOUNS = {
    "investments": "investment",
    "options": "option",
    "capitals": "capital",
    "resources": "resource",
    "time_periods": "time period",
    STARTS: "time period",
}

# The kinds of a set.
Labels: TypeAlias = tuple[str, ...]  # in an order that means nothing
OrderedLabels: TypeAlias = tuple[str, ...]
LabelLists: TypeAlias = dict[str, tuple[str, ...]]
OptionLists: TypeAlias = dict[str, tuple[str, ...]]  # by investment


@dataclass(frozen=True)
class Sets:
    """The labels of a problem, and the numbering of its investments and options."""

    investments: Labels = field(metadata=config_key("sets.investments", Hashed.ALWAYS))
    options: OptionLists = field(
        default_factory=dict, metadata=config_key("sets.options", Hashed.ALWAYS)
    )
    capitals: Labels = field(default=(), metadata=config_key("sets.capitals", Hashed.ALWAYS))
    resources: Labels = field(default=(), metadata=config_key("sets.resources", Hashed.ALWAYS))
    time_periods: OrderedLabels = field(
        default=(), metadata=config_key("sets.time_periods", Hashed.ALWAYS)
    )
    # A group is hashed by its members, with each rule or objective that names it.
    groups: LabelLists = field(
        default_factory=dict, metadata=config_key("sets.groups", Hashed.NEVER)
    )

    def labels(self, name: str) -> tuple[str, ...]:
        """Return the labels of the set with this name."""
        return getattr(self, "time_periods" if name == STARTS else name)

    @cached_property
    def position(self) -> dict[str, int]:
        """The position of each investment, by its label."""
        return dict(zip(self.investments, range(len(self.investments))))

    @cached_property
    def first_option(self) -> Array:
        """The number of each investment's first option, and at the end that of all options."""
        if not self.options:
            return np.arange(len(self.investments) + 1)
        return np.cumsum([0, *map(len, self._option_lists)])

    @cached_property
    def _option_lists(self) -> list[tuple[str | None, ...]]:
        return list(map(self.options.get, self.investments, itertools.repeat((None,))))

    @property
    def option_count(self) -> int:
        """The number of options, over all investments."""
        return int(self.first_option[-1])

    @cached_property
    def owner(self) -> Array:
        """The investment of each option."""
        return np.repeat(np.arange(len(self.investments)), np.diff(self.first_option))

    @cached_property
    def option_labels(self) -> list[str | None]:
        """The label of each option, which is None for an unnamed one."""
        return list(itertools.chain.from_iterable(self._option_lists))

    @cached_property
    def option_keys(self) -> list[tuple[str, str | None]]:
        """The investment's label and its own, for each option."""
        return [(self.investments[i], o) for i, o in zip(self.owner.tolist(), self.option_labels)]

    def options_of(self, investment: str, option: str | None = None) -> range:
        """Return the numbers of an investment's options, or of the one that is named."""
        position = self.position[investment]
        first = int(self.first_option[position])
        if option is None:
            return range(first, int(self.first_option[position + 1]))
        option_at = first + self.options[investment].index(option)
        return range(option_at, option_at + 1)

    def option_name(self, option_at: int) -> str:
        """Return an option's name for people, such as `Turbine (Replace)`."""
        investment = self.investments[self.owner[option_at]]
        option = self.option_labels[option_at]
        return investment if option is None else f"{investment} ({option})"

    def group_options(self, group: str) -> Array:
        """Return 1 for each option of an investment in a group, and 0 for any other."""
        if group not in self._group_options:
            is_member = np.zeros(len(self.investments), dtype=np.int64)
            is_member[list(map(self.position.__getitem__, self.groups[group]))] = 1
            self._group_options[group] = is_member[self.owner]
        return self._group_options[group]

    @cached_property
    def _group_options(self) -> dict[str, Array]:
        return {}

    def groups_by_investment(self) -> dict[str, list[str]]:
        """Return the groups that each investment is in."""
        found: dict[str, list[str]] = {name: [] for name in self.investments}
        for group, members in self.groups.items():
            for name in members:
                found[name].append(group)
        return found

    def any_option(self, flags: Array) -> Array:
        """Tell, for each investment, whether any of its options has a flag."""
        return np.logical_or.reduceat(flags, self.first_option[:-1])

    @cached_property
    def options_by_label(self) -> Array:
        """The options in an order that no reordering of a file changes."""
        return np.lexsort((_option_ranks(self.option_labels), self.investment_ranks[self.owner]))

    @cached_property
    def investment_ranks(self) -> Array:
        """Each investment's place when sorted by label, which no file's order can change."""
        order = sorted(range(len(self.investments)), key=self.investments.__getitem__)
        return np.argsort(order)


def _option_ranks(labels: list[str | None]) -> Array:
    rank = {label: n for n, label in enumerate(sorted(set(labels), key=lambda text: text or ""))}
    return np.fromiter(map(rank.__getitem__, labels), dtype=np.int64, count=len(labels))


class Choice(NamedTuple):
    """An investment, perhaps narrowed to one option or to one paying capital."""

    investment: str
    option: str | None = None
    capital: str | None = None

    def __str__(self) -> str:
        option = "" if self.option is None else f" ({self.option})"
        return self.investment + option + ("" if self.capital is None else f" in {self.capital}")
