"""Configs for tests."""

import random
from dataclasses import replace

import numpy as np
import pytest

import cvxbudget
from cvxbudget.solving import tuning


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


SHAPES = ("knapsack", "one budget", "twins", "options", "counts", "rules", "capitals", "money")


def medium_config(shape, seed, size=None):
    draw = random.Random(f"{shape} {seed}")
    size = size or {"one budget": 800, "capitals": 14, "options": 15, "money": 30}.get(shape, 45)
    names, periods = [f"P{n}" for n in range(size)], 1 if shape == "one budget" else 3
    sets = {"investments": names, "time_periods": list(range(periods))}
    unit = 10**9 if shape == "money" else 1
    if shape == "options":
        sets["options"] = {name: ["a", "b", "c"] for name in names}
    options = size * (3 if shape == "options" else 1)
    costs = [
        [draw.randint(1, 60) * unit + draw.randrange(unit) for _ in range(periods)]
        for _ in range(options)
    ]
    values = [sum(own) + draw.randint(-10, 40) * unit for own in costs]
    if shape == "twins":
        costs, values = costs[:9] * 5, values[:9] * 5
    paid = ["capitals"] * (shape == "capitals")
    sets |= {name: ["u1", "u2"] for name in paid}
    option = "options" if shape == "options" else "investments"
    budgets = [size * draw.randint(6, 12) * unit for _ in range(periods * (1 + len(paid)))]
    config = {
        "version": 1,
        "sets": sets,
        "parameters": {
            "net_present_values": {"index": [option], "values": values},
            "costs": {"index": [option, "time_periods"], "values": np.ravel(costs)},
            "available_capitals": {"index": [*paid, "time_periods"], "values": budgets},
        },
        "settings": {"mandatory": draw.sample(names, seed % 3)},
    }
    if shape == "counts":
        config["settings"]["upper_bounds"] = [draw.randint(1, 4) for _ in names]
    if shape in ("rules", "twins", "options"):
        config["rules"] = {
            f"r{n}": draw.choice(
                [
                    {"type": "requires", "if": a, "any_of": [b, c]},
                    {"type": "together", "of": [a, b]},
                    {"type": "count", "of": [a, b, c], "min": 1, "max": 2},
                    {"type": "synergy", "of": [a, b], "value": draw.randint(-30, 30)},
                ]
            )
            for n, (a, b, c) in enumerate(
                draw.sample(names, 3) for _ in range(8 if shape == "rules" else 2)
            )
        }
    return config


def mistakes(config):
    with pytest.raises(cvxbudget.ConfigError) as caught:
        cvxbudget.load(config)
    return str(caught.value)


def large_counts(seed, size=(3, 5)):
    """A config with counts up to 10⁹, and its gains, rows, limits and upper bounds, in cents."""
    draw = random.Random(f"large counts {seed}")
    names, resources = [f"P{n}" for n in range(draw.randint(*size))], range(draw.randint(1, 3))
    most = [10 ** draw.choice([0, 1, 3, 6, 7, 9, 9]) for _ in names]
    gains = [draw.randint(1, 10 ** draw.randint(1, 4)) for _ in names]
    rows = [
        [draw.randint(1, 10 ** draw.randint(1, 4)) * draw.choice([1] * 9 + [-1]) for _ in names]
        for _ in resources
    ]
    limits = [
        int(draw.uniform(0.1, 0.9) * sum(abs(c) * n for c, n in zip(row, most))) for row in rows
    ]
    parameters = {
        "net_present_values": {"index": ["investments"], "values": gains},
        "costs": {"index": ["resources", "investments"], "values": rows},
        "available_capitals": {"index": ["resources"], "values": limits},
    }
    config = {
        "version": 1,
        "sets": {"investments": names, "resources": list(resources)},
        "parameters": {name: spec | {"scale": "0.01"} for name, spec in parameters.items()},
        "settings": {"upper_bounds": most},
    }
    return config, (gains, rows, limits, most)


def tune(monkeypatch, name, **changes):
    """Swap some of a technique's tuning numbers for one test."""
    monkeypatch.setattr(tuning, name, replace(getattr(tuning, name), **changes))
