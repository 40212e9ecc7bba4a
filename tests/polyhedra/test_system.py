import random
import subprocess
import sys
import zipfile
from fractions import Fraction
from operator import eq, le, lt
from pathlib import Path

import pytest
import z3
from hypothesis import given
from hypothesis import strategies as st

import strongimpl as si
from strongimpl.lp import Form
from strongimpl.model.limits import Clock
from strongimpl.polyhedra import Generators, Inequality, System, backend

RELATIONS = {"<=": le, "<": lt, "==": eq}


@st.composite
def systems(draw):
    dimension = draw(st.integers(0, 4))
    small = st.sampled_from([0, 1, -1, 0, 2, Fraction(-1, 2)])
    row = st.tuples(
        st.lists(small, min_size=dimension, max_size=dimension),
        st.sampled_from(["<=", ">=", "<", "<=", ">", "=="]),
        small,
    )
    rows = draw(st.lists(row, max_size=6))
    # Opposite pairs make sets that are not full-dimensional.
    rows += [
        ([3 * c for c in a], ">=", 3 * b)
        for a, r, b in rows[:2]
        if r == "<=" and draw(st.booleans())
    ]
    return System.build(dimension, rows)


def variables(count):
    return [z3.Real(f"x{k}") for k in range(count)]


def formula(system, xs):
    def holds(row):
        left = z3.Sum([z3.RealVal(0), *(z3.RealVal(str(c)) * xs[v] for v, c in row.terms)])
        return RELATIONS[row.relation](left, z3.RealVal(str(row.bound)))

    return z3.And([holds(row) for row in system.rows])


def satisfiable(*parts):
    solver = z3.SolverFor("LRA")
    solver.add(*parts)
    answer = solver.check()
    assert answer != z3.unknown
    return answer == z3.sat


def pinned(system, values):
    return system.with_rows(Inequality.build({v: 1}, "==", x) for v, x in values)


@given(systems())
def test_solutions_and_proofs_agree_with_z3(system):
    result = system.solve()
    assert bool(result) == satisfiable(formula(system, variables(system.dimension)))
    assert system.contains(result.point) if result else result.refutes(system)


@given(systems())
def test_the_relative_interior_is_tight_on_the_implicit_equalities_alone(system):
    xs, point = variables(system.dimension), system.relative_interior_point()
    assert (point is not None) == satisfiable(formula(system, xs))
    for k, row in enumerate(system.rows):
        loose = System(system.dimension, [Inequality(row.terms, "<", row.bound)])
        implicit = not satisfiable(formula(system, xs), formula(loose, xs))
        assert (k in system.implicit_equalities()) == implicit
        for inner in (point, system.inner_point()) if point is not None else ():
            assert row.holds(inner) and (row.slack(inner) == 0) == implicit


@given(systems(), st.data())
def test_projection_agrees_with_z3_and_its_points_lift(system, data):
    order = data.draw(st.permutations(range(system.dimension)))
    keep = order[: data.draw(st.integers(0, system.dimension))]
    shadow, xs = system.project(keep), variables(system.dimension)
    dropped = [xs[v] for v in order[len(keep) :]]
    lifted = z3.Exists(dropped, formula(system, xs)) if dropped else formula(system, xs)
    assert not satisfiable(lifted != formula(shadow, [xs[v] for v in keep]))
    for point in (
        shadow.relative_interior_point(),
        shadow.any_point(),
        *shadow.generators().vertices,
    ):
        if point is not None:
            assert bool(pinned(system, zip(keep, point, strict=True)).solve()) == shadow.contains(
                point
            )


@given(systems())
def test_generators_span_the_closure(system):
    found, xs = system.generators(), variables(system.dimension)
    if not system.solve():
        assert found == Generators((), (), ())
        return
    weak = [
        Inequality(row.terms, row.relation.replace("<", "<=", row.strict), row.bound)
        for row in system.rows
    ]
    parts = [*found.vertices, *found.rays, *found.lines]
    weights = [z3.FreshReal() for _ in parts]
    spanned = z3.And(
        z3.Sum(weights[: len(found.vertices)]) == 1,
        *(w >= 0 for w in weights[: len(parts) - len(found.lines)]),
        *(
            x == z3.Sum([w * z3.RealVal(str(p[k])) for w, p in zip(weights, parts, strict=True)])
            for k, x in enumerate(xs)
        ),
    )
    assert not satisfiable(
        z3.Exists(weights, spanned) != formula(System(system.dimension, weak), xs)
    )


@given(systems())
def test_redundancy_removal_keeps_the_set_and_no_spare_row(system):
    xs, lean = variables(system.dimension), system.without_redundancy()
    assert not satisfiable(formula(system, xs) != formula(lean, xs))
    for k in range(len(lean.rows)):
        fewer = System(system.dimension, lean.rows[:k] + lean.rows[k + 1 :])
        assert satisfiable(formula(fewer, xs) != formula(lean, xs))


