"""The real program: signals, worker processes and a Dask cluster on loopback."""

import json
import os
import select
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from conftest import CONFIGS, cli_json, knapsack, program

import cvxbudget
from cvxbudget.cli.inputs import Inputs

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def hard_config(**settings):
    """30 budgets and 250 projects: far beyond any proof."""
    costs = np.random.default_rng(0).integers(1, 1000, (250, 30))
    return {
        "version": 1,
        "sets": {
            "investments": [f"P{n}" for n in range(250)],
            "resources": [f"R{n}" for n in range(30)],
        },
        "parameters": {
            "net_present_values": {
                "index": ["investments"],
                "values": (costs.sum(axis=1) // 30 + costs[:, 0] // 9).tolist(),
            },
            "costs": {"index": ["investments", "resources"], "values": costs.tolist()},
            "available_capitals": {
                "index": ["resources"],
                "values": (costs.sum(axis=0) // 4).tolist(),
            },
        },
        "settings": settings,
    }


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def test_the_time_limit_gives_a_verified_plan_with_its_bound(folder, solver):
    folder("hard.json", hard_config())
    child = program(
        "solve",
        "hard.json",
        "--time-limit",
        "1.5",
        "--solver",
        solver,
        "--format",
        "json",
        "-o",
        "a.txt",
    )
    result = json.loads(child.communicate()[0])
    assert (child.returncode, result["status"], result["stopped_by"]) == (
        0,
        "feasible",
        "time_limit",
    )
    assert result["bound"] > result["objective"] > 0.9 * result["bound"]
    assert all(line["used"] <= line["available"] for line in result["budgets"])
    assert "--time-limit" in Path("a.txt").read_text()


def test_no_time_at_all_is_unknown(folder):
    assert (
        cli_json("solve", folder("hard.json", hard_config()), "--time-limit", "1e-9", code=4)[
            "status"
        ]
        == "unknown"
    )


@posix_only
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan(folder, solver):
    import pty

    screen, terminal = pty.openpty()
    shown = bytearray()

    def shows_a_gap():
        if select.select([screen], [], [], 0)[0]:
            shown.extend(os.read(screen, 4096))
        return b", gap " in shown

    folder("hard.json", hard_config(time_limit="unlimited"))
    child = program(
        "solve",
        "hard.json",
        "--solver",
        solver,
        "--format",
        "json",
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    )
    try:
        wait_until(shows_a_gap)
        child.send_signal(signal.SIGINT)
        result = json.loads(child.communicate(timeout=30)[0])
    finally:
        child.kill()
    assert (child.returncode, result["status"], result["stopped_by"]) == (
        130,
        "feasible",
        "interrupt",
    )


def test_the_same_input_gives_the_same_bytes():
    runs = [
        program(
            "solve",
            CONFIGS / "plant_rules.yaml",
            "--format",
            "json",
            env=os.environ | {"PYTHONHASHSEED": seed},
        )
        for seed in "12"
    ]
    first, second = (run.communicate() for run in runs)
    assert first == second and json.loads(first[0])["status"] == "optimal"


def test_an_ascii_pipe_gets_a_readable_report(folder):
    folder("a.json", knapsack({"Łódź": 1}, {"Łódź": 1}, 1))
    out, errors = program(
        "solve", "a.json", env=os.environ | {"PYTHONIOENCODING": "ascii"}
    ).communicate()
    assert "####" in out and errors == ""


def test_only_solving_imports_cvxpy():
    for command in ("validate", "convert"):
        arguments = [
            sys.executable,
            "-X",
            "importtime",
            "-m",
            "cvxbudget",
            command,
            CONFIGS / "plant.yaml",
        ]
        imports = subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
        assert "jsonschema" in imports and "cvxpy" not in imports and "scipy" not in imports


def test_batch_keeps_the_others_when_one_is_bad_infeasible_or_crashes(folder):
    folder("all/a_hard.json", hard_config(time_limit="unlimited"))
    folder("all/bad.yaml", "version: [")
    folder("all/good.json", knapsack({"A": 2}, {"A": 1}, 1))
    folder("all/good.lock.json", "{}")
    folder("all/sub/broke.json", knapsack({"A": 2}, {"A": 2}, 1, settings={"mandatory": ["A"]}))
    child = program("batch", "all", "--jobs", "1", "--format", "json")

    def busy_workers():
        return [one for one in psutil.Process(child.pid).children() if one.cpu_times().user > 1]

    try:
        wait_until(busy_workers)[0].kill()
        scenarios = json.loads(child.communicate(timeout=90)[0])["scenarios"]
    finally:
        child.kill()
    assert [one["status"] for one in scenarios] == ["error", "error", "optimal", "infeasible"]
    assert "crashed" in scenarios[0]["error"] and child.returncode == 2


@posix_only
def test_ctrl_c_in_a_batch_keeps_the_plans_of_running_scenarios(folder):
    for name in "ab":
        folder(f"all/{name}.json", hard_config(time_limit="unlimited"))
    child = program("batch", "all", "--jobs", "1", "--format", "json")
    try:
        children = psutil.Process(child.pid).children
        wait_until(lambda: any(one.cpu_times().user > 8 for one in children()))
        child.send_signal(signal.SIGINT)
        running, waiting = json.loads(child.communicate(timeout=30)[0])["scenarios"]
    finally:
        child.kill()
    assert (running["status"], running["stopped_by"]) == ("feasible", "interrupt")
    assert "Interrupted" in waiting["error"] and child.returncode == 130


@pytest.mark.parametrize(("reading", "left"), [(0, 10), (3, 7), (30, 5)])
def test_reading_counts_against_the_time_limit_up_to_half_of_it(reading, left):
    problem = cvxbudget.load(knapsack({"A": 1}, {"A": 1}, 1, settings={"time_limit": 10}))
    assert Inputs(seconds_reading=reading).seconds_left(problem) == left


def test_a_cluster_does_the_same_work_and_survives_a_dead_worker(folder, tmp_path_factory):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    for number in range(4):
        folder(f"all/hard_{number}.json", hard_config(time_limit=1.5))
    folder("all/plant.yaml", f"extends: {CONFIGS / 'plant_rules.yaml'}")
    with distributed.LocalCluster(0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        address = cluster.scheduler_address
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--host=127.0.0.1",
            "--nthreads=1",
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address=127.0.0.1:0",
        ]
        elsewhere = tmp_path_factory.mktemp("workers")
        workers = [
            subprocess.Popen([*command, f"--name={n}"], cwd=elsewhere, stderr=subprocess.DEVNULL)
            for n in range(2)
        ]
        try:
            wait_until(lambda: len(cluster.scheduler.workers) == 2)
            child = program("batch", "all", "--scheduler", address, "--format", "json")
            wait_until(
                lambda: any(
                    w.name in (0, "0") and w.processing
                    for w in list(cluster.scheduler.workers.values())
                )
            )
            workers[0].kill()
            scenarios = json.loads(child.communicate(timeout=120)[0])["scenarios"]
            assert [one["status"] for one in scenarios] == ["feasible"] * 4 + ["optimal"]
            assert (
                scenarios[-1]["selection"]
                == cvxbudget.solve(cvxbudget.load("all/plant.yaml")).to_dict()["selection"]
            )
            for arguments in (
                ["sweep", "all/plant.yaml", "--budget-scale", "0.8:1.2:0.2"],
                ["check", CONFIGS / "repository"],
            ):
                remote = program(
                    *arguments, "--scheduler", address, "--format", "json"
                ).communicate(timeout=120)[0]
                assert json.loads(remote) == cli_json(*arguments)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
