"""Reads `rules`. A rule's keys are its class's fields, and each key has one reader."""

from __future__ import annotations

from dataclasses import MISSING
from dataclasses import fields as class_fields
from fractions import Fraction
from typing import Any

from cvxbudget.config import fields, limits
from cvxbudget.config.cells import NOUNS, CellReader
from cvxbudget.config.merge import Layer
from cvxbudget.config.source import Findings
from cvxbudget.config.tree import KeyPath
from cvxbudget.problem.exact import Exact
from cvxbudget.problem.problem import BUDGETS
from cvxbudget.problem.rules import RULE_TYPES, Choice, Rule
from cvxbudget.problem.sets import Sets


class RuleReader:
    def __init__(
        self, sets: Sets, indexes: dict[str, list[str]], parameters: list[str], findings: Findings
    ) -> None:
        self.sets, self.findings, self.budget_index = sets, findings, indexes.get(BUDGETS)
        self.parameters = [name for name in parameters if name != BUDGETS]

    def read(self, name: str, spec: dict[str, Any]) -> Rule | None:
        findings, path, before = self.findings, ("rules", name), self.findings.count
        if "type" not in spec:
            findings.error(path, f"type is missing. Use one of: {', '.join(RULE_TYPES)}.")
            return None
        kind = RULE_TYPES[spec["type"]]
        arguments: dict[str, Any] = {"name": name}
        for field in class_fields(kind)[1:]:
            key = field.name.rstrip("_")
            if key in spec:
                arguments[field.name] = self._value(key, spec[key], (*path, key))
            elif field.default is MISSING and field.default_factory is MISSING:
                findings.error(path, f'"{key}" is missing. A {spec["type"]} rule needs it.')
        return kind(**arguments) if findings.count == before else None

    def _value(self, key: str, value: Any, path: KeyPath) -> Any:
        match key:
            case "if" | "first" | "then":
                return self._choice(value, path)
            case "of" | "all_of" | "any_of":
                return self._choices(value, path)
            case "earliest" | "latest":
                return self._label(value, path, "time period", self.sets.time_periods)
            case "parameter":
                return self._label(value, path, "parameter", self.parameters)
            case "lag":
                return fields.whole(self.findings, path, value, -limits.COUNT)
            case "per":
                return tuple(dict.fromkeys(value))
            case "where":
                return {axis: self._members(axis, v, (*path, axis)) for axis, v in value.items()}
            case "terms":
                return tuple(self._term(term, (*path, n)) for n, term in enumerate(value))
            case "costs":
                return self._costs(value, path)
        return fields.number(self.findings, path, value)

    def _label(self, value: Any, path: KeyPath, noun: str, known: Any) -> str:
        label = fields.label_text(value)
        if label not in known:
            self.findings.unknown(path, noun, label, known)
        return label

    def _members(self, axis: str, value: Any, path: KeyPath) -> tuple[str, ...]:
        if value == []:
            self.findings.error(path, "the list is empty. Name a label, or remove the key.")
        known = self.sets.labels(axis)
        return fields.members(self.findings, path, fields.as_list(value), NOUNS[axis], known)

    def _term(self, term: dict[str, Any], path: KeyPath) -> tuple[Choice, Fraction]:
        weight = fields.number(self.findings, (*path, "weight"), term["weight"])
        return self._choice(term["choice"], (*path, "choice")), weight

    def _choice(self, value: Any, path: KeyPath) -> Choice:
        spec, sets = value if isinstance(value, dict) else {"investment": value}, self.sets
        if "investment" not in spec:
            self.findings.error(path, '"investment" is missing. Add it, or name a group.')
            return Choice("")
        investment = self._label(spec["investment"], path, "investment", sets.position)
        option = capital = None
        if "option" in spec and investment in sets.position:
            options = sets.options.get(investment, ())
            option = self._label(spec["option"], (*path, "option"), "option", options)
        if "capital" in spec:
            capital = self._label(spec["capital"], (*path, "capital"), "capital", sets.capitals)
        return Choice(investment, option, capital)

    def _choices(self, values: list[Any], path: KeyPath) -> tuple[Choice, ...]:
        if not values:
            self.findings.error(path, "the list is empty. Name at least one choice.")
        found: list[Choice] = []
        written: set[Choice] = set()
        for position, value in enumerate(values):
            where = (*path, position)
            if not isinstance(value, dict) or "group" not in value:
                found.append(self._choice(value, where))
                if found[-1] in written:
                    self.findings.error(where, f'duplicate choice "{found[-1]}". Remove one.')
                written.add(found[-1])
            elif len(value) > 1:
                self.findings.error(where, "a group stands alone: {group: name}.")
            else:
                group = self._label(value["group"], where, "group", self.sets.groups)
                found += map(Choice, self.sets.groups.get(group, ()))
        return tuple(dict.fromkeys(found))

    def _costs(self, value: Any, path: KeyPath) -> Exact | None:
        if self.budget_index is None:
            return None
        layer = Layer(value, self.findings.source_of(path), path, self.budget_index, {})
        reader = CellReader(layer, self.budget_index, self.sets, self.findings, budget=False)
        return reader.read().cells[0]
