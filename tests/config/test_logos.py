"""What LOGOS XML means, on files of our own."""

import pytest

import cvxbudget
from tests.support.commands import cli, cli_json

SETS = "<investments>A, B C</investments>"
NUMBERS = "<net_present_values>5 4 3</net_present_values><costs>4,3,2</costs><available_capitals>5</available_capitals>"
FUTURES = """<Uncertainties><available_capitals><totalScenarios>2</totalScenarios>
<probabilities>0.25 0.75</probabilities><scenarios>2, 5</scenarios></available_capitals></Uncertainties>"""


def xml(sets=SETS, numbers=NUMBERS, settings="", more="", sense="<sense>maximize</sense>"):
    return f"<Logos>\n<Sets>{sets}</Sets>\n<Parameters>{numbers}</Parameters>\n<Settings>{sense}{settings}</Settings>\n{more}</Logos>"


def test_solves_and_writes_the_csv_of_logos(folder):
    folder("a.xml", xml(settings="<solver>cbc</solver>"))
    assert (
        cli("solve", "-i", "a.xml", "--format", "csv").stdout == "A,B,C,MaxNPV\n0.0,1.0,1.0,7.0\n"
    )
    converted = cli("convert", "a.xml").stdout
    assert "# LOGOS solver: cbc" in converted and "yaml-language-server" in converted
    assert "      B: 4\n" in converted


def test_a_missing_sense_minimizes_and_warns(folder):
    ran = cli("solve", folder("a.xml", xml(sense="")), "--format", "csv")
    assert ran.stdout.endswith("0.0,0.0,0.0,0.0\n") and "minimizes" in ran.stderr


def test_mandatory_means_exactly_one(folder):
    numbers = NUMBERS.replace(">5</av", ">50</av")
    folder(
        "a.xml",
        xml(numbers=numbers, settings="<mandatory>A</mandatory><upperBounds>3</upperBounds>"),
    )
    assert [pick["count"] for pick in cli_json("solve", "a.xml")["selection"]] == [1, 3, 3]


def test_the_last_option_is_do_nothing_whatever_its_name(folder):
    sets = "<investments>A B</investments><options index='investments'>1 2; 1 2</options>"
    numbers = "<net_present_values index='options'>5 -1 3 4</net_present_values><costs index='options'>9 0 1 2</costs><available_capitals>3</available_capitals>"
    folder("a.xml", xml(sets, numbers, "<nonSelection>y</nonSelection><mandatory>B</mandatory>"))
    cli("convert", "a.xml", "-o", "a.json")
    for name in ("a.xml", "a.json"):
        assert (
            cli("solve", name, "--format", "csv").stdout
            == "A__1,A__2,B__1,B__2,MaxNPV\n0.0,1.0,0.0,1.0,3.0\n"
        )


def test_cash_flows_override_the_parameter(folder):
    economics = "<Economics><net_present_values><DiscountRate>1</DiscountRate><tax>0.5</tax><CashFlow>0 40, 0 4, 0 4</CashFlow></net_present_values></Economics>"
    assert (
        cli_json(
            "solve", folder("a.xml", xml(SETS + "<time_periods>1</time_periods>", more=economics))
        )["objective"]
        == 10
    )


def test_uncertain_csv(folder):
    assert cli(
        "solve", folder("a.xml", xml(more=FUTURES)), "--format", "csv"
    ).stdout.splitlines() == [
        "A,B,C,ScenarioName,ProbabilityWeight,MaxNPV",
        "0.0,0.0,1.0,scenario_1,0.25,3.0",
        "0.0,1.0,1.0,scenario_2,0.75,7.0",
    ]
    risk = "<problem_type>CVaRskp</problem_type><solverOptions><risk_aversion>0.5</risk_aversion></solverOptions>"
    rows = cli(
        "solve", folder("a.xml", xml(settings=risk, more=FUTURES)), "--format", "csv"
    ).stdout.splitlines()
    assert rows[2] == "-3.0,7.0,0.0,0.0,1.0,1.0,scenario_2,0.75,5.0"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            xml(
                more="<ExternalConstraints><constraint>myModule</constraint></ExternalConstraints>"
            ),
            "a.xml:5: <ExternalConstraints>: names Python modules (myModule)",
        ),
        (xml(settings="<problem_type>RCPSP</problem_type>"), "rcpsp is a scheduling problem"),
        ("<Simulation/>", "RAVEN"),
        (
            xml(settings="<mandatroy>A</mandatroy>"),
            'a.xml:4: <mandatroy>: unknown element "mandatroy". Did you mean "mandatory"?',
        ),
        (
            xml(settings="<mandatory>D</mandatory>"),
            'a.xml:4: settings.mandatory[0]: unknown investment "D"',
        ),
        (
            xml(numbers=NUMBERS.replace("4,3,2", "4,3")),
            "a.xml:3: parameters.costs.values: 2 values for the 3",
        ),
        (xml(more=FUTURES.replace("2, 5", "2, 5, 6")), "3 values for 2 scenarios of 1"),
        ('<!DOCTYPE a [<!ENTITY e "x">]>' + xml("&e;"), "entities are never expanded"),
        (xml("<investments>"), "a.xml:2: not valid XML"),
    ],
)
def test_refusals(folder, text, message):
    with pytest.raises(cvxbudget.ConfigError) as caught:
        cvxbudget.load(folder("a.xml", text))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("declared", "saved"), [("ISO-8859-2", "iso-8859-2"), ("UTF-8", "utf-16"), ("UTF-16", "utf-8")]
)
def test_encodings(folder, declared, saved):
    text = f'<?xml version="1.0" encoding="{declared}"?>' + xml(
        "<investments>Łódź B C</investments>"
    )
    assert cvxbudget.load(folder("a.xml", text.encode(saved))).sets.investments[0] == "Łódź"


def test_without_non_selection_an_options_name_means_nothing(folder):
    sets = "<investments>A B</investments><options index='investments'>Fix DoNothing; Fix DoNothing</options>"
    numbers = "<net_present_values index='options'>-1 -9 -3 -4</net_present_values><costs index='options'>4 0 2 0</costs><available_capitals>5</available_capitals>"
    folder("a.xml", xml(sets, numbers, "<mandatory>A B</mandatory>"))
    cli("convert", "a.xml", "-o", "a.yaml")
    for problem in map(cvxbudget.load, ("a.xml", "a.yaml")):
        assert (cvxbudget.solve(problem).objective, problem.warnings) == (-5, ())
