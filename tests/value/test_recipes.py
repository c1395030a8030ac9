"""Formulas, criteria and the screen in a config, and with the other keys."""

import copy
import csv
import itertools
import random
from fractions import Fraction

import pytest

import cvxbudget
from cvxbudget.config.writer import config_tree
from cvxbudget.formats.layout import yaml_text
from cvxbudget.problem.fingerprint import input_hash
from tests.support.builders import knapsack, mistakes
from tests.support.cases import random_config
from tests.support.checks import check_optimum
from tests.support.commands import cli, cli_json, outside_cases
from tests.support.oracle import Oracle

NPV = "net_present_values"


def each(*values, index=("investments",)):
    return {"index": list(index), "values": list(values)}


def energy(**parameters):
    return {
        "version": 1,
        "sets": {
            "investments": ["A", "B", "C"],
            "time_periods": [2027, 2028, 2029],
            "groups": {"Town": ["A", "B"], "Coast": ["B"]},
        },
        "parameters": {
            NPV: {"formula": "benefit - outlay"},
            "benefit": {"formula": "savings + tonnes * price"},
            "price": 2,
            "savings": each(30, 10, 0),
            "tonnes": each(0, 10, 20),
            "outlay": each(10, 20, 25),
            "costs": {"formula": "outlay"},
            "available_capitals": 45,
            **parameters,
        },
    }


def in_time(**parameters):
    budgets = {"formula": "20 + 5 * period"}
    timing = {"start": {"A": 2028}, "latest": 2029}
    config = energy(available_capitals=budgets, **parameters)
    return config | {"timing": timing, "economics": {"discount_rate": 0.1}}


def cells(config, name):
    return cvxbudget.load(config).parameters[name].cells.fractions()


def futures(config, name=NPV):
    scenarios = cvxbudget.load(config).scenarios
    return [one.problem.parameters[name].cells.fractions() for one in scenarios]


def outcomes(**changes):
    return {"base": {"probability": 0.5}, "other": {"probability": 0.5, **changes}}


@pytest.mark.parametrize(("path", "known"), outside_cases("scores"))
def test_virginias_published_scores_and_their_optimum(path, known):
    problem = cvxbudget.load(path)
    with path.with_suffix(".csv").open() as file:
        published = [float(row["Published score"]) for row in csv.DictReader(file)]
    assert problem.parameters["score"].cells.floats().ravel() == pytest.approx(published, abs=1e-6)
    result = cvxbudget.solve(problem)
    assert (result.status, len(result.selection)) == ("optimal", known["funded"])
    assert result.objective == pytest.approx(known["objective"], abs=1e-6)


def test_one_price_changes_every_npv(folder):
    base = folder("base.json", energy())

    def changed(text):
        return cells(folder("more.yaml", f"extends: base.json\nparameters: {text}"), NPV)

    assert cells(base, NPV) == [20, 10, 15]
    assert changed("{price: 3}") == [20, 20, 35]
    assert cli_json("solve", base, "--set", "parameters.price=3")["objective"] == 55
    assert changed(f"{{{NPV}: {{formula: tonnes}}}}") == [0, 10, 20]
    assert changed(f"{{{NPV}: {{values: {{B: 7}}, scale: 2}}}}") == [40, 14, 30]
    assert changed(f"{{{NPV}: {{index: [investments], values: [1, 2, 3]}}}}") == [1, 2, 3]
    assert changed("{savings: {formula: 2 * outlay}}") == [10, 40, 65]
    assert changed("{benefit: {criteria: {tonnes: 1}}}") == [-10, 30, 75]
    assert changed("{benefit: 30}") == [20, 10, 5]


def test_a_later_table_or_formula_takes_the_place_of_an_earlier_one(folder):
    folder("base.json", energy())
    folder("list.csv", "Name,Gain\nA,1\nB,2\nC,3\n")
    table = "tables: {t: {file: list.csv, keys: {investments: Name}, values: {benefit: Gain}}}\n"
    formula = "parameters: {benefit: {formula: tonnes}}\n"
    assert cells(folder("table.yaml", f"extends: base.json\n{table}"), "benefit") == [1, 2, 3]
    assert cells(folder("top.yaml", f"extends: table.yaml\n{formula}"), "benefit") == [0, 10, 20]
    assert "gives benefit too" in mistakes(
        folder("both.yaml", f"extends: base.json\n{table}{formula}")
    )


