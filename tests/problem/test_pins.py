"""The rule `pin`, against the same plans asked for by other keys, and `settings.released`."""

import pytest

import cvxbudget
from tests.support.builders import knapsack, mistakes
from tests.support.commands import cli, cli_json

CONFIG = {
    "version": 1,
    "sets": {
        "investments": ["A", "B"],
        "options": {"A": ["Big", "Small"]},
        "capitals": ["X", "Y"],
        "time_periods": [1, 2],
    },
    "parameters": {
        "net_present_values": {
            "index": ["options"],
            "values": {"A": {"Big": 10, "Small": 4}, "B": 6},
        },
        "costs": {
            "index": ["options", "time_periods"],
            "values": {"A": {"Big": [4, 0], "Small": [2, 0]}, "B": [4, 0]},
        },
        "available_capitals": {
            "index": ["capitals", "time_periods"],
            "values": {"X": [4, 4], "Y": [2, 0]},
        },
    },
    "economics": {"discount_rate": 1},
    "deferrals": 1,
}


def pinned(**keys):
    return CONFIG | {"rules": {"p": {"type": "pin", **keys}}}


@pytest.mark.parametrize(
    ("keys", "objective"),
    [
        ({"choice": "A", "start": 1}, 10 + 3),
        ({"choice": "A", "start": 2}, 5 + 6),
        ({"choice": {"investment": "A", "option": "Small"}}, 4 + 6),
        ({"choice": {"investment": "A", "option": "Small"}, "start": 2}, 2 + 6),
        ({"choice": {"investment": "A", "capital": "Y"}, "start": 2}, 6),
    ],
)
def test_a_pin_leaves_one_way_or_none(solver, keys, objective):
    assert cvxbudget.solve(pinned(**keys), solver).objective == objective


def test_the_verifier_finds_another_start_or_option_and_convert_keeps_the_pin(folder):
    best = cvxbudget.solve(CONFIG)
    for keys in ({"choice": "A", "start": 2}, {"choice": {"investment": "A", "option": "Small"}}):
        assert [
            one["name"] for one in cvxbudget.evaluate(pinned(**keys), best).to_dict()["violations"]
        ] == ["p"]
    cli("convert", folder("plan.json", pinned(choice="A", start=2)), "-o", "again.yaml")
    assert cli_json("solve", "again.yaml")["objective"] == 11


def test_what_pins_or_releases_nothing_is_reported():
    small = knapsack({"A": 1}, {"A": 1}, 1)
    assert "it pins nothing" in str(mistakes(pinned(choice="A")))
    assert "unknown time period" in str(mistakes(pinned(choice="A", start=3)))
    (warning,) = cvxbudget.load(small | {"settings": {"released": ["A"]}}).warnings
    assert "changes nothing for A" in warning
