"""Seeded plans in which the keys of time choose each project's start, as JSON configs."""

import random
from typing import Any

Config = dict[str, Any]
# Of `programme`, which a benchmark also writes out as options.
YEARS = [f"FY{27 + n}" for n in range(6)]
ESCALATION = 0.04
DISCOUNT = 0.05


def programme(draw: random.Random, names: list[str]) -> Config:
    """Return six years of phased totals with scores, escalation and a limit on running costs."""
    costs = [int(round(draw.lognormvariate(14, 1.1), -3)) + 1000 for _ in names]
    scores = [round(cost**0.7 / 500 * draw.lognormvariate(0, 0.4), 1) for cost in costs]
    running = [round(cost * draw.choice([0, 0.01, 0.04])) for cost in costs]
    budget = int(round(0.45 * sum(costs) / len(YEARS), -3))
    limit = {"type": "limit", "parameter": "running", "per": ["time_periods"]}
    return {
        "version": 1,
        "sets": {"investments": names, "time_periods": YEARS},
        "parameters": {
            "costs": {"index": ["investments"], "values": costs},
            "score": {"index": ["investments"], "values": scores},
            "running": {"index": ["investments"], "values": running, "accrues": "after"},
            "available_capitals": {"index": ["time_periods"], "values": [budget] * len(YEARS)},
        },
        "timing": {
            "earliest": {name: draw.choice(YEARS[:1] * 3 + YEARS[1:4]) for name in names},
            "latest": YEARS[-1],
            "phasing": {name: draw.choice([1, 1, [0.2, 0.8], [0.1, 0.5, 0.4]]) for name in names},
            "escalation": ESCALATION,
        },
        "objectives": {"benefit": {"maximize": "score", "discount": DISCOUNT}},
        "rules": {"running costs": limit | {"max": round(0.3 * sum(running))}},
    }


def renewal(draw: random.Random, names: list[str]) -> Config:
    """Return ten years of the least risk. Each asset's exposure grows until it is replaced."""
    years = [str(2027 + n) for n in range(10)]
    costs = [int(round(draw.lognormvariate(12.5, 0.8), -2)) for _ in names]
    today = [round(cost * draw.lognormvariate(-2.5, 0.8)) for cost in costs]
    wear = [draw.choice([1.03, 1.08, 1.15]) for _ in names]
    budget = int(round(0.06 * sum(costs), -3))
    columns = {"costs": costs, "today": today, "wear": wear}
    parameters = {name: {"index": ["investments"], "values": own} for name, own in columns.items()}
    parameters["exposure"] = {"formula": "today * wear ^ period", "accrues": "until"}
    parameters["available_capitals"] = {"index": ["time_periods"], "values": [budget] * len(years)}
    return {
        "version": 1,
        "sets": {"investments": names, "time_periods": years},
        "parameters": parameters,
        "timing": {"latest": years[-1], "escalation": 0.03},
        "objectives": {"risk": {"minimize": "exposure", "discount": 0.04}},
    }


def overrun(draw: random.Random, names: list[str]) -> Config:
    """Return three years of totals with free starts, whose budgets hold at 80% confidence."""
    years = ["2027", "2028", "2029"]
    costs = [int(round(draw.lognormvariate(14, 0.9), -3)) + 1000 for _ in names]
    values = [round(cost * draw.lognormvariate(-0.6, 0.5)) for cost in costs]
    worst = [draw.choice([1.15, 1.3, 1.5, 2]) for _ in names]
    budget = int(round(0.45 * sum(costs) / len(years), -3))
    columns = {"net_present_values": values, "costs": costs, "worst": worst}
    parameters = {name: {"index": ["investments"], "values": own} for name, own in columns.items()}
    parameters["available_capitals"] = {"index": ["time_periods"], "values": [budget] * len(years)}
    return {
        "version": 1,
        "sets": {"investments": names, "time_periods": years},
        "parameters": parameters,
        "timing": {"latest": years[-1], "phasing": {one: draw.choice([1, 1, 2]) for one in names}},
        "economics": {"discount_rate": 0.05},
        "cost_risk": {"low": 0.9, "high": "worst", "correlation": 0.3, "confidence": 0.8},
    }
