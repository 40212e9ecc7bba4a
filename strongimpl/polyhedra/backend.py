"""The only file that touches `cdd`. A row `[b, *a]` of integers means b + a·x ≥ 0.

cdd cannot be interrupted, and it passes long numbers through text. So a call that may be slow or
hold very long numbers runs this module as a child process, which can be stopped and may lift its
own int-to-str limit. That is why the file imports nothing from the package. The child is sent
the module's code, since a package inside a zip archive has no file to run. It is no
`multiprocessing` child, which a daemonic worker may not start, and which reruns the user's script.

pycddlib 2 has classes with a `number_type`; pycddlib 3 has functions, exact in `cdd.gmp`.
"""

from __future__ import annotations

import marshal
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from types import ModuleType
from typing import Any, TypeVar, cast

Matrix = Sequence[Sequence[int]]
Ratios = list[tuple[int, int]]
Result = TypeVar("Result")

_REMEDY = (
    "pip install pycddlib"
    if sys.platform == "win32"
    else "pip install 'pycddlib>=2.1.8,<3' (it needs a C compiler and GMP's headers, libgmp-dev)"
)
# Rows × columns² × words of a linear program that takes about a tenth of a second.
_SMALL_PROGRAM = 400_000
_SMALL_ENUMERATION = 24
_CHILD = "import marshal, sys; sys.path[:], code = marshal.load(sys.stdin.buffer); exec(code)"
# The child's answer follows this mark, since Python's start-up hooks may print too.
_ANSWER = b"\0answer\0"


class BackendMissing(ImportError):
    """pycddlib is not installed, or is a version without exact fractions."""


def _cdd() -> ModuleType:
    """The module with exact fractions: `cdd` in pycddlib 2, and `cdd.gmp` in pycddlib 3."""
    try:
        import cdd
    except ImportError:
        raise BackendMissing(f"exact polyhedra need pycddlib: {_REMEDY}") from None
    try:
        if _is_version_3(cdd):
            from cdd import gmp

            return cast(ModuleType, gmp)
        cdd.Matrix([[1]], number_type="fraction")
    except (AttributeError, ImportError, TypeError, ValueError):
        raise BackendMissing(f"this pycddlib has no fraction type: {_REMEDY}") from None
    return cast(ModuleType, cdd)


def _is_version_3(module: ModuleType) -> bool:
    return hasattr(module, "matrix_from_array")


def _ratios(numbers: Sequence[Fraction]) -> Ratios:
    return [(number.numerator, number.denominator) for number in numbers]


def _inequalities(exact: ModuleType, rows: Matrix, equalities: Sequence[int]) -> Any:
    import cdd

    if _is_version_3(exact):
        matrix = exact.matrix_from_array(rows)
    else:
        matrix = exact.Matrix(rows, number_type="fraction")
    matrix.rep_type = cdd.RepType.INEQUALITY
    matrix.lin_set = frozenset(equalities)
    return matrix


def _maximize(rows: Matrix, equalities: Sequence[int]) -> Ratios:
    exact = _cdd()
    import cdd

    matrix = _inequalities(exact, rows, equalities)
    matrix.obj_type = cdd.LPObjType.MAX
    matrix.obj_func = [0, 1] + [0] * (len(rows[0]) - 2)
    if _is_version_3(exact):
        program = exact.linprog_from_matrix(matrix)
        exact.linprog_solve(program)
    else:
        program = exact.LinProg(matrix)
        program.solve()
    if program.status != cdd.LPStatusType.OPTIMAL:
        raise ArithmeticError(f"cdd gave status {program.status} on a feasible, bounded program")
    return _ratios(program.primal_solution)


def _generators(rows: Matrix, equalities: Sequence[int]) -> list[tuple[bool, Ratios]]:
    exact = _cdd()
    matrix = _inequalities(exact, rows, equalities)
    if _is_version_3(exact):
        found = exact.copy_generators(exact.polyhedron_from_matrix(matrix))
        table = found.array
    else:
        found = exact.Polyhedron(matrix).get_generators()
        table = [found[k] for k in range(found.row_size)]
    lines = found.lin_set
    return [(k in lines, _ratios(row)) for k, row in enumerate(table)]


def maximize_first(
    rows: Matrix, equalities: Sequence[int], tick: Callable[[], object]
) -> list[Fraction]:
    """A basic solution that maximises the first variable. The program must have one."""
    size = len(rows) * len(rows[0]) ** 2 * (1 + _bits(rows) // 32) ** 2
    point = _call(_maximize, rows, equalities, size <= _SMALL_PROGRAM, tick)
    return [Fraction(*ratio) for ratio in point]


def generators(
    rows: Matrix, equalities: Sequence[int], tick: Callable[[], object]
) -> list[tuple[bool, list[Fraction]]]:
    """Pairs (is a line, `[1, *vertex]` or `[0, *ray]`). cdd leaves out a cone's apex."""
    small = len(rows) + len(rows[0]) <= _SMALL_ENUMERATION
    found = _call(_generators, rows, equalities, small, tick)
    return [(line, [Fraction(*ratio) for ratio in row]) for line, row in found]


def _bits(rows: Matrix) -> int:
    return max(max(max(row), -min(row)) for row in rows).bit_length()


def _call(
    function: Callable[[Matrix, Sequence[int]], Result],
    rows: Matrix,
    equalities: Sequence[int],
    small: bool,
    tick: Callable[[], object],
) -> Result:
    # Hadamard's bound on any determinant, at three bits a digit.
    digits = len(rows[0]) * (_bits(rows) + len(rows[0]).bit_length()) // 3
    allowed = getattr(sys, "get_int_max_str_digits", int)()
    if small and (not allowed or digits < allowed):
        return function(rows, equalities)
    _cdd()
    loader: Any = __spec__.loader
    path = [entry for entry in sys.path if type(entry) is str]
    request = marshal.dumps((path, loader.get_code(__name__)))
    request += pickle.dumps((function.__name__, (rows, equalities)))
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [sys.executable, "-c", _CHILD], stdin=pipe, stdout=pipe, stderr=pipe
    ) as child:
        try:
            assert child.stdin is not None
            child.stdin.write(request)
            while True:
                try:
                    printed, complaint = child.communicate(timeout=0.05)
                    break
                except subprocess.TimeoutExpired:
                    tick()
        finally:
            child.kill()
    if child.returncode:
        raise ArithmeticError(f"cdd failed: {complaint.decode(errors='replace').strip()[-300:]}")
    answer: Result = pickle.loads(printed.partition(_ANSWER)[2])
    return answer


def _serve() -> None:
    getattr(sys, "set_int_max_str_digits", int)(0)
    function, arguments = pickle.load(sys.stdin.buffer)
    answer = pickle.dumps(globals()[function](*arguments))
    with open(1, "wb", closefd=False) as pipe:  # A hook may have replaced `sys.stdout`.
        pipe.write(_ANSWER + answer)


if __name__ == "__main__":
    _serve()
