"""A no on cells is about the merged instance, and a quiet lie about its own conjecture."""

from dataclasses import replace
from fractions import Fraction

import strongimpl as si
from strongimpl.model.limits import Clock
from strongimpl.model.question import Question
from strongimpl.verify.cells import merged as on_cells
from strongimpl.verify.setting import Setting
from tests.support import records as c
from tests.support.cases import build, question
from tests.verify.definitions import Problem, image
from tests.verify.forgeries import attempt, case, quiet, under
from tests.verify.forgeries.instances import BURDEN, DIAGONAL, EXPERT, HALF


def test_a_merged_state_has_the_mean_values_and_accepts_what_all_its_states_do():
    for seed in range(40):
        problem, on_support = Problem(seed, [(3, 2), (3, 3), (2, 2, 2)]), seed % 2 == 0
        rng = problem.rng
        cells = [[0, *rng.choices([0, 1], k=size - 1)] for size in problem.sizes]
        sets = {s: frozenset(rng.sample(problem.outcomes, 2)) for s in problem.states}
        instance = problem.instance.with_choices(sets.values())
        merged = on_cells(Setting(instance, Question(on_support=on_support), Clock()), cells)
        for k in range(merged.grid.size):
            own = [s for s in problem.states if image(cells, s) == tuple(merged.grid.positions(k))]
            state, mass = merged.grid.labels(k), sum(map(problem.p.get, own))
            assert merged.probability(state) == mass
            for i in problem.agents:
                for x in problem.outcomes:
                    total = sum(problem.p[s] * problem.V[i][s][x] for s in own)
                    assert merged.value(i, x, state) * mass == total
            counted = [sets[s] for s in own if problem.p[s] or not on_support] or [sets[own[0]]]
            accepted = {x for x in problem.outcomes if merged.accepts(k, x)}
            assert accepted == (frozenset.intersection(*counted) or counted[0])


def test_a_no_on_cells_may_use_neither_the_constraints_nor_directness():
    for given in (under(BURDEN, "participation", "unpaid"), under(EXPERT, direct=True)):
        proof = si.decide(build(given), **question(given)).certificate.proof
        alone = tuple(tuple(range(size)) for size in given["sizes"])
        assert attempt(given | {"mixed": True}, proof)()
        assert not attempt(given | {"mixed": True}, c.OnCells(alone, proof))()


def test_a_conjecture_may_split_a_type_between_reports_with_positive_weights():
    given, quarter = quiet.asked((2, 2), [0, 0, 1, 1]), HALF / 2
    swaps = [c.Quiet(1, t, 1 - t, ((0, 0, HALF), (1, 1, HALF)), quiet.like(1 - t)) for t in (0, 1)]

    def report(*conjecture):
        lie = replace(quiet.LIE, conjecture=conjecture)
        return attempt(given, c.QuietSets((lie, *swaps), 0, 2))()

    assert report(*((v, u, quarter) for v in (0, 1) for u in (0, 1)))
    idle = report((0, 0, HALF), (1, 1, HALF), (0, 1, Fraction(0)))
    assert idle.failures[0].message == "agent 0 of type 0: the conjecture leaves the sets"


def test_a_cycle_that_changes_only_states_of_probability_0_does_no_harm_on_the_support():
    cycle, prior = c.HarmfulCycle(0, (0, 1)), [1, 0, 1, 0, 0, 1]
    for changed, on_support in ((2, False), (2, True), (3, False), (3, True)):
        choice = [int(k == changed) for k in range(6)]
        given = case((3, 2), choice, prior=prior, mixed=True, on_support=on_support)
        assert bool(attempt(given, cycle)()) == (bool(prior[changed]) or not on_support)


def test_a_lie_may_lead_to_a_state_of_probability_0_unless_only_the_support_counts():
    lies = tuple(c.Quiet(i, 0, 1, ((0, 1, 1),), quiet.like(1)) for i in (0, 1))
    off, on = (quiet.asked((2, 2), f, prior=DIAGONAL) for f in ([0, 1, 0, 0], [0, 0, 0, 1]))
    assert attempt(off, c.QuietSets(lies, 0, 1))()
    assert attempt(under(on, on_support=True), c.QuietSets(lies, 0, 3))()


def test_each_of_three_agents_faces_the_mixing_of_the_other_two():
    """The second agent tells the truth, and the third swaps her types."""
    given, swap, alone = case((1, 2, 2), [0, 1, 0, 1], mixed=True), quiet.SURE[::-1], (((0, 1),),)

    def report(second):
        strategies = alone, second, swap
        reasons = tuple(
            tuple(tuple(quiet.like(s, len(own)) for s, _ in mixture) for mixture in own)
            for own in strategies
        )
        return attempt(given, c.QuietMixing(strategies, reasons, 0, 1))()

    assert report(quiet.SURE)
    assert report(quiet.SURE[:1] * 2).failures[0].message.startswith("agent 0 of type 0: ")


def test_on_the_support_a_lie_may_lead_to_a_state_whose_outcome_is_open():
    """Both likely states can be reported as state 1, and no outcome suits them both."""
    given = quiet.asked((2, 2), [0, 0, 0, 1], prior=DIAGONAL, on_support=True, direct=True)
    lies = tuple(
        c.Quiet(i, t, 1 - t, ((t, 1 - t, 1),), quiet.like(1 - t)) for i in (0, 1) for t in (0, 1)
    )
    harms = [node for k in (0, 3) for node in (c.Narrow(((k, 1),)), c.QuietSets(lies, k, 1))]
    assert attempt(given, c.PaymentRefutation((*harms, c.Farkas(()))))()
