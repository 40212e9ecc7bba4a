"""An agent whose label is a number still reads as a person."""

import re

import strongimpl as si


def auction(bidders):
    return si.Instance.build(
        types={i: [1, 2] for i in range(bidders)},
        outcomes=range(bidders),
        prior="uniform",
        valuations={i: si.private(lambda x, v, i=i: v * (x == i)) for i in range(bidders)},
        choice=si.efficient("first"),
    )


def test_wagers_name_the_agents_and_count_the_rest_in_the_plural():
    for bidders, shown, rest in [(5, 5, []), (6, 4, ["2"])]:
        text = str(si.decide(auction(bidders), mixed=True).mechanism)
        assert "- agent 1 may wager on a type r of agent 0," in text
        assert text.count("may wager on") == shown
        assert re.findall(r"The other (\d+) wagers", text) == rest


def test_reports_and_counterflags_name_the_agents():
    instance = auction(2)
    unpaid = si.Mechanism.build(bids=instance.types, outcome=instance.choose)
    for mixed in (False, True):
        assert "equilibrium: agent 0 bids " in str(si.implements(instance, unpaid, mixed=mixed))
    truth = si.StrategyProfile.truthful(instance)
    assert "- agent 0 of type 1 gains" in str(si.is_equilibrium(instance, unpaid, truth))
    flag = si.Flag.build(agent=0, outcomes={(1,): 0, (2,): 0})
    assert "agent 1 watches agent 0" in str(si.augment(instance, si.Witness(unpaid, [flag])))
