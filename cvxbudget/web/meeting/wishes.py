"""What the room asks for, as the small `extends` file that says the same.

The page solves that very file, so a saved scenario is the problem that was on the screen.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Collection
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cvxbudget.config.load import Loaded
from cvxbudget.errors import ConfigError, unknown
from cvxbudget.formats.layout import yaml_text
from cvxbudget.formats.numbers import is_unlimited, parse_number
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.basics.wording import amount, full_amount
from cvxbudget.problem.portfolio import BUDGETS, Cell
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.recipes.criteria import EVERYONE
from cvxbudget.problem.rules.timing import Pin
from cvxbudget.tables.amounts import read_cell

KINDS = ("projects", "options", "starts", "budgets", "weights", "criteria", "risk", "rules")
Wishes = dict[str, dict[str, str]]  # for each of KINDS, a setting by name
MOST_PLACES = 20  # of a budget that is divided by its scale
PIN_NAME = "{} as agreed"
UNPINNED = ""  # as a start or an option, it lifts that part of a pin which was saved earlier


class CriterionWeight(NamedTuple):
    """One weight of a score, for a group or for EVERYONE."""

    score: str
    criterion: str
    group: str
    weight: Fraction


def criterion_weights(problem: Problem) -> dict[str, CriterionWeight]:
    """Return each weight of the scores that count, by the name that the page gives it."""
    used = problem.used_parameters
    scores = {
        name: one.criteria
        for name, one in problem.parameters.items()
        if one.criteria and name in used
    }
    weights = (
        CriterionWeight(score, criterion.name, group, weight)
        for score, criteria in scores.items()
        for criterion in criteria.entries
        for group, weight in criterion.weights.items()
    )
    is_alone = len(scores) == 1  # so that its name says nothing
    return {
        " / ".join(filter(None, ["" if is_alone else one.score, one.criterion, one.group])): one
        for one in weights
    }


def budget_text(problem: Problem, cell: Cell, scale: Fraction = Fraction(1)) -> str:
    """Return a budget, times a scale, as its control shows it and as a wish gives it."""
    budgets = problem.budgets
    if budgets.unlimited[0][cell]:
        return "unlimited"
    return full_amount(budgets.cells.at(0, *cell) * scale)


def agreed_pins(problem: Problem) -> dict[str, Pin]:
    """Return the pins that an earlier meeting saved in the config, by investment."""
    rules = {rule.name: rule for rule in problem.rules}
    named = ((name, rules.get(PIN_NAME.format(name))) for name in problem.sets.investments)
    return {name: rule for name, rule in named if isinstance(rule, Pin)}


def in_words(wishes: Wishes) -> list[str]:
    """Return each wish in a few words."""
    said = {"weights": "weight of ", "criteria": "weight of "}
    return [
        f"{said.get(kind, '')}{name}: {setting or 'unpinned'}"
        for kind, settings in wishes.items()
        for name, setting in settings.items()
    ]


def settings_of(problem: Problem) -> dict[str, str]:
    """Return each investment's switch as the config has it: in, out or free."""
    states = np.where(problem.mandatory, "in", np.where(problem.excluded, "out", "free"))
    return dict(zip(problem.sets.investments, states.tolist()))


def scenario_text(base: Path, loaded: Loaded, wishes: Wishes) -> str:
    """Return the file to save beside the base, or raise ConfigError for a senseless wish."""
    rules = {rule.name for rule in loaded.problem.rules}
    objectives = {objective.name for objective in loaded.problem.objectives}
    wished_pins = [*wishes["options"].items(), *wishes["starts"].items()]
    pinned = {name: "in" for name, setting in wished_pins if setting != UNPINNED}
    agreed = agreed_pins(loaded.problem)
    pins = {name: _pin(name, wishes, agreed.get(name)) for name, _ in wished_pins}
    lifted = [name for name, state in wishes["rules"].items() if state == "off"]
    tree = {
        "extends": base.name,
        "settings": _settings(loaded, wishes["projects"] | pinned),
        "parameters": _budgets(loaded, wishes["budgets"]) | _criteria(loaded, wishes["criteria"]),
        "cost_risk": _confidence(loaded.problem, wishes["risk"]),
        "objectives": {
            _known("objective", name, objectives): {"weight": _number(name, text)}
            for name, text in wishes["weights"].items()
        },
        "rules": {_known("rule", name, rules): None for name in lifted}
        | {PIN_NAME.format(name): pin for name, pin in pins.items() if pin or name in agreed},
    }
    return yaml_text({key: section for key, section in tree.items() if section})


def _pin(name: str, wishes: Wishes, agreed: Pin | None) -> Json | None:
    """Return an investment's pin, if any is left. What was `agreed` stays unless it is lifted."""
    kept = agreed if agreed and wishes["rules"].get(agreed.name) != "off" else None
    option = wishes["options"].get(name, kept.choice.option if kept else None) or None
    start = wishes["starts"].get(name, kept.start if kept else None) or None
    if option is None and start is None:
        return None
    choice = name if option is None else {"investment": name, "option": option}
    rule: Json = {"type": Pin.type, "choice": choice}
    if start is not None or (agreed and agreed.start):  # a null deletes the base's
        rule["start"] = start
    return rule