def test_formulas_follow_the_outcomes_together():
    config = energy() | {"uncertainties": {"price": outcomes(values=0), NPV: outcomes(scale=0.5)}}
    assert futures(config) == [[20, 10, 15], [10, 5, 7.5], [20, -10, -25], [10, -5, -12.5]]
    config["uncertainties"][NPV] = outcomes(values={"B": 10})
    assert futures(config)[3] == [20, 10, -25]
    config["settings"] = {"rank_investments": False}
    assert cvxbudget.solve(cvxbudget.load(config)).objective == (35 + 35 + 20 + 30) / 4
    config["uncertainties"] = {
        "price": outcomes(values={"C": 1}),
        "benefit": outcomes(formula="price"),
    }
    assert futures(config)[2:] == [[20, 10, -5], [-8, -18, -24]]


def test_budgets_follow_an_uncertain_parameter_and_still_scale(solver):
    config = energy(grant=45, available_capitals={"formula": "grant"})
    config["uncertainties"] = {"grant": outcomes(values=10)}
    assert cvxbudget.solve(cvxbudget.load(config), solver).objective == (35 + 20) / 2
    points = cvxbudget.sweep(config, "1:3.5:2.5", solver=solver).to_dict()["points"]
    assert [point["objective"] for point in points] == [27.5, (45 + 35) / 2]


def test_a_shared_price_is_one_number_to_the_robust_measure():
    config = energy() | {"uncertainties": {"price": outcomes(values=5)}}
    assert cvxbudget.load(config).distribution.distances[0, 1] == 3


def test_starts_periods_and_prices_by_period():
    config = in_time(
        late={"formula": "savings / (1 + delay) + start"},
        path={"index": ["time_periods"], "values": [1, 2, 4]},
        yearly={"formula": "tonnes * path"},
        whole={"formula": "total(yearly)"},
    )
    # A starts in 2028 at the earliest, so its delay of -1 needs no value.
    assert cells(config, "late")[:6] == [0, 31, 17, 10, 6, Fraction("5.3333333333333")]
    assert cells(config, "whole") == [0, 70, 140]
    assert cells(config, "available_capitals") == [20, 25, 30]


def test_costs_by_start_from_a_formula(solver):
    config = in_time(costs={"formula": "outlay * 1.1 ^ start"})
    result = cvxbudget.solve(cvxbudget.load(config), solver)
    assert [budget.used for budget in result.budgets] == [20, 11, 0]


def test_what_is_given_by_investment_is_not_for_doing_nothing():
    config = energy(own=each(1, 2, 3, 4, index=["options"]), mixed={"formula": "own + outlay"})
    config["sets"]["options"] = {"A": ["Do", "DoNothing"]}
    config["settings"] = {"non_selection": True}
    assert cells(config, "costs") == [10, 0, 20, 25]
    assert cells(config, "mixed") == [11, 12, 23, 29]


def with_inaction(**parameters):
    config = energy(costs=each(10, 0, 20, 25, index=["options"]), **parameters)
    config["sets"]["options"] = {"A": ["Do", "DoNothing"]}
    return config | {"settings": {"non_selection": True}}


def test_doing_nothing_never_earns_the_benefit_unawares():
    assert "Write done * benefit" in mistakes(
        with_inaction(**{NPV: {"formula": "benefit - costs"}})
    )
    assert cells(with_inaction(**{NPV: {"formula": "done * benefit - costs"}}), NPV)[:2] == [20, 0]
    harm = each(1, 5, 0, 0, index=["options"])
    problem = cvxbudget.load(with_inaction(harm=harm, **{NPV: {"formula": "-harm * savings"}}))
    assert problem.parameters[NPV].cells.fractions()[:2] == [-30, -150]
    assert 'counts for "A (DoNothing)" too' in str(problem.warnings)
    criteria = {"savings": 1, "costs": {"weight": 1, "range": [25, 0]}, "harm": 2}
    assert cells(with_inaction(harm=harm, score={"criteria": criteria}), "score")[:2] == [50, 50]


