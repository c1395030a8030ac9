"""Configs and locks that the releases wrote still open, and mean the same."""

import json
import shutil

import pytest

import cvxbudget
from cvxbudget.analysis.plans.lock import lock_path
from cvxbudget.problem.fingerprint import input_hash
from cvxbudget.service.inputs import config_files
from tests.support.builders import knapsack
from tests.support.commands import ROOT, cli_json

RELEASED = ROOT / "tests" / "released"


@pytest.mark.parametrize("config", config_files([RELEASED]), ids=lambda path: path.name)
def test_a_config_keeps_the_hash_that_its_lock_records(config):
    assert input_hash(cvxbudget.load(config)) == json.loads(lock_path(config).read_text())["inputs"]


def test_every_lock_is_ok_and_needs_no_update(folder):
    shutil.copytree(RELEASED, "copy")
    checks = cli_json("check", "copy", "--update")["checks"]
    assert [(one["outcome"], one["updated"]) for one in checks] == [("ok", False)] * 34


def test_a_new_key_of_a_rule_changes_no_hash_until_it_is_used():
    def digest(**more):
        rules = {"r": {"type": "limit", "parameter": "costs", "max": 1, **more}}
        return input_hash(cvxbudget.load(knapsack({"A": 1}, {"A": 1}, 1, rules=rules)))

    assert (
        digest()
        == "sha256:9674aceaa4e6b559669ab4c948c276c8069ef76e6d2e1718d8fd8220451e532c"
        != digest(penalty=1)
    )
