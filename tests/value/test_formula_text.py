"""The formula language, against an evaluator that shares nothing with it, and against noise."""

import math
import operator
import random
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

from cvxbudget.formats.formula_text import FormulaMistake, parse_formula
from cvxbudget.problem.basics.exact import Exact
from cvxbudget.problem.formulas import estimates, evaluation
from cvxbudget.problem.formulas.arithmetic import NoValue
from cvxbudget.problem.formulas.evaluation import Evaluation, Operand

# How tightly each sign binds, and what it does.
BINARY = {
    "or": (1, None),
    "and": (2, None),
    "<": (4, operator.lt),
    "<=": (4, operator.le),
    ">": (4, operator.gt),
    ">=": (4, operator.ge),
    "==": (4, operator.eq),
    "!=": (4, operator.ne),
    "+": (5, operator.add),
    "-": (5, operator.sub),
    "*": (6, operator.mul),
    "/": (6, operator.truediv),
    "^": (8, None),
}
NUMBERS = ["0", "1", "2", "3", "0.1", "0.2", "0.3", "0.06", "1.5", "1e3", "1000000.1", "1000000"]


def values_of(text, **columns):
    term = parse_formula(text)
    operands = {name: Operand(Exact.of(map(Fraction, columns[name.name]))) for name in term.names}
    size = len(next(iter(columns.values()), [0]))
    return Evaluation(operands, np.ones(size, dtype=bool)).rounded(term).fractions()


def random_tree(draw, depth):
    if not depth or draw.random() < 0.15:
        return draw.choice([*"abcabcn", *NUMBERS])
    kind = draw.choice([*BINARY, *"+-*+-*/", "neg", "not", "min", "max", "if", "annuity"])
    if kind == "^":
        return kind, random_tree(draw, depth - 1), draw.choice(["n", "2", "0.5", ("neg", "n")])
    if kind == "annuity":
        return kind, draw.choice(["0.06", "0", "c"]), draw.choice(["n", "3", ("-", "n", "1")])
    count = {"neg": 1, "not": 1, "if": 3, "max": draw.randint(2, 3)}.get(kind, 2)
    return kind, *(random_tree(draw, depth - 1) for _ in range(count))


def written(tree, least=0):
    """The text with only the brackets that the precedence of mathematics needs."""
    if isinstance(tree, str):
        return tree
    kind, *parts = tree
    if kind in ("neg", "not"):
        own = 7 if kind == "neg" else 3
        text = ("-" if kind == "neg" else "not ") + written(parts[0], own)
    elif kind in BINARY:
        own = BINARY[kind][0]
        left, right = {4: (5, 5), 8: (9, 7)}.get(own, (own, own + 1))
        text = f"{written(parts[0], left)} {kind} {written(parts[1], right)}"
    else:
        return f"{kind}({', '.join(map(written, parts))})"
    return f"({text})" if own < least else text


def meaning(tree, row):
    """Raises ArithmeticError where there is no value."""
    if isinstance(tree, str):
        return Fraction(row.get(tree, tree))
    kind, *parts = tree
    first = meaning(parts[0], row)
    if kind == "if":
        return meaning(parts[1] if first else parts[2], row)
    if kind in ("and", "or"):
        return Fraction(bool(first if bool(first) == (kind == "or") else meaning(parts[1], row)))
    rest = [meaning(part, row) for part in parts[1:]]
    if kind == "annuity":
        if first <= -1 or rest[0] < 0:
            raise ArithmeticError
        return sum((1 + first) ** -k for k in range(1, int(rest[0]) + 1)) + Fraction()
    if kind == "^" and rest[0] == Fraction(1, 2):
        with localcontext(prec=90):
            return Fraction((Decimal(first.numerator) / first.denominator).sqrt())
    simple = {"neg": operator.neg, "not": operator.not_, "min": min, "max": max, "^": operator.pow}
    return Fraction((simple.get(kind) or BINARY[kind][1])(first, *rest))


def to_15_digits(numbers):
    largest = max(map(abs, numbers))
    places = 0
    while largest and largest * 10**places < 10**14 and places < 75:
        places += 1
    return [round(number, places) for number in numbers]


