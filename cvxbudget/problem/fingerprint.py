"""Digests of a problem's inputs that no reformatting or reordering of its files changes.

Locks store them, so the canonical form of each kind of key is a promise. The keys themselves come
from the problem's fields. One that is newer than lock format 1 is hashed only where it is used.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from cvxbudget.problem.basics.config_keys import Hashed, Key, in_order, keys_of
from cvxbudget.problem.basics.exact import Array, Exact
from cvxbudget.problem.funding import Terms
from cvxbudget.problem.portfolio import BUDGETS, Parameter
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.risk.distribution import Outcome
from cvxbudget.problem.rules.keys import Keyed
from cvxbudget.problem.sets import Choice

# Lock format 1 hashes these keys of rules and of `risk` even at their defaults, in this order.
FIRST_KEYS = {
    "requires": ("if_", "all_of", "any_of"),
    "exclusive": ("of",),
    "together": ("of",),
    "count": ("of", "min", "max"),
    "synergy": ("of", "value", "costs"),
    "window": ("of", "earliest", "latest"),
    "precedence": ("first", "then", "lag"),
    "limit": ("parameter", "of", "where", "per", "min", "max"),
    "average": ("parameter", "of", "min", "max"),
    "linear": ("terms", "min", "max"),
}
FIRST_RISK_KEYS = {"aversion": Fraction(0), "confidence": Fraction(95, 100), "radius": Fraction(0)}
# The order in which `compare` lists the inputs that have changed. No hash depends on it.
ORDER = (
    "sets",
    "settings.sense",
    "settings",
    "timing",
    "deferrals",
    "economics",
    "parameters",
    "rules",
    "objectives",
    "divisible",
    "funding",
    "cost_risk",
    "uncertainties",
    "risk",
    "settings.rank_investments",
    "settings.rank_options",
)

Entries = Iterator[tuple[str, object]]  # the name and the canonical form of each entry of a section


def input_hash(problem: Problem) -> str:
    """Return what a lock records as `inputs`."""
    return "sha256:" + _digest(sorted(input_digests(problem).items()))


def input_digests(problem: Problem) -> dict[str, str]:
    """Return a digest for each part of the config that can change the answer, by its key."""
    forms = _CanonicalForms(problem).by_path(problem)
    return {path: _digest(form) for path, form in in_order(forms, ORDER).items()}


def _is_hashed(key: Key, problem: Problem) -> bool:
    if key.hashed == Hashed.IF_GIVEN:
        return bool(np.any(key.value != key.usual))
    if key.hashed == Hashed.UNDER_UNCERTAINTY:
        return bool(problem.uncertainties)
    return key.hashed == Hashed.ALWAYS


def _digest(form: object) -> str:
    return hashlib.sha256(ascii(form).encode()).hexdigest()


def _sorted(forms: Iterable[object]) -> list[object]:
    return sorted(forms, key=ascii)


class _CanonicalForms:
    """Puts each kind of key in a form that has labels for positions, and no arbitrary order."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.sets = problem.sets
        investments = self.sets.investments
        capitals = self.sets.capitals
        self.of_keys: dict[str, Callable[[Key], object]] = {
            **dict.fromkeys(
                ("bool", "int", "str", "Sense", "OrderedLabels"), lambda key: key.value
            ),
            **dict.fromkeys(
                ("InvestmentFlags", "CommonFlag", "InvestmentCounts"), self._by_investment
            ),
            "Fraction": lambda key: str(key.value),
            "Factor": lambda key: (type(key.value).__name__, str(key.value)),
            "Labels": lambda key: sorted(key.value),
            "OptionLists": self._option_lists,
            "InactionFlags": self._flagged_options,
            "Resources": lambda key: sorted(problem.budget_name((0, at, 0)) for at in key.value),
            "Investments": lambda key: _sorted(investments[at] for at in key.value),
            "NumberByInvestment": lambda key: _numbers_by_label(key.value, investments),
            "NumberByCapital": lambda key: _numbers_by_label(key.value, capitals),
            "InvestmentsByCapital": self._investments_by_capital,
            "PeriodByInvestment": self._periods_by_investment,
            "SharesByOption": self._shares_by_option,
            "NumberByResource": lambda key: sorted(
                (problem.resource_name(at), str(number)) for at, number in key.value.items()
            ),
            "RiskMeasure": self._risk,
            **dict.fromkeys(("Formula", "Criteria"), lambda key: key.value.canonical(self.sets)),
        }
        # Each entry of these has a digest of its own, so that `compare` can name it.
        self.of_sections: dict[str, Callable[[Key], Entries]] = {
            "Parameters": self._parameters,
            "ScreenTests": self._screen,
            "Rules": self._rules,
            "Objectives": self._objectives,
            "TermsByResource": self._terms,
            "Uncertainties": self._uncertainties,
        }

    def by_path(self, record: object) -> dict[str, object]:
        """Return the form of each hashed key of the problem, or of a parameter or an outcome."""
        forms: dict[str, object] = {}
        for key in keys_of(record):
            if not _is_hashed(key, self.problem):
                continue
            if key.kind in self.of_sections:
                entries = self.of_sections[key.kind](key)
                forms |= {f"{key.path}.{name}": form for name, form in entries}
            else:
                forms[key.path] = self.of_keys[key.kind](key)
        return forms

    def _by_investment(self, key: Key) -> list[tuple[str, int]]:
        by_label = np.argsort(self.sets.investment_ranks)
        unusual = by_label[key.value[by_label] != key.usual]
        return [(self.sets.investments[at], int(key.value[at])) for at in unusual]

    def _periods_by_investment(self, key: Key) -> list[tuple[str, int]]:
        labels = (*self.sets.investments, "")  # the entry for all others is the last position
        return sorted((labels[position], period) for position, period in key.value.items())

    def _shares_by_option(self, key: Key) -> list[object]:
        labels = (*self.sets.option_keys, "")
        return _sorted((labels[option], *map(str, shares)) for option, shares in key.value.items())

    def _flagged_options(self, key: Key) -> list[str]:
        return sorted(map(self.sets.option_name, np.flatnonzero(key.value).tolist()))

    def _option_lists(self, key: Key) -> object:
        order_matters = self.problem.rank_options
        return sorted(
            (investment, options if order_matters else sorted(options))
            for investment, options in key.value.items()
        )

    def _investments_by_capital(self, key: Key) -> object:
        return _sorted(
            (self.sets.capitals[capital], sorted(self.sets.investments[at] for at in positions))
            for capital, positions in key.value.items()
        )

    def _risk(self, key: Key) -> object:
        given = key.value.given()
        first = [str(given.pop(name, usual)) for name, usual in FIRST_RISK_KEYS.items()]
        later = [(name, str(number)) for name, number in given.items()]
        return [key.value.measure, *first, *later]

    def _parameters(self, key: Key) -> Entries:
        for name, parameter in key.value.items():
            yield name, self._cells(name, parameter)
            for path, form in self._own_keys(name, parameter).items():
                yield f"{name}.{path}", form

    def _own_keys(self, name: str, parameter: Parameter) -> dict[str, object]:
        """Return the forms of a parameter's keys, with all that decides its cells in a future."""
        forms = self.by_path(parameter)
        adjustment = parameter.adjustment
        if adjustment.scales:
            forms["scale"] = str(adjustment.scale.total())
        if adjustment.is_typed is not None:
            flags = np.broadcast_to(adjustment.is_typed, parameter.cells.shape).astype(np.int64)
            forms["values"] = self._cells(name, Parameter.of(parameter.axes, Exact(flags)))
        return forms

    def _screen(self, key: Key) -> Entries:
        for test in key.value:
            failing = map(self.sets.option_name, np.flatnonzero(test.fails).tolist())
            yield test.name, [test.formula.canonical(self.sets), sorted(failing)]

    def _uncertainties(self, key: Key) -> Entries:
        for name, outcomes in key.value.items():
            yield name, [self._outcome(name, outcome) for outcome in outcomes]

    def _outcome(self, name: str, outcome: Outcome) -> tuple[object, ...]:
        own_keys = sorted((self.by_path(outcome) | self._own_keys(name, outcome.parameter)).items())
        return (str(outcome.probability), self._cells(name, outcome.parameter), *own_keys)

    def _terms(self, key: Key) -> Entries:
        by_name: dict[str, list[object]] = {own.name: [] for own in keys_of(Terms())}
        for resource, terms in key.value.items():
            for own in keys_of(terms):
                if _is_hashed(own, self.problem):
                    by_name[own.name].append((self.problem.resource_name(resource), str(own.value)))
        for name, given in by_name.items():
            if given:
                yield name, _sorted(given)

    def _rules(self, key: Key) -> Entries:
        for rule in key.value:
            keys = self._entry(rule, FIRST_KEYS.get(rule.type, ()))
            yield rule.name, [rule.type, *keys, *self._group_members(rule)]

    def _objectives(self, key: Key) -> Entries:
        has_inaction = bool(self.problem.do_nothing.any())
        for objective in key.value:
            # This decides an objective's value too, and is hashed nowhere else.
            counts_inaction = [
                self.problem.parameters[name].by_option and has_inaction
                for name in objective.parameters()
            ]
            members = self._group_members(objective)
            yield objective.name, [*self._entry(objective), members, counts_inaction]

    def _group_members(self, entry: Keyed) -> list[list[str]]:
        return sorted(sorted(self.sets.groups[group]) for group in entry.groups())

    def _entry(self, entry: Keyed, always: tuple[str, ...] = ()) -> list[object]:
        """Return the keys of a rule or an objective: those in `always`, and any others given."""
        later = sorted(entry.given().keys() - {name.rstrip("_") for name in always})
        names = ("name", *always, *(entry.key_fields()[key].name for key in later))
        return [(name, self._value(getattr(entry, name))) for name in names]

    def _value(self, value: Any) -> object:
        """Return the canonical form of one key of a rule or an objective."""
        if isinstance(value, Exact):
            return self._cells(BUDGETS, Parameter.of((), value[None]))
        if isinstance(value, dict):
            return sorted((key, self._value(inner)) for key, inner in value.items())
        if isinstance(value, Choice):
            return [value.investment, value.option, value.capital]
        if isinstance(value, tuple):
            return _sorted(map(self._value, value))
        return str(value)

    def _cells(self, name: str, parameter: Parameter) -> str:
        """Return a digest of a parameter's cells, with every axis but time sorted by label."""
        shape = parameter.cells.shape
        only: Array = np.arange(1)
        by_label = np.ix_(
            only if name == BUDGETS else self.sets.options_by_label,
            np.argsort(self.sets.capitals) if shape[1] > 1 else only,
            np.argsort(self.sets.resources) if shape[2] > 1 else only,
        )
        cells = parameter.cells[by_label].reduced()
        digest = hashlib.sha256(ascii((shape, cells.denominator)).encode())
        if cells.numerators.dtype == object:
            digest.update(ascii(cells.numerators.tolist()).encode())
        else:
            digest.update(cells.numerators.astype("<i8").tobytes())
        digest.update(parameter.unlimited[by_label].tobytes())
        return digest.hexdigest()


def _numbers_by_label(numbers: dict[int, Fraction], labels: tuple[str, ...]) -> list[object]:
    return _sorted((labels[position], str(number)) for position, number in numbers.items())
