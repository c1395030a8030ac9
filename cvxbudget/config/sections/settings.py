"""Reads `settings`."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from cvxbudget.config.layers.merge import EVERY_OTHER
from cvxbudget.config.sections.cells import span
from cvxbudget.errors import ConfigError, unknown
from cvxbudget.formats import fields
from cvxbudget.formats.numbers import is_unlimited, parse_number
from cvxbudget.formats.source import Findings
from cvxbudget.formats.tree import Section
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.solvers import ALIASES, SOLVER_NAMES
from cvxbudget.problem.basics.wording import counted, listing
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.sets import Sets

DO_NOTHING = "DoNothing"


def solver_name(value: object) -> str:
    """Return a solver's name in lower case. Whether it is installed shows only when solving."""
    name = str(value).lower()
    name = ALIASES.get(name, name)
    if name not in SOLVER_NAMES:
        raise ValueError(unknown("solver", str(value), SOLVER_NAMES))
    return name


def seconds(value: object) -> float:
    """Return a time limit, which is infinite for `unlimited`, or raise ValueError in words."""
    if is_unlimited(value) or value == math.inf:
        return math.inf
    if (limit := parse_number(value)) <= 0:
        raise ValueError(f"{value} is not a time limit. Give seconds above 0, or `unlimited`.")
    return float(limit)


def relative_gap(value: object) -> float:
    """Return the setting `gap`, or raise ValueError in words."""
    if not 0 <= (gap := parse_number(value)) <= 1:
        raise ValueError(f"{value} is not a gap. Give a share from 0 to 1: 0.01 is 1%.")
    return float(gap)


RUN_SETTINGS = {"solver": solver_name, "time_limit": seconds, "gap": relative_gap}


def with_run_settings(problem: Problem, **given: object) -> Problem:
    """Return the problem with the solver, time limit or gap that a flag or an argument gives."""
    changes: dict[str, Any] = {}
    for key, value in given.items():
        try:
            if value is not None:
                changes[key] = RUN_SETTINGS[key](value)
        except ValueError as error:
            raise ConfigError(f"{key.replace('_', ' ')}: {error}") from None
    return replace(problem, **changes)


def read_settings(
    spec: Section, sets: Sets, table_mandates: list[str], findings: Findings
) -> dict[str, Any]:
    """Return the settings as fields of a Problem. `carry_over` is read apart."""
    found: dict[str, Any] = {"sense": spec.get("sense", "maximize")}
    for key, convert in RUN_SETTINGS.items():
        try:
            if key in spec:
                found[key] = convert(spec[key])
        except ValueError as error:
            findings.error(("settings", key), str(error))
    for key in spec.keys() & {"rank_investments", "rank_options"}:
        found[key] = fields.flag(spec[key])
    found["mandatory"] = _mandatory(spec, table_mandates, sets, findings)
    found["excluded"] = _listed(spec, "excluded", [], sets, findings)
    found["lower_bounds"], found["upper_bounds"] = _both_bounds(spec, sets, findings)
    must_choose = fields.flag(spec.get("non_selection", False))
    found["must_choose"] = np.full(len(sets.investments), must_choose)
    found["do_nothing"] = _do_nothing_options(spec, sets, findings)

    can_do_nothing = sets.any_option(found["do_nothing"])
    if must_choose:
        is_required = found["mandatory"] | (found["lower_bounds"] > 0)
        _warn_of_hidden_mandates(~can_do_nothing & ~is_required, sets, findings)
    elif can_do_nothing.any() or spec.get("do_nothing"):
        findings.warn(
            ("settings", "do_nothing") if "do_nothing" in spec else ("sets", "options"),
            "a do-nothing option is declared without non_selection, so a plan may skip it and its "
            "NPV. Set settings.non_selection: true to make every investment take one option.",
        )
    return found


def _warn_of_hidden_mandates(has_no_way_out: Array, sets: Sets, findings: Findings) -> None:
    if has_no_way_out.any():
        findings.warn(
            ("settings", "non_selection"),
            f"every plan must do {_named(sets, has_no_way_out)}, for want of a do-nothing option. "
            "Add that option, or list them as mandatory.",
        )


