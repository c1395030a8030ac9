"""Digests of a problem's inputs that no reformatting or reordering of its files changes."""

from __future__ import annotations

import hashlib
from dataclasses import fields
from typing import Any

import numpy as np

from cvxbudget.problem.exact import Array, Exact
from cvxbudget.problem.problem import BUDGETS, Parameter, Problem
from cvxbudget.problem.rules import Rule


def input_hash(problem: Problem) -> str:
    return "sha256:" + _digest(sorted(input_digests(problem).items()))


def input_digests(problem: Problem) -> dict[str, str]:
    """A digest for each part of the config that can change the answer, by its key."""
    sets = problem.sets
    by_label = np.argsort(sets.investment_ranks)

    def per_investment(values: Array, default: int) -> list[tuple[str, int]]:
        return [
            (sets.investments[i], int(values[i])) for i in by_label[values[by_label] != default]
        ]

    parts: dict[str, Any] = {
        "sets.investments": sorted(sets.investments),
        "sets.options": sorted(
            (name, options if problem.rank_options else sorted(options))
            for name, options in sets.options.items()
        ),
        "sets.capitals": sorted(sets.capitals),
        "sets.resources": sorted(sets.resources),
        "sets.time_periods": sets.time_periods,
        "settings.sense": problem.sense,
        "settings.mandatory": per_investment(problem.mandatory, 0),
        "settings.excluded": per_investment(problem.excluded, 0),
        "settings.lower_bounds": per_investment(problem.lower_bounds, 0),
        "settings.upper_bounds": per_investment(problem.upper_bounds, 1),
        "settings.non_selection": per_investment(problem.must_choose, 0),
        "settings.do_nothing": sorted(map(sets.way_name, np.flatnonzero(problem.idle).tolist())),
        "settings.carry_over": sorted(problem.budget_name((0, r, 0)) for r in problem.carry_over),
        "deferrals": per_investment(problem.deferrals, 0),
        "economics.discount_rate": str(problem.economics.discount_rate),
    }
    for name, parameter in problem.parameters.items():
        parts[f"parameters.{name}"] = _parameter(problem, name, parameter)
    for rule in problem.rules:
        parts[f"rules.{rule.name}"] = _rule(problem, rule)
    for name, outcomes in problem.uncertainties.items():
        parts[f"uncertainties.{name}"] = [
            (str(outcome.probability), _parameter(problem, name, outcome.parameter))
            for outcome in outcomes
        ]
    if problem.uncertainties:
        parts["risk"] = [str(value) for value in vars(problem.risk).values()]
        parts["settings.rank_investments"] = problem.rank_investments
        parts["settings.rank_options"] = problem.rank_options
    return {key: _digest(part) for key, part in parts.items()}


def _digest(part: Any) -> str:
    return hashlib.sha256(ascii(part).encode()).hexdigest()


def _parameter(problem: Problem, name: str, parameter: Parameter) -> str:
    sets, shape = problem.sets, parameter.cells.shape
    order = np.ix_(
        np.arange(1) if name == BUDGETS else sets.ways_by_label,
        np.argsort(sets.capitals) if shape[1] > 1 else np.arange(1),
        np.argsort(sets.resources) if shape[2] > 1 else np.arange(1),
    )
    cells = parameter.cells[order].reduced()
    whole = cells.numerators
    digest = hashlib.sha256(ascii((shape, cells.denominator)).encode())
    wide = whole.dtype == object
    digest.update(ascii(whole.tolist()).encode() if wide else whole.astype("<i8").tobytes())
    digest.update(parameter.unlimited[order].tobytes())
    return digest.hexdigest()


def _rule(problem: Problem, rule: Rule) -> list[Any]:
    def canonical(value: Any) -> Any:
        if isinstance(value, Exact):
            return _parameter(problem, BUDGETS, Parameter.of((), value[None]))
        if isinstance(value, dict):
            return sorted((key, canonical(inner)) for key, inner in value.items())
        if type(value) is tuple:
            return sorted(map(canonical, value), key=ascii)
        return list(value) if isinstance(value, tuple) else str(value)

    return [rule.type, *((f.name, canonical(getattr(rule, f.name))) for f in fields(rule))]
