"""The contract by brute force. It reads the random configs directly and imports nothing of ours."""

import copy
import functools
import itertools
import math
import operator
from collections import Counter, defaultdict
from fractions import Fraction
from statistics import NormalDist

from tests.support.calendar_oracle import IDLE, WAITING, Calendar


def once_for_each_config(work):
    """Every backend is tested on the same configs, whose answers need working out only once."""
    answers = {}

    @functools.wraps(work)
    def remembered(subject):
        key = repr(getattr(subject, "config", subject))
        if key not in answers:
            answers[key] = work(subject)
        return copy.copy(answers[key])

    return remembered


class Oracle:
    """A plan is a tuple of (investment, option, delay, capital, count)."""

    def __init__(self, config):
        self.config, self.sets = config, config["sets"]
        self.settings = config.get("settings", {})
        self.sign = -1 if self.settings.get("sense") == "minimize" else 1
        self.capitals = self.sets.get("capitals", [None])
        self.resources = self.sets.get("resources", [None])
        self.periods = self.sets.get("time_periods", [None])
        self.rules = config.get("rules", {})
        self.funding = config.get("funding", {})
        self.calendar = Calendar(self)
        direction = "maximize" if self.sign > 0 else "minimize"
        self.objectives = config.get("objectives", {"NPV": {direction: "net_present_values"}})
        ranked = sorted(self.objectives, key=lambda name: self.objectives[name].get("priority", 1))
        groups = itertools.groupby(ranked, lambda name: self.objectives[name].get("priority", 1))
        self.levels = [list(names) for _, names in groups]

    def cell(self, name, **labels):
        spec = self.config["parameters"][name]
        node = spec["values"]
        for axis in spec["index"]:
            steps = ["investments", "options"] if axis == "options" else [axis]
            for step in steps:
                node = node if labels[step] is None else node[labels[step]]
        return node

    def amounts(self, name, pick, discount=0):
        """{(resource, period): amount} for a count of 1, and whether any fell off the horizon.

        Costs past the horizon that `past_horizon` allows are in periods that are numbers.
        """
        found, lost = {}, False
        index = self.config["parameters"][name]["index"]
        for resource in self.resources if "resources" in index else [None]:
            for t, value in self.calendar.amounts(name, pick, resource):
                if t is None:
                    late = pick[2] * ("starts" not in index)
                    is_npv = name == "net_present_values"
                    value = self.discounted(value, late) if is_npv and late else value
                    found[resource, None] = (
                        value if is_npv else value / Fraction(1 + discount) ** late
                    )
                elif 0 <= t < len(self.periods):
                    found[resource, self.periods[t]] = value / Fraction(1 + discount) ** t
                elif t > 0 and name == "costs" and "past_horizon" in self.calendar.timing:
                    found[resource, t] = value / Fraction(1 + discount) ** t
                else:
                    lost |= value != 0
        return found, lost

    def waiting(self, name, picks, listed):
        """As picks, the units of these investments that are not done, if that counts."""
        if self.config["parameters"][name].get("accrues") != "until":
            return []
        units = self.settings.get("upper_bounds", {})
        return [
            (one, WAITING, 0, None, max(units.get(one, 1), 1) - self.count(picks, one))
            for one in self.choices(listed)
        ]

    def discounted(self, value, delay):
        """Rounded to the place that leaves the largest NPV 15 digits, or that any NPV is typed to."""
        rate = self.config.get("economics", {}).get("discount_rate", Fraction(0))
        typed = leaves(self.config["parameters"]["net_present_values"]["values"])
        largest, places = max(map(abs, typed)), 0
        while 0 < largest * 10**places < 10**14 or any(n * 10**places % 1 for n in typed):
            places += 1
        return round(value / (1 + rate) ** delay, places)

    def own_plans(self, name):
        options = self.sets.get("options", {}).get(name, [None])
        ways = [
            (name, o, d, c)
            for o in options
            if o != IDLE
            for d in self.calendar.delays(name, o)
            for c in self.capitals
        ]
        ways = [way for way in ways if not self.amounts("costs", (*way, 1))[1]]
        least = max(
            self.settings.get("lower_bounds", {}).get(name, 0),
            name in self.settings.get("mandatory", []) + self.calendar.timing.get("under_way", []),
        )
        most = (
            0
            if name in self.settings.get("excluded", [])
            else self.settings.get("upper_bounds", {}).get(name, 1)
        )
        for count in range(least, most + 1):
            if count or not self.settings.get("non_selection"):
                for taken in itertools.combinations_with_replacement(ways, count):
                    yield tuple((*way, n) for way, n in Counter(taken).items())
        if IDLE in options and not least:
            yield from (((name, IDLE, 0, capital, 1),) for capital in self.capitals)

    @once_for_each_config
    def size(self):
        return math.prod(len(list(self.own_plans(name))) for name in self.sets["investments"])

    @once_for_each_config
    def plans(self):
        """Every valid plan with its value, best first."""
        valid = []
        for parts in itertools.product(*map(self.own_plans, self.sets["investments"])):
            plan = sum(parts, ())
            if all(self.holds(rule, plan) for rule in self.rules.values()) and self.affordable(
                plan
            ):
                valid.append((self.value(plan), plan))
        return sorted(valid, key=lambda entry: -self.sign * entry[0])

    def best(self):
        return next((value for value, _ in self.plans()), None)

    def synergies(self, plan):
        rules = [rule for rule in self.rules.values() if rule["type"] == "synergy"]
        earned = []
        for rule in rules:
            choices = {repr(choice): choice for choice in self.choices(rule["of"])}.values()
            done = sum(self.count(plan, choice) > 0 for choice in choices)
            earned += [rule] * (done >= rule.get("at_least", len(choices)))
        return earned

    def added(self, name, plan):
        return sum(rule.get("adds", {}).get(name, 0) for rule in self.synergies(plan))

    def total(self, name, picks, discount=0):
        return sum(sum(self.amounts(name, pick, discount)[0].values()) * pick[4] for pick in picks)

    def value(self, plan):
        """The NPV."""
        soft = [rule for rule in self.rules.values() if "penalty" in rule]
        penalties = sum(
            rule["penalty"] * max(rule.get("min", total) - total, total - rule.get("max", total), 0)
            for rule in soft
            for total in self.limit_totals(
                rule, self.picks(plan, rule.get("of", self.sets["investments"]))
            )
        )
        synergies = sum(rule["value"] for rule in self.synergies(plan))
        money = self.money(plan) if self.funding else 0
        return self.total("net_present_values", plan) + synergies - penalties + money

    def spending(self, plan, discount=0):
        spent = defaultdict(Fraction)
        for pick in plan:
            for cell, cost in self.amounts("costs", pick, discount)[0].items():
                spent[pick[3], *cell] += cost * pick[4]
        for rule in self.synergies(plan):
            for cell in (
                itertools.product(self.capitals, self.resources, self.periods)
                if "costs" in rule
                else ()
            ):
                cost = functools.reduce(dict.get, filter(None, cell), rule["costs"])
                spent[cell] += cost / Fraction(1 + discount) ** self.periods.index(cell[2])
        return spent

    def budget(self, capital, resource, period):
        budget = self.cell(
            "available_capitals", capitals=capital, resources=resource, time_periods=period
        )
        return math.inf if budget == "unlimited" else budget

    def carries(self, resource):
        carry = self.settings.get("carry_over")
        return carry is True or resource in (carry or ())

    def term(self, resource, *keys, default=None):
        found = functools.reduce(lambda node, key: node.get(key, {}), keys, self.funding)
        return found.get(resource, default) if isinstance(found, dict) else found

    def money(self, plan):
        """What leftovers and overspending add to the NPV, or None if a budget is broken."""
        spent, worth = self.spending(plan), 0
        for capital, resource in itertools.product(self.capitals, self.resources):
            term, left = functools.partial(self.term, resource), 0
            rate, price = term("borrowing", "rate"), term("overspend", "price")
            for period in self.periods:
                left *= 1 + (term("interest", default=0) if left > 0 or rate is None else rate)
                left += self.budget(capital, resource, period) - spent[capital, resource, period]
                key = "overspend" if price is not None else "borrowing"
                allowed = price is not None or (rate is not None and period != self.periods[-1])
                leeway = term(key, "limit", default=math.inf) if allowed else 0
                if self.contingency(plan, capital, resource, period) - left > leeway:
                    return None
                worth += (price or 0) * min(left, 0)
                left = left if self.carries(resource) else 0
            worth += term("leftover_value") * left if term("leftover_value") else 0
        return worth

    def contingency(self, plan, capital, resource, period):
        """The mean overrun, exactly, plus the standard deviations that the confidence asks for."""
        risk = self.config.get("cost_risk", {})
        if "confidence" not in risk or resource not in risk.get("resources", self.resources):
            return 0
        now = self.periods.index(period)
        growth = (1 + self.term(resource, "interest", default=0)) * self.carries(resource)
        mean, deviations = 0, defaultdict(float)
        for pick in (pick for pick in plan if pick[3] == capital):
            costs = self.amounts("costs", pick)[0]
            paid = pick[4] * sum(
                costs.get((resource, when), 0) * growth ** (now - t)
                for t, when in enumerate(self.periods[: now + 1])
            )
            ends = (
                self.cell(end, investments=pick[0], options=pick[1])
                if isinstance(end, str)
                else end
                for end in (risk["low"], risk["high"])
            )
            own_mean, own_deviation = moments(risk.get("distribution", "triangular"), *ends)
            mean += (own_mean - 1) * paid
            deviations[pick[0]] += own_deviation * paid
        rho = risk.get("correlation", 0.3)
        variance = (1 - rho) * sum(one**2 for one in deviations.values())
        variance += rho * sum(deviations.values()) ** 2
        return mean + Fraction(NormalDist().inv_cdf(risk["confidence"]) * math.sqrt(variance))

    def affordable(self, plan):
        for pick in plan:
            eligible = self.funding.get("eligible", {}).get(pick[3], [pick[0]])
            if pick[0] not in eligible and (
                pick[1] != IDLE or any(self.amounts("costs", pick)[0].values())
            ):
                return False
        spent = self.spending(plan).items() if "past_horizon" in self.calendar.timing else ()
        for resource in self.resources if spent else ():
            beyond = (cost for (_, r, t), cost in spent if r == resource and t not in self.periods)
            if sum(beyond) > self.calendar.past_horizon(resource):
                return False
        return self.money(plan) is not None

    def spent(self, plan):
        """With each resource weighed by its total budget, or else by all that is asked of it."""

        def size(resource):
            total = sum(self.budget(c, resource, p) for c in self.capitals for p in self.periods)
            index = self.config["parameters"]["costs"]["index"]
            payers = self.capitals if "capitals" in index else self.capitals[:1]
            asked = sum(
                abs(
                    self.cell(
                        "costs",
                        investments=name,
                        options=option,
                        capitals=c,
                        resources=resource,
                        time_periods=p,
                        starts=p,
                    )
                )
                for name in self.sets["investments"]
                for option in self.sets.get("options", {}).get(name, [None])
                for c in payers
                for p in (self.periods if {"time_periods", "starts"} & set(index) else [None])
            )
            return total if 0 < total < math.inf else asked or 1

        sizes = {r: size(r) if len(self.resources) > 1 else 1 for r in self.resources}
        return sum(cost / sizes[resource] for (_, resource, _), cost in self.spending(plan).items())

    def objective(self, name, plan):
        """None for a ratio that is not defined."""
        spec = self.objectives[name]
        parameter = spec.get("maximize") or spec["minimize"]

        discount = spec.get("discount", 0)

        def total(parameter, group=None):
            listed = spec.get("of", self.sets["investments"])
            own = self.config["parameters"][parameter]
            if group is None and not {"of", "where"} & set(spec) and own.get("accrues") != "until":
                if parameter == "net_present_values":
                    return self.value(plan)
                if parameter == "costs":
                    return sum(self.spending(plan, discount).values())
                counted = [p for p in plan if "options" in own["index"] or p[1] != IDLE]
                return self.total(parameter, counted, discount) + self.added(parameter, plan)
            listed = [one for one in listed if group is None or one in self.sets["groups"][group]]
            rule = {"parameter": parameter, "where": spec.get("where", {}), "of": listed}
            return sum(self.limit_totals(rule, self.picks(plan, listed), discount))

        if "worst_of" in spec:
            totals = [total(parameter, group) for group in spec["worst_of"]]
            return (min if "maximize" in spec else max)(totals)
        if "over" in spec:
            return (
                Fraction(total(parameter)) / total(spec["over"])
                if total(spec["over"]) > 0
                else None
            )
        return total(parameter)

    def gain(self, name, plan):
        value = self.objective(name, plan)
        return value and value * (1 if "maximize" in self.objectives[name] else -1)

    def score(self, names, plan):
        if len(names) == 1:
            return self.gain(names[0], plan)
        return sum(self.objectives[name].get("weight", 1) * self.gain(name, plan) for name in names)

    def defined_plans(self):
        """Those that give every ratio something to divide by."""
        ratios = [name for name, spec in self.objectives.items() if "over" in spec]
        return [
            plan
            for _, plan in self.plans()
            if all(self.objective(name, plan) is not None for name in ratios)
        ]

    def optimal_plans(self, among=None):
        """Those that keep every priority."""
        plans = self.defined_plans() if among is None else among
        for names in self.levels:
            scores = {plan: self.score(names, plan) for plan in plans}
            best = max(scores.values(), default=0)
            floor = best - abs(best) * self.objectives[names[0]].get("tolerance", 0)
            plans = [plan for plan, score in scores.items() if score >= floor]
        return plans

    def front(self, first, second):
        """The efficient pairs of two objectives' gains, the best in the first one first."""
        pairs = {(self.gain(first, plan), self.gain(second, plan)) for plan in self.defined_plans()}
        front = []
        for pair in sorted(pairs, reverse=True):
            front += [pair] * (not front or pair[1] > front[-1][1])
        return front

    def choices(self, listed):
        found = []
        for one in listed:
            members = self.sets["groups"][one["group"]] if "group" in one else [one]
            found += [member for member in members if member not in found]
        return found

    def picks(self, plan, listed):
        def covers(choice, pick):
            choice = choice if isinstance(choice, dict) else {"investment": choice}
            option_fits = pick[1] == choice["option"] if "option" in choice else pick[1] != IDLE
            return (
                pick[0] == choice["investment"]
                and option_fits
                and choice.get("capital", pick[3]) == pick[3]
            )

        return [
            pick for pick in plan if any(covers(choice, pick) for choice in self.choices(listed))
        ]

    def count(self, plan, choice):
        return sum(pick[4] for pick in self.picks(plan, [choice]))

    def cost_periods(self, plan, listed):
        cells = [self.amounts("costs", pick)[0] for pick in self.picks(plan, listed)]
        return [
            self.periods.index(period) if period in self.periods else period
            for own in cells
            for (_, period), cost in own.items()
            if cost
        ]

    def holds(self, rule, plan):
        def within(total):
            return rule.get("min", total) <= total <= rule.get("max", total)

        def done(key):
            return [self.count(plan, choice) > 0 for choice in self.choices(rule[key])]

        picks = self.picks(plan, rule.get("of", self.sets["investments"]))
        match rule["type"]:
            case "requires":
                met = all(done("all_of")) if "all_of" in rule else any(done("any_of"))
                return met or not (
                    all(done("if"))
                    if isinstance(rule["if"], list)
                    else self.count(plan, rule["if"])
                )
            case "exclusive":
                return sum(done("of")) <= 1
            case "together":
                return len(set(done("of"))) == 1
            case "count":
                return within(sum(done("of")))
            case "window":
                first, last = (
                    self.periods.index(rule["earliest"]),
                    self.periods.index(rule["latest"]),
                )
                return all(
                    first <= period <= last for period in self.cost_periods(plan, rule["of"])
                )
            case "precedence":
                before, after = (self.cost_periods(plan, [rule[key]]) for key in ("first", "then"))
                return not after or (before and min(after) - max(before) > rule.get("lag", 0))
            case "limit":
                is_whole = not (rule.get("of") or rule.get("where") or rule.get("per"))
                added = self.added(rule["parameter"], plan) * is_whole
                totals = (total + added for total in self.limit_totals(rule, picks))
                return "penalty" in rule or all(map(within, totals))
            case "share":
                everyone = self.sets["investments"]
                wholes = self.limit_totals(rule | {"of": everyone}, self.picks(plan, everyone))
                return all(
                    rule.get("min", -math.inf) <= part / whole <= rule.get("max", math.inf)
                    if whole > 0
                    else ("min" not in rule or part >= 0) and ("max" not in rule or part <= 0)
                    for part, whole in zip(self.limit_totals(rule, picks), wholes)
                )
            case "average" if "weighted_by" in rule:
                weights = [self.total(rule["weighted_by"], [pick]) for pick in picks]
                sizes = [self.total(rule["parameter"], [(*pick[:4], 1)]) for pick in picks]
                return not sum(weights) or within(
                    sum(map(operator.mul, sizes, weights)) / sum(weights)
                )
            case "average":
                return not picks or within(
                    self.total(rule["parameter"], picks) / sum(p[4] for p in picks)
                )
            case "linear":
                return within(
                    sum(t["weight"] * self.count(plan, t["choice"]) for t in rule["terms"])
                )
        return True

    def limit_totals(self, rule, picks, discount=0):
        per, where = rule.get("per", []), rule.get("where", {})
        members = [[where[axis]] if axis in where else self.sets[axis] for axis in per]
        totals = dict.fromkeys(itertools.product(*members), 0)
        name = rule["parameter"]
        for pick in [*picks, *self.waiting(name, picks, rule.get("of", self.sets["investments"]))]:
            for (resource, period), value in self.amounts(name, pick, discount)[0].items():
                labels = {"capitals": pick[3], "resources": resource, "time_periods": period}
                key = tuple(labels[axis] for axis in per)
                if key in totals and all(labels[axis] == label for axis, label in where.items()):
                    totals[key] += value * pick[4]
        return totals.values()


