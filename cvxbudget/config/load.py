"""From a file or dict to a Problem."""

from __future__ import annotations

import gc
import os
import pathlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from cvxbudget.config.coherence import check_coherence
from cvxbudget.config.layers.extends import add_with_bases, dict_source, read_source
from cvxbudget.config.layers.merge import merge_sources
from cvxbudget.config.layers.overrides import override_source
from cvxbudget.config.layers.references import files_named_by
from cvxbudget.config.layers.spelling import unify_spellings
from cvxbudget.config.recalculating import with_recipes_worked_out
from cvxbudget.config.schema import checked_structure
from cvxbudget.config.sections.cost_risk import check_cost_risk, read_cost_risk
from cvxbudget.config.sections.economics import read_economics
from cvxbudget.config.sections.entries import EntryReader
from cvxbudget.config.sections.funding import FundingReader
from cvxbudget.config.sections.funding_checks import check_funding
from cvxbudget.config.sections.objectives import check_objectives, needs_npv, read_objectives
from cvxbudget.config.sections.parameters import ParameterReader
from cvxbudget.config.sections.risk import read_risk
from cvxbudget.config.sections.sets import read_sets
from cvxbudget.config.sections.settings import read_carry_over, read_settings
from cvxbudget.config.sections.timing import TimingReader
from cvxbudget.config.sections.timing_checks import check_dropped_costs, check_timing
from cvxbudget.config.sections.uncertainties import read_uncertainties
from cvxbudget.config.shapes import ConfigTree
from cvxbudget.config.slips import warn_of_overridden, warn_of_slips
from cvxbudget.formats.fields import label_text
from cvxbudget.formats.source import Findings
from cvxbudget.problem.portfolio import BUDGETS, BUILT_IN
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.sets import Sets

if TYPE_CHECKING:
    from cvxbudget.tables.table import Table

Config = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Loaded:
    """A Problem, and what was met on the way to it."""

    problem: Problem
    files: list[pathlib.Path]  # every input: the config, its bases and its tables
    comments: list[str]  # what a LOGOS file says that has no key of its own
    tree: ConfigTree  # the merged keys
    tables: list[Table]


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would scan a large file's objects over and over."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@collector_paused()  # until the parsed file has been let go, too
def load(config: Config) -> Problem:
    """Read a YAML, JSON or LOGOS XML file, or a dict. Raises ConfigError with every mistake."""
    return load_with_files(config).problem


def load_unsaved(text: str, path: pathlib.Path) -> Problem:
    """Read a config's text as if it were saved at the path."""
    return load_with_files(path, text=text).problem


@collector_paused()
def load_with_files(
    config: Config, assignments: Sequence[str] = (), text: str | None = None
) -> Loaded:
    """Return the problem, and the files and tables that it was read from.

    `assignments` are `--set` flags, applied in order. `text` stands in for the file's own.
    """
    findings = Findings()
    if isinstance(config, Mapping):
        add_with_bases(dict_source(config), findings)
    else:
        path = pathlib.Path(config)
        add_with_bases(read_source(path, findings, text), findings, (path,))
    labels = _table_labels(findings) if assignments else set()
    for assignment in assignments:
        findings.sources.append(override_source(assignment, findings, labels))
    findings.spellings = unify_spellings(findings.sources)
    tree, tables = _checked_tree(findings)
    problem = _assemble(tree, tables, findings)
    if problem is None or findings.count:
        raise findings.failure()
    warn_of_slips(problem, findings)
    warn_of_overridden(tree, findings)
    comments = [comment for source in findings.sources for comment in source.comments]
    files = findings.files + [file for one in findings.sources for file in files_named_by(one)]
    return Loaded(replace(problem, warnings=findings.warnings()), files, comments, tree, tables)


def _checked_tree(findings: Findings) -> tuple[ConfigTree, list[Table]]:
    """Merge the sources, hold them against the schema, and read the tables that they name."""
    tree = checked_structure(merge_sources(findings.sources), findings)
    if "version" not in tree and not findings.was_refused("version"):
        findings.error((), "version is missing. Start the file with `version: 1`.")
    if "tables" not in tree:
        return tree, []
    from cvxbudget.tables.reader import read_tables  # late, for a quick `validate`

    tables = read_tables(tree["tables"], findings)
    for table in tables:  # what the config itself says under the same name wins
        if table.rules:
            tree["rules"] = table.rules | tree.get("rules", {})
        if table.cash_flows:
            economics = tree.setdefault("economics", {})
            own_flows = economics.get("cash_flows", {})
            if isinstance(own_flows, dict):  # anything else is reported when it is read
                economics["cash_flows"] = table.cash_flows | own_flows
    return tree, tables


