"""A backend that fails hands over with a warning, a bug raises, and the result names who did the work."""

import threading
from pathlib import Path

import pytest
from pyscipopt import Model

import cvxbudget
from cvxbudget.model.formulation import Formulation
from cvxbudget.solving.backends.base import BackendError, Job, Reply
from cvxbudget.solving.backends.catalogue import backend
from cvxbudget.solving.backends.glpk import Glpk
from cvxbudget.solving.backends.highs import Highs
from cvxbudget.solving.backends.scip import Scip
from cvxbudget.solving.backends.scip_model import ScipModel
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact.scaling import as_floats
from cvxbudget.solving.heuristics.improve import Improver
from cvxbudget.solving.relaxation import lp
from cvxbudget.solving.threads import in_parallel, watched
from cvxbudget.solving.tree import node_lp
from cvxbudget.solving.tree.node_lp import NodeLp
from cvxbudget.solving.tree.prove import Prover
from cvxbudget.solving.tree.search import Tree
from tests.support.builders import hard_config, knapsack, medium_config
from tests.support.commands import CONFIGS, cli, outside_file, wait_until

BACKENDS = {"highs": Highs, "scip": Scip, "glpk": Glpk}
SMALL = knapsack({"A": 6, "B": 5, "C": 4}, {"A": 5, "B": 4, "C": 3}, 7)  # B and C are worth 9
# `auto` gives continuous columns to HiGHS, and counts in the millions to SCIP.
FOR_HIGHS = knapsack({"A": 6, "B": 5, "C": 4}, {"A": 5, "B": 4, "C": 3}, 8, divisible={"A": 0.5})
FOR_SCIP = knapsack(
    {"A": 1001, "B": 997}, {"A": 1000, "B": 996}, 10**9 + 1, settings={"upper_bounds": 10**7}
)


class BugError(Exception):
    pass


def raising(error):
    def broken(*_, **__):
        raise error

    return broken


def solve(config, solver=None, **options):
    return cvxbudget.solve(cvxbudget.load(config), solver, **options)


def hard_form():
    return as_floats(Formulation(cvxbudget.load(hard_config())).program())


@pytest.mark.parametrize(
    ("config", "solver", "broken", "stand_in", "objective"),
    [
        (FOR_HIGHS, "auto", "highs", "scip", 10),
        (FOR_SCIP, "auto", "scip", "highs", 1_001_004_016),
        (SMALL, "highs", "highs", "scip", 9),
        (SMALL, "scip", "scip", "highs", 9),
        (SMALL, "glpk", "glpk", "highs", 9),
    ],
)
def test_when_a_backend_fails_another_proves_the_plan_and_is_named(
    monkeypatch, fallbacks, config, solver, broken, stand_in, objective
):
    fallbacks.allow("failed (on purpose), so")
    monkeypatch.setattr(BACKENDS[broken], "search", raising(BackendError("on purpose")))
    result = solve(config, solver)
    assert (result.status, result.objective, result.solver) == ("optimal", objective, stand_in)
    assert fallbacks.seen


def test_a_backend_that_denies_a_valid_plan_proves_nothing(monkeypatch, fallbacks):
    fallbacks.allow("HiGHS failed (it ruled out a plan that is valid), so SCIP takes over")
    problem = cvxbudget.load(medium_config("knapsack", 0))
    optimum = cvxbudget.solve(problem).objective
    monkeypatch.setattr(Highs, "search", lambda *_: Reply(None, True))
    result = cvxbudget.solve(problem, "highs")
    assert (result.status, result.objective, result.solver) == ("optimal", optimum, "scip")


def test_when_every_backend_fails_the_command_says_so_once_and_claims_nothing(
    monkeypatch, fallbacks, folder
):
    fallbacks.allow("failed (on purpose)")
    for kind in BACKENDS.values():
        monkeypatch.setattr(kind, "search", raising(BackendError("on purpose")))
    ran = cli("sweep", folder("plan.json", SMALL), "--solver", "scip", "--format", "json", code=4)
    assert ran.stderr.splitlines() == [
        "warning: SCIP failed (on purpose), so HiGHS takes over.",
        "warning: HiGHS failed (on purpose), and no other solver is left.",
    ]
    assert '"stopped_by": "numerics"' in ran.stdout and "optimal" not in ran.stdout


def test_a_model_on_which_highs_ends_in_an_error_is_still_proven(solver, fallbacks):
    fallbacks.allow("HiGHS failed (status: solve error), so SCIP takes over")
    result = solve(outside_file("faults/numerics_penalty.yaml"), solver)
    assert (result.status, result.objective) == ("optimal", 103236950.34)
    assert result.solver == "scip" or not fallbacks.seen


def test_numerical_trouble_in_scip_is_a_warning_and_highs_proves_the_plan(monkeypatch, fallbacks):
    fallbacks.allow("SCIP failed (error in LP solver), so HiGHS takes over")
    monkeypatch.setattr(ScipModel, "optimizeNogil", raising(Exception("SCIP: error in LP solver!")))
    result = solve(CONFIGS / "plant_rules.yaml", "scip")
    assert (result.status, result.objective, result.solver) == ("optimal", 147.2, "highs")
    assert fallbacks.seen


