"""Seeded small populations, and questions about them in both forms."""

from fractions import Fraction

import strongimpl as si

SIZES = [[2], [3], [1, 1], [2, 1]]
PLAIN = [
    si.Participation(),
    si.Participation(),
    si.Participation(ex_post=True),
    si.BudgetBalance(),
    si.BudgetBalance(ex_ante=True),
    si.NoDeficit(everywhere=True),
    si.ExPostIncentives(),
    si.PaymentBounds(-1, 1, everywhere=False),
    si.PaymentBounds(-500, 500),
]


def dealt(rng, people, shares):
    counts = dict.fromkeys(shares, 0)
    for _ in range(people):
        counts[rng.choice(shares)] += 1
    return counts


def random_population(rng, sizes=SIZES):
    members = dict(zip("ghi", rng.choice(sizes), strict=False))
    types = {g: range(rng.choice([2, 2, 3] if sum(members.values()) < 3 else [2])) for g in members}
    shares = [None, *"ab"[: rng.choice([1, 1, 2])]]
    values = {
        (g, a, t): rng.randint(-1, 3) if a or rng.random() < 0.2 else 0
        for g in members
        for a in shares
        for t in types[g]
    }
    return si.Population.build(
        members=members,
        types=types,
        prior={g: si.normalized([rng.choice([1, 1, 2]) for _ in types[g]]) for g in members},
        outcomes={
            x: {g: dealt(rng, n, shares) for g, n in members.items()}
            for x in "xyz"[: rng.choice([2, 3])]
        },
        valuations={g: lambda a, t, g=g: values[g, a, t] for g in members},
    )


def random_objective(rng, population):
    """For the population, and for its expansion."""
    if rng.random() < 0.5:
        return (rng.choice(["revenue", "welfare"]),) * 2
    value = {x: rng.randint(-1, 1) for x in population.outcomes}
    weights = {g: Fraction(rng.randint(0, 2), 2) for g in population.groups}
    by_agent = {agent: weights[agent[0]] for agent in agents_of(population)}
    in_full = si.Objective(lambda outcome, _: value[outcome[0]], 1, by_agent)
    return si.Objective(value, 1, weights), in_full


def agents_of(population, group=None):
    members = population.members.items()
    return [(g, j) for g, n in members for j in range(n) if group in (None, g)]


def random_constraints(rng, population):
    """For the population, and for its expansion."""
    group, (aim, aim_in_full) = rng.choice(population.groups), random_objective(rng, population)
    own, ex_post = agents_of(population, group), rng.random() < 0.5
    outside = {t: rng.randint(-1, 1) for t in population.types[group]}
    pairs = [(each, [each]) for each in PLAIN] + [
        (
            si.Participation(ex_post=ex_post, outside={group: outside}),
            [si.Participation(ex_post=ex_post, outside=dict.fromkeys(own, outside))],
        ),
        (
            si.PaymentBounds(-2, None, agents=[group], everywhere=False),
            [si.PaymentBounds(-2, None, agents=own, everywhere=False)],
        ),
        (
            si.Requirement(aim, 0, 3, ex_post=ex_post),
            [si.Requirement(aim_in_full, 0, 3, ex_post=ex_post)],
        ),
        (
            si.Requirement(aim, 1, 4, interim=group),
            [si.Requirement(aim_in_full, 1, 4, interim=agent) for agent in own],
        ),
    ]
    drawn = rng.sample(pairs, rng.choice([1, 2, 2, 3]))
    return [each for each, _ in drawn], [each for _, listed in drawn for each in listed]


def with_random_choice(rng, population):
    """Efficient, or the rule of some design, which is often implementable and has ties."""
    if rng.random() < 0.3:
        return population.with_choice("efficient")
    aim, _ = random_objective(rng, population)
    best = si.design(population, maximize=aim, constraints=[si.Participation()])
    return population.with_choice(best.mechanism.allocation)