@pytest.mark.parametrize(
    ("dimension", "rows", "expected"),
    [
        (0, [], (((),), (), ())),
        (0, [([], "<", 0)], ((), (), ())),
        (1, [], (((0,),), (), ((1,),))),
        (1, [([0], "<=", 0)], (((0,),), (), ((1,),))),
        (2, [([1, 0], ">=", 0), ([0, 1], ">=", 0)], (((0, 0),), ((0, 1), (1, 0)), ())),
        (1, [([1], ">=", 0), ([1], "<=", 0)], (((0,),), (), ())),
        (1, [([1], ">", 0), ([1], "<=", 0)], ((), (), ())),
        (1, [([2], ">", 1), ([1], "<", 3)], (((Fraction(1, 2),), (3,)), (), ())),
    ],
)
def test_generators_in_corner_cases(dimension, rows, expected):
    assert System.build(dimension, rows).generators() == Generators(*expected)


def test_many_rows_do_not_lengthen_the_interior_point():
    rows = [([1, k], "<=", k * k + 1) for k in range(-200, 200)] + [([1, 0], ">=", 0)]
    assert max(map(si.encoding_length, System.build(2, rows).relative_interior_point())) < 20


def test_cdd_gets_only_the_rows_and_variables_that_fix_the_interior_point(monkeypatch):
    rng, asked, maximize = random.Random(0), [], backend.maximize_first
    monkeypatch.setattr(backend, "maximize_first", lambda *a: asked.append(a[0]) or maximize(*a))
    inside = [rng.randint(-9, 9) for _ in range(40)]

    def row(relation, slack):
        terms = {v: rng.randint(1, 9) * rng.choice([1, -1]) for v in rng.sample(range(40), 8)}
        return terms, relation, sum(c * inside[v] for v, c in terms.items()) - slack

    rows = [row(rng.choice([">", ">="]), rng.randint(2, 9)) for _ in range(300)]
    terms, _, bound = row("==", 0)
    system = System.build(60, [row("==", 0), (terms, ">=", bound), (terms, "<=", bound), *rows])
    point = system.relative_interior_point()
    assert system.contains(point)
    assert [k for k, each in enumerate(system.rows) if not each.slack(point)] == [0, 1, 2]
    ((height, width),) = [(len(matrix), len(matrix[0])) for matrix in asked]
    assert height < 60 and width <= 42


def test_large_calls_run_in_a_child_that_a_time_limit_stops(monkeypatch):
    monkeypatch.setattr(backend, "_SMALL_PROGRAM", 0)
    interval = System.build(1, [([1], ">", 5), ([1], "<", 6)])
    assert interval.relative_interior_point() == (Fraction(11, 2),)
    cube = System.build(22, [({k: sign}, "<=", 1) for k in range(22) for sign in (1, -1)])
    with pytest.raises(si.LimitExceeded):
        System(cube.dimension, cube.rows, Clock(0.5)).generators()


@pytest.mark.parametrize("stand_in", ["None", "types.ModuleType('cdd')"])
def test_a_missing_or_wrong_pycddlib_gives_one_line_with_the_remedy(stand_in):
    script = f"""
import sys, types
sys.modules['cdd'] = {stand_in}
import strongimpl as si
assert si.decide(si.catalog.auction())
try:
    si.polyhedra.System(1).generators()
except ImportError as error:
    print(error)
"""
    (line,) = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert "pip install" in line and "pycddlib" in line


def test_the_child_runs_when_the_package_is_in_a_zip_archive(tmp_path):
    package, archive = Path(si.__file__).parent, tmp_path / "library.zip"
    with zipfile.ZipFile(archive, "w") as zipped:
        for source in [*package.rglob("*.py"), package / "__init__.pyi"]:
            zipped.write(source, source.relative_to(package.parent))
    script = f"""
import sys
sys.path.insert(0, {str(archive)!r})
from strongimpl.polyhedra import System, backend
assert 'library.zip' in backend.__file__
print(len(System.build(30, [({{k: 1}}, '>=', 0) for k in range(30)]).generators().rays))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "30"


def test_a_form_becomes_a_row():
    row = Inequality.from_form(Form({0: 1, 2: -3}, 5, 2), ">")
    assert row == Inequality.build(["1/2", 0, "-3/2"], ">", "-5/2")


def test_bad_systems_are_refused():
    for bad in (
        lambda: System.build(1, [([1, 1], "<=", 0)]),
        lambda: System.build(1, [([1], "=<", 0)]),
        lambda: System.build(1, [([1 / 3], "<=", 0)]),
        lambda: System(2).project([0, 0]),
        lambda: System(2).project([-1]),
        lambda: System(2).contains([0]),
    ):
        with pytest.raises(si.InputError):
            bad()