def _mandatory(spec: Section, table_mandates: list[str], sets: Sets, findings: Findings) -> Array:
    """Return a flag for each investment that is listed, or that a table marks and none releases."""
    listed = _listed(spec, "mandatory", [], sets, findings)
    marked = _listed({}, "mandatory", table_mandates, sets, findings)
    released = _listed(spec, "released", [], sets, findings)
    if (idle := released & (listed | ~marked)).any():
        cause = "only a table's mark is released, so this changes nothing for"
        remedy = "Check the table and settings.mandatory."
        findings.warn(("settings", "released"), f"{cause} {_named(sets, idle)}. {remedy}")
    return np.asarray(listed | (marked & ~released))


def _listed(spec: Section, key: str, more: list[str], sets: Sets, findings: Findings) -> Array:
    """Return a flag for each investment, which is set for those under a key and those in `more`."""
    named = fields.members(
        findings, ("settings", key), spec.get(key, []), "investment", sets.position
    )
    flags = np.zeros(len(sets.investments), dtype=bool)
    flags[[sets.position[name] for name in (*named, *more) if name in sets.position]] = True
    return flags


def _both_bounds(spec: Section, sets: Sets, findings: Findings) -> tuple[Array, Array]:
    mistakes_before = findings.count
    lower = _bounds(spec, "lower_bounds", 0, sets, findings)
    upper = _bounds(spec, "upper_bounds", 1, sets, findings)
    if findings.count == mistakes_before and (lower > upper).any():
        findings.error(
            ("settings", "lower_bounds"),
            f"above the upper bound for {_named(sets, lower > upper)}. "
            "Raise upper_bounds, which is 1 unless set.",
        )
    return lower, upper


def _named(sets: Sets, mask: Array) -> str:
    return listing([sets.investments[position] for position in np.flatnonzero(mask)])


def _bounds(spec: Section, key: str, default: int, sets: Sets, findings: Findings) -> Array:
    """Return each investment's bound, from one number, a list or a mapping."""
    path = ("settings", key)
    given = spec.get(key, default)
    size = len(sets.investments)
    if isinstance(given, dict):
        bounds = _bounds({key: given.get(EVERY_OTHER, default)}, key, default, sets, findings)
        for label, bound in given.items():
            if label in sets.position:
                bounds[sets.position[label]] = fields.whole(findings, (*path, label), bound)
            elif label != EVERY_OTHER:
                findings.unknown((*path, label), "investment", label, sets.investments)
        return bounds
    if not isinstance(given, list):
        return np.full(size, fields.whole(findings, path, given))
    if len(given) == size:
        return np.array([fields.whole(findings, (*path, n), one) for n, one in enumerate(given)])
    cause = f"{counted(len(given), 'value')} for the {size} investments ({span(sets.investments)})"
    findings.error(path, f"{cause}. Give one for each, or one number for all.")
    return np.full(size, default)


def _do_nothing_options(spec: Section, sets: Sets, findings: Findings) -> Array:
    """Return a flag for each option, which is set if taking it is doing nothing."""
    path = ("settings", "do_nothing")
    given = spec.get("do_nothing", DO_NOTHING)
    do_nothing = np.zeros(sets.option_count, dtype=bool)
    if not isinstance(given, dict):
        label = fields.label_text(given)
        if sets.options:
            do_nothing[:] = [option == label for option in sets.option_labels]
        if label != DO_NOTHING and not do_nothing.any():
            findings.unknown(path, "option", label, filter(None, dict.fromkeys(sets.option_labels)))
        return do_nothing
    for investment, option in given.items():
        label = fields.label_text(option)
        options = sets.options.get(investment, ())
        if investment not in sets.position:
            findings.unknown((*path, investment), "investment", investment, sets.investments)
        elif label not in options:
            findings.unknown((*path, investment), "option", label, options)
        else:
            do_nothing[sets.options_of(investment, label)[0]] = True
    return do_nothing


def read_carry_over(
    spec: Section, sets: Sets, index: list[str], findings: Findings
) -> tuple[int, ...]:
    """Return the positions of the resources that carry over. `index` is that of the budgets."""
    path = ("settings", "carry_over")
    given = spec.get("carry_over", False)
    resources = sets.resources if "resources" in index else ()
    if isinstance(given, list):
        named = fields.members(findings, path, given, "resource", resources)
        carried = tuple(sorted(map(resources.index, named)))
    else:
        carried = tuple(range(len(resources) or 1)) if fields.flag(given) else ()
    if carried and "time_periods" not in index:
        findings.error(
            path, "the budgets have no time_periods to carry over. Add them, or remove this."
        )
    return carried
