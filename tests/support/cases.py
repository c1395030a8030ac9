"""Seeded random configs that are small enough to enumerate."""

import itertools
import random
from fractions import Fraction

from tests.support.oracle import IDLE, Oracle

RULE_TYPES = (
    "requires",
    "exclusive",
    "together",
    "count",
    "synergy",
    "window",
    "precedence",
    "limit",
    "average",
    "linear",
)
NEWER_RULES = ("share", "soft limit", "weighted average")
MOST_PLANS = 400


def numbers(draw, wide):
    """A source of positive numbers: small, or from 1e-9 to 1e13 in one of several awkward ways."""
    style = (
        draw.choice(["scaled", "common part", "near multiples", "cents", "spread"])
        if wide
        else "small"
    )
    scale = Fraction(10) ** draw.randint(-9, 12)
    big = 10 ** draw.randint(6, 12)
    return {
        "small": lambda: Fraction(draw.randint(1, 40), 4),
        "scaled": lambda: draw.randint(1, 9) * scale,
        "common part": lambda: Fraction(big + draw.randint(0, 5)),
        "near multiples": lambda: Fraction(draw.randint(1, 9) * big + draw.randint(0, 3)),
        "cents": lambda: Fraction(draw.randint(1, 10**15), 100),
        "spread": lambda: draw.randint(1, 9) * Fraction(10) ** draw.randint(-9, 12),
    }[style]


def nested(sets, index, leaf):
    if not index:
        return leaf()
    if index[0] != "options":
        return {label: nested(sets, index[1:], leaf) for label in sets[index[0]]}
    return {
        name: {option: nested(sets, index[1:], leaf) for option in sets["options"][name]}
        if name in sets["options"]
        else nested(sets, index[1:], leaf)
        for name in sets["investments"]
    }


def _config(draw, wide, timed, size):
    def chance(share):
        return draw.random() < share

    names = draw.sample("ABCDEFGH", draw.randint(*size))
    sets, settings = {"investments": names, "groups": {"g": names[:2]}}, {}
    if chance(0.5):
        choose = settings["non_selection"] = chance(0.4)
        sets["options"] = {
            name: draw.sample("xyz", draw.randint(1, 2)) + [IDLE] * (choose or chance(0.1))
            for name in names
            if choose or name == names[0] or chance(0.6)
        }
    for axis, labels, share in (
        ("capitals", ["u2", "u1"], 0.3),
        ("resources", ["r2", "r1"], 0.3),
        ("time_periods", ["t1", "t2", "t3"], 1 if timed else 0.4),
    ):
        if chance(share):
            sets[axis] = labels
    way, paid = (
        ["options" if "options" in sets else "investments"],
        ["capitals"] * ("capitals" in sets),
    )
    cell = [axis for axis in ("resources", "time_periods") if axis in sets]
    value, cost = numbers(draw, wide), numbers(draw, wide)
    zeros = 0.5 if "time_periods" in sets else 0.1

    def parameter(index, leaf):
        index = draw.sample(index, len(index))
        return {"index": index, "values": nested(sets, index, leaf)}

    def budget():
        return "unlimited" if chance(0.05) else sum(cost() for _ in range(draw.randint(1, 3)))

    config = {"version": 1, "sets": sets, "settings": settings}
    config["parameters"] = {
        "net_present_values": parameter(
            way + paid * chance(0.3), lambda: value() * (-1 if chance(0.15) else 1)
        ),
        "costs": parameter(
            way + paid * chance(0.3) + cell,
            lambda: cost() * (0 if chance(zeros) else -1 if chance(0.08) else 1),
        ),
        "available_capitals": parameter(paid + cell, budget),
        "risk": parameter(way + cell * chance(0.5), lambda: Fraction(draw.randint(0, 6))),
    }
    if chance(0.3):
        settings["upper_bounds"] = {name: draw.randint(1, 3) for name in draw.sample(names, 2)}
        settings["lower_bounds"] = {
            name: draw.randint(0, most)
            for name, most in settings["upper_bounds"].items()
            if chance(0.3)
        }
    for key, share in (("mandatory", 0.15), ("excluded", 0.04)):
        settings[key] = [name for name in names if chance(share)]
    if chance(0.12):
        settings["sense"] = "minimize"
    if "time_periods" in sets and chance(0.6):
        config["deferrals"] = {name: draw.randint(1, 2) for name in draw.sample(names, 2)}
        config["economics"] = {"discount_rate": Fraction(8, 100)}
    if "time_periods" in sets and chance(0.3):
        settings["carry_over"] = ["r1"] if "resources" in sets else True
    return config, value, cost


