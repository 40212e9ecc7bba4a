"""An answer with each kind of proof, and a file of each kind, for the record of a release."""

import dataclasses
import pickle

import pandas as pd

import strongimpl as si
from strongimpl import catalog
from tests.support import cases

NO_MONEY = si.PaymentBounds(0, 0, everywhere=True)
# The first agent's types can swap reports at no loss, which changes the outcome.
SWAP = {
    "sizes": [2, 1],
    "outcomes": 2,
    "prior": ["1/2", "1/2"],
    "choice": [0, 1],
    "values": [[[0, 1], [0, 1]], [[0, 0], [0, 0]]],
}


def features(value):
    """The classes of the records inside a certificate, and the kinds of row that it cites."""
    if isinstance(value, tuple):
        return set().union(*map(features, value))
    if not dataclasses.is_dataclass(value):
        return set()
    inner = (features(getattr(value, field.name)) for field in dataclasses.fields(value))
    return {type(value).__name__, getattr(value, "kind", "")}.union(*inner)


def one_of_each(answers):
    """The answers whose proof holds something that no earlier one does."""
    seen, kept = set(), []
    for answer in answers:
        if not (own := features(answer.certificate.proof)) <= seen:
            kept.append(answer)
            seen |= own
    return kept


def decisions():
    for name in ("cases", "lotteries", "more-constraints", "mixed"):
        for case in cases.read_cases(name):
            for more in ({}, {"mixed": True}, {"direct": True}):
                try:
                    yield si.decide(cases.build(case), **cases.question(case) | more, time_limit=2)
                except si.LimitExceeded:
                    continue
    yield si.decide(catalog.king_solomon(), on_support=True, constraints=[NO_MONEY])
    yield si.decide(si.load(cases.DATA / "v1" / "instance-search.json"))


def designs():
    auction, willing = catalog.auction(2, 3), [si.Participation()]
    trade, fair = catalog.bilateral_trade(6), [si.BudgetBalance(), si.Participation()]
    own = si.Objective(lambda x, state: int(x == "bidder 1"), revenue=1, utilities={"bidder 2": 1})
    return [
        si.design(auction, maximize="revenue"),
        si.design(auction, maximize=own, constraints=willing),
        si.design(trade, maximize="welfare", constraints=fair, keep_choice=True),
        si.design(trade, maximize="welfare", constraints=fair, lotteries=False),
        si.design(auction, maximize="revenue", constraints=willing, mixed=True),
        si.design(auction, maximize="welfare", mixed=True),
        si.design(auction, maximize="welfare", constraints=fair, mixed=True),
        si.design(catalog.auction(1, 3), maximize="welfare", mixed=True),
        si.design(auction, maximize="revenue", constraints=[si.Participation(ex_post=True)]),
        si.design(cases.build(SWAP), maximize="welfare", keep_choice=True, mixed=True),
    ]


def false_claim():
    """Matching pennies is feasible, which the proof's cases over sure outcomes overlook."""
    pennies = si.Instance.build(
        types={"Ann": [0], "Bob": [0]},
        outcomes=["a", "b"],
        prior="uniform",
        valuations={"Ann": [[[2, 0]]], "Bob": [[[0, 2]]]},
    )
    rules = [NO_MONEY, si.Participation(outside=1)]
    return si.design(pennies, maximize="welfare", constraints=rules, mixed=True, lotteries=False)


def parts():
    auction = catalog.auction(2, 2)
    second_price, truth = catalog.second_price(auction), si.StrategyProfile.truthful(auction)
    either = {1: "1/3", 2: "2/3"}
    return [
        si.BudgetBalance(ex_ante=True),
        si.NoDeficit(everywhere=True),
        si.ExPostIncentives(),
        si.Participation(ex_post=True, outside={"bidder 1": {1: 0, 2: "1/2"}}),
        si.Participation(status_quo=si.Lottery({"bidder 1": "1/2", "bidder 2": "1/2"})),
        si.PaymentBounds(-1, 1, agents=["bidder 2"], everywhere=True),
        si.Lottery({"bidder 1": "1/3", "bidder 2": "2/3"}),
        si.Objective([[[1, 0], [0, 1]], [[2, 0], [0, 2]]], revenue=1, utilities="1/2"),
        si.Flag.build(agent="bidder 1", outcomes={(1,): "bidder 1", (2,): "bidder 2"}),
        si.MixedProfile.build({agent: {1: either, 2: {2: 1}} for agent in auction.agents}),
        truth,
        si.evaluate(auction, second_price),
        auction.with_choice(si.efficient(ties="random")),
        auction.with_choice(None),
        second_price,
        si.reveal(auction, second_price, truth),
        si.safeguard(auction, second_price),
    ]


def unsaved():
    """What has a pickle but no file."""
    values = pd.DataFrame([[1, 0], [2, 0]], index=[1, 2], columns=["bidder 1", "bidder 2"])
    return [si.efficient(ties="random"), si.Objective(values), si.Undecided("open")]


def write(folder):
    """Each file has a twin, under its name, among the pickled `files`."""
    answers = {"decisions": one_of_each(decisions()), "designs": designs(), "false": false_claim()}
    files = {f"part-{k}": part for k, part in enumerate(parts())}
    for k, decision in enumerate(answers["decisions"]):
        for part in ("instance", "certificate", "witness", "mechanism"):
            if getattr(decision, part) is not None:
                files[f"decision-{k}-{part}"] = getattr(decision, part)
    for k, design in enumerate(answers["designs"]):
        files |= {f"design-{k}": design, f"design-{k}-certificate": design.certificate}
    files["false-design"] = answers["false"]
    (folder / "files").mkdir()
    for name, thing in files.items():
        si.save(thing, folder / "files" / f"{name}.json")
    everything = {**answers, "files": files, "unsaved": unsaved()}
    (folder / "samples.pickle").write_bytes(pickle.dumps(everything, protocol=4))
