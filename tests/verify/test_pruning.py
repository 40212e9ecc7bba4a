"""Each step of a `Blocking` proof does just what docs/proof-rules.md says."""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import product

from strongimpl.mechanisms.report import Failure
from strongimpl.model.beliefs import viewpoints
from strongimpl.model.limits import Clock
from strongimpl.verify.offsets.blocking import Offsets, Pruning
from strongimpl.verify.offsets.symmetry import Symmetry
from tests.support import records as c
from tests.verify.definitions import Problem, amounts, choice, drop, put


def graph_prior(size, edges, background):
    linked = {*edges, *(edge[::-1] for edge in edges)}
    return (size, size), [background + (pair in linked) for pair in product(range(size), repeat=2)]


def blocks_prior(*blocks):
    """Two agents. Each block is a component, given as a matrix of weights."""
    rows, before, width = [], 0, sum(len(block[0]) for block in blocks)
    for block in blocks:
        rows += [[0] * before + row + [0] * (width - before - len(row)) for row in block]
        before += len(block[0])
    return (len(rows), width), [weight for row in rows for weight in row]


SQUARE = [(0, 1), (1, 2), (2, 3), (3, 0)]
PRIORS = [
    # The types' colours cannot tell a triangle from a square; the states' refined ones can.
    graph_prior(7, [*SQUARE, (4, 5), (5, 6), (6, 4)], 1),
    graph_prior(6, list(zip(range(5), range(1, 6), strict=True)), 1),
    graph_prior(4, SQUARE, 0),
    blocks_prior([[1, 2], [2, 0]], [[2, 4], [4, 0]], [[1]]),
    blocks_prior([[1, 1, 1]], [[1, 1]], [[1], [1]]),
    blocks_prior([[1, 1], [1, 0]], [[1, 1]], [[1, 3]]),
    blocks_prior([[10**30, 10**30 + 1]]),  # No float tells these apart.
]


def partition(labels):
    """Which positions hold equal labels."""
    return [labels.index(label) for label in labels]


class Definitions:
    """Components, colours and possible images. A vertex is a pair (agent, type)."""

    def __init__(self, problem, refinements):
        self.problem, states, p = problem, problem.states, problem.p
        self.component = {(i, t): {(i, t)} for i in problem.agents for t in range(problem.sizes[i])}
        for state in filter(p.get, states):
            joined = frozenset().union(*(self.component[vertex] for vertex in enumerate(state)))
            self.component |= dict.fromkeys(joined, joined)
        self.home = {
            state: self.component[0, state[0]]
            for state in states
            if set(enumerate(state)) <= self.component[0, state[0]]
        }
        self.state_colour = self.renamed(
            {s: (self.shape(K), self.weight(s)) for s, K in self.home.items()}
        )
        for _ in range(refinements):
            self.state_colour = self.renamed(
                {s: (self.state_colour[s], self.relations(s)) for s in self.home}
            )
        self.type_colour = {vertex: vertex[0] for vertex in self.component}
        for _ in self.component:
            self.type_colour = self.renamed(
                {v: (self.type_colour[v], self.met(*v)) for v in self.type_colour}
            )

    @staticmethod
    def renamed(labels):
        return dict(zip(labels, partition(list(labels.values())), strict=True))

    def shape(self, component):
        return [sum(agent == i for agent, _ in component) for i in self.problem.agents]

    def near(self, state):
        return [other for other in self.home if self.home[other] == self.home[state]]

    def weight(self, state):
        """In lowest terms within its component."""
        p = self.problem.p
        mass = sum(map(p.get, self.near(state)))
        return p[state] / mass * math.lcm(*((p[k] / mass).denominator for k in self.near(state)))

    def relations(self, a):
        return Counter(
            (
                self.state_colour[b],
                *((self.state_colour[put(drop(a, i), i, t)], a[i] == t) for i, t in enumerate(b)),
            )
            for b in self.near(a)
        )

    def met(self, agent, t):
        states = [s for s, p in self.problem.p.items() if p and s[agent] == t]
        return Counter(
            (self.state_colour[s], *map(self.type_colour.get, enumerate(s))) for s in states
        )

    def domain(self, agent, t):
        def denominator(k):
            return math.lcm(*(q.denominator for q in self.problem.belief(agent, k).values()))

        def covers(s):
            own, other = (self.shape(self.component[agent, k]) for k in (t, s))
            smaller = other != own and all(other[i] <= own[i] for i in self.problem.agents)
            return smaller and denominator(t) % denominator(s) == 0

        types = range(self.problem.sizes[agent])
        return {
            s
            for s in types
            if self.type_colour[agent, s] == self.type_colour[agent, t] or covers(s)
        }

    def possible(self, state, reported):
        if state not in self.home or reported not in self.home:
            return state not in self.home
        if self.shape(self.home[state]) != self.shape(self.home[reported]):
            return self.problem.p[reported] > 0 or self.problem.p[state] == 0
        return self.state_colour[state] == self.state_colour[reported]


