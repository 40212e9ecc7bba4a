"""Random programs: each answer proves itself, and agrees with cdd or Z3, on every route."""

import random
from fractions import Fraction

import pytest
import z3

import strongimpl as si
from strongimpl.lp import Form, Infeasible, Optimal, Program, Unbounded, highs, simplex, solver
from strongimpl.lp.highs import Proposal
from strongimpl.lp.simplex import Basis
from strongimpl.model.limits import Clock
from strongimpl.polyhedra import backend

from .proofs import Case, value

NUMBERS = {
    "degenerate": lambda rng: rng.choice([0, 0, 1, -1]),
    "rational": lambda rng: Fraction(rng.randint(-9, 9), rng.randint(1, 4)),
    "nearly tied": lambda rng: rng.randint(-1, 1) + Fraction(rng.randint(-1, 1), 10**13),
    "beyond floats": lambda rng: rng.randint(-2, 2) * Fraction(10) ** rng.choice([-400, 0, 400]),
}


def wild_guess(program, start, clock):
    rng = random.Random(len(program.entries))
    width, height = len(program.cost), len(program.starts) - 1
    parts = (frozenset(k for k in range(n) if rng.random() < 0.5) for n in (width, height, width))
    return Proposal(Basis(*parts), rng.randrange(width + height + 1))


@pytest.fixture(params=["tableau", "bland", "highs", "highs fails", "highs is wrong", "no floats"])
def route(request, monkeypatch):
    if request.param == "bland":
        monkeypatch.setattr(simplex, "_STALLS_BEFORE_BLAND", 0)
    if request.param not in ("tableau", "bland"):
        monkeypatch.setattr(solver, "_SMALL", -1)
    if request.param == "no floats":
        monkeypatch.setattr(solver, "pivot_in_floats", lambda *_: None)
    if request.param in ("highs fails", "no floats"):
        monkeypatch.setattr(highs, "propose", lambda *_: None)
    if request.param == "highs is wrong":
        monkeypatch.setattr(highs, "propose", wild_guess)


def random_form(rng, number, width):
    used = rng.sample(range(width), rng.randint(0, width))
    return Form.of({v: number(rng) for v in used}, number(rng))


def random_bounds(rng, number):
    low, high = sorted([number(rng), number(rng)])
    return rng.choice([(None, None), (low, None), (None, high), (low, high), (-2, 2)])


def random_case(rng, number, relations=(">=", ">=", ">=", "==")):
    case, width = Case(), rng.randint(0, 6)
    for _ in range(width):
        case.variables(1, *random_bounds(rng, number))
    inside = [next((b for b in pair if b is not None), number(rng)) for pair in case.bounds]
    for _ in range(rng.randint(0, 8)):
        form, relation = random_form(rng, number, width), rng.choice(relations)
        if rng.random() < 0.85:
            slack = 0 if relation == "==" else abs(number(rng))
            form += Form.of({}, slack - value(form, inside))
        case.require(form, relation)
    case.objective = random_form(rng, number, width)
    return case


@pytest.mark.parametrize("kind", NUMBERS)
def test_every_answer_proves_itself(route, kind):
    rng = random.Random(kind)
    answers = {type(random_case(rng, NUMBERS[kind]).maximize()) for _ in range(120)}
    assert answers == {Optimal, Infeasible, Unbounded}


def cdd_maximum(case):
    """The greatest t with t ≤ objective."""
    rows = [*case.rows, (case.objective, ">=")]
    for v, pair in enumerate(case.bounds):
        sides = zip((1, -1), pair, strict=True)
        rows += [(Form.of({v: s}, -s * bound), ">=") for s, bound in sides if bound is not None]
    columns = range(len(case.bounds))
    matrix = [[form.constant, 0, *(form.terms.get(v, 0) for v in columns)] for form, _ in rows]
    matrix[len(case.rows)][1] = -case.objective.unit
    equalities = [k for k, (_, relation) in enumerate(rows) if relation == "=="]
    return backend.maximize_first(matrix, equalities, lambda: None)[0]


