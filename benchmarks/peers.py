"""What a researcher would use instead: a solver formula, Gambit, or a linear program."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import cdd

import strongimpl as si
from strongimpl import catalog
from tests.support import z3_oracle
from tests.support.brute_force import as_tuples
from tests.support.cases import CONSTRAINTS, tables

from . import families
from .measure import against, best_time, copier, duration, figure, print_table, timed

RULES = ["balance", "participation"]


def gambit_equilibria(instance: si.Instance, mechanism: si.Mechanism) -> tuple[float, set[object]]:
    import pygambit

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "game.efg"
        path.write_text(si.to_efg(instance, mechanism), encoding="utf-8")
        game = pygambit.read_efg(str(path))
    seconds, result = timed(lambda: pygambit.nash.enumpure_agent_solve(game))
    return seconds, {
        tuple(
            tuple(int(bid) for _, mix in found[player] for bid, chance in mix if chance)
            for player in game.players
        )
        for found in result.equilibria
    }


def single_agent_program(instance: si.Instance) -> bool:
    """The paper's system, with a margin on its strict rows to maximise."""
    (agent,), states = instance.agents, instance.states()
    rows: list[list[Fraction | int]] = [[1, -1] + [0] * len(states)]
    for (t, true), (s, false) in permutations(enumerate(states), 2):
        own, other = instance.choose(true), instance.choose(false)
        loss = instance.value(agent, own, true) - instance.value(agent, other, true)
        rows.append([loss, -(own != other), *((k == t) - (k == s) for k in range(len(states)))])
    matrix = cdd.Matrix(rows, number_type="fraction")
    matrix.obj_type, matrix.obj_func = cdd.LPObjType.MAX, [0, 1] + [0] * len(states)
    program = cdd.LinProg(matrix)
    program.solve()
    return bool(program.status == cdd.LPStatusType.OPTIMAL and program.obj_value > 0)


def _row(work: str, peer: str, theirs: float, ours: float, target: int) -> list[str]:
    ratio = against(f"{figure(theirs / ours)}×", theirs / ours >= target)
    return [work, peer, duration(theirs), duration(ours), ratio, f"{target:,}×"]


def _rows() -> Iterator[list[str]]:
    auction = catalog.auction(2, 3)
    theirs, answer = timed(lambda: z3_oracle.verdicts(tables(auction)))
    ours, decision = best_time(si.decide, copier(auction))
    assert answer == (decision.weakly_implementable, decision.implementable)
    yield _row("decide auction 2 × 3", "Theorem 3 in Z3", theirs, ours, 1000)

    larger = catalog.auction(2, 4)
    vickrey = catalog.second_price(larger)
    theirs, expected = gambit_equilibria(larger, vickrey)
    ours, found = best_time(lambda i: list(si.equilibria(i, vickrey)), copier(larger))
    assert expected == {as_tuples(larger, profile) for profile in found}
    yield _row(f"all {len(found)} equilibria, second price 2 × 4", "Gambit", theirs, ours, 100)

    alone = si.Instance.build(**families.posted_prices(60, 10))
    theirs, feasible = timed(lambda: single_agent_program(alone))
    ours, decision = best_time(si.decide, copier(alone))
    assert feasible == decision.implementable
    yield _row("decide one agent, 60 types", "the paper's LP in cdd", theirs, ours, 500)

    rules = [CONSTRAINTS[name] for name in RULES]
    theirs, answer = timed(lambda: z3_oracle.verdicts({**tables(auction), "constraints": RULES}))
    ours, decision = best_time(lambda i: si.decide(i, constraints=rules), copier(auction))
    assert answer == (decision.weakly_implementable, decision.implementable)
    yield _row(
        "decide auction 2 × 3, balance and participation", "Theorem 3 in Z3", theirs, ours, 100
    )


def report() -> None:
    header = ["work", "peer", "peer's time", "ours", "faster by", "target"]
    print_table("Against the alternatives", header, _rows())
