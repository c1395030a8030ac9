"""The real program with a stdout or stderr that fails, and scripts that have to end."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.builders import hard_config
from tests.support.commands import CONFIGS, posix_only, program

PLANT = CONFIGS / "plant.yaml"
COMMANDS = [
    ("solve", PLANT),
    ("solve", PLANT, "--format", "json"),
    ("validate", PLANT),
    ("--help",),
]
needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


def script(text, *arguments):
    command = [sys.executable, "-c", text, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@needs_full_device
@pytest.mark.parametrize("command", COMMANDS, ids=["table", "json", "validate", "help"])
def test_a_full_disk_is_one_line_and_exit_code_2(command):
    with open("/dev/full", "w") as full:
        child = program(*command, stdout=full)
    (line,) = child.communicate()[1].splitlines()
    assert child.returncode == 2 and line.startswith("stdout: cannot be written (No space left")


@posix_only
@pytest.mark.parametrize("command", COMMANDS, ids=["table", "json", "validate", "help"])
def test_a_reader_that_leaves_ends_the_command_quietly_with_141(command):
    reading, writing = os.pipe()
    os.close(reading)
    child = program(*command, stdout=writing)
    os.close(writing)
    assert (child.communicate()[1], child.returncode) == ("", 141)


@needs_full_device
def test_the_result_survives_a_stderr_that_cannot_be_written(folder):
    with open("/dev/full", "w") as full:
        child = program("solve", PLANT, "--format", "json", "-o", "plan.json", stderr=full)
    assert child.communicate()[0] == Path("plan.json").read_text() and child.returncode == 0


def test_what_a_solver_prints_goes_to_stderr_and_not_into_the_json():
    noisy = """
import os, scipy.optimize
from cvxbudget.cli import main
milp = scipy.optimize.milp
scipy.optimize.milp = lambda *a, **k: os.write(1, b"chatter") and milp(*a, **k)
main()
"""
    ran = script(noisy, "solve", PLANT, "--solver", "scipy", "--format", "json")
    assert json.loads(ran.stdout)["status"] == "optimal" and "chatter" in ran.stderr


@posix_only
@pytest.mark.parametrize(
    ("solver", "handler", "code"),
    [("scipy", "signal.default_int_handler", 7), ("auto", "lambda *_: sys.exit(9)", 9)],
)
def test_a_script_ends_after_a_signal_with_its_own_exit_code(folder, solver, handler, code):
    endless = f"""
import logging, os, signal, sys, threading, cvxbudget
signal.signal(signal.SIGINT, {handler})
signal_soon = threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT])
class AtTheFirstStep(logging.Handler):
    def emit(self, record):
        signal_soon.ident or signal_soon.start()
logging.basicConfig(level="INFO", handlers=[AtTheFirstStep()])
cvxbudget.solve(cvxbudget.load(sys.argv[1]), sys.argv[2], time_limit="unlimited")
sys.exit(7)
"""
    ran = script(endless, folder("hard.json", hard_config()), solver)
    assert (ran.returncode, ran.stderr) == (code, "")
