"""An auction with two types for each value, whose ties a swap of the twins can settle."""

import strongimpl as si


def twins(values, winner=lambda value: 0):
    """Either bidder may win a tie, but between the first twins of a value its `winner` must."""
    types = [(value, twin) for value in range(values) for twin in (0, 1)]

    def choice(state):
        (a, first), (b, second) = state
        if a != b:
            return int(a < b)
        return si.OneOf(0, 1) if first or second else winner(a)

    return si.Instance.build(
        types={0: types, 1: types},
        outcomes=[0, 1],
        prior="uniform",
        valuations={i: si.private(lambda x, t, i=i: t[0] * (x == i)) for i in (0, 1)},
        choice=choice,
    )