def test_a_tree_whose_lps_all_fail_warns_and_is_still_right(monkeypatch, fallbacks):
    fallbacks.allow("HiGHS failed on an LP (solve error)")
    config = medium_config("rules", 0, size=24)
    optimum = solve(config, "highs").objective
    solved_duals = lp.solved_duals

    def failing(highs, clock):
        with monkeypatch.context() as patch:
            patch.setattr(lp, "run_highs", lambda _: lp.Ending.kSolveError)
            return solved_duals(highs, clock)

    monkeypatch.setattr(node_lp, "solved_duals", failing)
    result = solve(config, threads=1)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert result.own_method == "branch_and_bound" and fallbacks.seen


@pytest.mark.parametrize(
    ("owner", "method"), [(Tree, "_children"), (NodeLp, "duals"), (Prover, "examine")]
)
@pytest.mark.parametrize("threads", [1, 2])
def test_a_bug_in_the_tree_is_raised(monkeypatch, owner, method, threads):
    monkeypatch.setattr(owner, method, raising(BugError()))
    with pytest.raises(BugError):
        solve(medium_config("knapsack", 0), threads=threads)


@pytest.mark.parametrize("name", ["highs", "scip"])
@pytest.mark.parametrize("callback", ["found", "bounded"])
def test_a_bug_in_a_backends_callback_is_raised(name, callback):
    with pytest.raises(BugError):
        backend(name).run(hard_form(), Job(Clock(60), **{callback: raising(BugError())}))


def test_a_bug_in_an_improver_ends_the_solve_and_is_raised(monkeypatch):
    monkeypatch.setattr(Improver, "step", raising(BugError()))
    with pytest.raises(BugError):
        solve(hard_config() | {"divisible": ["P0"]}, threads=2)


def test_an_error_on_one_thread_stops_the_others():
    clock = Clock()

    def work(number):
        if number:
            raise BugError
        wait_until(lambda: clock.over)

    with pytest.raises(BugError):
        in_parallel(work, range(2), 2, clock)


def test_an_error_in_work_that_was_left_behind_is_a_warning(fallbacks):
    fallbacks.allow("a search failed in the background. Please report this bug: BugError()")
    left = threading.Event()

    def work():
        left.wait()
        raise BugError

    assert watched(work, Clock(0), grace=0) is None
    left.set()
    assert wait_until(lambda: fallbacks.seen)


def test_a_scip_model_is_stopped_by_its_own_thread(monkeypatch):
    solving, intruders, clocks = {}, [], []

    def spy_on(name):
        def spied(model, *arguments):
            if solving.get(id(model), threading.get_ident()) != threading.get_ident():
                intruders.append(name)
            return getattr(Model, name)(model, *arguments)

        monkeypatch.setattr(ScipModel, name, spied)

    def optimize(model):
        solving[id(model)] = threading.get_ident()
        stopper = threading.Timer(0.01, clocks[0].interrupt)
        stopper.start()
        Model.optimizeNogil(model)
        del solving[id(model)]

    def configure(model, job, original=ScipModel.configure):
        clocks.append(job.clock)
        original(model, job)

    for name in ("setParam", "setObjlimit", "interruptSolve"):
        spy_on(name)
    monkeypatch.setattr(ScipModel, "optimizeNogil", optimize)
    monkeypatch.setattr(ScipModel, "configure", configure)
    assert solve(hard_config(), "scip", time_limit="unlimited").stopped_by == "interrupt"
    wait_until(lambda: not solving)
    assert clocks and not intruders


def test_every_scip_model_is_freed_without_the_collector(monkeypatch):
    made, freed = [], []
    monkeypatch.setattr(ScipModel, "hideOutput", lambda m: (made.append(1), Model.hideOutput(m)))
    monkeypatch.setattr(ScipModel, "free", lambda m: (freed.append(1), Model.free(m)))
    solve(medium_config("knapsack", 0), "scip", threads=2)
    assert made and len(freed) == len(made)


@pytest.mark.parametrize(
    ("config", "solver", "named", "own_method"),
    [
        (CONFIGS / "plant_rules.yaml", "auto", "highs", "branch_and_bound"),
        (FOR_HIGHS, "auto", "highs", None),
        (FOR_SCIP, "auto", "scip", None),
        (FOR_SCIP, "glpk", "highs", None),  # GLPK would step through such counts one by one
        (SMALL, "glpk", "glpk", None),
        (knapsack({"A": 1}, {"A": 1}, 5), "auto", "highs", "presolve"),
        (knapsack({"A": 3, "B": 4}, {"A": 3, "B": 4}, 5), "auto", "highs", "subset_sum"),
        (CONFIGS / "plant_uncertain.yaml", "auto", "highs", "ranking_search"),
        (CONFIGS / "plant_uncertain.yaml", "scip", "scip", None),
    ],
)
def test_the_result_names_who_proved_it(config, solver, named, own_method):
    result = solve(config, solver).to_dict()
    assert result["status"] == "optimal"
    assert (result["solver"], result.get("own_method")) == (named, own_method)


def test_a_plan_that_no_backend_found_is_not_put_down_to_one(folder):
    result = solve(hard_config(gap=0.5))
    assert (result.status, result.own_method) == ("feasible", "heuristics")
    result.save("report.html")
    assert "own (heuristics)" in Path("report.html").read_text("utf-8")