def problem_of(seed):
    if seed < len(PRIORS):
        sizes, weights = PRIORS[seed]
        return Problem(seed, [sizes], weights)
    return Problem(seed)


@cache
def symmetries(seed, refinements):
    problem = problem_of(seed)
    known = Definitions(problem, refinements)
    domains = [[known.domain(i, t) for t in range(k)] for i, k in enumerate(problem.sizes)]
    return problem.instance, partition(list(map(known.state_colour.get, problem.states))), domains


def test_state_colours_and_first_domains_are_those_of_the_definitions():
    for seed, refinements in [(0, 0), (0, 1), (1, 1), (1, 2), *((k, k % 3) for k in range(2, 30))]:
        instance, colours, domains = symmetries(seed, refinements)
        symmetry = Symmetry(instance, refinements, Clock())
        assert partition(symmetry.state_colour) == colours
        assert list(map(symmetry.domains, viewpoints(instance))) == domains
    assert symmetries(0, 0)[2] != symmetries(0, 1)[2]


@cache
def consistent_deceptions(seed):
    problem = problem_of(seed)
    return problem, problem.consistent_profiles()


def test_every_consistent_deception_keeps_the_colours():
    for seed in range(len(PRIORS), 30):
        problem, profiles = consistent_deceptions(seed)
        views = viewpoints(problem.instance)
        agents = [Offsets(view, [0] * len(view.types), Clock()) for view in views]
        pruning = Pruning(agents, c.Blocking((), (), (), seed % 3), False, Clock())
        for profile in profiles:
            for agent, domains in enumerate(pruning.cases.domains):
                assert all(s in domains[t] for t, s in enumerate(profile[agent]))
            images = problem.instance.grid.images(profile)
            assert all(map(pruning.possible, range(len(images)), images))


