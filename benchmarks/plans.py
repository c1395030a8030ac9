"""Seeded plans of the kinds that planners bring, as JSON configs.

city      six years, late starts at a discount, mandates, phases in order, floors for departments
research  three kinds of staff over four years, prerequisites, rivals and synergies
grants    one budget in cents, scores, a floor for each district
spend     one budget in cents, and the value of a project is its cost
funds     four funds that each pay for only some projects, at their own matching rates
assets    ten years, three treatments for each asset at any start, and a cost for doing nothing

`schedules.py` has three more: programme, renewal and overrun.
"""

import random
from typing import Any

from benchmarks.schedules import Config, overrun, programme, renewal

Indexed = tuple[list[str], Any]  # a parameter's index and values
FLEET_YEARS = 10


def config(
    sets: Config,
    values: Indexed,
    costs: Indexed,
    budgets: Indexed,
    rules: Config | None = None,
    **rest: object,
) -> Config:
    """A config from its parts."""
    names = ("net_present_values", "costs", "available_capitals")
    parameters = {
        name: {"index": index, "values": cells}
        for name, (index, cells) in zip(names, (values, costs, budgets))
    }
    return {"version": 1, "sets": sets, "parameters": parameters, "rules": rules or {}, **rest}


def dealt(draw: random.Random, names: list[str], prefix: str, count: int) -> dict[str, list[str]]:
    """The names, dealt at random into groups."""
    groups = {f"{prefix} {n + 1}": [] for n in range(count)}
    for place, name in enumerate(draw.sample(names, len(names))):
        groups[f"{prefix} {place % count + 1}"].append(name)
    return groups


def floors(groups: dict[str, list[str]], asked: dict[str, float], share: float) -> Config:
    """Rules that give each group at least a share of what it asks."""
    return {
        f"floor of {group}": {
            "type": "limit",
            "parameter": "costs",
            "of": [{"group": group}],
            "min": round(share * sum(asked[name] for name in members)),
        }
        for group, members in groups.items()
    }


