"""One config on the page: its projects and controls, and the answer to each set of wishes."""

from __future__ import annotations

import math
import os
import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cvxbudget.analysis import explain as reasons
from cvxbudget.analysis.difference import Difference, funded
from cvxbudget.analysis.plans.lock import Lock, StaleLockError
from cvxbudget.config.load import load_with_files
from cvxbudget.config.sections.settings import with_run_settings
from cvxbudget.errors import ConfigError
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.basics.status import Status, Stop
from cvxbudget.problem.basics.wording import amount, decimal_text, full_amount, listing, signed
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.verdict import judge
from cvxbudget.report.document import Block, Table, Text, printable
from cvxbudget.report.html import html_fragment
from cvxbudget.report.plan_rows import at_own_start, best_options, resource_names
from cvxbudget.report.views.common import cost_header, objective_name, value_columns, verdict_blocks
from cvxbudget.report.views.plan import headline
from cvxbudget.report.views.programme import programme_blocks
from cvxbudget.report.views.reasons import why_document
from cvxbudget.service.files import write_new_file
from cvxbudget.service.inputs import Case, Inputs, position_of
from cvxbudget.service.progress import search_words
from cvxbudget.service.reports import plan_report
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.run import Run
from cvxbudget.solving.solve import best_plan, solve_problem
from cvxbudget.solving.threads import core_count
from cvxbudget.web.names import yaml_beside
from cvxbudget.web.wishes import Wishes, mandated_by_tables, scenario_text, settings_of

MOST_PROGRAMME_ROWS = 200  # beyond these the page shows only the totals, so that a click is quick
QUICK_SECONDS = 0.4  # for a first answer, which a longer search then starts from
SECONDS_PER_INVESTMENT = 5e-5  # more, to build a large model
WHY_SECONDS = 5  # after this, a price is shown as a range
Send = Callable[[Json], None]


class Answer(NamedTuple):
    """A result, and the scenario that it is of."""

    scenario: str
    result: Result


