"""One attempt to prove that a plan is the best, or to find the one that is."""

from __future__ import annotations

import math
from dataclasses import replace

from cvxbudget.model.program import Program
from cvxbudget.solving.auto.counting import is_knapsack, split_by_count
from cvxbudget.solving.exact.proof import Answer, Request, solve_exactly
from cvxbudget.solving.presolve.tighten import tightened
from cvxbudget.solving.relaxation.lp import relax
from cvxbudget.solving.relaxation.structure import Structure
from cvxbudget.solving.threads import in_parallel

SPLIT_FROM, SPLIT_UP_TO = 30, 150  # columns
LEAN_COLUMNS, LEAN_ROWS, SMALL = 600, 150, 50
LEAN_NODES, FULL_NODES, NODE_GROWTH = 40_000, 6_000, 10


def _budget_count(structure: Structure) -> int:
    return int((structure.program.largest_entries[structure.coupling] > 1).sum())


def has_logic(structure: Structure) -> bool:
    """Whether some rows only tie items together, as `requires` and `exclusive` do."""
    return _budget_count(structure) < len(structure.coupling)


def _is_sparse(structure: Structure) -> bool:
    """Options or capitals of which each draws on only some of the budgets."""
    cells = _budget_count(structure) * structure.program.width
    return bool(structure.sizes.max() > 1 and structure.rows.nnz < 0.6 * cells)


def _suits_branching(structure: Structure) -> bool:
    """Cuts do not pay on a few dense rows. One long row, or separate purses, need them."""
    program, rows = structure.program, len(structure.coupling)
    suits = (
        _budget_count(structure) > 1 and not _is_sparse(structure) and program.width <= LEAN_COLUMNS
    )
    return rows <= LEAN_ROWS and bool(suits or program.width <= SMALL)


def attempt_proof(
    narrowed: Program, request: Request, threads: int, attempt: int
) -> tuple[Answer, str]:
    """`narrowed` holds every point that is worth more than `request.above`.

    Attempts alternate between SCIP, only branching, and HiGHS in full, each time for longer, so
    that a model which stalls one of them is still proven.
    """
    reduced = tightened(narrowed)
    if reduced is None or not reduced.program.width:
        return solve_exactly(narrowed, request), request.solver
    program, structure, found = reduced.program, Structure(reduced.program), request.found
    alternates = _suits_branching(structure) and (request.above > -math.inf or not attempt)
    lean = alternates and attempt % 2 == 0
    effort = NODE_GROWTH ** min(attempt // 2 if alternates else attempt, 7)
    # In a small model that is not dense, branching either ends at once or not at all.
    nodes = FULL_NODES if not lean else LEAN_NODES // (40 if _is_sparse(structure) else 1)
    request = replace(
        request,
        solver="scip" if lean else "highs",
        lean=lean,
        nodes=nodes * effort,
        found=found and (lambda x: found(reduced.expand(x))),
        bounded=None if lean else request.bounded,  # a call for each node would halve its speed
    )
    parts = [program]
    splits = (
        lean
        and request.above > -math.inf
        and len(structure.coupling) > 2
        and is_knapsack(structure)
    )
    if (
        splits
        and SPLIT_FROM <= program.width <= SPLIT_UP_TO
        and (relaxed := relax(structure, request.clock))
    ):
        parts = split_by_count(program, relaxed[1], request.above, request.clock)
    answers = in_parallel(lambda part: solve_exactly(part, request), parts, threads)
    points = [answer.x for answer in answers if answer.x is not None]
    x = reduced.expand(max(points, key=program.value)) if points else None
    bound = max((answer.bound for answer in answers if not answer.finished), default=-math.inf)
    return Answer(x, all(answer.finished for answer in answers), bound), request.solver
