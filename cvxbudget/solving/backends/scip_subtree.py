"""One part of `ScipTree`'s search, as a SCIP model that can be paused and resumed."""

from __future__ import annotations

import ctypes
import logging
import math
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
import pyscipopt.scip
from pyscipopt import SCIP_RESULT, SCIP_STAGE, Conshdlr, Model, quicksum
from pyscipopt.scip import Node as ScipNode
from pyscipopt.scip import Variable

from cvxbudget.model.builder import StandardForm
from cvxbudget.problem.basics.exact import Array, Json
from cvxbudget.solving import tuning
from cvxbudget.solving.backends.base import BackendError, Job
from cvxbudget.solving.backends.scip_model import NO_LIMIT, NO_POINT, STOPPED, ScipModel
from cvxbudget.solving.cones.cuts import Cuts

log = logging.getLogger(__name__)

ROOT_CUTS = ("clique", "impliedbounds", "gomory", "gomorymi", "knapsackcover")
SETTINGS = {
    "separating/maxrounds": 0,
    "misc/allowstrongdualreds": False,  # they would drop points that the referee has yet to see
    # Giving a node away can set off a restart while SCIP is paused, which then drops the rest.
    "estimation/restarts/restartpolicy": "n",
    **{
        f"propagating/{name}/freq": -1
        for name in ("dualfix", "probing", "genvbounds", "vbounds", "obbt", "pseudoobj")
    },
}
LEARNING = {
    "branching/pscost/priority": 0,
    "branching/relpscost/maxreliable": 2,
    "conflict/enable": True,
}
SEPARATING = {"separating/maxrounds": 1}
VISIBLE_EXCESS = 1e-5  # of a cut's largest weight; SCIP's LP may take a point for meeting a nearer
AFTER_ALL_OTHERS = -8_000_000  # as a constraint handler's priority
FEWEST_NODES_TO_SHARE = 4  # that are open
CAPSULE_READER = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)


class Referee(Protocol):
    """Judges the tree's points. Values are of the standard form's objective."""

    @property
    def cutoff(self) -> float:
        """The value that a wanted point exceeds. It never falls."""

    def examine(self, x: Array) -> None:
        """Take note of a point that is whole and valid within SCIP's tolerances."""


@dataclass(frozen=True)
class Branching:
    """What to branch on first: whether an item is done, the largest first, and only then how.

    An item is a run of columns of which at most one is taken. Arrays run over the items.
    """

    starts: Array
    needed: Array  # exactly one of its columns is taken
    priority: Array  # from 0 up; higher is sooner
    coupling_rows: Array  # the others only say what an item is, which its own variable then does
    by_count: bool  # whether the number of items done comes before all of them
    learns: bool  # whether strong branching and conflict analysis pay for themselves


class Root(NamedTuple):
    """What all the subtrees of one tree share."""

    form: StandardForm
    place: Array  # of each of the referee's columns, among the form's
    branching: Branching
    referee: Referee
    job: Job
    is_timed: bool  # whether slices go by time. If they go by nodes, the search is repeatable
    cuts: Cuts | None  # of the program's cones, over the referee's columns


class Decision(NamedTuple):
    """One branching on the way down from the root: a new bound on a variable."""

    variable: int
    bound: float
    is_upper: bool


