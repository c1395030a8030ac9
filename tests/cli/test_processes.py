"""The real program: signals, worker processes and a Dask cluster on loopback."""

import json
import os
import select
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from tests.support.builders import hard_config, knapsack
from tests.support.commands import CONFIGS, cli_json, posix_only, program, wait_until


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
def test_a_terminal_shows_progress_and_a_signal_keeps_the_best_plan(folder, solver):
    import pty

    ending = signal.SIGINT if solver in ("auto", "scip") else signal.SIGTERM  # both stop one clock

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
        helpers = psutil.Process(child.pid).children(recursive=True)
        child.send_signal(ending)
        result = json.loads(child.communicate(timeout=30)[0])
        wait_until(lambda: not any(map(is_alive, helpers)))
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
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_a_batch_keeps_the_plans_of_running_scenarios(folder, ending):
    for name in "ab":
        folder(f"all/{name}.json", hard_config(time_limit="unlimited"))
    child = program("batch", "all", "--jobs", "1", "--format", "json", start_new_session=True)
    try:
        children = psutil.Process(child.pid).children
        wait_until(lambda: any(one.cpu_times().user > 8 for one in children()))
        workers = children(recursive=True)
        os.killpg(child.pid, ending)
        running, waiting = json.loads(child.communicate(timeout=30)[0])["scenarios"]
    finally:
        child.kill()
    wait_until(lambda: not any(map(is_alive, workers)))
    assert (running["status"], running["stopped_by"]) == ("feasible", "interrupt")
    assert "Interrupted" in waiting["error"] and child.returncode == 130


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
