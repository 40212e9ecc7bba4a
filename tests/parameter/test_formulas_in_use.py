"""What users do with an answer's formulas and sets: simplify, evaluate, print and compare them."""

import math
import pickle
import random
import re
from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy
from sympy import Interval, Rational

import strongimpl as si
from strongimpl.model.parameter import roots
from strongimpl.model.parameter.formulas import Formula
from strongimpl.model.parameter.roots import leading_digits
from strongimpl.present.display.parameters import formula, symbol
from tests.display.tex import compiled, needs_tex
from tests.support.families import UNIT, forecast, p

NO_MONEY = si.PaymentBounds(0, 0, everywhere=False)


def best_of(parameter, over, values, constraints=()):
    """One type, so the greatest welfare is the greatest of the values."""
    family = si.Family.build(
        parameter,
        over,
        types={"Ann": [0]},
        outcomes=range(len(values)),
        valuations={"Ann": si.private([values])},
    )
    return si.design_over(family, maximize="welfare", constraints=constraints)


def where_nonnegative(value, over, parameter=p):
    """A yes exactly where the value is at least 0."""
    family = si.Family.build(
        parameter,
        over,
        types={"Ann": [0]},
        outcomes=["only"],
        valuations={"Ann": si.private([[value]])},
        choice=["only"],
    )
    return si.decide_over(family, constraints=[NO_MONEY, si.Participation()])


@pytest.mark.parametrize("seed", range(12))
def test_the_value_is_the_same_function_whatever_sympy_does_to_it(seed):
    rng = random.Random(seed)
    assumed = rng.choice([{}, {"real": True}])
    x = sympy.Symbol(rng.choice(["x", "p", "x_0"]), **assumed)
    shapes = [x, 1 - x, -(x**2), x**2 - 2, -((x - 1) ** 2), x**3 + x - 1, x**3 - x, Rational(-1)]
    values = rng.sample(shapes, rng.choice([1, 2, 2]))
    ends = rng.choice([-sympy.oo, -2, -1]), rng.choice([2, sympy.oo])
    over = Interval(*ends, rng.random() < 0.5, rng.random() < 0.5)
    value = best_of(x, over, values, [NO_MONEY, si.Participation()]).value
    simplified = sympy.simplify(value)
    evaluators = [
        lambda at: value.subs(x, at),
        lambda at: value.xreplace({x: at}),
        lambda at: simplified.subs(x, at),
        lambda at: pickle.loads(pickle.dumps(value)).subs(x, at),
    ]
    for modules in ("numpy", "math", "mpmath", None):
        compiled_value = sympy.lambdify(x, value, modules)
        evaluators.append(lambda at, own=compiled_value: own(float(at)))
    for at in (Rational(k, 4) for k in range(-10, 11)):
        greatest = max(own.subs(x, at) for own in values)
        expected = float(greatest) if at in over and greatest >= 0 else float("nan")
        found = [float(evaluate(at)) for evaluate in evaluators]
        assert found == pytest.approx([expected] * len(found), nan_ok=True), (value, at)


@pytest.mark.parametrize("x", [p, sympy.Symbol("x"), sympy.Symbol("x", positive=True)])
def test_an_end_without_radicals_evaluates(x):
    best = best_of(x, UNIT, [x**3, 1 - x])
    (end,), known = best.breakpoints, sympy.CRootOf(p**3 + p - 1, 0)
    assert end == known == end and hash(end) == hash(known)
    assert str(end) == "CRootOf(x**3 + x - 1, 0)"
    assert end.n(50) == known.n(50) and sympy.minimal_polynomial(end, p) == p**3 + p - 1
    assert best.value.subs(x, end) in (end**3, 1 - end)
    for value in (best.value, sympy.simplify(best.value)):
        assert list(sympy.lambdify(x, value)(np.array([0.25, 0.75]))) == [0.75, 27 / 64]
        assert value.xreplace({x: Rational(3, 4)}) == Rational(27, 64)


