"""Programs that go to HiGHS: hard numbers, limits, threads and processes."""

import _thread
import multiprocessing
import os
import random
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import highspy
import pytest

import strongimpl as si
from strongimpl.lp import Form, Infeasible, Program, Unbounded, highs
from strongimpl.model.limits import Clock

from .auctions import auction


def myerson(weights):
    """The expected greatest virtual value, if virtual values rise with the value."""
    virtual = [t + 1 - Fraction(sum(weights[t + 1 :]), w) for t, w in enumerate(weights)]
    assert virtual == sorted(virtual)
    pairs = list(zip(weights, virtual, strict=True))
    return sum(p * q * max(0, a, b) for p, a in pairs for q, b in pairs) / sum(weights) ** 2


@pytest.mark.parametrize(
    ("weights", "options"),
    [
        ([1] * 20, {}),
        ([1] * 10, {"by_state": True, "ex_post": True}),
        ([3**t for t in range(20)], {}),
        ([3 ** (19 - t) for t in range(20)], {}),
        ([1] * 10, {"money": 10**400}),
    ],
)
def test_optimal_auctions_earn_myersons_revenue(weights, options):
    case = auction(len(weights), lambda t, u: weights[t] * weights[u], **options)
    assert case.maximize().value == myerson(weights) * options.get("money", 1)


def test_the_faintest_correlation_lets_the_seller_take_the_whole_surplus():
    def weight(t, u):
        return 10**10 + (t == u)

    states = [(t, u) for t in range(6) for u in range(6)]
    surplus = sum(weight(*s) * (max(s) + 1) for s in states)
    found = auction(6, weight, by_state=True, reach=6).maximize()
    assert found.value == Fraction(surplus, sum(weight(*s) for s in states))


def test_a_revenue_out_of_reach_by_a_hair_is_refuted():
    case = auction(12)
    best = case.maximize().value
    case.objective = -case.objective
    assert isinstance(case.maximize(), Unbounded)
    case.require(-case.objective - Form.of({}, best))
    assert case.maximize().value == -best
    case.require(-case.objective - Form.of({}, best + Fraction(1, 10**400)))
    assert isinstance(case.maximize(), Infeasible)


def stop_with_limit():
    raise si.LimitExceeded


@pytest.mark.parametrize(
    ("stop", "error"),
    [(stop_with_limit, si.LimitExceeded), (_thread.interrupt_main, KeyboardInterrupt)],
)
def test_a_limit_or_ctrl_c_stops_highs(stop, error, monkeypatch):
    started, statuses, run = threading.Event(), [], highspy.Highs.run

    def watched(solver):
        started.set()
        run(solver)
        statuses.append(solver.getModelStatus())

    monkeypatch.setattr(highspy.Highs, "run", watched)
    rng, threads = random.Random(0), threading.active_count()
    program = Program(Clock(on_tick=lambda: started.is_set() and stop()))
    columns = program.variables(3000, 0, 1)
    for _ in columns:
        program.require(Form({v: rng.randint(-9, 9) for v in rng.sample(columns, 20)}, 1))
    with pytest.raises(error):
        program.maximize(Form(dict.fromkeys(columns, 1)))
    assert statuses == [highspy.HighsModelStatus.kTimeLimit]
    assert threading.active_count() == threads


@pytest.mark.parametrize("error", [ImportError("undefined symbol"), OSError("undefined symbol")])
def test_without_highs_the_answers_are_the_same_after_one_warning(error, monkeypatch):
    def refuse(name, *_):
        if name == "highspy":
            raise error

    monkeypatch.delitem(sys.modules, "highspy")
    monkeypatch.setattr(sys, "meta_path", [SimpleNamespace(find_spec=refuse), *sys.meta_path])
    monkeypatch.setattr(highs, "_WARNED", threading.Event())
    with pytest.warns(RuntimeWarning, match="HiGHS did not load.*undefined symbol") as caught:
        for k in (6, 12):
            assert auction(k).maximize().value == myerson([1] * k)
    assert len(caught) == 1


def answer(_=None):
    found = auction(8).maximize()
    return str((found.point, found.duals))


def test_threads_forks_and_hash_seeds_get_the_same_answer():
    expected = answer()
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(answer, range(8))) == {expected}
    if "fork" in multiprocessing.get_all_start_methods():
        with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
            assert set(pool.map(answer, range(4))) == {expected}
    printed = subprocess.check_output(
        [sys.executable, "-c", f"from {__name__} import answer; print(answer())"],
        cwd=Path(__file__).parents[2],
        env={**os.environ, "PYTHONHASHSEED": "7"},
        text=True,
    )
    assert printed.strip() == expected


def test_a_users_own_solver_with_more_threads_is_undisturbed():
    def alternate():
        for _ in range(2):
            answer()
            own = highspy.Highs()
            own.setOptionValue("output_flag", False)
            own.setOptionValue("threads", 2)
            own.addVar(0, 1)
            assert own.run() == highspy.HighsStatus.kOk
        highspy.Highs.resetGlobalScheduler(True)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(alternate).result()
