"""Each command's work, from a loaded case to its report."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

# Imported first, because SciPy loads 0.1 s slower at the end of the long chain of imports below:
# at that depth CPython 3.11 keeps mapping and unmapping a block of its frame stack.
import cvxpy  # noqa: F401

from cvxbudget.analysis import alternatives as runners_up
from cvxbudget.analysis import explain as reasons
from cvxbudget.analysis import simulate as sampling
from cvxbudget.analysis import tradeoff as fronts
from cvxbudget.analysis.compare import Comparison
from cvxbudget.analysis.plans import evaluate as judging
from cvxbudget.analysis.plans.reading import PlanSource, read_plans
from cvxbudget.analysis.plans.replan import replan
from cvxbudget.analysis.workers import Task
from cvxbudget.config.load import Config
from cvxbudget.errors import ConfigError, Mistake
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.basics.status import Stop
from cvxbudget.problem.cost_risk.simulation import BATCHES, Batch
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.report.document import Document
from cvxbudget.report.views.budgets import risk_warnings
from cvxbudget.report.views.evaluation import evaluation_document
from cvxbudget.report.views.reasons import alternatives_document, explanation_document, why_document
from cvxbudget.report.views.scenarios import check_document, compare_document
from cvxbudget.report.views.simulation import simulation_document
from cvxbudget.report.views.tradeoff import tradeoff_document
from cvxbudget.service.dispatch import Dispatch
from cvxbudget.service.exits import DIFFERENCE, INTERRUPTED, OK, status_code, warn
from cvxbudget.service.inputs import Case, Inputs, config_files, position_of
from cvxbudget.service.locks import LockChecker, other_decision_warnings
from cvxbudget.service.output import Report
from cvxbudget.service.progress import Meter
from cvxbudget.service.reports import plan_report
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.run import Run, SearchState
from cvxbudget.solving.solve import solve_problem
from cvxbudget.solving.threads import in_parallel

MANY_INVESTMENTS = 10_000


@dataclass
class Worker:
    """Runs the analyses of one case on some threads. `quiet` hides the progress."""

    case: Case
    threads: int | None = None
    quiet: bool = False

    def __post_init__(self) -> None:
        if self.threads is not None and self.threads < 1:
            raise ConfigError("threads: give 1 or more.")
        self.problem = self.case.problem
        self.meter = Meter(self.quiet)
        self.run = Run.on(self.threads, self.meter.search).within(self.case.seconds)

    def result(self, baseline: PlanSource | None = None, max_changes: int | None = None) -> Result:
        """Return the best plan, or the best near a baseline."""
        if max_changes is not None and (baseline is None or max_changes < 0):
            raise ConfigError(
                "--max-changes: give 0 or more, and the plan to count from as --baseline."
            )
        if baseline is None:
            with self.meter:
                return solve_problem(self.problem, self._run_for_one_plan()).checked()
        plan, *others = read_plans(baseline, self.problem, may_be_gone=True).values()
        if others:
            raise ConfigError(
                "--baseline: it has a plan for each of several futures. Give one plan."
            )
        warn(() if self.quiet else (f"--baseline: {one}" for one in list(plan.gone.values())[:10]))
        with self.meter:
            return replan(self.problem, plan, max_changes, self.run)

    def _run_for_one_plan(self) -> Run:
        """Return a run that ends early if it has a plan and the rest of the time is needed.

        Several priorities keep all their time, or the later ones would never be searched.
        """
        if len(self.problem.levels) > 1:
            return self.run
        clock = self.run.clock.child()

        def follow(state: SearchState) -> None:
            self.meter.search(state)
            if state.value is not None and clock.elapsed > self.case.seconds_with_a_plan:
                clock.stop(Stop.TIME_LIMIT)

        return replace(self.run, clock=clock, progress=follow)

    def solve(self, config: Path, baseline: PlanSource | None, max_changes: int | None) -> Report:
        """Return the report of `result`. The case was loaded from the `config`."""
        result = self.result(baseline, max_changes)
        warn(
            () if self.quiet else [*risk_warnings(result), *other_decision_warnings(config, result)]
        )
        return self._ended(plan_report(result, self.case))

    def explain(self, label: str | None) -> Report:
        """Return the report of everything's price or, with a label, of one investment's."""
        position = None if label is None else position_of(self.problem, label, "--why")
        run = self.run
        with self.meter:
            # With many investments few can be priced in any case, so the plan gets the time.
            is_large = position is None and len(self.problem.sets.investments) > MANY_INVESTMENTS
            base = solve_problem(
                self.problem, run.within(run.clock.remaining * (0.7 if is_large else 0.5))
            ).checked()
            if base.verdict is None:
                return self._ended(plan_report(base, self.case))
            if position is not None:
                flip = reasons.why(base, base.verdict, position, run)
                return self._report(flip.why_dict, partial(why_document, flip), OK)
            whole = reasons.explain(base, base.verdict, run, self.meter.counter)
        return self._report(whole.to_dict, partial(explanation_document, whole), OK, "investments")

    def alternatives(self, count: int) -> Report:
        """Return the report of the best few plans."""
        if count < 1:
            raise ConfigError("number: give 1 or more.")
        with self.meter:
            run = replace(self.run, progress=None)
            found = runners_up.alternatives(self.problem, count, run, self.meter.counter(count))
        return self._report(
            found.to_dict,
            partial(alternatives_document, found),
            status_code(found.first.status),
            "plans",
        )

    def tradeoff(self, between: Sequence[str], points: int | None) -> Report:
        """Return the report of the efficient plans of two objectives."""
        with self.meter:
            run = replace(self.run, progress=None)
            front = fronts.tradeoff(
                fronts.led_by(self.problem, between), points, run, self.meter.front
            )
        code = status_code(front.no_plan.status) if front.no_plan else OK
        return self._report(front.to_dict, partial(tradeoff_document, front), code, "points")

    def evaluate(self, plan: PlanSource) -> Report:
        """Return the report of the verdict on a person's plan."""
        plans = read_plans(plan, self.problem, may_be_gone=False)
        with self.meter:
            found = judging.evaluate(self.problem, plans, self.run)
        return self._report(
            found.to_dict,
            partial(evaluation_document, found),
            OK if found.valid else DIFFERENCE,
            *([] if self.problem.scenarios else ["selection"]),
        )

    def simulate(self, plan: PlanSource | None, samples: int, seed: int) -> Report:
        """Return the report of how a person's plan fares, or else the best plan."""
        problem = self.problem
        sampling.check_request(problem, samples, seed)
        best = None
        filled_in: dict[str, str] = {}
        if plan is not None:
            plans = read_plans(plan, problem, may_be_gone=False)
            with self.meter:
                verdict, filled_in = judging.judged_as_given(problem, plans, self.run)
        elif (best := self.result()).verdict and self.run.clock.reason != Stop.INTERRUPT:
            verdict = best.verdict
        else:
            return self._ended(plan_report(best, self.case))
        with Meter(self.quiet) as meter:
            done = meter.counter(BATCHES * len(verdict.audits), "Simulated part")
            found = sampling.simulations(verdict, samples, seed, partial(self._on_all_cores, done))
        outlook = sampling.Outlook(problem, verdict, best, found, seed, filled_in)
        return self._report(
            outlook.to_dict, partial(simulation_document, outlook), OK, "budgets", "scenarios"
        )

    def _on_all_cores(
        self, done: Callable[[], None], draw: Callable[[int], Batch], numbers: range
    ) -> list[Batch]:
        """Draw all the batches. The time limit is for solving, so only Ctrl-C ends this early."""
        clock = Clock()

        def counted(number: int) -> Batch:
            clock.raise_failure()
            batch = draw(number)
            done()
            return batch

        return in_parallel(counted, numbers, self.run.threads, clock)

    def _report(
        self, data: Callable[[], Json], view: Callable[[str], Document], code: int, *records: str
    ) -> Report:
        return self._ended(
            Report(
                data,
                partial(view, self.case.title),
                self.case.named,
                exit_code=code,
                records=records,
            )
        )

    def _ended(self, report: Report) -> Report:
        return (
            replace(report, exit_code=INTERRUPTED)
            if self.run.clock.reason == Stop.INTERRUPT
            else report
        )