BIG = sympy.nextprime(10**30) * sympy.nextprime(10**31)
TINY = Rational(1, 10**120)
JUST_BELOW = math.isqrt(10**240 // 2) * TINY  # the square root of 1/2


@pytest.mark.parametrize(
    ("value", "inside", "outside"),
    [
        (p**20 - 2 * (100 * p - 1) ** 2, Rational(1, 100), Rational(1, 100) + Rational(1, 10**21)),
        (p**3 + BIG * p - BIG, 1 - Rational(1, 2 * BIG), 1 - Rational(2, BIG)),
        (p**2 + BIG * p - BIG, 1 - Rational(1, 2 * BIG), 1 - Rational(2, BIG)),
        ((2 * p**2 - 1) * (2 * p**2 - 1 - TINY), Rational(1, 2), None),
        ((2 * p**3 - 1) * (2 * p**3 - 1 - TINY), Rational(9, 10), None),
        ((3 * p - 1) ** 2 - 2 * TINY**2, Rational(1, 3) + TINY, Rational(1, 3)),
        ((2 * p**2 - 1) * (p - JUST_BELOW), JUST_BELOW, JUST_BELOW + TINY / 10**9),
        (p - Rational(1, 10**5000), Rational(1, 10**5000), Rational(1, 10**5001)),
    ],
    ids=range(8),
)
def test_hard_roots_are_printed_without_sympy_isolating_them(value, inside, outside, monkeypatch):
    monkeypatch.delattr(sympy.CRootOf, "_get_reals_sqf")
    found = where_nonnegative(value, UNIT)
    assert inside in found.yes and inside not in found.no and found.weak == found.yes
    assert outside is None or (outside in found.no and outside not in found.yes)
    assert len(repr(found)) < 130 and found.explain(full=True) and si.to_latex(found)
    digits = set(re.findall(r"([\d.]+)\.\.\. \(a root", found.explain()))
    assert not any(one != other and one.startswith(other) for one in digits for other in digits)
    best = best_of(p, UNIT, [value, 0])
    assert best.value.subs(p, inside) == value.subs(p, inside) and best.breakpoints


@pytest.mark.parametrize(
    ("polynomial", "others", "expected"),
    [
        ((-1, 1, 0, 1), (), ["0.682327"]),  # 0.6823278
        ((1, 1, 0, 1), (), ["-0.682327"]),
        ((-1, 1, 0, 1), (Fraction(6823278, 10**7),), ["0.682327803"]),  # 0.68232780382
        ((-1, 10**9, 0, 1), (), ["0.000000000999999"]),
        ((-2 * 10**24, 0, 0, 1), (), ["125992104.9"]),
        ((10**20 - 2, -2 * 10**20, 10**20), (), ["0.999999", "1.00000"]),
    ],
)
def test_digits_are_cut_off_and_tell_neighbours_apart(polynomial, others, expected):
    assert [leading_digits(root, others) for root in roots.real_roots(polynomial)] == expected


def test_two_close_ends_read_differently():
    cubic = p**3 + p - 1
    text = where_nonnegative(cubic * (cubic - Rational(1, 10**9)), UNIT).explain()
    assert set(re.findall(r"([\d.]+)\.\.\.", text)) == {"0.682327803", "0.682327804"}


def test_an_answer_does_not_depend_on_the_precision_of_flint(monkeypatch):
    answers = []
    for precision in (53, 5, 400):
        monkeypatch.setattr(flint.ctx, "prec", precision)
        roots.real_roots.cache_clear()
        roots._of_irreducible.cache_clear()
        answers.append(si.decide_over(forecast((p**3 + p) / 2)))
    assert answers[0] == answers[1] == answers[2] and len(set(answers)) == 1


@pytest.mark.parametrize(
    "assumed",
    [
        {"extended_positive": True},
        {"extended_nonnegative": True},
        {"extended_nonzero": True},
        {"positive": False},
        {"zero": False},
        {"real": False},
        {"imaginary": True},
        {"integer": True},
        {"integer": False},
        {"irrational": True},
        {"algebraic": True},
        {"infinite": True},
        {"commutative": False},
        {"real": True, "transcendental": True},
    ],
    ids=str,
)
def test_other_assumptions_are_refused(assumed):
    q = sympy.Symbol("q", **assumed)
    with pytest.raises(si.InputError, match="q has assumptions that a parameter cannot take"):
        best_of(q, Interval(-3, 3), [0, q])


@pytest.mark.parametrize(
    ("word", "true_on", "false_on"),
    [
        ("positive", Interval.Lopen(0, 3), Interval(0, 3)),
        ("nonnegative", Interval(0, 3), Interval(-1, 3)),
        ("negative", Interval.Ropen(-3, 0), Interval(-3, 0)),
        ("nonpositive", Interval(-3, 0), Interval(-3, 1)),
        ("nonzero", Interval(1, 3), Interval(-3, 3)),
    ],
)
def test_a_sign_is_taken_where_it_is_true(word, true_on, false_on):
    q = sympy.Symbol("q", **{word: True})
    value, inside = best_of(q, true_on, [-1, q]).value, (true_on.start + true_on.end) / 2
    assert value.subs(q, inside) == sympy.simplify(value).subs(q, inside) == max(-1, inside)
    assert value.subs(q, 4) is value.subs(q, -4) is sympy.nan
    with pytest.raises(si.InputError, match=f"declared {word}"):
        best_of(q, false_on, [0, q])


@pytest.mark.parametrize(
    "name", ["p", "p1", "p_max_1", "alpha", "Delta_H", "theta_1^2", "p^*", "pbar", "x__i_j", "q_mu"]
)
def test_a_symbol_is_set_as_sympy_sets_it(name):
    assert symbol(sympy.Symbol(name)).latex == sympy.latex(sympy.Symbol(name))


NAMES = {
    "cost": r"\textrm{cost}",
    "firm": r"\textrm{firm}",
    "cost_1": r"\textrm{cost}_{1}",
    "p_local": "p_{local}",
    r"\theta_{H}": r"\theta_{H}",
    r"\bar{v}": r"\bar{v}",
    "θ_1": r"\theta_{1}",
    "p'": r"p^{\prime}",
    "50% off": r"\textrm{50\% off}",
    r"\input{x}": r"\textrm{\textbackslash{}input\{x\}}",
}


def test_a_word_stays_a_word():
    assert {name: symbol(sympy.Symbol(name)).latex for name in NAMES} == NAMES
    assert formula(Formula.from_coefficients((0, 0, 2), (1,)), sympy.Symbol("1-q")) == "2*(1-q)^2"


@needs_tex
def test_long_formulas_and_any_symbol_keep_to_the_margins(tmp_path):
    long = sympy.expand((2 + 3 * p) ** 25) / sympy.expand((7 + p) ** 24)
    answers = [best_of(p, UNIT, [long, 0]), best_of(p, UNIT, [p**3 + BIG**3 * (2 * p - 1), 0])]
    answers += [best_of(p, UNIT, [(2 * p**3 - 1) * (2 * p**3 - 1 - TINY), 0])]
    for q in map(sympy.Symbol, [*NAMES, "p_max_1", "pprime^2", "a very long name " * 5]):
        answers.append(best_of(q, UNIT, [q**2 / 3, (1 - q) / 9]))
    parts = [si.to_latex(answer, full=full) for answer in answers for full in (False, True)]
    log = compiled("\n".join(parts), tmp_path, preamble="")
    assert max(map(float, re.findall(r"Overfull \\hbox \(([\d.]+)pt", log)), default=0) < 20
