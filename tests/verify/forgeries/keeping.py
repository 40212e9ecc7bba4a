"""A decision that claims its constraints for an equilibrium which breaks them."""

import strongimpl as si
from tests.support.breaches import pure_breaches
from tests.support.cases import build, question
from tests.verify.forgeries import Forgery, attempt, case

# She cares about nothing, so her two types can swap. The designer wants each at her own outcome.
TWINS = case(
    [2],
    [0, 1],
    allowed=[[0, 1], [0, 1]],
    requirements=[{"value": [[1, 0], [0, 1]], "revenue": 0, "utilities": [0], "low": 1}],
)
BOASTING = si.decide(build(TWINS), **question(TWINS))
vars(BOASTING)["_handed"] = BOASTING._handed._replace(keeps_constraints=True)

FORGERIES = [
    Forgery(
        attempt(TWINS, BOASTING),
        "the mechanism is not shown to keep the constraints in every equilibrium",
        lambda: not any(pure_breaches(BOASTING.instance, BOASTING.mechanism, BOASTING.constraints)),
    )
]
