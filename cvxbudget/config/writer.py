"""A Problem as the tree of a self-contained config, keyed by label."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import MISSING, fields
from fractions import Fraction
from typing import Any

import numpy as np

from cvxbudget.config.numbers import UNLIMITED
from cvxbudget.config.settings import DO_NOTHING
from cvxbudget.problem.exact import Array, Exact
from cvxbudget.problem.problem import BUDGETS, VALUES, Parameter, Problem
from cvxbudget.problem.rules import Choice, Rule
from cvxbudget.problem.sets import AXES

PROBABILITY_PLACES = 40


def config_tree(problem: Problem) -> dict[str, Any]:
    sets = problem.sets
    names = ("investments", "options", *AXES, "groups")
    parameters = {name: _parameter(problem, name) for name in problem.parameters}
    tree = {
        "version": 1,
        "name": problem.name,
        "description": problem.description,
        "units": problem.units,
        "sets": {name: getattr(sets, name) for name in names if getattr(sets, name)},
        "parameters": {name: spec for name, spec in parameters.items() if spec is not None},
        "economics": _economics(problem),
        "deferrals": _by_label(problem, problem.deferrals, 0),
        "rules": {rule.name: _rule(problem, rule) for rule in problem.rules},
        "uncertainties": {name: _outcomes(problem, name) for name in problem.uncertainties},
        "risk": _changed_fields(problem.risk),
        "settings": _settings(problem),
    }
    return {key: part for key, part in tree.items() if part}


def _by_label(problem: Problem, values: Array, default: int) -> dict[str, int]:
    return {problem.sets.investments[i]: int(values[i]) for i in np.flatnonzero(values != default)}


def _by_way(problem: Problem, entries: dict[int, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for way, entry in sorted(entries.items()):
        investment, option = problem.sets.ways[way]
        if option is None:
            nested[investment] = entry
        else:
            nested.setdefault(investment, {})[option] = entry
    return nested


def _nested(problem: Problem, axes: tuple[str, ...], cells: list[Any], keyed: bool) -> Any:
    """Periods make a list unless `keyed`; the other sets make mappings."""
    if not axes:
        return cells[0]
    labels = problem.sets.labels(axes[0])
    size = len(cells) // len(labels)
    parts = [
        _nested(problem, axes[1:], cells[n : n + size], keyed) for n in range(0, len(cells), size)
    ]
    return parts if axes[0] == "time_periods" and not keyed else dict(zip(labels, parts))


def _values(problem: Problem, name: str, parameter: Parameter, ways: list[int]) -> Any:
    if name != BUDGETS:
        rows = {
            w: _nested(problem, parameter.axes, parameter.cells[w].fractions(), False) for w in ways
        }
        return _by_way(problem, rows)
    cells = zip(parameter.cells.fractions(), parameter.unlimited.ravel())
    numbers = [UNLIMITED if unlimited else number for number, unlimited in cells]
    return _nested(problem, parameter.axes, numbers, keyed=len(parameter.axes) == 1)


def _parameter(problem: Problem, name: str) -> Any:
    parameter, sets = problem.parameters[name], problem.sets
    from_flows = problem.economics.cash_flows if name == VALUES else {}
    ways = [way for way in range(sets.way_count) if way not in from_flows]
    by_way = ["options" if sets.options else "investments"] * (name != BUDGETS)
    values = _values(problem, name, parameter, ways)
    if not by_way and not parameter.axes:
        return values
    return (
        {"index": [*by_way, *parameter.axes], "values": values} if ways or parameter.axes else None
    )


def _outcomes(problem: Problem, name: str) -> dict[str, Any]:
    base, written = problem.parameters[name], {}
    for outcome in problem.uncertainties[name]:
        spec: dict[str, Any] = {"probability": round(outcome.probability, PROBABILITY_PLACES)}
        if not outcome.parameter.same_as(base):
            changed = outcome.parameter.cells.differs(base.cells).any(axis=(1, 2, 3))
            spec["values"] = _values(
                problem, name, outcome.parameter, np.flatnonzero(changed).tolist()
            )
        written[outcome.name] = spec
    return written


def _economics(problem: Problem) -> dict[str, Any]:
    spec = _changed_fields(problem.economics)
    if flows := spec.pop("cash_flows", None):
        return {"discount_rate": Fraction(0), **spec, "cash_flows": _by_way(problem, flows)}
    return spec


def _changed_fields(record: Any) -> dict[str, Any]:
    def default(field: Any) -> Any:
        return field.default if field.default_factory is MISSING else field.default_factory()

    values = {field: getattr(record, field.name) for field in fields(record)}
    return {f.name.rstrip("_"): value for f, value in values.items() if value != default(f)}


def _rule(problem: Problem, rule: Rule) -> dict[str, Any]:
    def written(value: Any) -> Any:
        if isinstance(value, Choice):
            named = {key: label for key, label in value._asdict().items() if label is not None}
            return named if len(named) > 1 else value.investment
        if isinstance(value, Exact):
            return _nested(problem, problem.budgets.axes, value.fractions(), False)
        return [written(item) for item in value] if isinstance(value, tuple) else value

    spec = {key: written(value) for key, value in _changed_fields(rule).items() if key != "name"}
    if "terms" in spec:
        spec["terms"] = [{"choice": choice, "weight": weight} for choice, weight in spec["terms"]]
    return {"type": rule.type, **spec}


def _settings(problem: Problem) -> dict[str, Any]:
    sets = problem.sets
    idle = dict(sets.ways[way] for way in np.flatnonzero(problem.idle))
    label = next(iter(idle.values()), DO_NOTHING)
    one_label = Counter(sets.way_options)[label] == len(idle) and set(idle.values()) <= {label}
    every_resource = len(problem.carry_over) == problem.budget_shape[1]
    time_limit = UNLIMITED if math.isinf(problem.time_limit) else Fraction(str(problem.time_limit))
    values_and_defaults: dict[str, tuple[Any, Any]] = {
        "sense": (problem.sense, None),
        "mandatory": (list(_by_label(problem, problem.mandatory, 0)), []),
        "excluded": (list(_by_label(problem, problem.excluded, 0)), []),
        "non_selection": (bool(problem.must_choose.any()), False),
        "do_nothing": (label if one_label else idle, DO_NOTHING),
        "lower_bounds": (_by_label(problem, problem.lower_bounds, 0), {}),
        "upper_bounds": (_by_label(problem, problem.upper_bounds, 1), {}),
        "carry_over": (every_resource or [sets.resources[r] for r in problem.carry_over], []),
        "rank_investments": (problem.rank_investments, True),
        "rank_options": (problem.rank_options, False),
        "solver": (problem.solver, "auto"),
        "time_limit": (time_limit, 60),
        "gap": (Fraction(str(problem.gap)), 0),
    }
    return {key: value for key, (value, usual) in values_and_defaults.items() if value != usual}