@pytest.mark.parametrize("is_long", [False, True], ids=["few cells", "as if many cells"])
@pytest.mark.parametrize("float_bits", [None, 52], ids=["long doubles", "as if only doubles"])
def test_random_formulas_mean_what_exact_arithmetic_gives(float_bits, is_long, monkeypatch):
    if is_long:  # no long integers but in the cells that are in doubt, and tables of powers
        monkeypatch.setattr(estimates, "FEW_CELLS", 5)
        monkeypatch.setattr(evaluation, "FEWEST_TOGETHER", 1)
        monkeypatch.setattr(evaluation, "CELLS_PER_ENTRY", 0)
    for module in (estimates, evaluation) if float_bits else ():
        monkeypatch.setattr(module, "EPSILON", 2.0**-float_bits)
    draw = random.Random((float_bits or 0) + is_long)
    compared = refused = 0
    for _ in range(300):
        tree = random_tree(draw, draw.randint(1, 4))
        columns = {
            "a": [draw.choice(["0.1", "0.3", "3", "-2", "7", "123.456789"]) for _ in range(6)],
            "b": [f"{draw.uniform(0.5, 10 ** draw.randint(0, 7)):.2f}" for _ in range(6)],
            "c": [draw.choice(["0.1", "0.2", "0", "-0.5", "0.035"]) for _ in range(6)],
            "n": [draw.randint(0, 4) for _ in range(6)],
        }
        try:
            exact = [meaning(tree, dict(zip(columns, row))) for row in zip(*columns.values())]
        except ArithmeticError:
            exact = None
        if exact is None or max(map(abs, exact)) >= 10**30:
            refused += 1
            with pytest.raises(NoValue):
                values_of(written(tree), **columns)
        else:
            compared += 1
            assert values_of(written(tree), **columns) == to_15_digits(exact), written(tree)
    assert compared > 180 and refused > 10


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("100 * 1.04 ^ 2", "108.16"),
        ("0.1 + 0.2 == 0.3", 1),
        ("1000000.1 - 1000000", "0.1"),
        ("100 * 1.1 <= 110", 1),
        ("1 / 3 * 3 = 1", 1),
        ("-2 ^ 2", -4),
        ("2 ^ 3 ^ 2", 512),
        ("2 ^ -1", "0.5"),
        ("8 / 4 / 2", 1),
        ("8 ^ (1/3)", 2),
        ("3 < 2 < 1", 0),
        ("not 1 < 0 and 2 ≥ 2", 1),
        ("IF(0, 1 / 0, Max(1, 2, 1_500))", 1500),
        ("0 and 1 / 0", 0),
        ("annuity(0, 7)", 7),
        ("annuity(1e-40, 7)", 7),
        ("0.5 ^ 9000", 0),
        ("2 / 3", "0.666666666666667"),
        ("+".join(["1"] * 1000), 1000),
    ],
)
def test_values_that_floats_or_spreadsheets_get_wrong(text, value):
    assert values_of(text) == [Fraction(value)]


def test_a_long_column_of_few_whole_numbers():
    lives = [0, 1, 2, 3] * 3000
    found = values_of("if(n > 0, 6 / annuity(1, n), 0) + (-2) ^ n", n=lives)
    assert found == [1, 10, 12, Fraction("-1.1428571428571")] * 3000


def test_the_reciprocal_of_a_shared_number_keeps_its_axes_for_the_message():
    term = parse_formula("(-1 / price) ^ 0.5")
    price = Operand(Exact.of([4]).reshape(1, 1))
    with pytest.raises(NoValue, match="has no power"):
        Evaluation({term.names[0]: price}, np.ones((3, 1), dtype=bool)).rounded(term)


def test_thousands_of_halves_go_to_the_even_digit():
    outlays = range(899_000, 905_000)
    lives = [(4, 5, 40)[outlay % 3] for outlay in outlays] * 3
    exact = [outlay * Fraction("0.95") ** life for outlay, life in zip([*outlays] * 3, lives)]
    assert sum((one * 10**9).denominator == 2 for one in exact) > 1000
    for copies in (1, 5):  # with five, the powers come from a table
        found = values_of("a * 0.95 ^ n", a=[*outlays] * 3 * copies, n=lives * copies)
        assert found[: len(exact)] == to_15_digits(exact)