def city(draw: random.Random, names: list[str]) -> Config:
    """See the module's list, as for each family below."""
    years = [f"FY{27 + n}" for n in range(6)]
    values, costs, deferrals = {}, {}, {}
    for name in names:
        size, shape = (
            draw.lognormvariate(14, 1.1),
            draw.choice([[1], [1], [0.2, 0.8], [0.1, 0.5, 0.4]]),
        )
        spent = [int(round(size * part, -3)) + 1000 for part in shape]
        costs[name] = spent + [0] * (len(years) - len(spent))
        values[name] = round(size * draw.lognormvariate(-0.6, 0.6), 2)
        deferrals[name] = draw.choice([1, 2, 3, 5, 5])
    asked = {name: sum(row) for name, row in costs.items()}
    groups = dealt(draw, names, "Department", 6)
    rules, pool = floors(groups, asked, 0.2), draw.sample(names, len(names))
    for number in range(len(names) // 8):
        first, then = pool.pop(), pool.pop()
        deferrals[then] = 5
        rules[f"phase {number}"] = {"type": "precedence", "first": first, "then": then}
    for number in range(len(names) // 20):
        rules[f"rivals {number}"] = {"type": "exclusive", "of": [pool.pop(), pool.pop()]}
    mandatory = sorted(pool, key=asked.get)[: len(names) // 10]
    budget = int(round(0.45 * sum(asked.values()) / len(years), -3))
    return config(
        {"investments": names, "time_periods": years, "groups": groups},
        (["investments"], values),
        (["investments", "time_periods"], costs),
        (["time_periods"], [budget] * len(years)),
        rules,
        economics={"discount_rate": 0.05},
        deferrals=deferrals,
        settings={"mandatory": mandatory},
    )


def research(draw: random.Random, names: list[str]) -> Config:
    """Staff of three kinds, and much logic."""
    staff, years = ["chemists", "engineers", "trials"], ["Y1", "Y2", "Y3", "Y4"]
    values, costs, rules = {}, {}, {}
    for name in names:
        size, start, length = draw.lognormvariate(3.5, 0.6), draw.randrange(3), draw.choice([2, 3])
        costs[name] = [
            [
                round(size * need * draw.uniform(0.5, 1.5)) * (start <= y < start + length)
                for y in range(4)
            ]
            for need in (draw.random() for _ in staff)
        ]
        values[name] = round(sum(map(sum, costs[name])) * draw.lognormvariate(0, 0.4), 1)
    for number in range(len(names) // 2):
        pair = draw.sample(names, 2)
        gain = round(min(values[name] for name in pair) * draw.uniform(-0.2, 0.5), 1)
        rules[f"synergy {number}"] = {"type": "synergy", "of": pair, "value": gain}
    for number in range(len(names) // 5):
        one, other = draw.sample(names, 2)
        rules[f"needs {number}"] = {"type": "requires", "if": one, "all_of": [other]}
    for number in range(len(names) // 10):
        rules[f"rivals {number}"] = {"type": "exclusive", "of": draw.sample(names, 3)}
    budgets = [
        [int(0.35 * sum(costs[name][s][y] for name in names)) for y in range(4)] for s in range(3)
    ]
    return config(
        {"investments": names, "resources": staff, "time_periods": years},
        (["investments"], values),
        (["investments", "resources", "time_periods"], costs),
        (["resources", "time_periods"], budgets),
        rules,
    )


def one_budget(names: list[str], values: Config, costs: Config, **rest: Any) -> Config:
    """A plain knapsack."""
    plan = config(
        {"investments": names}, (["investments"], values), (["investments"], costs), ([], 0), **rest
    )
    plan["parameters"]["available_capitals"] = round(0.3 * sum(costs.values()), 2)
    return plan


def grants(draw: random.Random, names: list[str]) -> Config:
    """Scores, and a floor for each district."""
    costs = {name: round(draw.lognormvariate(13.5, 1), 2) for name in names}
    scores = {
        name: round(cost**0.5 / 20 * draw.uniform(0.7, 1.3), 2) for name, cost in costs.items()
    }
    groups = dealt(draw, names, "District", 9)
    plan = one_budget(names, scores, costs, rules=floors(groups, costs, 0.28))
    plan["sets"]["groups"] = groups
    return plan


def spend(draw: random.Random, names: list[str]) -> Config:
    """A subset sum."""
    costs = {name: round(draw.lognormvariate(13.5, 1), 2) for name in names}
    return one_budget(names, costs, costs)


def funds(draw: random.Random, names: list[str]) -> Config:
    """Several purses."""
    purses, rates = ["federal", "state", "bonds", "local"], [0.8, 0.9, 1, 1]
    values, costs, rules = {}, {}, {}
    for name in names:
        size = draw.lognormvariate(14, 0.9)
        values[name] = round(size * draw.lognormvariate(-0.5, 0.4))
        costs[name] = [round(size * rate) for rate in rates]
    for purse in purses[:3]:
        barred = [{"investment": name, "capital": purse} for name in names if draw.random() < 0.5]
        rules[f"not eligible for {purse}"] = {"type": "count", "of": barred, "max": 0}
    asked = sum(row[-1] for row in costs.values())
    return config(
        {"investments": names, "capitals": purses},
        (["investments"], values),
        (["investments", "capitals"], costs),
        (["capitals"], [round(asked * share) for share in (0.15, 0.1, 0.08, 0.05)]),
        rules,
    )


def assets(draw: random.Random, names: list[str]) -> Config:
    """A treatment for each asset."""
    years, treatments = (
        [str(2027 + n) for n in range(10)],
        ["Seal", "Repair", "Replace", "DoNothing"],
    )
    values, costs = {}, {}
    for name in names:
        size, wear = draw.lognormvariate(12.5, 0.8), draw.random()
        shares = (0.1, 0.4, 1)
        costs[name] = [[round(size * share, -2)] + [0] * 9 for share in shares] + [[0] * 10]
        gains = (0.5 * (1 - wear), 0.9 * min(wear, 1.2 - wear) + 0.1, 1.4 * wear - 0.2)
        values[name] = [round(size * gain * draw.uniform(0.8, 1.2)) for gain in gains]
        values[name].append(-round(0.3 * size * wear))
    budget = round(0.02 * sum(rows[2][0] for rows in costs.values()), -3)
    return config(
        {"investments": names, "options": dict.fromkeys(names, treatments), "time_periods": years},
        (["options"], values),
        (["options", "time_periods"], costs),
        (["time_periods"], [budget] * len(years)),
        economics={"discount_rate": 0.04},
        deferrals=dict.fromkeys(names, 9),
        settings={"non_selection": True},
    )


def split(draw: random.Random, names: list[str]) -> Config:
    """`funds`, where several funds may share a project and the federal one pays at most 80%."""
    plan = funds(draw, names)
    eligible = {
        name.split()[-1]: [one for one in names if one not in {c["investment"] for c in rule["of"]}]
        for name, rule in plan.pop("rules").items()
    }
    return plan | {"funding": {"split": True, "eligible": eligible, "max_share": {"federal": 0.8}}}


def borrowing(draw: random.Random, names: list[str]) -> Config:
    """`city`, where money carries over at interest and half a year's budget may be borrowed."""
    plan = city(draw, names)
    plan["settings"]["carry_over"] = True
    limit = plan["parameters"]["available_capitals"]["values"][0] // 2
    return plan | {"funding": {"interest": 0.02, "borrowing": {"rate": 0.05, "limit": limit}}}


ALL = (city, research, grants, spend, funds, assets, split, borrowing, programme, renewal, overrun)
KINDS = {kind.__name__: kind for kind in ALL}


def plan(kind: str, size: int, seed: int) -> Config:
    """One seeded config of a family."""
    return KINDS[kind](random.Random(seed), [f"P{n + 1}" for n in range(size)])


def fleet(size: int, seed: int) -> Config:
    """Ten years, capital and labour, up to four starts each, budgets for 35% of the asks."""
    draw = random.Random(seed)
    options, values, costs = {}, [], []
    for number in range(1, size + 1):
        starts = draw.choice([1, 2, 3, 4])
        capital = draw.lognormvariate(14, 1.2)
        years = draw.choice([1, 1, 2, 3])
        first = draw.randrange(FLEET_YEARS - years - starts + 2)
        rate_of_return = draw.lognormvariate(-0.7, 0.7)
        labour = draw.uniform(0.5, 2)
        options[f"P{number}"] = [f"O{j + 1}" for j in range(starts)]
        for start in range(first, first + starts):
            active = [start <= year < start + years for year in range(FLEET_YEARS)]
            values.append(round(capital * rate_of_return / 1.07**start))
            costs += [round(capital / years) * on for on in active]
            costs += [round(capital / years * labour / 500) * on for on in active]
    budgets = []
    for resource in range(2):
        asked = sum(
            sum(costs[resource * FLEET_YEARS + year :: 2 * FLEET_YEARS])
            for year in range(FLEET_YEARS)
        )
        budgets += [int(0.35 * asked / FLEET_YEARS * size / len(values))] * FLEET_YEARS
    by_year = ["resources", "time_periods"]
    return {
        "version": 1,
        "name": f"fleet_{size}",
        "sets": {
            "investments": list(options),
            "options": options,
            "resources": ["R1", "R2"],
            "time_periods": [f"Y{year + 1}" for year in range(FLEET_YEARS)],
        },
        "parameters": {
            "net_present_values": {"index": ["options"], "values": values},
            "costs": {"index": ["options", *by_year], "values": costs},
            "available_capitals": {"index": by_year, "values": budgets},
        },
    }
