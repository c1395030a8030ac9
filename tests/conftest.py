import json
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cvxbudget.cli.app import app
from cvxbudget.solving.backends import PACKAGES, is_installed

ROOT = Path(__file__).parents[1]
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


@pytest.fixture(params=["auto", *PACKAGES])
def solver(request):
    if request.param != "auto" and not is_installed(request.param):
        pytest.skip(f"not installed: {PACKAGES[request.param].install}")
    return request.param


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder; calling it writes a file there."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        content = json.dumps(content) if isinstance(content, dict) else content
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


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
    return subprocess.Popen(
        command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    )


def knapsack(values, costs, budget, **more):
    """A config from {label: number} mappings."""
    return {
        "version": 1,
        "sets": {"investments": list(values)},
        "parameters": {
            "net_present_values": {"index": ["investments"], "values": values},
            "costs": {"index": ["investments"], "values": costs},
            "available_capitals": budget,
        },
        **more,
    }