def moments(distribution, low, high):
    """The mean and the standard deviation of a factor on a cost."""
    if distribution == "triangular":
        variance = (low**2 + 1 + high**2 - low - high - low * high) / 18
        return (low + 1 + high) / 3, math.sqrt(variance)
    if distribution == "pert":
        mean = (low + 4 + high) / 6
        return mean, math.sqrt((mean - low) * (high - mean) / 7)
    sigma = math.log(high / low) / 2 / NormalDist().inv_cdf(0.9)
    mean = math.exp(math.log(low * high) / 2 + sigma**2 / 2)
    return Fraction(mean), mean * math.sqrt(math.expm1(sigma**2))


def leaves(node):
    if isinstance(node, dict):
        return [number for child in node.values() for number in leaves(child)]
    return [0 if node == "unlimited" else node]


def futures_of(config):
    """(probability, deterministic config, uncertain numbers) for each future."""
    names = config["uncertainties"]
    for outcomes in itertools.product(*(own.values() for own in names.values())):
        changed = {
            n: config["parameters"][n] | {"values": o["values"]} for n, o in zip(names, outcomes)
        }
        future = config | {"parameters": config["parameters"] | changed}
        yield (
            math.prod(o["probability"] for o in outcomes),
            future,
            [n for o in outcomes for n in leaves(o["values"])],
        )