def load_all(
    configs: Iterable[tuple[str, Config | Problem | Result]], inputs: Inputs
) -> list[tuple[str, Problem | Result]]:
    """Load two or more named configs, or raise a ConfigError with the mistakes of them all.

    A Result stays as it is.
    """
    problems: list[tuple[str, Problem | Result]] = []
    mistakes = list[Mistake]()
    for name, config in configs:
        try:
            problems.append((name, config if isinstance(config, Result) else inputs.load(config)))
        except ConfigError as error:
            mistakes += error.mistakes
    if mistakes or len(problems) < 2:
        raise ConfigError(list(dict.fromkeys(mistakes)) or "Name at least two configs to compare.")
    return problems


def compare(scenarios: list[tuple[str, Problem | Result]], dispatch: Dispatch) -> Report:
    """Return the report of some scenarios side by side. The first is the base."""
    tasks = [Task(one) for _, one in scenarios if isinstance(one, Problem)]
    with dispatch.workers(len(tasks)) as solve_all:
        solved = iter(solve_all(tasks))
    answers = [one if isinstance(one, Result) else next(solved) for _, one in scenarios]
    comparison = Comparison([(name, answer) for (name, _), answer in zip(scenarios, answers)])
    problems = [(name, one.problem if isinstance(one, Result) else one) for name, one in scenarios]
    code = dispatch.lenient(answers)
    return Report(
        comparison.to_dict,
        lambda: compare_document(comparison),
        problems,
        exit_code=code,
        records=("scenarios",),
    )


def check(paths: list[Path], inputs: Inputs, update: bool, dispatch: Dispatch) -> Report:
    """Return the report of each config against its lock."""
    checker = LockChecker(config_files(paths), inputs, update)
    findings = checker.run(dispatch)
    data = {"version": 1, "checks": [finding.to_dict() for finding in findings]}
    return Report(
        lambda: data,
        lambda: check_document(findings, update),
        exit_code=dispatch.worst(checker.codes),
        records=("checks",),
    )
