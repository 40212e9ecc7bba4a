"""Whether two agents have a bad mixed equilibrium, on the public getters and without Z3."""

from io import StringIO
from itertools import combinations, product

import cdd

from tests.support.brute_force import played


def _utility(instance, mechanism, i, state, bids):
    value = instance.value(instance.agents[i], mechanism.outcome(bids), state)
    return instance.probability(state) * (value + mechanism.payments(bids)[i])


def _is_wrong(instance, mechanism, supports, on_support):
    """`supports[agent][k]` holds the bids of her k-th type."""
    return any(
        mechanism.outcome(bids) != instance.choose(state)
        for state in instance.states()
        if instance.probability(state) or not on_support
        for bids in product(*played(instance, supports, state))
    )


def strategic_form(instance, mechanism):
    """Each agent's pure strategies, and Gambit's game between them."""
    import pygambit

    plans = [
        list(product(mechanism.bids[a], repeat=len(instance.types[a]))) for a in instance.agents
    ]

    def payoff(i, profile):
        return sum(
            _utility(instance, mechanism, i, state, played(instance, profile, state))
            for state in instance.states()
        )

    # In Gambit's file the first agent's strategy changes fastest.
    payoffs = " ".join(str(payoff(i, (a, b))) for b in plans[1] for a in plans[0] for i in (0, 1))
    text = f'NFG 1 R "" {{ "1" "2" }} {{ {len(plans[0])} {len(plans[1])} }}\n{payoffs}\n'
    return plans, pygambit.read_nfg(StringIO(text))


def extreme_equilibria(game):
    import pygambit

    return pygambit.nash.enummixed_solve(game, rational=True).equilibria


def some_is_bad(instance, mechanism, plans, game, equilibria, on_support=False):
    """Every equilibrium mixes extreme ones whose strategies may be exchanged, so these suffice."""

    def supports(found):
        return [
            list(
                zip(
                    *(p for p, (_, chance) in zip(own, found[player], strict=True) if chance),
                    strict=True,
                )
            )
            for own, player in zip(plans, game.players, strict=True)
        ]

    return any(_is_wrong(instance, mechanism, supports(e), on_support) for e in equilibria)


def by_gambit(instance, mechanism, on_support=False):
    plans, game = strategic_form(instance, mechanism)
    return some_is_bad(instance, mechanism, plans, game, extreme_equilibria(game), on_support)


def by_supports(instance, mechanism, on_support=False):
    """Try every set of bids for every type, with one linear program for each agent."""

    def support_choices(agent):
        bids = mechanism.bids[agent]
        subsets = [s for size in range(len(bids)) for s in combinations(bids, size + 1)]
        return product(subsets, repeat=len(instance.types[agent]))

    def can_be_best(i, supports):
        """Can the other agent use all of her support, so that agent i's holds best replies?"""
        own, other = (instance.types[instance.agents[j]] for j in (i, 1 - i))
        moves = [(u, b) for u, bids in zip(other, supports[1 - i], strict=True) for b in bids]
        order = 1 - 2 * i

        def utilities(t, a):
            return [
                _utility(instance, mechanism, i, (t, u)[::order], (a, b)[::order]) for u, b in moves
            ]

        # Columns: the constant, the least probability, then each move's probability.
        rows = [[0, -1, *(int(m == move) for m in moves)] for move in moves]
        rows += [[-s, 0, *(s * (m[0] == u) for m in moves)] for u in other for s in (1, -1)]
        for t, bids in zip(own, supports[i], strict=True):
            table = {a: utilities(t, a) for a in mechanism.bids[instance.agents[i]]}
            for a, row in product(bids, table.values()):
                rows.append([0, 0, *(x - y for x, y in zip(table[a], row, strict=True))])
        matrix = cdd.Matrix(rows, number_type="fraction")
        matrix.obj_type, matrix.obj_func = cdd.LPObjType.MAX, [0, 1] + [0] * len(moves)
        program = cdd.LinProg(matrix)
        program.solve()
        return program.status == cdd.LPStatusType.OPTIMAL and program.obj_value > 0

    return any(
        _is_wrong(instance, mechanism, supports, on_support)
        and can_be_best(0, supports)
        and can_be_best(1, supports)
        for supports in product(*map(support_choices, instance.agents))
    )