class Subtree:
    """The part of the tree under some decisions. Its model is made when it is first searched."""

    def __init__(self, root: Root, decisions: tuple[Decision, ...], bound: float) -> None:
        self.root = root
        self.decisions = decisions
        self.bound = bound
        self.model: ScipModel | None = None
        self.cutoff = -math.inf
        self.has_all_rows = False  # the clock may end while they are being loaded

    def advance(self) -> tuple[int, bool]:
        """Search for one slice. Return the nodes that it took, and whether any are left."""
        clock = self.root.job.clock
        nodes_before = self.model.getNTotalNodes() if self.model else 0
        model = self.model or self._load()
        self.tighten_cutoff()
        model.setParam("limits/totalnodes", nodes_before + self._slice_nodes(model, nodes_before))
        model.setParam("limits/time", min(model.getSolvingTime() + clock.remaining, NO_LIMIT))
        status = model.search()
        # SCIP pauses as `unknown` when a new cutoff passes its bound. The next slice ends it.
        if status not in (*NO_POINT, *STOPPED, "unknown"):
            raise BackendError(f"status: {status}")
        if model.getNNodes() != model.getNTotalNodes():
            raise BackendError("it restarted its search")
        is_open = status not in NO_POINT or not self.has_all_rows
        if is_open and not clock.over and abs(model.getDualbound()) < NO_LIMIT:
            self.bound = min(self.bound, -model.getDualbound())
        return model.getNTotalNodes() - nodes_before, is_open

    def _slice_nodes(self, model: ScipModel, nodes_so_far: int) -> int:
        """Return the next slice's length, in nodes since SCIP redoes one that time cuts short."""
        if not self.root.is_timed:
            return tuning.TREE.slice_nodes
        nodes_per_second = nodes_so_far / max(model.getSolvingTime(), 1e-3)
        return max(int(nodes_per_second * tuning.TREE.slice_seconds), 20)

    def tighten_cutoff(self) -> None:
        """Give SCIP the referee's cutoff, if that has risen."""
        if self.model and (cutoff := self.root.referee.cutoff) > self.cutoff:
            self.cutoff = cutoff
            self.model.setObjlimit(-cutoff)

    def give_away(self) -> Subtree | None:
        """Split off the open node with the best bound, which has most below it, if there is one."""
        assert self.model
        if self.model.getStage() != SCIP_STAGE.SOLVING:  # the clock ended before the root
            return None
        leaves, children, siblings = self.model.getOpenNodes()
        if not leaves or len(leaves) + len(children) + len(siblings) < FEWEST_NODES_TO_SHARE:
            return None
        best: ScipNode = min(leaves, key=lambda node: node.getLowerbound())
        decisions = (*self.decisions, *self._decisions_above(best))
        self.model.cutoffNode(best)
        return Subtree(self.root, decisions, self.bound)

    def _decisions_above(self, node: ScipNode) -> list[Decision]:
        positions = {variable.name: position for position, variable in enumerate(self.variables)}
        decisions = []
        while node.getDepth():
            for variable, bound, is_upper in zip(*node.getParentBranchings() or ()):
                name = variable.name.removeprefix("t_")  # SCIP's mark of a transformed variable
                decisions.append(Decision(positions[name], bound, bool(is_upper)))
            node = node.getParent()
        return decisions

    def free(self) -> None:
        """Give back the model's memory."""
        if self.model:
            self.model.free()
        self.model = None

    def _load(self) -> ScipModel:
        root = self.root
        model = self.model = ScipModel()
        compiled = model.load(root.form, root.job.clock)
        self.columns = [compiled[position] for position in root.place]
        self.variables = self.columns + self._add_item_variables(model)
        self.has_all_rows = not root.job.clock.over
        for decision in reversed(self.decisions):
            variable = self.variables[decision.variable]
            if decision.is_upper:
                model.chgVarUb(variable, min(decision.bound, variable.getUbOriginal()))
            else:
                model.chgVarLb(variable, max(decision.bound, variable.getLbOriginal()))
        self._configure(model)
        return model

    def _configure(self, model: ScipModel) -> None:
        """Leave SCIP only branching and a few rounds of root cuts, and put the referee in."""
        root = self.root
        model.configure(replace(root.job, lean=True))
        # On a small model the end of a slice comes soon enough, and a call at each node is dear.
        if len(self.columns) > tuning.TREE.watched_columns:
            model.stop_with(root.job.clock)
        model.setParams(SETTINGS | {"separating/maxroundsroot": tuning.TREE.cut_rounds})
        model.setParams({f"separating/{name}/freq": 0 for name in ROOT_CUTS})
        model.setParam("constraints/linear/sepafreq", 0)
        if root.cuts:
            model.setParams(SEPARATING)
        if root.branching.learns:
            model.setParams(LEARNING)
        model.includeConshdlr(
            _Leaves(self),
            "referee",
            "hands every whole point to the referee",
            enfopriority=AFTER_ALL_OTHERS,
            chckpriority=AFTER_ALL_OTHERS,
            sepafreq=tuning.CONES.node_depths if root.cuts else -1,
            needscons=False,
        )
        _drop_idle_callback(model, b"referee")
        if root.branching.by_count:  # the beam's plan is seldom beaten, so dives lose nothing
            model.setParam("nodeselection/dfs/stdpriority", 10**7)

    def _add_item_variables(self, model: Model) -> list[Variable]:
        """Add and return variables to branch on: whether each item is done, and how many are."""
        branching = self.root.branching
        above_any_column = int(branching.priority.max()) + 1
        stops = [*branching.starts[1:].tolist(), len(self.columns)]
        items = zip(branching.starts.tolist(), stops, branching.needed, branching.priority.tolist())
        added = []
        done_variables = []
        for start, stop, needed, priority in items:
            columns = self.columns[start:stop]
            done = columns[0]
            if len(columns) > 1:
                done = model.addVar(f"done{start}", "B", lb=float(needed))
                model.addCons(quicksum(columns) == done)
                added.append(done)
                for column in columns:
                    model.chgVarBranchPriority(column, priority)
            model.chgVarBranchPriority(done, above_any_column + priority)
            done_variables.append(done)
        if branching.by_count:
            count = model.addVar("count", "I", ub=len(done_variables))
            model.addCons(quicksum(done_variables) == count)
            model.chgVarBranchPriority(count, 2 * above_any_column)
            added.append(count)
        return added


