"""A Problem as the tree of a self-contained config, keyed by label.

The keys come from the problem's fields, and each is written by its kind.
"""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from cvxbudget.config.sections.settings import DO_NOTHING
from cvxbudget.config.sections.timing import ALL_OTHERS
from cvxbudget.formats.layout import Written
from cvxbudget.formats.numbers import UNLIMITED
from cvxbudget.problem.basics.config_keys import Key, in_order, keys_of
from cvxbudget.problem.basics.exact import Exact
from cvxbudget.problem.funding import Terms
from cvxbudget.problem.portfolio import BUDGETS, VALUES, Parameter
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.recipes.criteria import EVERYONE, Criterion
from cvxbudget.problem.risk.distribution import Outcome
from cvxbudget.problem.rules.keys import Keyed
from cvxbudget.problem.sets import ALL_AXES, STARTS, Choice
from cvxbudget.problem.timing import OTHERS, Shares

SHARE_PLACES = 40
# The order in which a person would read the keys.
ORDER = (
    "name",
    "description",
    "units",
    "sets",
    "parameters",
    "objectives",
    "economics",
    "timing",
    "deferrals",
    "divisible",
    "funding",
    "cost_risk",
    "rules",
    "uncertainties",
    "risk",
    "settings.sense",
    "settings.mandatory",
    "settings.excluded",
    "settings.non_selection",
    "settings.do_nothing",
    "settings",
)

Section = dict[str, Written]


def config_tree(problem: Problem) -> Section:
    """Return one config that loads as the same problem, with no base and no table."""
    return {"version": 1, **_Writer(problem).section(problem)}


def _nested_by_path(by_path: Section) -> Section:
    """Return {"a": {"b": 1}} for {"a.b": 1}."""
    tree: dict[str, Any] = {}
    for path, value in by_path.items():
        *sections, last = path.split(".")
        section = tree
        for name in sections:
            section = section.setdefault(name, {})
        section[last] = value
    return tree


