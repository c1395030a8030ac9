"""The best plan within a few changes of a baseline."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from cvxbudget.analysis.difference import Difference, funded
from cvxbudget.model.formulation import Formulation
from cvxbudget.model.model import Built
from cvxbudget.problem import derived
from cvxbudget.problem.baseline import MAX_CHANGES, Baseline, near
from cvxbudget.problem.basics.wording import counted
from cvxbudget.problem.diagnosis import Repair
from cvxbudget.problem.plan import Pick, Plan
from cvxbudget.problem.portfolio import COSTS
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.verdict import judge
from cvxbudget.solving.infeasible.conflict import diagnose_conflict
from cvxbudget.solving.infeasible.feasibility import is_infeasible
from cvxbudget.solving.run import Run
from cvxbudget.solving.search import Search
from cvxbudget.solving.solve import solve_problem


def written_plan(problem: Problem, baseline: Baseline) -> Plan:
    """Return the baseline as a Plan.

    What it leaves open is the cheapest option and first capital.
    """
    sets = problem.sets
    picks = list[Pick]()
    costs = derived.on_time(problem, COSTS).floats().sum(axis=(1, 2, 3))
    for position, lines in baseline.lines.items():
        options = [
            at for at in sets.options_of(sets.investments[position]) if not problem.do_nothing[at]
        ]
        for option, delay, capital, count, start in lines if options else ():
            if -1 not in (option, capital):
                own = min(options, key=costs.__getitem__) if option is None else option
                moved = delay if start is None else start - int(problem.windows.own[own])
                picks.append((own, moved, capital or 0, count))
    done = Counter[int]()
    for option, *_, count in picks:
        done[int(sets.owner[option])] += count  # type: ignore[assignment]
    for option in np.flatnonzero(problem.do_nothing & problem.must_choose[sets.owner]).tolist():
        position = int(sets.owner[option])
        if not done[position] or (position in problem.funding.divisible and done[position] < 1):
            picks.append((option, 0, 0, 1 - done[position]))
            done[position] = 1
    return Plan.of(picks)


def difference_from(baseline: Baseline, result: Result) -> Difference:
    """Return what the result does differently. What the baseline left open is no difference."""
    after = funded(result)
    if result.verdict is None:
        return Difference([], [], [])
    names = result.problem.sets.investments
    changed = {
        names[at] for audit in result.verdict.audits for at in baseline.changed(audit.ledger)
    }
    before = {name: how for name, how in baseline.manners.items() if name in changed}
    return Difference.between(before, {name: how for name, how in after.items() if name in changed})


def fewest_changes(problem: Problem, baseline: Baseline, run: Run) -> int | None:
    """Return the fewest changes that make a valid plan, if that number is proven in time."""
    if problem.scenarios:
        return None
    built = Built.of(Formulation(near(problem, baseline, None)))
    changes = built.goals[-1]
    search = Search(problem, run, built._replace(goals=[changes]), breaks_ties=False).finish()
    return int(-changes.score(search.x)) if search.proven and search.x is not None else None


def _blaming_the_limit(result: Result, problem: Problem, baseline: Baseline, run: Run) -> Result:
    """Return the result, with the number of changes that it takes if too few are allowed."""
    diagnosis = result.diagnosis
    if diagnosis and diagnosis.mistake and is_infeasible(problem, run) is False:
        # The ratio is defined for some plans, and they are all too far from the baseline.
        diagnosis = diagnose_conflict(result.problem, run)
    is_limited = diagnosis and {"kind": "rule", "name": MAX_CHANGES} in diagnosis.conflict
    if diagnosis and is_limited and (least := fewest_changes(problem, baseline, run)):
        others = [repair for repair in diagnosis.remedies if MAX_CHANGES not in repair.sentence]
        allow = Repair(f"Allow {counted(least, 'change')}: {MAX_CHANGES} {least}.")
        diagnosis = replace(diagnosis, remedies=[allow, *others])
    return replace(result, diagnosis=diagnosis)


def replan(problem: Problem, baseline: Baseline, most: int | None, run: Run) -> Result:
    """Return the best plan within `most` changes of a baseline, with those changes.

    If there is no such plan, a repair says how many changes it takes.
    """
    start = written_plan(problem, baseline)
    is_valid = not problem.scenarios and not judge(problem, [start]).faults
    result = solve_problem(near(problem, baseline, most), run, [start] if is_valid else [])
    result = _blaming_the_limit(result, problem, baseline, run).checked()
    changes = difference_from(baseline, result).to_dict()
    changes["gone"] = list(baseline.gone)
    return replace(result, changes=changes)