def test_the_largest_value_sets_the_places_even_at_a_power_of_ten():
    above = Fraction(100) + Fraction(1, 10**25)
    below = Fraction(100) - Fraction(1, 10**25)
    third = Fraction(1, 3)
    assert values_of("a", a=[below, above, third])[2] == Fraction("0.333333333333")
    assert values_of("a", a=[below, below, third])[2] == Fraction("0.3333333333333")


@pytest.mark.parametrize(
    ("text", "at", "words"),
    [
        ("a + * b", 4, "missing before"),
        ("a b", 2, "a sign is missing"),
        ("2x", 1, "a sign is missing"),
        ("a +", 3, "ends too soon"),
        ("", 0, "ends too soon"),
        ("(a + b", 0, "never closed"),
        ("a)", 1, "closes nothing"),
        ("a ** 2", 2, r"written a \^ b"),
        ("=a", 0, "without ="),
        ("irr > 15%", 8, "0.15 for 15%"),
        ("max(a, 1,500)", 8, "one number or two"),
        ("max(a * 0,5, 1)", 9, "one number or two"),
        ("0,5 * a", 1, "comma only separates"),
        ("anuity(0.06, 3)", 0, 'Did you mean "annuity"'),
        ("if(a, b)", 0, "2 arguments"),
        ("a AND b", 2, "small letters"),
        ("total(a + b)", 6, "a parameter's name"),
        ("1e999", 0, "beyond the limit"),
        ("__import__('os').system('x')", 11, "no text"),
        ("a.b", 1, "no meaning"),
        ("(" * 5000 + "1" + ")" * 5000, 2000, "over the limit of 2,000"),
        ("(" * 900 + "1" + ")" * 900, 50, "deeper than the limit"),
        ("-" * 1500 + "1", 1450, "deeper than the limit"),
        ("^".join("2" * 900), 1699, "deeper than the limit"),
    ],
    ids=lambda one: str(one)[:20],
)
def test_a_mistake_is_placed_at_its_character(text, at, words):
    with pytest.raises(FormulaMistake, match=words) as caught:
        parse_formula(text)
    assert caught.value.at == at


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("9^9^9^9", "exponent of 387,420,489"),
        ("9999 ^ 9999", "beyond the limit"),
        ("*".join(["1e29"] * 300), "beyond the limit"),
        ("1e29 * 1e29", "30 digits"),
        ("0 ^ -1", "division by 0"),
        ("(-8) ^ 0.5", "below 0"),
        ("annuity(0.06, -2)", "cannot last"),
        ("annuity(-1, 2)", "not above -1"),
    ],
    ids=lambda one: str(one)[:20],
)
def test_what_has_no_value_is_refused(text, words):
    with pytest.raises(NoValue, match=words):
        values_of(text)


def test_fractions_stay_short_however_many_long_powers_are_multiplied():
    (value,) = values_of("*".join(["1.0000001^999"] * 140))
    assert float(value) == pytest.approx(math.exp(140 * 999 * math.log1p(1e-7)), rel=1e-13)


def test_noise_is_a_value_or_a_mistake_and_never_a_crash():
    draw = random.Random(0)
    pieces = [*"()(),+-*/^<>=!`'\"._eE09ab \n\t\0%é×²٣\ud800", *NUMBERS, "not ", " and ", " or "]
    pieces += ["if(", "min(", "annuity(", "total(", "9^9", "1e-60", "1e29"]
    outcomes = set()
    for _ in range(3000):
        text = list(written(random_tree(draw, 2)))
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(text) + 1)
            text[at : at + draw.randint(0, 2)] = draw.choice(pieces)
        text = "".join(text)
        try:
            columns = {name.name: [2, 0, "-0.5"] for name in parse_formula(text).names}
            outcomes.add(type(values_of(text, **columns)))
        except (FormulaMistake, NoValue) as error:
            outcomes.add(type(error))
            assert error.at is None or 0 <= error.at <= len(text), text
    assert outcomes == {list, FormulaMistake, NoValue}