class _Writer:
    """Writes each kind of key as a config gives it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.sets = sets = problem.sets
        plain = ("bool", "int", "str", "Fraction", "Factor", "Sense", "Units")
        labels = ("Labels", "OrderedLabels", "LabelLists", "OptionLists")
        self.by_kind: dict[str, Callable[[Key], Written]] = {
            **dict.fromkeys((*plain, *labels), lambda key: key.value),
            "float": lambda key: UNLIMITED if math.isinf(key.value) else Fraction(str(key.value)),
            "CommonFlag": lambda key: bool(key.value.any()),
            "InvestmentFlags": lambda key: self._investments(np.flatnonzero(key.value)),
            "InvestmentCounts": self._counts,
            "InactionFlags": self._do_nothing,
            "Resources": self._resources,
            "Investments": lambda key: self._investments(key.value),
            "NumberByInvestment": lambda key: _by_label(
                sorted(key.value.items()), sets.investments
            ),
            "NumberByCapital": lambda key: _by_label(key.value.items(), sets.capitals),
            "InvestmentsByCapital": self._investments_by_capital,
            "PeriodByInvestment": lambda key: self._for_all_or_each(
                {position: sets.time_periods[period] for position, period in key.value.items()}
            ),
            "SharesByOption": self._phasings,
            "NumberByResource": self._number_by_resource,
            "CashFlows": lambda key: self._by_option(key.value),
            "Parameters": self._parameters,
            "Uncertainties": self._uncertainties,
            "Objectives": lambda key: {one.name: self._entry(one) for one in key.value},
            "Rules": lambda key: {
                one.name: {"type": one.type, **self._entry(one)} for one in key.value
            },
            "RiskMeasure": self._risk,
            "Formula": lambda key: key.value.text,
            "Criteria": lambda key: {one.name: _criterion(one) for one in key.value.entries},
            "ScreenTests": lambda key: {test.name: test.formula.text for test in key.value},
        }

    def section(self, record: object) -> Section:
        """Return what a config says for the keys of the problem, a parameter or an outcome."""
        by_path: Section = {}
        for key in keys_of(record):
            by_path |= self._written(key)
        return _nested_by_path(in_order(by_path, ORDER))

    def _written(self, key: Key) -> Section:
        """Return what a config says for one field, by path. That is nothing for a default."""
        if key.kind == "TermsByResource":
            return self._terms(key)
        value = self.by_kind[key.kind](key) if self._is_needed(key) else None
        return {} if value is None else {key.path: value}

    def _is_needed(self, key: Key) -> bool:
        if key.kind == "Sense":  # it is spelt out wherever it applies
            return not self.problem.objectives
        if key.kind in ("InactionFlags", "RiskMeasure"):  # their writers know their defaults
            return True
        if key.path == "economics.discount_rate" and self.problem.economics.cash_flows:
            return True  # cash flows need one, even if it is 0
        return bool(np.any(key.value != key.usual))

    def _investments(self, positions: Iterable[int]) -> list[str]:
        return [self.sets.investments[position] for position in sorted(positions)]

    def _counts(self, key: Key) -> Section:
        unusual = np.flatnonzero(key.value != key.usual)
        return _by_label(zip(unusual, key.value[unusual].tolist()), self.sets.investments)

    def _for_all_or_each(self, entries: Mapping[int, Written]) -> Written:
        if entries.keys() == {OTHERS}:
            return entries[OTHERS]
        labels = (*self.sets.investments, ALL_OTHERS)  # OTHERS is the last position
        return {labels[position]: entries[position] for position in sorted(entries)}

    def _phasings(self, key: Key) -> Written:
        own = {option: _phasing(shares) for option, shares in key.value.items()}
        others = {ALL_OTHERS: own.pop(OTHERS)} if OTHERS in own else {}
        return others | self._by_option(own) if own else others[ALL_OTHERS]

    def _number_by_resource(self, key: Key) -> Written:
        by_name: Section = {
            self.problem.resource_name(resource): UNLIMITED if number is None else number
            for resource, number in key.value.items()
        }
        return by_name if self.problem.budget_shape[1] > 1 else next(iter(by_name.values()))

    def _investments_by_capital(self, key: Key) -> Section:
        listed = ((capital, self._investments(own)) for capital, own in key.value.items())
        return _by_label(listed, self.sets.capitals)

    def _resources(self, key: Key) -> Written:
        count = self.problem.budget_shape[1]
        if key.name == "carry_over" and len(key.value) == count:
            return True
        return [self.sets.resources[position] for position in key.value] if count > 1 else None

    def _do_nothing(self, key: Key) -> Written:
        """Return one label if that says it all, a label for each investment if not, or None."""
        by_investment = dict(self.sets.option_keys[option] for option in np.flatnonzero(key.value))
        label = next(iter(by_investment.values()), DO_NOTHING)
        is_shared = set(by_investment.values()) <= {label}
        is_only_for_inaction = Counter(self.sets.option_labels)[label] == len(by_investment)
        if is_shared and is_only_for_inaction:
            return None if label == DO_NOTHING else label
        return by_investment

    def _terms(self, key: Key) -> Section:
        by_path: dict[str, Section] = {own.path: {} for own in keys_of(Terms())}
        for resource, terms in key.value.items():
            for own in keys_of(terms):
                if own.value != own.usual:
                    by_path[own.path][self.problem.resource_name(resource)] = own.value
        has_several = self.problem.budget_shape[1] > 1
        return {
            path: by_resource if has_several else next(iter(by_resource.values()))
            for path, by_resource in by_path.items()
            if by_resource
        }

    def _risk(self, key: Key) -> Written:
        name = {} if key.value.measure == key.usual.measure else {"measure": key.value.measure}
        return {**name, **key.value.given()} or None

    def _by_option(self, entries: Mapping[int, Written]) -> dict[str, Any]:
        """Return the entries by investment, and under that by option where it has any."""
        nested: dict[str, Any] = {}
        for position in sorted(entries):
            investment, option = self.sets.option_keys[position]
            if option is None:
                nested[investment] = entries[position]
            else:
                nested.setdefault(investment, {})[option] = entries[position]
        return nested

    def _nested(
        self, axes: tuple[str, ...], cells: Sequence[Written], keyed: bool = False
    ) -> Written:
        """Return row-major cells as mappings by label. Periods make a list, unless `keyed`."""
        if not axes:
            return cells[0]
        labels = self.sets.labels(axes[0])
        size = len(cells) // len(labels)
        parts = [
            self._nested(axes[1:], cells[first : first + size], keyed)
            for first in range(0, len(cells), size)
        ]
        return (
            parts if axes[0] in ("time_periods", STARTS) and not keyed else dict(zip(labels, parts))
        )

    def _shared_values(self, parameter: Parameter) -> Written:
        """Return the cells of the budgets, or of what is given once for all investments."""
        cells = zip(parameter.cells[0].fractions(), parameter.unlimited[0].ravel())
        numbers: list[Written] = [UNLIMITED if unlimited else number for number, unlimited in cells]
        return self._nested(parameter.axes, numbers, keyed=len(parameter.axes) == 1)

    def _option_values(self, parameter: Parameter, options: Iterable[int]) -> dict[str, Any]:
        cells = {
            at: self._nested(parameter.axes, parameter.cells[at].fractions()) for at in options
        }
        values = self._by_option(cells)
        for investment in () if parameter.by_option else self.sets.options.keys() & values.keys():
            values[investment] = next(iter(values[investment].values()))  # they are all alike
        return values

    def _parameters(self, key: Key) -> Section:
        written = {name: self._parameter(name, parameter) for name, parameter in key.value.items()}
        return {name: spec for name, spec in written.items() if spec is not None}

    def _parameter(self, name: str, parameter: Parameter) -> Written:
        """Return all that a config says of a parameter, or None if it need not give it."""
        spec = self._indexed_values(name, parameter) | self.section(parameter)
        if spec.keys() == {"index", "values"} and not spec["index"]:
            return spec["values"]  # a single number is written bare
        return spec or None

    def _indexed_values(self, name: str, parameter: Parameter) -> Section:
        """Return a parameter's `index` and `values`, or nothing if they follow from other keys."""
        if parameter.recipe:
            return self._adjustment(name, parameter)
        if name == VALUES and not self.problem.has_npv:
            return {}
        if name == BUDGETS or parameter.is_shared:
            return {"index": [*parameter.axes], "values": self._shared_values(parameter)}
        from_flows = self.problem.economics.cash_flows if name == VALUES else {}
        options = [at for at in range(self.sets.option_count) if at not in from_flows]
        if not (options or parameter.axes):
            return {}
        first = "options" if self.sets.options and parameter.by_option else "investments"
        return {
            "index": [first, *parameter.axes],
            "values": self._option_values(parameter, options),
        }

    def _adjustment(self, name: str, parameter: Parameter) -> Section:
        """Return what a config says beside a recipe: the index, a scale and typed cells."""
        adjustment = parameter.adjustment
        by_option = bool(self.sets.options) and parameter.by_option
        first = [] if name == BUDGETS else ["options" if by_option else "investments"]
        spec: Section = {"index": [*first, *parameter.axes]}
        if adjustment.scales:
            spec["scale"] = adjustment.scale.total()
        if adjustment.typed is None or adjustment.is_typed is None:
            return spec
        typed = np.broadcast_to(adjustment.typed.numerators, parameter.cells.shape)
        values: dict[str, Any] = {}
        for cell in np.argwhere(np.broadcast_to(adjustment.is_typed, typed.shape)).tolist():
            labels = [*self.sets.option_keys[cell[0]][: len(first) + (by_option and bool(first))]]
            labels += [
                self.sets.labels(axis)[at]
                for axis, at in zip(ALL_AXES, cell[1:])
                if axis in parameter.axes
            ]
            *outer, last = filter(None, labels)
            inner = functools.reduce(lambda node, label: node.setdefault(label, {}), outer, values)
            inner[last] = Fraction(int(typed[tuple(cell)]), adjustment.typed.denominator)
        return spec | {"values": values}

    def _uncertainties(self, key: Key) -> Section:
        return {
            name: {outcome.name: self._outcome(name, outcome) for outcome in outcomes}
            for name, outcomes in key.value.items()
        }

    def _outcome(self, name: str, outcome: Outcome) -> Section:
        """Return an outcome's probability, and the values of the options that it changes."""
        base = self.problem.parameters[name]
        spec: Section = {"probability": round(outcome.probability, SHARE_PLACES)}
        spec |= self.section(outcome)
        own = outcome.parameter
        if own.same_as(base):
            return spec
        if own.recipe or base.recipe or (base.is_shared and name != BUDGETS):
            return spec | self._in_full(name, own, base)
        if name == BUDGETS:
            return spec | {"values": self._shared_values(own)}
        changed = np.unique(own.cells.differs(base.cells).nonzero()[0]).tolist()
        return spec | {"values": self._option_values(own, changed)}

    def _in_full(self, name: str, own: Parameter, base: Parameter) -> Section:
        """Return an outcome's keys so that they take the place of all the parameter's own."""
        spec = self._indexed_values(name, own) | self.section(replace(own, accrues=None))
        if base.adjustment.scales:
            spec.setdefault("scale", 1)
            if spec["scale"] == base.adjustment.scale.total():  # which the outcome inherits
                del spec["scale"]
        if base.recipe and not own.recipe:
            spec["default"] = 0  # it fills no cell, but it ends the recipe
        return spec

    def _entry(self, entry: Keyed) -> Section:
        """Return the keys of a rule or an objective."""
        return {key: self._entry_value(value) for key, value in entry.given().items()}

    def _entry_value(self, value: Any) -> Written:
        if isinstance(value, Choice):
            named = {key: label for key, label in value._asdict().items() if label is not None}
            return named if len(named) > 1 else value.investment
        if isinstance(value, Exact):
            return self._nested(self.problem.budgets.axes, value.fractions())
        if isinstance(value, tuple) and tuple(map(type, value)) == (Choice, Fraction):
            return {"choice": self._entry_value(value[0]), "weight": value[1]}
        if isinstance(value, tuple):
            return [self._entry_value(item) for item in value]
        return value


def _by_label(entries: Iterable[tuple[int, Written]], labels: tuple[str, ...]) -> Section:
    return {labels[position]: value for position, value in entries}


def _criterion(criterion: Criterion) -> Section:
    weight = criterion.weights.get(EVERYONE, criterion.weights)
    return {"weight": weight, "range": [criterion.worst, criterion.best]}


def _phasing(shares: Shares) -> Written:
    """Return equal shares as their number, since thirds have no decimals."""
    if len(set(shares)) == 1:
        return len(shares)
    return [round(share, SHARE_PLACES) for share in shares]