@pytest.mark.parametrize("kind", NUMBERS)
def test_optima_agree_with_cdd(kind, monkeypatch):
    monkeypatch.setattr(solver, "_SMALL", -1)
    rng = random.Random(kind)
    cases = [random_case(rng, NUMBERS[kind]) for _ in range(30)]
    solved = [(case, found) for case in cases if isinstance(found := case.maximize(), Optimal)]
    assert solved and all(found.value == cdd_maximum(case) for case, found in solved)


@pytest.mark.parametrize("kind", NUMBERS)
def test_programs_grow_and_change_between_solves(route, kind):
    rng, number = random.Random(kind), NUMBERS[kind]
    for _ in range(15):
        case = random_case(rng, number)
        for _ in range(4):
            case.maximize()
            case.check(case.program.inner_point(range(len(case.rows))))
            case.variables(1, *random_bounds(rng, number))
            case.set_bounds(rng.randrange(len(case.bounds)), *random_bounds(rng, number))
            case.require(random_form(rng, number, len(case.bounds)))


def can_have_slack(case, form):
    xs = [z3.Real(f"x{v}") for v in range(len(case.bounds))]

    def left(form):
        return z3.Sum([z3.RealVal(form.constant), *(c * xs[v] for v, c in form.terms.items())])

    oracle = z3.SolverFor("QF_LRA")
    for x, (low, high) in zip(xs, case.bounds, strict=True):
        oracle.add(low is None or x >= str(low), high is None or x <= str(high))
    for row, relation in case.rows:
        oracle.add(left(row) == 0 if relation == "==" else left(row) >= 0)
    return oracle.check(left(form) > 0) == z3.sat


def test_strict_rows_and_inner_points(route):
    rng, seen = random.Random(1), set()
    for _ in range(80):
        case = random_case(rng, NUMBERS["degenerate"], (">=", ">=", ">=", ">=", ">", "=="))
        asked = [k for k in range(len(case.rows)) if rng.random() < 0.8]
        inner = case.check(case.program.inner_point(asked))
        assert bool(inner) == bool(case.check(case.program.find_point()))
        for form, relation in (case.rows[k] for k in asked if inner):
            tight = value(form, inner.point) == 0
            assert not (tight and relation != "==" and can_have_slack(case, form))
            seen.add((relation, tight))
    assert seen == {(">=", True), (">=", False), (">", False), ("==", True)}


def test_beales_cycling_example_ends(route):
    case = Case()
    case.variables(4, low=0)
    case.require(Form.of({0: Fraction(-1, 4), 1: 8, 2: 1, 3: -9}))
    case.require(Form.of({0: Fraction(-1, 2), 1: 12, 2: Fraction(1, 2), 3: -3}))
    case.require(Form({2: -1}, 1))
    case.objective = Form.of({0: Fraction(3, 4), 1: -20, 2: Fraction(1, 2), 3: -6})
    assert case.maximize().value == Fraction(5, 4)


def test_a_hilbert_system_is_solved_exactly(route):
    case, size = Case(), 16
    case.variables(size)
    for i in range(size):
        terms = {j: Fraction(-1, i + j + 1) for j in range(size)}
        case.require(Form.of(terms, -sum(terms.values())))
    case.objective = -Form.sum((1, form) for form, _ in case.rows)
    assert case.maximize().point == (1,) * size


def test_crossed_declared_bounds_need_no_row():
    program = Program(Clock())
    program.variables(1, 1, 0)
    assert program.find_point() == Infeasible({})


def test_bad_programs_are_refused():
    program = Program(Clock())
    program.variables(1)
    for bad in (
        lambda: program.require(Form({1: 1})),
        lambda: program.require(Form({-1: 1})),
        lambda: program.require(Form({0: 1}), "<="),
        lambda: program.set_bounds(1, 0, 1),
        lambda: program.maximize(Form({1: 1})),
        lambda: (program.require(Form({0: 1}), ">"), program.maximize(Form({}))),
    ):
        with pytest.raises(si.InputError):
            bad()
