"""Opening and closing cases loses no bad profile, and closes every case that holds none."""

from functools import cache
from itertools import product

from strongimpl.model.beliefs import viewpoints
from strongimpl.model.limits import Clock
from strongimpl.proofs.cases import Assume, Close, Watch
from strongimpl.verify.cases import Cases
from tests.verify.definitions import Problem, failures, image


def nested_steps(problem, depth):
    """Cases inside cases, each of them closed."""
    rng, steps = problem.rng, []
    for _ in range(rng.randrange(3) if depth else 0):
        agent, t = problem.any_type()
        states = tuple(rng.sample(range(len(problem.states)), 2))
        opener = rng.choice([Assume(agent, t, rng.randrange(problem.sizes[agent])), Watch(states)])
        steps += [opener, *nested_steps(problem, depth - 1)]
    return [*steps, Close()]


@cache
def steps_and_first_refusal(seed):
    """A case as a plain set: the pairs (profile, state) at which the outcome changes."""
    problem = Problem(seed, [(2, 2), (3, 1), (2, 2, 1)])
    rng, states, on_support = problem.rng, problem.states, seed % 2 == 0
    domains = [
        [frozenset(rng.choices(range(k), k=rng.choice([1, 2]))) for _ in range(k)]
        for k in problem.sizes
    ]
    impossible = {pair for pair in product(range(len(states)), repeat=2) if rng.random() < 0.6}
    bad = {
        (profile, k)
        for profile in product(*(product(*own) for own in domains))
        for k, reported in enumerate(problem.instance.grid.images(profile))
        if (problem.p[states[k]] or not on_support) and (k, reported) not in impossible
        if problem.f[states[reported]] != problem.f[states[k]]
    }
    steps, waiting, refused_at = nested_steps(problem, 2), [], None
    for position, step in enumerate(steps):
        if isinstance(step, Close):
            if bad:
                refused_at = position
                break
            bad = waiting.pop() if waiting else bad
        else:
            inside = {
                (profile, k)
                for profile, k in bad
                if (isinstance(step, Watch) and k in step.states)
                or (isinstance(step, Assume) and profile[step.agent][step.type] == step.report)
            }
            waiting.append(bad - inside)
            bad = inside
    return problem.instance, domains, on_support, impossible, steps, refused_at


def test_a_case_closes_exactly_when_it_holds_no_bad_profile():
    positions = set()
    for seed in range(80):
        instance, domains, on_support, impossible, steps, refused_at = steps_and_first_refusal(seed)

        def possible(*pair, impossible=impossible):
            return pair not in impossible

        own = [list(row) for row in domains]
        cases = Cases(viewpoints(instance), own, on_support, Clock(), possible)
        found = [failure.message.split(":")[0] for failure in failures(cases.replay, steps, {})]
        assert found == ([] if refused_at is None else [f"step {refused_at} (Close)"])
        positions.add(refused_at)
    assert None in positions and len(positions) > 4


def test_a_closed_case_takes_what_it_assumed_from_the_one_that_it_interrupted():
    instance = Problem(0, [(3, 1)]).instance.with_choices([0, 0, 0])
    domains = [[frozenset(range(3))] * 3, [frozenset([0])]]
    cases = Cases(viewpoints(instance), domains, False, Clock())
    cases.replay([Assume(0, 1, 2), Close(), Watch((0, 2)), Close(), Close()], {})
    assert cases.domains == [[{0, 1, 2}, {0, 1}, {0, 1, 2}], [{0}]]
    assert cases.watched == {1}


def test_with_sets_a_case_closes_exactly_when_every_image_is_acceptable():
    results = set()
    for seed in range(60):
        problem = Problem(seed, [(2, 2), (3, 1)])
        rng, states = problem.rng, range(len(problem.states))
        sets = [frozenset(rng.choices(problem.outcomes, k=3)) for _ in states]
        selection = [rng.choice(sorted(own)) for own in sets]
        instance = problem.instance.with_choices(sets).completed(enumerate(selection))
        profile = problem.profile()
        is_bad = any(
            selection[problem.states.index(image(profile, state))] not in own
            for state, own in zip(problem.states, sets, strict=True)
        )
        domains = [[frozenset([s]) for s in own] for own in profile]
        cases = Cases(viewpoints(instance), domains, False, Clock())
        assert bool(failures(cases.replay, [Close()], {})) == is_bad
        results.add(is_bad)
    assert results == {True, False}