def _drop_idle_callback(model: Model, handler: bytes) -> None:
    """Unset an empty Python method that PySCIPOpt has SCIP call at every node.

    That call waits for the GIL, and without it a tree is a fifth faster. Where SCIP's C functions
    cannot be reached, as on Windows, it stays, and only time is lost.
    """
    if (library := _scip_library()) is None:
        return
    find = library.SCIPfindConshdlr
    unset = library.SCIPsetConshdlrInitlp
    pointer_in = CAPSULE_READER(("PyCapsule_GetPointer", ctypes.pythonapi))
    scip = ctypes.c_void_p(pointer_in(model.to_ptr(give_ownership=False), b"scip"))
    unset(scip, ctypes.c_void_p(find(scip, handler)), None)


@cache
def _scip_library() -> ctypes.CDLL | None:
    try:
        library = ctypes.CDLL(pyscipopt.scip.__file__)
        library.SCIPfindConshdlr.restype = ctypes.c_void_p
    except (OSError, AttributeError) as error:
        log.debug("SCIP's C functions cannot be reached: %s", error)
        return None
    return library


class _Leaves(Conshdlr):
    """Shows each whole point to the referee, and tells SCIP that it is not feasible.

    It also cuts off the points that lie outside a cone, whole or not.
    """

    def __init__(self, subtree: Subtree) -> None:
        self.subtree = subtree

    def _point(self) -> Array:
        return np.array([self.model.getSolVal(None, variable) for variable in self.subtree.columns])

    def _refuse(self, *, may_cut: bool) -> Json:
        with self.model.guard.callback():
            x = self._point()
            if may_cut and (outcome := self._cut_off(x, VISIBLE_EXCESS)):
                return outcome
            self.subtree.root.referee.examine(x)
            self.subtree.tighten_cutoff()
        # With a variable still free, SCIP branches on it; with none, it drops the node.
        return {"result": SCIP_RESULT.INFEASIBLE}

    def _cut_off(self, x: Array, least_excess: float) -> Json | None:
        """Add the cuts that the LP's point breaks, and if any, return what to tell SCIP."""
        model = self.model
        cuts = self.subtree.root.cuts
        broken = cuts.broken_by(x, least_excess) if cuts else []
        for cut in broken:
            row = model.createEmptyRowUnspec("cone", None, cut.limit / cut.largest, local=False)
            model.cacheRowExtensions(row)
            for column, weight in zip(cut.columns.tolist(), (cut.weights / cut.largest).tolist()):
                model.addVarToRow(row, self.subtree.columns[column], weight)
            model.flushRowExtensions(row)
            empties_the_node = model.addCut(row, forcecut=True)
            model.addPoolCut(row)
            model.releaseRow(row)
            if empties_the_node:
                return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.SEPARATED} if broken else None

    def conssepalp(self, *_: object) -> Json:
        with self.model.guard.callback():
            if outcome := self._cut_off(self._point(), tuning.CONES.node_excess):
                return outcome
        return {"result": SCIP_RESULT.DIDNOTFIND}

    def consenfolp(self, *_: object) -> Json:
        return self._refuse(may_cut=True)

    def consenfops(self, *_: object) -> Json:
        return self._refuse(may_cut=False)

    def conscheck(self, *_: object) -> Json:
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conslock(self, *_: object) -> None:
        """Lock nothing, since dual reductions are off."""
