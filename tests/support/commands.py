"""Running the program, and where its inputs are."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cvxbudget.cli.app import app

ROOT = Path(__file__).parents[2]
CONFIGS = ROOT / "configs"
OUTSIDE_DATA = ROOT.parent / "shared" / "data"


def outside_cases(folder):
    """(path, expected) for each outside input, or one skipped case if they are absent."""
    answers = OUTSIDE_DATA / folder / "expected.json"
    if not answers.exists():
        return [
            pytest.param(None, None, marks=pytest.mark.skip(f"no outside data in {answers.parent}"))
        ]
    return [
        pytest.param(answers.with_name(n), e, id=n)
        for n, e in json.loads(answers.read_text()).items()
    ]


def cli(*arguments, code=0):
    """Run a command in this process."""
    ran = CliRunner().invoke(
        app, list(map(str, arguments)), env={"COLUMNS": "80"}, catch_exceptions=False
    )
    assert ran.exit_code == code, ran.output
    return ran


def cli_json(*arguments, code=0):
    return json.loads(cli(*arguments, "--format", "json", code=code).stdout)


def program(*arguments, **options):
    """Start the real program."""
    command = [sys.executable, "-m", "cvxbudget", *map(str, arguments)]
    usual = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A test run that a shell put in the background ignores Ctrl-C, and its children would too.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    return subprocess.Popen(command, **usual | options)


posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def outside_file(name):
    """An outside input; the test is skipped where it is absent."""
    if not (OUTSIDE_DATA / name).exists():
        pytest.skip(f"no outside data in {OUTSIDE_DATA}")
    return OUTSIDE_DATA / name