class Meeting:
    """What the page shows of one config. Its methods may be called from any thread.

    Raises ConfigError if the config does not load.
    """

    def __init__(self, file: Path, inputs: Inputs, threads: int | None) -> None:
        self.file = file
        self.inputs = inputs
        self.threads = threads
        self.loaded = inputs.load_fully(file)
        self.inputs.quiet = True
        self.clock = Clock()
        self._work: dict[str, Clock] = {}
        self._latest: Answer | None = None
        self._last_plan: Result | None = None  # the latest that has a plan
        self._own_plan: Result | None = None  # of the config without wishes
        self._lock = threading.Lock()

    def stamp(self) -> str:
        """Return a text that changes whenever the config, a base or a table does."""
        files = sorted(set(self.inputs.files))
        return str([file.stat().st_mtime_ns if os.path.exists(file) else 0 for file in files])

    def setup(self) -> Json:
        """Read the files again, and give all that the page lists."""
        loaded = self.loaded = self.inputs.load_fully(self.file)
        problem = loaded.problem
        self._latest = None
        self._own_plan = None
        from_tables = {name for table in loaded.tables for name in table.rules}
        blended = [one for level in problem.levels if not level.alone for one in level.objectives]
        budgets = problem.budgets
        return {
            "title": problem.name or self.file.name,
            "warnings": [printable(one) for one in problem.warnings[:3]],
            **self._projects(),
            "budgets": [
                (
                    problem.budget_name(cell),
                    "unlimited"
                    if budgets.unlimited[0][cell]
                    else full_amount(budgets.cells.at(0, *cell)),
                )
                for cell in problem.budget_cells
            ],
            "weights": [(one.name, decimal_text(one.weight)) for one in blended],
            "rules": [
                (one.name, one.sentence()) for one in problem.rules if one.name not in from_tables
            ],
        }

    def _projects(self) -> Json:
        problem = self.loaded.problem
        best = best_options(problem)
        values = value_columns(problem)
        resources = resource_names(problem)[:2]
        figures = at_own_start(problem, best, values)[:, : len(values) + len(resources)]
        groups = defaultdict(list)
        fixed = mandated_by_tables(self.loaded)
        for group, members in problem.sets.groups.items():
            for name in members:
                groups[name].append(group)
        rows = zip(settings_of(problem).items(), figures.tolist())
        projects = [
            {"name": name, "setting": setting, "fixed": name in fixed, "groups": groups[name]}
            | {"figures": [(amount(number), number) for number in numbers]}
            for (name, setting), numbers in rows
        ]
        return {
            "columns": [*values.values(), *(cost_header(problem, one) for one in resources)],
            "projects": projects,
        }

    def start(self, kind: str) -> Clock:
        """Return a clock for new work of a kind, which stops the work of that kind before it."""
        with self._lock:
            if earlier := self._work.get(kind):
                earlier.stop(Stop.DONE)
            clock = self._work[kind] = self.clock.child()
        return clock

    def _problem(self, scenario: str) -> Problem:
        name = self.file.with_name(f"what-if on {self.file.stem}.yaml")
        problem = load_with_files(name, text=scenario).problem
        return with_run_settings(
            problem, solver=self.inputs.solver, time_limit=self.inputs.time_limit, gap=None
        )

    def solve(self, wishes: Wishes, clock: Clock, send: Send) -> None:
        """Send a quick answer, then the gap as it closes, and then the last answer."""
        scenario = scenario_text(self.file, self.loaded, wishes)
        before = self._last_plan
        has_wishes = any(wishes.values())
        problem = self._problem(scenario) if has_wishes else self.loaded.problem
        run = Run(
            clock,
            self.threads or core_count(),
            lambda *state: send({"progress": search_words(*state)}),
        )
        run = run.within(problem.time_limit)
        starts = _still_valid(problem, before)
        seconds = QUICK_SECONDS + len(problem.sets.investments) * SECONDS_PER_INVESTMENT
        while True:
            is_quick = seconds < run.clock.remaining / 2
            result = (
                best_plan(problem, run.within(seconds), starts)
                if is_quick
                else solve_problem(problem, run, starts).checked()
            )
            if clock.over:  # a later wish has taken over
                return
            is_last = not is_quick or result.status == Status.OPTIMAL
            if result.verdict or is_last:
                self._latest = Answer(scenario, result)
                self._last_plan = result if result.verdict else before
                self._own_plan = self._own_plan if has_wishes else result
                send(self._answer(result, before, has_wishes, is_last))
            if is_last:
                return
            starts = _still_valid(problem, result) or starts
            seconds = seconds * 3 if result.status == Status.UNKNOWN else math.inf

    def _answer(
        self, result: Result, before: Result | None, has_wishes: bool, is_last: bool
    ) -> Json:
        """Return what the page shows of a result, and of how it differs from the one before."""
        problem = result.problem
        verdict = result.verdict
        now = funded(result)
        blocks: list[Block] = [Text("Valid plan. The search for a better one goes on.", "warn")]
        if is_last:
            blocks = verdict_blocks(result)
        change = Difference([], [], [])
        if verdict:
            blocks.append(headline(problem, verdict))
            if before:
                change = Difference.between(funded(before), now)
            blocks += _compared("This change", result, before)
            if has_wishes and self._own_plan is not before:
                blocks += _compared("All the wishes", result, self._own_plan)
        programme = programme_blocks(result.audit) if result.audit else []
        if len(now) > MOST_PROGRAMME_ROWS:
            programme = [
                replace(one, rows=[]) if isinstance(one, Table) else one for one in programme
            ]
        lines = result.audit.spending if result.audit else []
        return {
            "progress": "" if is_last else "Solving…",
            "html": html_fragment(blocks),
            "programme": html_fragment(programme),
            "funded": list(now.items()),
            "moved": [
                *((name, "entered") for name in change.added),
                *((name, "dropped") for name in change.dropped),
            ],
            "use": [
                (problem.budget_name(one.cell), float(1 - one.headroom / one.available))
                for one in lines
                if one.available and one.headroom is not None
            ],
        }

    def _shown(self, wishes: Wishes) -> Result:
        latest = self._latest
        if latest is None or latest.scenario != scenario_text(self.file, self.loaded, wishes):
            raise ConfigError("These wishes have no answer yet. Try again when one shows.")
        return latest.result

    def why(self, wishes: Wishes, name: str) -> str:
        """Return, as HTML, why an investment is in or out of the plan that is shown."""
        base = self._shown(wishes)
        if base.verdict is None:
            return html_fragment([Text("There is no plan to explain. Ease the conflict first.")])
        run = Run(self.start("why"), self.threads or core_count()).within(
            min(base.problem.time_limit, WHY_SECONDS)
        )
        flip = reasons.why(base, base.verdict, position_of(base.problem, name, "project"), run)
        return html_fragment(why_document(flip, "").blocks)

    def report(self, wishes: Wishes) -> str:
        """Return the HTML report of the plan that is shown."""
        result = self._shown(wishes)
        said = [f"{name}: {setting}" for own in wishes.values() for name, setting in own.items()]
        title = result.problem.name or self.file.name
        if said:
            title += f" (what if: {listing(said)})"
        report = plan_report(result, Case(result.problem, self.file.name, title, 0))
        return str(report.rendered("html"))

    def save(self, wishes: Wishes, name: str) -> Path:
        """Write the scenario as a new file beside the config. Nothing is ever overwritten."""
        path = yaml_beside(self.file, name, "scenario")
        scenario = scenario_text(self.file, self.loaded, wishes)
        self._problem(scenario)  # a file that does not load is not saved
        write_new_file(path, scenario)
        return path


def _still_valid(problem: Problem, result: Result | None) -> list[Plan]:
    """Return the result's plan, if it is one of this problem too."""
    if not (result and result.audit and not problem.scenarios):
        return []
    try:
        plans = Lock.of(result.problem, result.status, result.verdict).plans(problem)
    except StaleLockError:
        return []
    return [] if judge(problem, plans).faults else plans


def _compared(words: str, result: Result, other: Result | None) -> list[Block]:
    """Return a line on what a plan gains and moves against another, if both are plans."""
    if not (result.verdict and other and other.verdict):
        return []
    gain = result.verdict.objective - other.verdict.objective
    cost = signed(gain) if gain else "unchanged"
    moves = Difference.between(funded(other), funded(result)).summary() or "The plan is the same."
    return [Text(f"{words}: {objective_name(result.problem)} {cost}. {moves}")]
