"""The wheel, away from the checkout."""

import json
import os
import subprocess
import sys
import zipfile

from tests.support.commands import CONFIGS, ROOT, program


def test_the_wheel_has_all_that_a_solve_and_a_report_need(tmp_path):
    build = [
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "--target",
        "wheel",
        "--directory",
        tmp_path,
    ]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    where = subprocess.check_output(
        [sys.executable, "-c", "import cvxbudget; print(cvxbudget.__file__)"],
        text=True,
        **elsewhere,
    )
    assert where.startswith(str(tmp_path))
    output = program(
        "solve", CONFIGS / "two_year_plan.yaml", "--format", "json", "-o", "a.html", **elsewhere
    ).communicate()[0]
    assert json.loads(output)["objective"] == 36.9
    assert "<svg" in (tmp_path / "a.html").read_text(encoding="utf-8")