def _table_labels(findings: Findings) -> set[str]:
    """Return the labels in the tables' key columns, without reporting any mistake."""
    trial = Findings()
    trial.sources = findings.sources
    _, tables = _checked_tree(trial)
    return {label for table in tables for labels in table.keys.values() for label in labels}


def _assemble(tree: ConfigTree, tables: list[Table], findings: Findings) -> Problem | None:
    """Read every part that can be read, so that all the mistakes are found in one go."""
    sets = _usable_sets(tree, tables, findings)
    if sets is None:
        return None
    economics = read_economics(tree.get("economics", {}), sets, findings)
    reader = ParameterReader(tree, sets, tables, economics.present_values(), findings)
    parameters = reader.read_all(needs_npv(tree) and not findings.was_refused("objectives"))

    mandates = [label for table in tables for label in table.mandatory]
    settings = read_settings(tree.get("settings", {}), sets, mandates, findings)
    budget_index = reader.indexes.get(BUDGETS)
    if budget_index is not None:
        settings["carry_over"] = read_carry_over(
            tree.get("settings", {}), sets, budget_index, findings
        )

    names = [*dict.fromkeys([*BUILT_IN, *reader.specs, *reader.indexes])]
    entries = EntryReader(sets, reader.indexes, names, findings)
    times = TimingReader(entries, tables)
    timing = times.read(tree.get("timing", {}), costs_are_totals=reader.costs_are_totals)
    settings["mandatory"][list(timing.under_way)] = True
    if times.rules:  # they are a table's own rules, like those of its links
        tables[0].rules |= times.rules
        tree["rules"] = times.rules | tree.get("rules", {})
    rules = [entries.rule(name, spec) for name, spec in tree.get("rules", {}).items()]
    problem = Problem(
        sets=sets,
        parameters=parameters,
        rules=tuple(filter(None, rules)),
        economics=economics,
        deferrals=times.deferrals(tree.get("deferrals")),
        timing=timing,
        objectives=read_objectives(tree, entries),
        has_npv=reader.has_npv,
        funding=FundingReader(entries, tables).read(tree),
        cost_risk=read_cost_risk(tree, entries, names),
        uncertainties=read_uncertainties(tree.get("uncertainties", {}), reader, parameters),
        risk=read_risk(tree, findings),
        name=label_text(tree.get("name", "")),
        description=label_text(tree.get("description", "")),
        units={key: label_text(unit) for key, unit in tree.get("units", {}).items()},
        tables=tuple(table.account for table in tables if table.account),
        **settings,
    )
    tests = reader.recipes.screen(tree.get("settings", {}))
    if parameters.keys() != set(names):
        return None
    whole = with_recipes_worked_out(problem, tests, findings)
    if whole is None:
        return None
    _check_as_a_whole(whole, tree, findings)
    if reader.costs_match_budgets:
        check_dropped_costs(whole, reader.dropped_costs, findings)
        check_timing(whole, tree, tables, findings)
        check_cost_risk(whole, findings)
    return whole


def _usable_sets(tree: ConfigTree, tables: list[Table], findings: Findings) -> Sets | None:
    """Return the sets, or None if too much is wrong with them for anything else to be read."""
    declared = tree.get("sets", {})
    sets = read_sets(declared, tables, findings)
    if findings.was_refused("tables") or findings.was_refused("sets"):
        return None
    if not sets.investments and "investments" not in declared:
        findings.error(("sets",), "investments is missing. List them, or read them from a table.")
    return sets if sets.investments else None


def _check_as_a_whole(problem: Problem, tree: ConfigTree, findings: Findings) -> None:
    check_funding(problem, findings)
    has_all_objectives = len(problem.objectives) == len(tree.get("objectives", {}))
    if has_all_objectives and not findings.was_refused("objectives"):
        check_objectives(problem, findings)
    check_coherence(problem, "time_periods" in tree.get("sets", {}), findings)
