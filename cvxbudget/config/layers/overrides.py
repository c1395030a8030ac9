"""`--set PATH=VALUE` as one more source on top of a config."""

from __future__ import annotations

import re

from cvxbudget.config.layers.merge import merge_sources
from cvxbudget.config.slips import PARAMETER_KEYS
from cvxbudget.errors import ConfigError, Mistake
from cvxbudget.formats.source import Findings, Source
from cvxbudget.formats.tree import Node, Section
from cvxbudget.formats.yaml_tree import parse_yaml

LONGEST_ECHO = 200  # characters of a flag that its messages start with
STEP = re.compile(r"""\[?"([^"]*)"\]?|\[?'([^']*)'\]?|\[([^\]]*)\]|((?:\\.|[^.=\[\\])+)""")


def override_source(assignment: str, findings: Findings, labels: set[str]) -> Source:
    """Return one `--set` flag as a source.

    `labels` are those that the tables have. They and the keys so far tell which dots are part of a
    name.
    """
    name = f"--set {assignment[:LONGEST_ECHO]}" + "…" * (len(assignment) > LONGEST_ECHO)
    steps, text = _split(assignment, name)
    tree = merge_sources(findings.sources)
    path = _rejoin(steps, labels | _keys(tree))
    if path[0] == "parameters" and len(path) > 2 and path[2] not in PARAMETER_KEYS:
        path.insert(2, "values")
    if path[0] == "extends" or not text.strip():
        cause = "give a value after =" if path[0] != "extends" else "extends cannot be set here"
        raise ConfigError([Mistake(name, None, "", f"{cause}. null deletes a key.")])
    value = parse_yaml(text, name, findings.mistakes)
    change: Section = {path[-1]: value}
    for step in reversed(path[:-1]):
        change = {step: change}
    return Source(name, change)


def _split(assignment: str, name: str) -> tuple[list[tuple[str, bool]], str]:
    """Return the path's steps, each with whether it was quoted, and the value's text."""
    steps = []
    at = 0
    while match := STEP.match(assignment, at):
        bare = match[4]
        step = match[match.lastindex or 0] if bare is None else re.sub(r"\\(.)", r"\1", bare)
        steps.append((step, bare is None))
        at = match.end()
        if assignment.startswith("=", at):
            steps[-1] = (step if bare is None else step.rstrip(), bare is None)
            return steps, assignment[at + 1 :]
        at += assignment.startswith(".", at)
    remedy = 'Write it like settings.gap=0.01 or parameters.costs.values."U1.Pump A"=5.'
    raise ConfigError([Mistake(name, None, "", f"expected PATH=VALUE. {remedy}")])


def _rejoin(steps: list[tuple[str, bool]], known: set[str]) -> list[str]:
    """Join unquoted steps that together spell a known label. The longest label wins."""
    path = []
    at = 0
    while at < len(steps):
        end = at + 1
        for stop in range(at + 2, len(steps) + 1):
            run = steps[at:stop]
            if not any(quoted for _, quoted in run) and ".".join(s for s, _ in run) in known:
                end = stop
        path.append(".".join(step for step, _ in steps[at:end]))
        at = end
    return path


def _keys(node: Node) -> set[str]:
    if isinstance(node, dict):
        return set(node).union(*(_keys(value) for value in node.values()))
    if isinstance(node, list):
        return {value for value in node if isinstance(value, str)}
    return set()
