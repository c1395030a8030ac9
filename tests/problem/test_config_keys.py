"""The fingerprint and the config writer follow a Problem's fields, and those follow the schema."""

import json
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction

import pytest

import cvxbudget
from cvxbudget.config.schema import schema_text
from cvxbudget.config.shapes import ConfigTree, OutcomeSpec, ParameterSpec
from cvxbudget.config.writer import config_tree
from cvxbudget.problem.basics.config_keys import config_key, keys_of
from cvxbudget.problem.fingerprint import input_digests, input_hash
from cvxbudget.problem.funding import Terms
from cvxbudget.problem.objectives import OBJECTIVE_KINDS
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result_dict import ResultDict
from cvxbudget.problem.risk import RISK_MEASURES
from cvxbudget.problem.rules import RULE_TYPES
from cvxbudget.tables.init.draft import TableKeys
from tests.support.builders import knapsack
from tests.support.commands import ROOT

SCHEMA = json.loads(schema_text())


def small():
    return cvxbudget.load(knapsack({"A": 1}, {"A": 1}, 1))


def with_field(new_field):
    @dataclass(frozen=True, eq=False, repr=False, kw_only=True)
    class Extended(Problem):
        escalation: "Fraction" = new_field

    problem = small()
    return Extended(**{one.name: getattr(problem, one.name) for one in fields(problem)})


def paths_in(schema, prefix=""):
    for key, inner in schema["properties"].items():
        if "properties" in inner and key not in ("parameters", "uncertainties", "risk"):
            yield from paths_in(inner, f"{prefix}{key}.")
        else:
            yield prefix + key


def test_every_key_of_the_schema_is_a_field_and_no_other():
    paths = {key.path for record in (small(), Terms()) for key in keys_of(record)} - {"funding"}
    only_for_reading = {"$schema", "version", "extends", "tables", "settings.released"}
    assert paths == set(paths_in(SCHEMA)) - only_for_reading


def test_the_classes_have_the_keys_that_the_schema_gives_them():
    rules = {
        one["if"]["properties"]["type"]["const"]: set(one["then"]["properties"]) - {"type"}
        for one in SCHEMA["$defs"]["rule"]["allOf"]
    }
    assert rules == {name: set(kind.key_fields()) for name, kind in RULE_TYPES.items()}
    objective = SCHEMA["properties"]["objectives"]["additionalProperties"]["properties"]
    assert set(objective) == {key for kind in OBJECTIVE_KINDS.values() for key in kind.key_fields()}
    risk = dict(SCHEMA["properties"]["risk"]["properties"])
    assert set(risk.pop("measure")["enum"]) == {*RISK_MEASURES, None}
    assert set(risk) == {key for kind in RISK_MEASURES.values() for key in kind.key_fields()}


def test_the_trees_types_have_the_schemas_keys():
    assert set(ConfigTree.__annotations__) == set(SCHEMA["properties"]) - {"$schema"}
    assert set(ParameterSpec.__annotations__) == set(SCHEMA["$defs"]["parameter"]["properties"])
    assert set(OutcomeSpec.__annotations__) == set(SCHEMA["$defs"]["outcome"]["properties"])
    table = SCHEMA["properties"]["tables"]["additionalProperties"]["properties"]
    assert set(TableKeys.__annotations__) <= set(table)


def test_the_manual_explains_every_field_of_a_result():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert [key for key in ResultDict.__annotations__ if f"`{key}`" not in manual] == []


@pytest.mark.parametrize("follower", [input_hash, config_tree])
def test_a_field_that_names_no_key_is_an_error(follower):
    with pytest.raises(TypeError, match=r"Extended\.escalation needs metadata"):
        follower(with_field(field(default=Fraction(0))))


def test_a_new_key_is_hashed_and_written_just_where_it_is_used():
    unused = with_field(field(default=Fraction(0), metadata=config_key("timing.escalation")))
    used = replace(unused, escalation=Fraction(4, 100))
    assert input_hash(unused) == input_hash(small()) != input_hash(used)
    assert input_digests(used).keys() - input_digests(unused).keys() == {"timing.escalation"}
    assert config_tree(unused) == config_tree(small())
    assert config_tree(used) == config_tree(small()) | {"timing": {"escalation": Fraction(4, 100)}}


def uncertain():
    outcomes = {"low": {"probability": 0.5, "values": 0}, "high": {"probability": 0.5}}
    return cvxbudget.load(
        knapsack({"A": 1}, {"A": 1}, 1) | {"uncertainties": {"available_capitals": outcomes}}
    )


def with_new_key(record, lasts):
    @dataclass(frozen=True, eq=False)
    class Extended(type(record)):
        lasts: "str" = field(default="once", metadata=config_key("lasts"))

    return Extended(**{one.name: getattr(record, one.name) for one in fields(record)}, lasts=lasts)


def test_every_key_of_a_parameter_or_an_outcome_gives_its_cells_or_is_a_field():
    of_cells = {"index", "values", "default", "scale"}
    outcome = uncertain().uncertainties["available_capitals"][0]
    for name, record, core in (
        ("parameter", outcome.parameter, of_cells),
        ("outcome", outcome, of_cells | {"probability", "formula", "criteria"}),
    ):
        own = {key.path for key in keys_of(record)}
        assert own | core == set(SCHEMA["$defs"][name]["properties"])


@pytest.mark.parametrize("name", ["costs", "available_capitals"])
def test_a_new_key_of_a_parameter_is_hashed_and_written_just_where_it_is_used(name):
    plain = small()
    unused, used = (
        replace(
            plain, parameters=plain.parameters | {name: with_new_key(plain.parameters[name], how)}
        )
        for how in ("once", "until")
    )
    assert input_hash(unused) == input_hash(plain) != input_hash(used)
    assert config_tree(unused) == config_tree(plain)
    assert config_tree(used)["parameters"][name]["lasts"] == "until"


def test_a_new_key_of_an_outcome_is_hashed_and_written_just_where_it_is_used():
    plain = uncertain()
    low, high = plain.uncertainties["available_capitals"]
    unused, used = (
        replace(plain, uncertainties={"available_capitals": (with_new_key(low, how), high)})
        for how in ("once", "until")
    )
    assert input_hash(unused) == input_hash(plain) != input_hash(used)
    assert config_tree(unused) == config_tree(plain)
    assert config_tree(used)["uncertainties"]["available_capitals"]["low"]["lasts"] == "until"