def test_warnings_of_what_a_recipe_does_not_follow(folder):
    config = in_time(worth={"formula": f"{NPV} + tonnes"}) | {
        "objectives": {"aim": {"maximize": "worth"}}
    }
    config["rules"] = {"both": {"type": "synergy", "of": ["A", "B"], "adds": {"tonnes": 1}}}
    warnings = " ".join(cvxbudget.load(config).warnings)
    assert f"it reads {NPV} as given" in warnings and "add to worth too" in warnings
    prices = {"low": {"probability": 0.5, "values": 1}, "high": {"probability": 0.5, "values": 3}}
    file = folder("plan.json", energy() | {"uncertainties": {"price": prices}})
    assert "changes no future" not in cli("validate", file).stderr
    assert "changes no future" in cli("solve", file, "--set", "parameters.price=9").stderr


def test_an_unquoted_formula_that_yaml_cuts_at_its_comma(folder):
    folder("base.json", energy())
    text = "extends: base.json\nparameters: {x: {formula: max(savings, tonnes) - 5}}"
    assert "Put quotes around" in mistakes(folder("plan.yaml", text))


def scored(**criteria):
    return energy(score={"criteria": criteria}) | {"objectives": {"aim": {"maximize": "score"}}}


def test_criteria_by_hand(folder):
    config = scored(
        savings=1,
        outlay={"weight": 2, "range": [20, 10]},
        tonnes={"weight": {"Town": 1, "Coast": 2}, "range": ["min", "max"]},
    )
    assert cells(config, "score") == [75, Fraction("30.5555555555556"), 0]
    (score,) = cli_json("solve", folder("plan.json", config))["scores"]
    assert [(one["worst"], one["best"]) for one in score["criteria"]] == [
        (0, 30),
        (20, 10),
        (0, 20),
    ]
    assert score["options"][0]["points"] == {"savings": 25, "outlay": 50, "tonnes": 0}
    reweighted = cli_json("solve", "plan.json", "--set", "parameters.score.criteria.outlay=6")
    assert reweighted["scores"][0]["criteria"][1] == {
        "name": "outlay",
        "weight": 6,
        "worst": 20,
        "best": 10,
    }


def test_a_range_that_comes_to_nothing_is_never_turned_round():
    config = scored(
        outlay={"weight": 1, "range": [50, "max"]}, price={"weight": 3, "range": ["max", 5]}
    )
    problem = cvxbudget.load(config)
    assert problem.parameters["score"].cells.fractions() == [75] * 3
    assert sum("tells no investments apart" in warning for warning in problem.warnings) == 2


def test_a_score_needs_weights_only_where_it_is_read():
    config = scored(local={"weight": {"Town": 1}}, outlay=1)
    config["parameters"]["local"] = {"criteria": {"savings": {"weight": {"Town": 1}}}}
    assert cells(config, "score")[2] == 100
    config["parameters"]["score"]["criteria"]["local"] = 1
    assert "no criterion has a weight for C" in mistakes(config)


