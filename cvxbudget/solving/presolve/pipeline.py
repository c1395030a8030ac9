"""All of `auto`'s reductions, in order."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.presolve.tighten import tightened
from cvxbudget.solving.presolve.twins import merged_twins
from cvxbudget.solving.relaxation.structure import Structure


@dataclass
class Presolved:
    """A smaller program with the same optimum. None: the program has no valid point."""

    program: Program | None
    postsolves: list[Callable[[Array], Array]] = field(default_factory=list)

    def expand(self, x: Array) -> Array:
        """The point in the columns of the program that this came from."""
        for postsolve in reversed(self.postsolves):
            x = postsolve(x)
        return x

    def tighten(self, program: Program) -> None:
        """Take the program's place, as propagation reduces it."""
        reduced = tightened(program)
        self.program = reduced.program if reduced else None
        self.postsolves += [reduced.expand] if reduced else []

    @property
    def structure(self) -> Structure | None:
        """None where nothing more is worth trying."""
        is_large = self.program and self.program.width > tuning.PRESOLVE.tiny
        return Structure(self.program) if self.program and is_large else None


def presolved(program: Program) -> Presolved:
    """Propagate bounds, and make identical investments one count."""
    result = Presolved(program)
    result.tighten(program)
    structure = result.structure
    if structure and (twins := merged_twins(structure)):
        result.postsolves.append(twins.expand)
        result.tighten(twins.program)
    return result