def _rule(draw, kind, config, value, cost):
    sets = config["sets"]

    def choices(count):
        found = []
        for name in draw.sample(sets["investments"], min(count, len(sets["investments"]))):
            choice = {"investment": name}
            if name in sets.get("options", {}) and draw.random() < 0.35:
                choice["option"] = draw.choice(sets["options"][name])
            if "capitals" in sets and draw.random() < 0.3:
                choice["capital"] = draw.choice(sets["capitals"])
            found.append(choice if len(choice) > 1 else name)
        return found

    def bounds(low, high):
        ends = sorted(Fraction(draw.randint(2 * low, 2 * high), 2) for _ in range(2))
        return draw.choice(
            [{"min": ends[0]}, {"max": ends[1]}, {"max": ends[0]}, {"min": ends[0], "max": ends[1]}]
        )

    of = choices(draw.randint(2, 3)) if draw.random() < 0.8 else [{"group": "g"}, *choices(1)]
    first, *others = choices(3)
    maybe_of = {"of": of} if draw.random() < 0.5 else {}
    match kind:
        case "requires":
            return {"if": first, draw.choice(["all_of", "any_of"]): others}
        case "requires all":
            return {"type": "requires", "if": others or [first], "all_of": [first]}
        case "synergy of some":
            rule = _rule(draw, "synergy", config, value, cost)
            return rule | {"type": "synergy", "at_least": draw.randint(1, len(rule["of"]) - 1 or 1)}
        case "count":
            return {"of": of, **bounds(0, 3)}
        case "synergy":
            index, sign = (
                config["parameters"]["available_capitals"]["index"],
                draw.choice([1, 1, -1]),
            )
            order = [axis for axis in ("capitals", "resources", "time_periods") if axis in index]
            costs = (
                {"costs": nested(sets, order, lambda: sign * cost() * draw.randint(0, 1))}
                if order == index
                else {}
            )
            return {"of": of, "value": value() * draw.choice([2, -1]), **costs}
        case "window":
            earliest, latest = sorted(draw.choices(sets["time_periods"], k=2))
            return {"of": of, "earliest": earliest, "latest": latest}
        case "precedence":
            return {"first": first, "then": others[0], "lag": draw.choice([0, 0, 1, -1])}
        case "limit":
            axes = [
                a
                for a in ("capitals", "resources", "time_periods")
                if a in config["parameters"]["risk"]["index"] or (a == "capitals" and a in sets)
            ]
            where = {axis: draw.choice(sets[axis]) for axis in axes if draw.random() < 0.3}
            return {
                "parameter": "risk",
                **maybe_of,
                "where": where,
                "per": [a for a in axes if draw.random() < 0.4],
                **bounds(0, 12),
            }
        case "share" | "soft limit":
            limit = _rule(draw, "limit", config, value, cost)
            if kind == "soft limit":
                return limit | {"type": "limit", "penalty": value() / 4}
            return (
                limit
                | {"of": of}
                | {key: limit[key] / 16 for key in ("min", "max") if key in limit}
            )
        case "weighted average":
            return _rule(draw, "average", config, value, cost) | {
                "type": "average",
                "weighted_by": "staff",
            }
        case "average":
            return {"parameter": "risk", **maybe_of, **bounds(1, 8)}
        case "linear":
            return {
                "terms": [
                    {"choice": c, "weight": Fraction(draw.randint(-4, 8), 2)} for c in choices(3)
                ],
                **bounds(-1, 4),
            }
    return {"of": of}


def is_defined(config):
    """Precedence needs a cost on every way that it covers."""
    oracle = Oracle(config)
    for rule in config["rules"].values():
        for choice in [rule[key] for key in ("first", "then") if key in rule]:
            name = choice["investment"] if isinstance(choice, dict) else choice
            for option, capital in itertools.product(
                config["sets"].get("options", {}).get(name, [None]), oracle.capitals
            ):
                plan = [(name, option, 0, capital, 1)]
                if oracle.picks(plan, [choice]) and not oracle.cost_periods(plan, [choice]):
                    return False
    return True