@pytest.mark.parametrize(
    ("config", "words"),
    [
        (energy(x={"formula": "savings / tonnes"}), 'for "A": division by 0'),
        (in_time(x={"formula": "1 / (period - 1)"}), "in 2028: division by 0"),
        (energy(price={"formula": NPV}), "it depends on itself"),
        (energy(x={"formula": "savngs"}), 'Did you mean "savings"'),
        (energy(x={"formula": "available_capitals"}), "budgets cannot be read here"),
        (energy(x={"formula": "irr"}), "irr needs cash flows"),
        (energy(delay=1, x={"formula": "delay"}), "Rename the parameter"),
        (energy(x={"formula": "1", **each(1, 2, 3)}), "both formula and values"),
        (energy(x={"formula": "1", "default": 0}), "both formula and default"),
        (energy(x={"formula": "1", "criteria": {"price": 1}}), "not both"),
        (energy(x={"formula": "period", "index": ["investments"]}), "this lacks time_periods"),
        (energy(**{NPV: {"formula": "period"}}), "an NPV is one number"),
        (energy(available_capitals={"formula": "outlay"}), "differs between investments"),
        (energy(x={"formula": "delay"}), "needs budgets that are indexed by time_periods"),
        (scored(savings=0), "no criterion has a weight above 0"),
        (scored(savings=-1), "turn the range round"),
        (scored(savings={"weight": 1, "range": [1, 1]}), "are the same"),
        (scored(savings={"weight": 1, "range": [1]}), "expected [worst, best]"),
        (scored(savings={"range": [1, 2]}), "weight is missing"),
        (scored(savings={"weight": {"Twn": 1}}), 'Did you mean "Town"'),
        (in_time(y={"formula": "period"}, x={"criteria": {"y": 1}}), "total(y) adds the periods"),
        (energy() | {"settings": {"screen": {"t": "savings - 5"}}}, "a number, not a test"),
        (energy() | {"uncertainties": {"prize": outcomes(values=1)}}, 'Did you mean "price"'),
        (energy() | {"uncertainties": {"price": outcomes(formula="benefit")}}, "depend on itself"),
        (
            energy(x={"formula": "1 / price"}) | {"uncertainties": {"price": outcomes(values=0)}},
            "uncertainties.price.other: in this outcome, parameters.x.formula: division by 0",
        ),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_mistakes(config, words):
    assert words in mistakes(config)


def test_a_mistake_is_shown_under_its_character(folder):
    folder("base.json", energy())
    text = "extends: base.json\nparameters:\n  x: {formula: outlay + savings / tonnes}\n"
    first, shown, mark = cli("solve", folder("plan.yaml", text), code=2).stderr.splitlines()
    assert first.startswith('plan.yaml:3: parameters.x.formula: for "A": division by 0.')
    assert shown[mark.index("^")] == "/"


def test_converting_keeps_the_recipes_and_every_future(folder):
    changes = [{"scale": 2}, {"values": {"B": 3}}, {"values": 4}, {"formula": "outlay / 3"}]
    for name, change in itertools.product(("price", "benefit", "score", "savings"), changes):
        config = scored(benefit={"weight": {"Town": 2}}, tonnes=1)
        config["parameters"]["benefit"] |= {"scale": 3, "values": {"A": 1}}
        config["settings"] = {"screen": {"gain": "benefit > 5"}}
        config["uncertainties"] = {"tonnes": outcomes(scale=0.5), name: outcomes(**change)}
        problem = cvxbudget.load(config)
        again = folder("again.yaml", yaml_text(config_tree(problem)))
        assert input_hash(cvxbudget.load(again)) == input_hash(problem), (name, change)
        assert futures(again, "score") == futures(config, "score")
    assert "savings + tonnes * price" in again.read_text()


def test_the_hash_follows_the_meaning_and_not_the_spacing():
    def digest(formula):
        return input_hash(cvxbudget.load(energy(benefit={"formula": formula})))

    assert digest("savings + tonnes * price") == digest("(savings)+tonnes*price")
    # The same cells today, and other cells in any future with another price.
    assert digest("savings + tonnes * price") != digest("savings + tonnes * 2")


def test_the_screen_against_enumeration(solver):
    mattered = 0
    for seed in range(12):
        config = random_config(seed, most_plans=150)
        names = config["sets"]["investments"]
        marks = {name: random.Random(f"{seed} {name}").randint(0, 3) for name in names}
        screened = copy.deepcopy(config)
        screened["parameters"]["mark"] = {"index": ["investments"], "values": marks}
        screened["settings"]["screen"] = {"marked": "mark >= 1"}
        unscreened = Oracle(copy.deepcopy(config)).best()
        failing = {name for name in names if not marks[name]}
        failing -= {*config["settings"].get("mandatory", ())}
        config["settings"]["excluded"] = sorted({*config["settings"].get("excluded", ()), *failing})
        best = Oracle(config).best()
        found = cvxbudget.solve(cvxbudget.load(screened), solver).objective
        assert found == (None if best is None else pytest.approx(float(best)))
        mattered += best != unscreened
    assert mattered > 2


def test_the_screen_is_named_wherever_it_decides(folder):
    config = knapsack(
        {"A": 5, "B": 3}, {"A": 2, "B": 1}, 2, settings={"screen": {"cheap": "costs < 2"}}
    )
    file = folder("plan.json", config)
    assert 'fails "cheap"' in cli("solve", file).stdout
    assert cli_json("solve", file, "--force", "A")["objective"] == 5
    why = cli_json("explain", file, "--why", "A")
    assert (why["failed_tests"], why["price"], why["break_even_value"]) == (["cheap"], -2, None)
    assert {"kind": "screen", "name": "cheap"} in why["obstacles"]
    assert "costs is 2" in cli("explain", file, "--why", "A").stdout
    (cost,) = cli_json("explain", file)["mandate_costs"]
    assert (cost["kind"], cost["cost"]) == ("screen", 2)
    assert (
        "fails the screen" in cli("evaluate", file, folder("own.csv", "Name\nA\n"), code=1).stdout
    )
    conflict = cli_json("solve", file, "--set", "settings.lower_bounds.A=1", code=3)["conflict"]
    assert {"kind": "screen", "name": "cheap"} in conflict


def test_each_future_is_screened_by_its_own_numbers(solver):
    config = energy() | {"uncertainties": {"price": outcomes(values=1.5)}}
    config["settings"] = {"screen": {"gain": f"{NPV} >= 10"}}
    result = cvxbudget.solve(cvxbudget.load(config), solver)
    assert [[pick.investment for pick in one.selection] for one in result.scenarios] == [
        ["A", "C"],
        ["A"],
    ]


def test_what_synergies_add_counts_in_objectives_and_limits(solver):
    for seed in range(12):
        draw = random.Random(seed)
        config = random_config(seed, most_plans=150)
        names = config["sets"]["investments"]
        config["settings"].pop("sense", None)
        config["parameters"]["wards"] = {
            "index": ["investments"],
            "values": dict.fromkeys(names, 0),
        }
        config["objectives"] = {"first": {"maximize": draw.choice(["wards", NPV])}}
        config["rules"] = {"a limit": {"type": "limit", "parameter": "wards", "min": 1, "max": 6}}
        for ward in range(3):
            of = draw.sample(names, draw.randint(2, min(len(names), 4)))
            adds = {"wards": draw.choice([1, 2, 5, -1])}
            rule = {"type": "synergy", "of": of, "value": 0, "adds": adds}
            config["rules"][f"ward {ward}"] = rule | {"at_least": draw.randint(1, len(of))}
        check_optimum(config, solver)


@pytest.mark.parametrize(
    ("key", "value", "named"),
    [
        ("benefit.formula", "savings", "parameters.benefit.formula"),
        ("benefit.scale", 2, "parameters.benefit.scale (added)"),
        ("score.criteria.tonnes", 5, "parameters.score.criteria"),
    ],
)
def test_compare_names_a_changed_recipe(key, value, named):
    config = energy(score={"criteria": {"savings": 1, "tonnes": 1}})
    config["objectives"] = {"NPV": {"maximize": NPV}, "Score": {"maximize": "score", "priority": 2}}
    other = cvxbudget.solve(config, set={f"parameters.{key}": value})
    assert named in cvxbudget.compare(config, other).to_dict()["scenarios"][1]["changed_inputs"]


def test_a_score_whose_common_denominator_no_float_holds():
    draw = random.Random(0)
    measures = {f"m{n}": [draw.randrange(1, 10**29) for _ in "ABC"] for n in range(200)}
    parameters = {name: each(*values) for name, values in measures.items()}
    config = energy(**parameters, score={"criteria": dict.fromkeys(measures, 1)})
    first = sum(values[0] / max(values) for values in measures.values()) / 2
    scores = cvxbudget.load(config).parameters["score"].cells.floats().ravel()
    assert scores[0] == pytest.approx(first, rel=1e-13)


def test_the_report_says_what_doing_nothing_scores(folder):
    config = {
        "version": 1,
        "sets": {
            "investments": ["A", "B"],
            "options": {name: ["Go", "DoNothing"] for name in "AB"},
        },
        "parameters": {
            "quality": each(10, 4, 5, 2, index=["options"]),
            "score": {"criteria": {"quality": 1}},
            "costs": each(1, 0, 1, 0, index=["options"]),
            "available_capitals": 1,
        },
        "objectives": {"Score": {"maximize": "score"}},
        "settings": {"non_selection": True},
    }
    shown = " ".join(cli("solve", folder("plan.json", config)).stdout.split())
    assert "doing nothing: 20" in shown and "gain over doing nothing" in shown


def test_a_long_formula_in_a_flag_is_not_echoed_whole():
    with pytest.raises(cvxbudget.ConfigError, match="over the limit") as raised:
        cvxbudget.solve(energy(), set={"parameters.benefit.formula": "(" * 5000})
    assert len(str(raised.value)) < 600