def follows(config, plan, ranking):
    settings, options = config.get("settings", {}), config["sets"].get("options", {})
    taken = {name: [p[1] for p in plan if p[0] == name and p[1] != IDLE] for name in ranking}
    for high, low in itertools.combinations(ranking, 2):
        if settings.get("rank_investments", True) and taken[low] and not taken[high]:
            return False
        for option in taken[low] if settings.get("rank_options") else ():
            own = options.get(high, [None])
            if not set(taken[high]) & set(own[: own.index(option) + 1] if option in own else own):
                return False
    return True


@once_for_each_config
def best_over_rankings(config):
    futures = list(futures_of(config))
    plans, sign = [Oracle(future).plans() for _, future, _ in futures], Oracle(config).sign
    scores = []
    for ranking in itertools.permutations(config["sets"]["investments"]):
        values = [
            next((v for v, plan in own if follows(config, plan, ranking)), None) for own in plans
        ]
        if None not in values:
            scores.append(risk_measure(config.get("risk", {}), [sign * v for v in values], futures))
    return sign * max(scores) if scores else None


def risk_measure(risk, gains, futures):
    """By the formulas' own variables: an optimum lies at one of finitely many u or gamma."""
    chances = [chance for chance, _, _ in futures]

    def mean(values):
        return sum(chance * value for chance, value in zip(chances, values))

    if risk.get("measure") == "cvar":
        cvar = min(
            -g + mean(max(g - v, 0) for v in gains) / (1 - risk["confidence"]) for g in gains
        )
        return (1 - risk["aversion"]) * mean(gains) - risk["aversion"] * cvar
    if risk.get("measure") == "dro":
        apart = [[math.dist(a, b) for _, _, b in futures] for _, _, a in futures]
        pairs = [pair for row in apart for pair in itertools.permutations(zip(row, gains), 2)]
        gammas = [0, *((v - w) / (e - d) for (d, v), (e, w) in pairs if e > d + 1e-9 and v > w)]
        return max(
            mean(min(v + g * d for d, v in zip(row, gains)) for row in apart) - g * risk["radius"]
            for g in gammas
        )
    return mean(gains)