def random_config(seed, *, wide=False, rules=(), size=(3, 6), most_plans=MOST_PLANS):
    draw = random.Random(f"{seed} {wide} {rules}")
    while True:
        config, value, cost = _config(draw, wide, bool({"window", "precedence"} & set(rules)), size)
        if set(rules) & set(NEWER_RULES):
            _add_staff(draw, config)
        config["rules"] = {
            f"{kind} {n}": {"type": kind, **_rule(draw, kind, config, value, cost)}
            for n, kind in enumerate(rules)
        }
        if Oracle(config).size() <= most_plans and is_defined(config):
            return config


def mixed_rules(seed, most=3):
    draw = random.Random(seed)
    return tuple(draw.choices(RULE_TYPES, k=draw.randint(0, most)))


def uncertain_config(seed):
    draw = random.Random(f"uncertain {seed}")
    rules = tuple(kind for kind in mixed_rules(seed, 1) if kind != "precedence")
    config = random_config(seed, rules=rules, size=(3, 4), most_plans=120)

    def varied(node):
        if isinstance(node, dict):
            return {label: varied(child) for label, child in node.items()}
        return node if node == "unlimited" else node * Fraction(draw.randint(1, 8), 4)

    names = draw.choice(
        [["available_capitals"]] * 3
        + [["costs"], ["net_present_values"], ["available_capitals", "net_present_values"]]
    )
    config["uncertainties"] = {}
    for name in names:
        chances = draw.choice(
            [[1, 3], [2, 2]] if len(names) > 1 else [[1, 3], [1, 1, 2], [1, 1, 1, 1], [0, 2, 2]]
        )
        values = config["parameters"][name]["values"]
        config["uncertainties"][name] = {
            f"case {n}": {
                "probability": Fraction(chance, 4),
                "values": values if draw.random() < 0.25 else varied(values),
            }
            for n, chance in enumerate(chances)
        }
    config["settings"] |= {
        "rank_investments": draw.random() < 0.9,
        "rank_options": draw.random() < 0.35,
    }
    config["risk"] = draw.choice(
        [
            {},
            {
                "measure": "cvar",
                "aversion": Fraction(draw.randint(0, 4), 4),
                "confidence": Fraction(draw.randint(5, 9), 10),
            },
            {"measure": "dro", "radius": Fraction(draw.randint(0, 12), 4)},
        ]
    )
    return config


def _add_staff(draw, config):
    """A parameter by investment alone, with few values and so many ties."""
    values = {name: Fraction(draw.randint(0, 3)) for name in config["sets"]["investments"]}
    config["parameters"].setdefault("staff", {"index": ["investments"], "values": values})


def _objective(draw, config, alone):
    sets = config["sets"]
    parameter = draw.choice(["net_present_values", "risk", "staff", "staff", "costs"])
    sense = draw.choice(["maximize"] * 3 + ["minimize"] * (parameter != "net_present_values"))
    spec, axes = {sense: parameter}, config["parameters"][parameter]["index"]
    if draw.random() < 0.2:
        spec["of"] = draw.sample(sets["investments"], 2)
    if "time_periods" in axes and draw.random() < 0.3:
        spec["where"] = {"time_periods": draw.choice(sets["time_periods"])}
    if not alone:
        return spec | {"weight": Fraction(draw.randint(1, 12), 4)}
    divisor = {} if "where" in spec else {"over": draw.choice(["costs", "staff"])}
    return (
        spec
        | draw.choice([{}, {}, {"worst_of": ["g", "h"]}, divisor])
        | draw.choice([{}, {}, {"tolerance": Fraction(draw.randint(1, 3), 10)}])
    )


def _add_objectives(draw, config, sizes):
    """`sizes` are the numbers of objectives at each priority."""
    _add_staff(draw, config)
    config["settings"].pop("sense", None)
    config["sets"]["groups"]["h"] = config["sets"]["investments"][2:]
    config["objectives"] = {
        f"aim {priority}{letter}": _objective(draw, config, size == 1) | {"priority": priority}
        for priority, size in reversed(list(enumerate(sizes, 1)))
        for letter in "ab"[:size]
    }
    has_prices = config.get("funding") or any(
        "penalty" in rule for rule in config["rules"].values()
    )
    if has_prices:
        config["objectives"]["value"] = {
            "maximize": "net_present_values",
            "priority": len(sizes) + 1,
        }