def _criteria(loaded: Loaded, wished: dict[str, str]) -> Json:
    """Return the scores' entries that change, each with all of its groups' weights."""
    known = criterion_weights(loaded.problem)
    changed = {known[_known("criterion", name, known)][:2] for name in wished}
    scores: Json = {}
    for name, (score, criterion, group, usual) in known.items():
        if (score, criterion) in changed:
            weight = _number(name, wished[name]) if name in wished else usual
            entry = scores.setdefault(score, {"criteria": {}})["criteria"].setdefault(criterion, {})
            entry["weight"] = (
                weight if group == EVERYONE else {**entry.get("weight", {}), group: weight}
            )
    return scores


def _confidence(problem: Problem, wished: dict[str, str]) -> Json:
    known = ["confidence"] if problem.cost_risk else []
    return {
        _known("setting", name, known): None if text == "off" else _number(name, text)
        for name, text in wished.items()
    }


def _known(noun: str, name: str, known: Collection[str]) -> str:
    if name not in known:
        raise ConfigError(unknown(noun, name, known))
    return name


def _number(name: str, text: str) -> Fraction:
    number = read_cell(text).meanings.get(".")
    if number is None or text.endswith("%") or not any(map(str.isdigit, text)):
        raise ConfigError(f'{name}: "{text}" is not a number. Write it like 1,200.50 or 1.2M.')
    return Fraction(number)


def _settings(loaded: Loaded, wished: dict[str, str]) -> dict[str, list[str]]:
    """Return the lists that change. Each is written whole, since it replaces the base's."""
    before = settings_of(loaded.problem)
    after = before | {
        _known("investment", name, before): _known("setting", state, ("in", "out", "free"))
        for name, state in wished.items()
    }
    old, new = _lists(loaded, before), _lists(loaded, after)
    changed = {key: names for key, names in new.items() if names != old[key]}
    if "released" in changed and loaded.tree.get("settings", {}).get("mandatory"):
        changed["mandatory"] = new["mandatory"]  # the base's may name what a table marks, too
    return changed


def _lists(loaded: Loaded, settings: dict[str, str]) -> dict[str, list[str]]:
    """Return the lists of `settings` that give each investment its switch."""
    problem = loaded.problem
    under_way = {problem.sets.investments[at] for at in problem.timing.under_way}
    marked = {name for table in loaded.tables for name in table.mandatory}
    free = {name: state for name, state in settings.items() if name not in under_way}
    return {
        "mandatory": [name for name, state in free.items() if state == "in" and name not in marked],
        "excluded": [name for name, state in free.items() if state == "out"],
        "released": [name for name, state in free.items() if state != "in" and name in marked],
    }


def _budgets(loaded: Loaded, wished: dict[str, str]) -> Json:
    problem = loaded.problem
    if not wished:
        return {}
    cells = {problem.budget_name(cell): cell for cell in problem.budget_cells}
    amounts = {
        cells[_known("budget", name, cells)]: _budget(problem, name, text)
        for name, text in wished.items()
    }
    holder: Json = {"index": list(problem.budgets.axes)} if problem.budgets.axes else {}
    scale = parse_number(loaded.tree.get("parameters", {}).get(BUDGETS, {}).get("scale", 1))
    typed = {cell: one for cell, one in amounts.items() if isinstance(one, Fraction)}
    if scale and all(_is_a_decimal(one / scale) for one in typed.values()):
        amounts |= {cell: one / scale for cell, one in typed.items()}
    elif problem.is_uncertain(BUDGETS):  # the outcomes' own figures may rest on the scale
        cause = f"The budgets have a scale of {amount(scale)}, which their outcomes share"
        raise ConfigError(f"{cause}. Give an amount that it divides evenly.")
    else:  # no figure gives that amount under the scale, so all are written at their full size
        holder["scale"] = 1
        usual = {at: _budget(problem, name, budget_text(problem, at)) for name, at in cells.items()}
        amounts = usual | amounts
    for cell, budget in amounts.items():
        *outer, last = ("values", *filter(None, problem.budget_labels(cell)))
        functools.reduce(lambda node, label: node.setdefault(label, {}), outer, holder)[last] = (
            budget
        )
    return {BUDGETS: holder}


def _is_a_decimal(number: Fraction) -> bool:
    return 10**MOST_PLACES % number.denominator == 0


def _budget(problem: Problem, name: str, text: str) -> Fraction | str:
    if is_unlimited(text):
        return "unlimited"
    if read_cell(text).has_suffix and re.search(
        r"thousand|million|\b[kM]\b|000", " ".join(problem.units.values())
    ):
        raise ConfigError(
            f'{name}: "{text}" is unclear, since the config has units. Write the number in full.'
        )
    return _number(name, text)
