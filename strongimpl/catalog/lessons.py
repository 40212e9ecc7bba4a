"""Small instances that each teach one thing. Source: this project."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..model.frozen import State
from ..model.instance import Instance
from ..model.numbers import exact


def _forecast(chance_of_rain: object, client: Callable[[str, State], int] | None) -> Instance:
    """An expert knows the weather and cares nothing for the outcome, which should match it."""
    rain = exact(chance_of_rain, "the chance of rain")
    others = {} if client is None else {"client": client}
    rest = ("uninformed",) * len(others)
    return Instance.build(
        types={"expert": ["rain", "sun"], **dict.fromkeys(others, ["uninformed"])},
        outcomes=["umbrella", "hat"],
        prior={("rain", *rest): rain, ("sun", *rest): 1 - rain},
        valuations={"expert": lambda *_: 0, **others},
        choice=lambda state: "umbrella" if state[0] == "rain" else "hat",
    )


def flag_needed() -> Instance:
    """Every direct mechanism fails, and a flag succeeds.

    The expert is indifferent, so she may as well swap her reports. Her client wants the right
    gear, and would then rather raise a flag that reverses the advice. Verdict: yes.
    """
    return _forecast("1/2", lambda gear, state: int((gear == "umbrella") == (state[0] == "rain")))


def prior_matters(chance_of_rain: object = "1/2") -> Instance:
    """A no under the uniform prior that becomes a yes under any other.

    Nobody cares about the outcome. Swapping two equally likely reports cannot be detected, but any
    other lie shifts their frequencies, and the client can bet on that.
    """
    return _forecast(chance_of_rain, lambda *_: 0)


def dummy_agent(present: bool = True) -> Instance:
    """An agent with one type and no stake changes the answer: yes with her, no without.

    Alone, the indifferent expert cannot be held to the truth (Theorem 6). The client can bet.
    """
    return _forecast("1/3", (lambda *_: 0) if present else None)


def _one_interested_agent(values: Sequence[Sequence[int]], choice: Sequence[str]) -> Instance:
    """Ann values outcome b at `values[her type][Bob's type]`. Every other value is 0."""
    return Instance.build(
        types={"Ann": range(len(values)), "Bob": range(len(values[0]))},
        outcomes=["a", "b"],
        prior="uniform",
        valuations={"Ann": lambda x, s: values[s[0]][s[1]] * (x == "b"), "Bob": lambda *_: 0},
        choice=lambda state: choice[state[0]][state[1]],
    )


def several_deceptions() -> Instance:
    """Each deception can be blocked, but no one choice of payments blocks them all.

    Bob is indifferent and can permute his reports. To flag one permutation Ann's first type must
    be paid well, and to flag another, her second. Verdict: weakly but not strongly implementable.
    """
    return _one_interested_agent([[1, -1, 0], [-1, 0, 1]], ["bba", "aab"])


def off_centre() -> Instance:
    """The midpoint of the incentive compatible offsets fails, and others work. Verdict: yes."""
    return _one_interested_agent([[1, 2], [0, 0]], ["bb", "ba"])