def objectives_config(seed, sizes=None):
    """Objectives of every kind, mixed with all the sets and rules."""
    draw = random.Random(f"objectives {seed}")
    rules = tuple(draw.choices(RULE_TYPES + NEWER_RULES * 3, k=draw.randint(0, 2)))
    config = random_config(seed, wide=seed % 4 == 0, rules=rules, most_plans=200)
    _add_objectives(
        draw, config, sizes or draw.choice([[1], [2], [1, 1], [1, 1], [1, 2], [2, 1], [1, 1, 1]])
    )
    return config


def _add_terms(draw, config):
    sets, settings, budgets = (
        config["sets"],
        config["settings"],
        config["parameters"]["available_capitals"],
    )
    resource, size = sets.get("resources", [None])[-1], 0

    def finite(node):
        nonlocal size
        if isinstance(node, dict):
            return {key: finite(child) for key, child in node.items()}
        size = size if node == "unlimited" else node
        return Fraction(size) * draw.choice([1, 1, Fraction(1, 2)])

    def of_resource(number):
        return {resource: number} if resource else number

    budgets["values"] = finite(budgets["values"])
    settings.pop("sense", None)
    limit = draw.choice([{}, {"limit": of_resource(Fraction(size) / 2)}])
    if "time_periods" in sets and draw.random() < 0.7:
        settings["carry_over"] = [resource] if resource else True
        terms = {
            "interest": of_resource(Fraction(3, 100)),
            "borrowing": {"rate": of_resource(Fraction(draw.choice([3, 9, 50]), 100)), **limit},
            "leftover_value": of_resource(Fraction(draw.randint(1, 8), 8)),
        }
        config["funding"] = {key: term for key, term in terms.items() if draw.random() < 0.7}
    else:
        settings.pop("carry_over", None)
        config["funding"] = {
            "overspend": {"price": of_resource(Fraction(draw.randint(0, 6), 4)), **limit}
        }
    if "capitals" in sets and draw.random() < 0.5:
        config["funding"]["eligible"] = {"u1": draw.sample(sets["investments"], 2)}


def money_config(seed):
    """Interest, borrowing, overspending and eligibility, with whole counts."""
    draw = random.Random(f"money {seed}")
    config = random_config(seed, wide=seed % 3 == 0, rules=mixed_rules(seed, 2), most_plans=200)
    _add_terms(draw, config)
    if seed % 4 == 1:
        _add_objectives(draw, config, [1])
    return config


def long_config(seed, horizons=(24, 36, 60, 120)):
    """Monthly periods with ten-digit rates, which make exact powers hundreds of digits long."""
    draw = random.Random(f"long {seed}")
    names, months = list("ABCDE"), [f"m{n}" for n in range(draw.choice(horizons))]
    unit = draw.choice([1, 1, 10**6])

    def rate(low, high):
        return Fraction(draw.randint(low * 10**7, high * 10**7), 10**10)

    def costs():
        spent = draw.sample(months[:-3], 2)
        return {m: Fraction(draw.randint(100, 3000), 100) * unit * (m in spent) for m in months}

    terms = {
        "interest": rate(1, 4),
        "borrowing": {"rate": rate(4, 9), **draw.choice([{}, {"limit": 5 * unit}])},
        "leftover_value": Fraction(draw.randint(1, 8), 8),
    }
    by_month = dict.fromkeys(months, Fraction(round(9000 / len(months)), 100) * unit)
    values = {name: Fraction(draw.randint(10, 60)) * unit for name in names}
    return {
        "version": 1,
        "sets": {"investments": names, "time_periods": months},
        "parameters": {
            "net_present_values": {"index": ["investments"], "values": values},
            "costs": {
                "index": ["investments", "time_periods"],
                "values": {name: costs() for name in names},
            },
            "available_capitals": {"index": ["time_periods"], "values": by_month},
        },
        "settings": {"carry_over": True},
        "deferrals": {draw.choice(names): 2},
        "economics": {"discount_rate": rate(4, 9)},
        "funding": {key: term for key, term in terms.items() if draw.random() < 0.75},
    }


