"""The best plan within a few changes of a baseline."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from cvxbudget.analysis.difference import Difference, funded
from cvxbudget.problem.baseline import CHANGES, MAX_CHANGES, Baseline, Changes, near
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.basics.wording import counted
from cvxbudget.problem.plan import Pick, Plan
from cvxbudget.problem.portfolio import COSTS
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.verdict import judge
from cvxbudget.solving.run import Run
from cvxbudget.solving.solve import best_plan, solve_problem


def written_plan(problem: Problem, baseline: Baseline) -> Plan:
    """The baseline as a Plan. Where it is open: the cheapest option, from the first capital."""
    sets, picks = problem.sets, list[Pick]()
    costs = problem.parameters[COSTS].cells.floats().sum(axis=(1, 2, 3))
    for position, lines in baseline.lines.items():
        options = [
            at for at in sets.options_of(sets.investments[position]) if not problem.do_nothing[at]
        ]
        for option, delay, capital, count in lines if options else ():
            if -1 not in (option, capital):
                own = min(options, key=costs.__getitem__) if option is None else option
                picks.append((own, delay, capital or 0, count))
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
    """What the result does differently. What the baseline left open is no difference."""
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
    """The least that makes a valid plan, if that is proven in time."""
    alone = replace(problem, objectives=(Changes(name=CHANGES, baseline=baseline),))
    result = best_plan(alone, run, breaks_ties=False) if not problem.scenarios else None
    return (
        int(result.verdict.objective)
        if result and result.verdict and result.status == Status.OPTIMAL
        else None
    )


def replan(problem: Problem, baseline: Baseline, most: int | None, run: Run) -> Result:
    """The result has `changes`. If there is no plan, a repair says how many changes it takes."""
    start = written_plan(problem, baseline)
    is_valid = not problem.scenarios and not judge(problem, [start]).faults
    result = solve_problem(near(problem, baseline, most), run, [start] * is_valid).checked()
    diagnosis = result.diagnosis
    is_limited = diagnosis and {"kind": "rule", "name": MAX_CHANGES} in diagnosis.conflict
    if diagnosis and is_limited and (least := fewest_changes(problem, baseline, run)):
        others = [repair for repair in diagnosis.repairs if MAX_CHANGES not in repair]
        repairs = [f"Allow {counted(least, 'change')}: {MAX_CHANGES} {least}.", *others]
        result = replace(result, diagnosis=replace(diagnosis, repairs=repairs))
    changes = difference_from(baseline, result).to_dict() | {"gone": list(baseline.gone)}
    return replace(result, changes=changes)
