"""Nash implementation from its definition. It shares no code with the package.

A problem is `utilities[state][agent][outcome]`, with the sets `permitted` and `required` by state.
"""

from collections import defaultdict
from itertools import product
from typing import NamedTuple

import strongimpl as si


class Problem(NamedTuple):
    utilities: list
    permitted: list
    required: list

    def environment(self):
        choice = {
            state: si.AllOf(*must) if must else si.OneOf(*may)
            for state, (may, must) in enumerate(zip(self.permitted, self.required, strict=True))
        }
        return bare(self.utilities).with_choice(choice)


def bare(utilities):
    return si.Environment.build(
        outcomes=range(len(utilities[0][0])),
        utilities={
            state: {agent: dict(enumerate(own)) for agent, own in enumerate(profile)}
            for state, profile in enumerate(utilities)
        },
    )


def table_of(mechanism):
    cells = product(*(mechanism.bids[agent] for agent in mechanism.agents))
    return {bids: mechanism.outcome(bids) for bids in cells}


def equilibria(utilities, table):
    """For each state, the bids from which nobody gains by deviating."""
    found = [list(table) for _ in utilities]
    for i in range(len(utilities[0])):
        reach = defaultdict(set)
        for bids, outcome in table.items():
            reach[bids[:i] + bids[i + 1 :]].add(outcome)
        for profile, left in zip(utilities, found, strict=True):
            value = profile[i]
            best = {others: max(value[x] for x in own) for others, own in reach.items()}
            left[:] = [b for b in left if value[table[b]] == best[b[:i] + b[i + 1 :]]]
    return found


def outcomes(utilities, table):
    return [{table[bids] for bids in own} for own in equilibria(utilities, table)]


def works(problem, table):
    rows = zip(outcomes(problem.utilities, table), problem.permitted, problem.required, strict=True)
    return all(got and set(must) <= got <= set(may) for got, may, must in rows)


def holds_place(outcome, before, after):
    return all(
        new[outcome] >= new[x]
        for old, new in zip(before, after, strict=True)
        for x in range(len(old))
        if old[outcome] >= old[x]
    )


def is_monotonic(problem):
    states = list(zip(problem.utilities, problem.permitted, problem.required, strict=True))

    def lasts(outcome, before):
        return all(outcome in may for now, may, _ in states if holds_place(outcome, before, now))

    return all(
        (all if must else any)(lasts(x, profile) for x in may) for profile, may, must in states
    )


def has_no_veto_power(problem):
    return all(
        x in may
        for profile, may in zip(problem.utilities, problem.permitted, strict=True)
        for x in range(len(profile[0]))
        if sum(own[x] < max(own) for own in profile) <= 1
    )


def extension(utilities, permitted):
    pairs = list(zip(utilities, permitted, strict=True))
    return [
        {x for before, may in pairs for x in may if holds_place(x, before, after)}
        for after in utilities
    ]


def random_utilities(chance, agents, width, states):
    def values():
        is_strict = chance.random() < 0.6
        return (
            chance.sample(range(width), width) if is_strict else chance.choices(range(3), k=width)
        )

    return [[values() for _ in range(agents)] for _ in range(states)]


def random_problem(chance, agents):
    """Mostly monotonic, so that the rest of the test is reached."""
    width = chance.randint(2, 4)
    utilities = random_utilities(chance, agents, width, chance.randint(2, 5))
    permitted = [set(chance.sample(range(width), chance.randint(1, 2))) for _ in utilities]
    if chance.random() < 0.8:
        permitted = extension(utilities, permitted)
    free = chance.choice([0, 0, 0.5, 1])
    required = [set() if len(may) > 1 and chance.random() < free else may for may in permitted]
    return Problem(utilities, permitted, required)


def random_table(chance, agents, width):
    sizes = [chance.randint(1, 3) for _ in range(agents)]
    return {bids: chance.randrange(width) for bids in product(*map(range, sizes))}


def mechanism_of(table):
    axes = zip(*table, strict=True)
    return si.Mechanism.build(
        bids={i: sorted(set(own)) for i, own in enumerate(axes)}, outcome=table
    )
