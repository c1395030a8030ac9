"""Holds a merged config against the JSON Schema, and takes out what does not fit."""

from __future__ import annotations

import json
import pathlib
from collections.abc import Iterator
from functools import cache
from typing import Any, cast

from jsonschema import Draft202012Validator, ValidationError, validators

from cvxbudget.config.shapes import ConfigTree
from cvxbudget.errors import closest, unknown
from cvxbudget.formats.fields import is_flag
from cvxbudget.formats.source import Findings
from cvxbudget.formats.tree import KeyPath, Node, Section, is_null
from cvxbudget.problem.basics.exact import Json

TYPE_WORDS = {
    "object": "a mapping (key: value)",
    "array": "a list ([a, b])",
    "number": "a single value",
    "string": "a single value",
    "boolean": "true or false",
}
CUT_FORMULA = "this looks like the rest of a text that has a comma. Put quotes around the whole."
NAMED_ENTRIES = (
    "rules",
    "tables",
    "parameters",
    "deferrals",
    "economics",
    "objectives",
    "divisible",
    "funding",
    "timing",
    "cost_risk",
)


def schema_text() -> str:
    """Return the schema, from the wheel or from the top of a clone."""
    package = pathlib.Path(__file__).parents[1]
    folder = next(f for f in (package / "schemas", package.parent / "schemas") if f.is_dir())
    return (folder / "config.schema.json").read_text(encoding="utf-8")


@cache
def _validator() -> Any:
    schema = json.loads(schema_text())
    # Their readers check the bulk data, many times faster.
    schema["$defs"] |= {
        "cells": {},
        "labels": {"type": ["array", "null"]},
        "labelLists": {"type": ["object", "null"]},
    }
    checker = Draft202012Validator.TYPE_CHECKER.redefine_many(
        {"boolean": lambda _, value: is_flag(value), "null": lambda _, value: is_null(value)}
    )
    return validators.extend(Draft202012Validator, type_checker=checker)(_inlined(schema))


def _inlined(schema: Json) -> Json:
    """Resolve references once, in place: looking them up is most of a validation's time."""

    def visit(node: object) -> None:
        children = list(node.values()) if isinstance(node, dict) else node
        for child in children if isinstance(children, list) else ():
            visit(child)
        if isinstance(node, dict) and "$ref" in node:
            references.append(node)

    references: list[Json] = []
    visit(schema)
    for node in references:
        node.update(schema["$defs"][node.pop("$ref").rpartition("/")[2]])
    return schema


def checked_structure(tree: Section, findings: Findings) -> ConfigTree:
    """Report and take out all that does not fit the schema, and every null. Return the rest."""
    misfits = [
        path for error in _validator().iter_errors(tree) for path in _report(error, findings)
    ]
    findings.unreadable.update(misfits)
    for path in misfits:
        _remove(tree, path)
    for path in list(_nulls(tree, ())):
        if len(path) > 2 or (len(path) == 2 and path[0] in NAMED_ENTRIES):
            findings.error(path, "no value here, and no base has one to delete. Fill it in.")
            path = _entry(path)
            findings.unreadable.add(path)
        _remove(tree, path)
    return cast(ConfigTree, tree)


def _report(error: ValidationError, findings: Findings) -> Iterator[KeyPath]:
    """Add one of the validator's errors to the findings, and yield what has to be taken out."""
    path: KeyPath = tuple(error.absolute_path)
    if error.validator == "additionalProperties":
        known = cast(Json, error.schema)["properties"]
        for key in [key for key in cast(Json, error.instance) if key not in known]:
            is_cut_off = ")" in key  # in {…}, YAML ends an unquoted text at its first comma
            findings.error((*path, key), CUT_FORMULA if is_cut_off else _unknown_key(key, known))
            findings.unreadable.add((*path, closest(key, known) or key))
            yield (*path, key)
            if len(path) > 1:
                yield _entry(path)
    elif not (error.validator == "enum" and is_null(error.instance) and len(path) < 3):
        findings.error(path, _message(error))
        yield _entry(path)


def _entry(path: KeyPath) -> KeyPath:
    """Return the rule, table or parameter around a path. With any mistake, it goes whole."""
    return path[:2]


def _nulls(node: Section, path: KeyPath) -> Iterator[KeyPath]:
    for key, value in node.items():
        if is_null(value):
            yield (*path, key)
        elif isinstance(value, dict):
            yield from _nulls(value, (*path, key))


def _remove(tree: Section, path: KeyPath) -> None:
    node: Node = tree
    for step in path[:-1]:
        node = node.get(str(step)) if isinstance(node, dict) else None
    if isinstance(node, dict):
        node.pop(str(path[-1]), None)
    elif len(path) == 2:
        tree.pop(str(path[0]), None)


def _unknown_key(key: str, known: Json) -> str:
    if home := home_of(key):
        return f'unknown key "{key}" here. It belongs {home}: check the indentation.'
    return unknown("key", key, known)


def home_of(key: str) -> str | None:
    """Return where a key belongs, in words, if it is a section or a section's key."""
    top = _validator().schema["properties"]
    homes = [f"under {name}" for name, part in top.items() if key in part.get("properties", ())]
    return homes[0] if homes else "at the top level" if key in top else None


def _message(error: ValidationError) -> str:
    allowed: Any = error.validator_value
    if tuple(error.absolute_path) == ("version",):
        return f"this release reads version 1, not {error.instance}. Correct it, or upgrade."
    if error.validator == "enum":
        return unknown("value", str(error.instance)[:60], [one for one in allowed if one])
    if error.validator == "required":
        return f"{error.message.replace(' is a required property', '')} is missing. Add it."
    kinds = [allowed] if isinstance(allowed, str) else allowed
    kinds = [kind for kind in kinds if kind != "boolean" or "string" not in kinds]
    wanted = " or ".join(dict.fromkeys(TYPE_WORDS[kind] for kind in kinds if kind != "null"))
    shapes: dict[type, str] = {dict: "a mapping", list: "a list"}
    found = shapes.get(type(error.instance))
    return f"expected {wanted}, found {found or repr(str(error.instance)[:40])}."
