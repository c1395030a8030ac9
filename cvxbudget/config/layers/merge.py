"""Lays each source over its bases."""

from __future__ import annotations

from dataclasses import dataclass

from cvxbudget.config.fields import label_text
from cvxbudget.config.formats.tree import KeyPath, Node, is_null
from cvxbudget.config.source import Source

EVERY_OTHER = "\0others"  # a key that no label can be


@dataclass(frozen=True)
class Layer:
    """The `values` that one source gives a parameter.

    It keeps the index and sets that held where it was written, so that a list still means the
    same cells after a scenario has reordered, added or removed labels.
    """

    values: Node
    source: Source
    path: KeyPath
    index: list[str] | None
    sets: dict[str, Node]


class Layers(tuple[Layer, ...]):
    """A parameter's layers, the base's first."""

    pass


def merge_sources(sources: list[Source]) -> dict[str, Node]:
    """Mappings merge, lists and single values replace, and null deletes."""
    tree: dict[str, Node] = {}
    for source in sources:
        sets = _merge(tree.get("sets"), source.tree.get("sets", {}), ("sets",), source, {})
        _label_bounds(tree, source, sets)
        tree = _merge(tree, source.tree, (), source, sets if isinstance(sets, dict) else {})
    return tree


def _merge(base: Node, change: Node, path: KeyPath, source: Source, sets: dict[str, Node]) -> Node:
    is_parameter = (len(path), path[:1]) in ((2, ("parameters",)), (3, ("uncertainties",)))
    if is_parameter and len(path) == 2 and isinstance(change, str | int) and not is_null(change):
        return {"values": Layers([Layer(change, source, path, [], sets)]), "index": []}
    if not isinstance(change, dict) or len(path) > 8:
        return change
    merged = dict(base) if isinstance(base, dict) else {}
    if not is_parameter and set(map(type, change.values())) == {list}:
        return merged | change  # in one step, for the options of 100,000 investments
    for key, value in change.items():
        if is_null(value):
            # A null that deletes nothing stays, for the schema check to judge.
            if merged.pop(key, None) is None:
                merged[key] = value
            elif value == "":
                source.blanks.add((*path, key))
        elif not (is_parameter and key == "values"):
            merged[key] = _merge(merged.get(key), value, (*path, key), source, sets)
    if is_parameter and not is_null(change.get("values")):
        index = merged.get("index")
        layer = Layer(change["values"], source, (*path, "values"), index, sets)
        merged["values"] = stacked(merged.get("values"), Layers([layer]))
    return merged


def stacked(below: Node, above: Layers) -> Layers:
    """A mapping changes cells of what is below it. Anything else replaces all of that."""
    if isinstance(below, Layers) and isinstance(above[0].values, dict):
        return Layers((*below, *above))
    return above


def _label_bounds(tree: dict[str, Node], source: Source, new_sets: Node) -> None:
    """Key a base's list or number of bounds by label, where the source would upset it."""
    settings, changes = tree.get("settings"), source.tree.get("settings")
    old_sets = tree.get("sets")
    names = old_sets.get("investments") if isinstance(old_sets, dict) else None
    if not isinstance(settings, dict):
        return
    for key in ("lower_bounds", "upper_bounds"):
        bounds = settings.get(key)
        patched = isinstance(changes, dict) and isinstance(changes.get(key), dict)
        if isinstance(bounds, str | int) and patched:
            settings[key] = {EVERY_OTHER: bounds}
        elif isinstance(bounds, list) and isinstance(names, list) and len(names) == len(bounds):
            now = new_sets.get("investments") if isinstance(new_sets, dict) else None
            if isinstance(now, list) and (patched or now != names):
                kept = set(map(label_text, now))
                by_label = zip(map(label_text, names), bounds)
                settings[key] = {name: bound for name, bound in by_label if name in kept}
        elif isinstance(bounds, list) and patched:
            settings[key] = {EVERY_OTHER: bounds}