def fractional_config(seed):
    """Divisible and split investments, with options, delays, rules and the terms of money."""
    draw = random.Random(f"fractional {seed}")
    config = random_config(seed, rules=("limit",) * (seed % 2), size=(3, 4), most_plans=150)
    sets, settings, names = config["sets"], config["settings"], config["sets"]["investments"]
    for name in ("net_present_values", "costs", "available_capitals") if seed % 3 == 0 else ():
        spec = config["parameters"][name]
        spec["values"] = _scaled(
            spec["values"], lambda: 10**9 + Fraction(draw.randint(0, 10**6), 25)
        )
    settings["upper_bounds"], settings["lower_bounds"] = {}, {}
    settings.pop("sense", None)
    config["funding"] = {}
    if draw.random() < 0.6:
        _add_terms(draw, config)
    one, other = draw.sample(names, 2)
    config["rules"]["link"] = draw.choice(
        [
            {"type": "requires", "if": one, "all_of": [other]},
            {"type": "exclusive", "of": [one, other]},
        ]
    )
    config["divisible"] = {
        name: Fraction(
            draw.randint(
                name in (other, *settings["mandatory"]) or settings.get("non_selection", 0), 3
            ),
            4,
        )
        for name in draw.sample(names, draw.randint("capitals" not in sets, len(names)))
    }
    if "capitals" in sets:
        config["funding"] |= {"split": True} | draw.choice(
            [{}, {"max_share": {"u2": Fraction(7, 10)}}]
        )
    return config


def _scaled(node, factor):
    if isinstance(node, dict):
        return {key: _scaled(child, factor) for key, child in node.items()}
    return node if node == "unlimited" else node * factor()


def with_outcomes(config, seed):
    """The config under uncertainty. Its outcomes name some cells, scale them all, or do neither."""
    draw = random.Random(f"outcomes {seed}")

    def some_cells(node):
        if isinstance(node, dict):
            labels = draw.sample(list(node), draw.randint(1, len(node)))
            return {label: some_cells(node[label]) for label in labels}
        return node if node == "unlimited" else node * Fraction(draw.randint(2, 6), 4)

    def outcomes(name):
        changed = {"values": some_cells(config["parameters"][name]["values"])}
        other = draw.choice([{}, {}, {"scale": Fraction(3, 4)}])
        return {
            "changed": {"probability": Fraction(1, 4), **changed},
            "other": {"probability": Fraction(3, 4), **other},
        }

    name = draw.choice(["available_capitals"] * 2 + ["net_present_values", "costs"])
    risk = draw.choice(
        [
            {},
            {"measure": "cvar", "aversion": Fraction(1, 2), "confidence": Fraction(8, 10)},
            {"measure": "dro", "radius": Fraction(1, 2)},
        ]
    )
    return config | {"uncertainties": {name: outcomes(name)}, "risk": risk}


def with_cost_risk(config, seed):
    """The config with budgets that hold at a confidence. Its means need no rounding."""
    draw = random.Random(f"cost risk {seed}")
    sets = config["sets"]
    risk = {"distribution": draw.choice(["triangular", "pert", "lognormal"])}
    for end, percents in (("low", [-48, -12, -6, 0]), ("high", [0, 18, 36, 90])):
        index = draw.choice([[], ["investments"], ["options"] if "options" in sets else []])
        factors = nested(sets, index, lambda own=percents: 1 + Fraction(draw.choice(own), 100))
        if index:
            config["parameters"][end] = {"index": index, "values": factors}
        risk[end] = end if index else factors
    risk["correlation"] = Fraction(draw.choice([0, 3, 3, 10]), 10)
    risk["confidence"] = Fraction(draw.choice([50, 70, 80, 95]), 100)
    if resources := sets.get("resources"):
        risk["resources"] = draw.sample(resources, draw.randint(1, len(resources)))
    if overspend := config.get("funding", {}).get("overspend"):
        price = overspend["price"]
        overspend["limit"] = dict.fromkeys(price, 2) if isinstance(price, dict) else 2
    return config | {"cost_risk": risk}


def any_config(seed):
    """Each family in turn, half of the time under uncertainty.

    A few are refused, since not all keys go with uncertainty.
    """
    families = (
        lambda seed: random_config(seed, rules=mixed_rules(seed), most_plans=150),
        objectives_config,
        money_config,
        fractional_config,
    )
    turn, family = divmod(seed, len(families))
    config = families[family](turn)
    return with_outcomes(config, seed) if random.Random(seed).random() < 0.5 else config
