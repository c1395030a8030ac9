"""Seeded families of problems, as JSON configs with flat lists."""

from __future__ import annotations

from typing import Any

import numpy as np

Config = dict[str, Any]


def _config(values: Any, costs: Any, budgets: Any, capitals: int = 0) -> Config:
    sets = {
        "investments": [f"P{n}" for n in range(len(values))],
        "time_periods": [f"Y{n}" for n in range(costs.shape[1])],
    }
    paid = ["capitals"] * bool(capitals)
    sets |= {name: [f"U{n}" for n in range(capitals)] for name in paid}
    parameters = {
        "net_present_values": (["investments"], values),
        "costs": (["investments", "time_periods"], costs),
        "available_capitals": ([*paid, "time_periods"], np.tile(budgets, capitals or 1)),
    }
    return {
        "version": 1,
        "sets": sets,
        "parameters": {
            name: {"index": index, "values": numbers.astype(int).ravel().tolist()}
            for name, (index, numbers) in parameters.items()
        },
    }


def _projects(draw: np.random.Generator, count: int, years: int) -> tuple[Any, Any]:
    sizes = draw.lognormal(6, 0.7, count)
    costs = np.rint(sizes[:, None] * draw.dirichlet(np.ones(years), count)) + 1
    return np.rint(sizes * draw.uniform(0.8, 1.4, count)), costs


def with_rules(seed: int) -> Config:
    """150 projects over 4 years, with 30 dependencies and 15 exclusive triples."""
    draw = np.random.default_rng(seed)
    values, costs = _projects(draw, 150, 4)
    config = _config(values, costs, 0.35 * costs.sum(axis=0))
    config["rules"] = {}
    for number in range(45):
        one, *others = (f"P{n}" for n in draw.choice(150, 3, replace=False))
        requires = {"type": "requires", "if": one, "all_of": others[:1]}
        config["rules"][f"rule {number}"] = (
            requires if number < 30 else {"type": "exclusive", "of": [one, *others]}
        )
    return config


def with_capitals(seed: int) -> Config:
    """22 projects over 2 years, paid from 3 identical units."""
    values, costs = _projects(np.random.default_rng(seed), 22, 2)
    return _config(values, costs, 0.15 * costs.sum(axis=0), capitals=3)


def identical(seed: int) -> Config:
    """25 kinds of project over 5 years, each listed 20 times."""
    values, costs = (
        part.repeat(20, axis=0) for part in _projects(np.random.default_rng(seed), 25, 5)
    )
    return _config(values, costs, 0.35 * costs.sum(axis=0))


FAMILIES = {"rules": with_rules, "capitals": with_capitals, "identical": identical}