class Steps:
    """Random offsets, flags and domains, and what each step does to them."""

    def __init__(self, seed):
        self.problem = problem = problem_of(seed)
        self.known, rng = Definitions(problem, 0), problem.rng
        self.offsets = [[problem.money() * (seed % 2) for _ in range(k)] for k in problem.sizes]
        self.flags = []
        for count in (0, 1, 1, 1, 2, 3):
            agent, s = problem.any_type()
            cells = rng.sample(problem.others(agent), min(count, len(problem.others(agent))))
            self.flags.append((agent, s, {u: problem.any_outcome() for u in cells}))
        self.domains = [
            [frozenset(rng.choices(range(k), k=rng.choice([1, 3]))) for _ in range(k)]
            for k in problem.sizes
        ]
        self.prices = [self.price(*flag) for flag in self.flags]
        self.possible = {
            pair: self.is_possible(*pair) for pair in product(problem.states, repeat=2)
        }
        self.records = tuple(
            c.BlockingFlag(
                i, s, tuple((problem.others(i).index(u), choice(x)) for u, x in changes.items())
            )
            for i, s, changes in self.flags
        )
        self.trials = [trial for _ in range(4) for trial in self.random_trials()]
        self.lies = Counter(self.lies_that_do_not_lose())

    def slack(self, i, t, s):
        return self.problem.length(i, t, s) + self.offsets[i][t] - self.offsets[i][s]

    def lies_that_do_not_lose(self):
        problem = self.problem
        for i, offsets in enumerate(self.offsets):
            for t in range(len(offsets)):
                peers = problem.peers(i, t)
                offers = [(problem.row(i, s), offsets[s]) for s in peers]
                for s in (peers[k] for k in set(partition(offers))):
                    slack, who = self.slack(i, t, s), f"agent {i} of type {t}"
                    if slack < 0:
                        yield Failure(f"{who} gains by reporting {s}", slack, ">=", 0, i, t, s)
                    if slack == 0 and problem.row(i, s) != problem.row(i, t):
                        yield Failure(f"{who} loses nothing by reporting {s}", 0, ">", 0, i, t, s)

    def price(self, i, s, changes):
        """m, in the proof of Theorem A."""
        problem, h = self.problem, self.problem.row(i, s) | changes
        return min(
            problem.worth(i, t, problem.row(i, t)) + self.offsets[i][t] - problem.worth(i, t, h)
            for t in problem.peers(i, s)
        )

    def is_possible(self, state, reported):
        problem, known = self.problem, self.known
        if not known.possible(state, reported):
            return False
        if state not in known.home or known.state_colour[state] != known.state_colour[reported]:
            return True
        for number, (i, s, changes) in enumerate(self.flags):
            u = drop(reported, i)
            if s == reported[i] and list(changes) == [u]:
                gain = problem.value(i, changes[u], state)
                gain -= problem.value(i, problem.f[reported], state)
                q = problem.belief(i, s).get(u, 0)
                if q * gain + self.prices[number] - self.offsets[i][s] > 0:
                    return False
        return True

    def images(self, state, i, s):
        reports = [[s] if j == i else self.domains[j][t] for j, t in enumerate(state)]
        return {reported for reported in product(*reports) if self.possible[state, reported]}

    def random_trials(self):
        """(step, agent, the inequalities that fail or None, the reports removed by type)."""
        problem, rng = self.problem, self.problem.rng
        i, t = problem.any_type()
        types = range(problem.sizes[i])
        yield c.Truthful(i), i, [], {k: self.losing_reports(i, k) for k in types}

        s = rng.choice(types)
        states = {put(u, i, t) for u in rng.choices(problem.others(i), k=2)}
        images = set().union(*(self.images(state, i, s) for state in states))
        excess = sum(problem.belief(i, t).get(drop(state, i), 0) for state in states)
        excess -= sum(problem.belief(i, s).get(drop(state, i), 0) for state in images)
        step = c.Crowd(i, t, (s,), tuple(map(problem.states.index, states)))
        yield step, i, [(excess, ">", 0)] * (excess <= 0), {t: {s}}

        pigeons = {t, rng.choice(types)}
        holes, component = set().union(*(self.domains[i][k] for k in pigeons)), self.known.component
        shapes = {tuple(self.known.shape(component[i, k])) for k in holes | pigeons}
        mates = {k for k in types if (i, k) in component[i, t]}
        sound = pigeons <= mates and len(shapes) == 1 and len(holes) <= len(pigeons)
        losers = mates if len(holes) < len(pigeons) else mates - pigeons
        step = c.Pigeonhole(i, tuple(pigeons))
        yield step, i, [(None, "", None)] * (not sound), dict.fromkeys(losers, holes)

        number = rng.randrange(len(self.flags))
        i, priced, _ = self.flags[number]
        t, s = rng.randrange(problem.sizes[i]), rng.choice(problem.peers(i, priced))
        gain = self.least_gain(number, t, s)
        yield c.Block(t, s, number), i, [(gain, ">", 0)] * (gain <= 0), {t: {s}}

    def losing_reports(self, i, t):
        rows = [self.problem.V[i][put(u, i, t)] for u in self.problem.belief(i, t)]
        private = len({tuple(value - row[-1] for value in row) for row in rows}) == 1
        return {s for s in self.problem.peers(i, t) if private and self.slack(i, t, s) > 0}

    def least_gain(self, number, t, s):
        problem, (i, priced, changes) = self.problem, self.flags[number]
        h, total = problem.row(i, priced) | changes, Fraction(0)
        for u, wanted in problem.belief(i, s).items():
            reported, offers = put(u, i, s), []
            for v, q in problem.belief(i, t).items():
                state = put(v, i, t)
                if reported in self.images(state, i, s):
                    own = problem.value(i, problem.f[reported], state)
                    offers.append((problem.value(i, h[u], state) - own, q))
            for gain, q in sorted(offers):
                total, wanted = total + gain * min(q, wanted), max(wanted - q, 0)
        return total + self.prices[number] - self.offsets[i][s]


steps_of = cache(Steps)


def test_each_step_does_what_its_definition_says():
    accepted = set()
    for seed in range(2, 32):
        steps = steps_of(seed)
        views, states = viewpoints(steps.problem.instance), steps.problem.states
        agents = [Offsets(view, steps.offsets[view.agent], Clock()) for view in views]
        lies = (lie for own in agents for lie in (*own.profitable_lies(), *own.free_lies()))
        assert Counter(lies) == steps.lies
        pruning = Pruning(agents, c.Blocking((), steps.records, ()), False, Clock())
        pairs = product(range(len(states)), repeat=2)
        assert [pruning.possible(*pair) for pair in pairs] == list(steps.possible.values())
        for step, agent, broken, removed in steps.trials:
            pruning.cases.domains = [list(row) for row in steps.domains]
            assert amounts(pruning.rules[type(step)], step) == broken
            expected = [list(row) for row in steps.domains]
            for t in () if broken else removed:
                expected[agent][t] -= removed[t]
            assert pruning.cases.domains == expected
            if expected != steps.domains:
                accepted.add(type(step))
    assert accepted == set(pruning.rules)
