"""Finds a config's bases, and reads each file by its kind."""

from __future__ import annotations

import codecs
import os
import pathlib
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from cvxbudget.errors import Mistake
from cvxbudget.formats import limits
from cvxbudget.formats.fields import as_list, as_section, label_text
from cvxbudget.formats.files import decode, read_bytes, refusal, relative_file, same_file
from cvxbudget.formats.json_tree import parse_json
from cvxbudget.formats.source import Findings, Source
from cvxbudget.formats.tree import TOO_DEEP, Node, is_null, is_too_deep
from cvxbudget.formats.yaml_tree import parse_yaml
from cvxbudget.problem.basics.wording import decimal_text

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
XML_STARTS = (b"<?xml", b"<Logos", b"<!")
DICT_NAME = "<dict>"


def read_source(path: pathlib.Path, findings: Findings, text: str | None = None) -> Source:
    """Read and parse one config file. `text` stands in for a file that is not saved yet."""
    suffix = path.suffix.lower()
    data = read_bytes(path) if text is None else text.encode()
    if suffix in TABLE_SUFFIXES:
        raise refusal(path, f"this is a table, not a config. Run: cvxbudget init {path}")
    findings.files.append(path)
    if suffix == ".xml" or data.lstrip(codecs.BOM_UTF8 + b" \t\r\n").startswith(XML_STARTS):
        from cvxbudget.config.logos.translation import read_logos

        return read_logos(data, path, findings)
    text, warning = decode(data, path)
    if warning:
        findings.notes.append(Mistake(str(path), None, "", warning))
    if text.lstrip().startswith("```"):
        raise refusal(path, "the config is inside a Markdown fence. Remove the ``` lines.", 1)
    parse = parse_json if suffix == ".json" and text.strip() else parse_yaml
    tree = parse(text, str(path), findings.mistakes)
    if not isinstance(tree, dict):
        cause = "the file is empty" if tree is None else "a config is a mapping of keys"
        raise refusal(path, f"{cause}. `cvxbudget init` writes one to start from.", 1)
    if is_too_deep(tree):
        raise refusal(path, TOO_DEEP)
    return Source(str(path), tree, path.parent, text)


def dict_source(config: Mapping[str, Any]) -> Source:
    """Return a config that is given in Python as a source."""
    return Source(DICT_NAME, as_section(plain_tree(config)))


def plain_tree(value: Any, depth: int = 0) -> Node:
    """Return Python data in the form that the file parsers give."""
    if depth > limits.NESTING:
        raise refusal(DICT_NAME, TOO_DEEP)
    if hasattr(value, "columns") and hasattr(value, "reset_index"):
        from cvxbudget.tables.grids.frames import FrameFile  # late, as is all of `tables`

        return FrameFile.of(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        node = {label_text(key): plain_tree(inner, depth + 1) for key, inner in value.items()}
        if len(node) < len(value):
            raise refusal(DICT_NAME, 'duplicate key: 1 and "1" are the same label. Keep one.')
        return node
    if isinstance(value, list | tuple | range):
        return [v if type(v) in (int, str) else plain_tree(v, depth + 1) for v in value]
    if isinstance(value, Fraction):
        return decimal_text(value)
    if value is None or isinstance(value, int):
        return value
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def add_with_bases(
    source: Source,
    findings: Findings,
    chain: tuple[pathlib.Path, ...] = (),
) -> None:
    """Append the bases and then the source. A base that two files share counts once, first."""
    for position, name in enumerate(as_list(source.tree.get("extends"))):
        if is_null(name) or isinstance(name, list | dict):
            continue
        base = relative_file(source.folder, label_text(name))
        cycle = next((n for n, link in enumerate(chain) if same_file(link, base)), None)
        if cycle is not None:
            names = " → ".join(str(link) for link in (*chain[cycle:], base))
            message = f"the files extend each other in a cycle: {names}. Remove one link."
        elif len(chain) > limits.NESTING:
            message = f"more than {limits.NESTING} files extend one another. Shorten the chain."
        elif not os.path.isfile(base):
            message = f'the base "{base}" does not exist. Paths are relative to this file.'
        else:
            if not any(same_file(base, seen) for seen in findings.files):
                add_with_bases(read_source(base, findings), findings, (*chain, base))
            continue
        findings.error(("extends", position)[: 1 + (position > 0)], message, source)
        raise findings.failure()
    findings.sources.append(source)
