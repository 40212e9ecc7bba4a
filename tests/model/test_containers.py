"""Whatever holds the user's data, no part of it is lost in silence."""

from collections import Counter, defaultdict, namedtuple
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy

import strongimpl as si
from strongimpl import catalog

BIDS = {"Ann": [1, 2], "Bob": [1, 2]}
Paid = namedtuple("Paid", ["Bob", "Ann"])


def buyer(types=(1, 3), outcomes=("keep", "sell"), value=lambda *_: 0, **more):
    return si.Instance.build(types={"b": types}, outcomes=outcomes, valuations={"b": value}, **more)


@pytest.mark.parametrize(
    "table",
    [
        {1: "9/10", 3: "1/10"},
        Counter([1, 1, 3]),
        pd.Series({1: 0.9, 3: 0.1}),
        pd.Series([1, 1, 3]).value_counts(),
        pd.DataFrame({"value": [1, 3]}),
        pd.DataFrame({1: [0.9], 3: [0.1]}),
        pd.DataFrame({"value": [1, 3]}).to_records(index=False),
        np.ma.masked_equal([1, 2, 3], 2),
    ],
)
def test_a_table_is_no_list(table):
    for read in (buyer, lambda values: catalog.auction(2, values)):
        with pytest.raises(si.InputError, match="must be a list.*`prior`"):
            read(table)
    for read in (
        lambda: buyer(outcomes=table),
        lambda: si.Mechanism.build(bids={"b": table}, outcome=lambda _: "x"),
        lambda: si.PaymentBounds(0, 1, agents=table),
    ):
        with pytest.raises(si.InputError, match="must be a list"):
            read()


@pytest.mark.parametrize(
    "types",
    [
        np.uint8([1, 3]),
        list(np.uint8([1, 3])),
        iter(np.uint8([1, 3])),
        set(np.uint8([1, 3])),
        np.ma.array([1, 3], np.uint8),
        pd.Index([1, 3], "uint8"),
        pd.Series([1, 3], dtype="UInt8"),
        pd.DataFrame({"value": np.uint8([1, 3])})["value"],
    ],
)
def test_callables_get_plain_numbers(types):
    assert buyer(types, value=si.private(lambda _, t: -t)).values == ((-1, -1, -3, -3),)


def test_labels_are_plain_wherever_they_stand():
    small = np.uint8([1, 3])
    pairs = buyer([(t, t) for t in small], small, si.private(lambda x, t: -x - t[0]))
    assert pairs.values == ((-2, -4, -4, -6),)
    mechanism = si.Mechanism.build(
        bids={"b": small}, outcome=lambda _: "x", payments=lambda bids: [-bids[0]]
    )
    assert mechanism.payments((3,)) == (-3,)
    flag = si.Flag.build(agent="a", outcomes={(small[1],): "x"}, payments=lambda key: -key[0])
    assert flag.payment((3,)) == -3


def refilling(box, fill):
    def call(*arguments):
        fill(box, arguments[-1])
        return box

    return call


def test_a_callable_may_reuse_its_result():
    def chances(box, state):
        box.update(keep=int(state[0] == 1), sell=int(state[0] == 3))

    def number(box, state):
        box[...] = state[0]

    def row(box, bids):
        box[:] = bids

    assert buyer(choice=refilling({}, chances)).choices == (0, 1)
    assert buyer(value=refilling(np.array(0), number)).values == ((1, 1, 3, 3),)
    assert buyer(prior=si.normalized(refilling(np.array(0), number))).weights == (1, 3)
    best = si.design(buyer(), maximize=si.Objective(refilling(np.array(0), number)))
    assert best.value == 2
    drawn = si.Mechanism.build(bids={"b": [1, 3]}, outcome=refilling({}, chances))
    assert drawn.rule.outcomes == ("keep", "sell")
    for box in ([0, 0], np.zeros(2, int)):
        paid = si.Mechanism.build(bids=BIDS, outcome=lambda _: "x", payments=refilling(box, row))
        assert paid.rule.payments == ((1, 1), (1, 2), (2, 1), (2, 2))


@pytest.mark.parametrize(
    "row", [Paid(Bob=5, Ann=7), np.array([(5, 7)], [("Bob", int), ("Ann", int)])[0]]
)
def test_a_record_is_read_by_name_or_refused(row):
    mechanism = si.Mechanism.build(bids=BIDS, outcome=lambda _: "x", payments=lambda _: row)
    assert mechanism.payments((1, 1)) == (7, 5)
    for read in (
        lambda: buyer(outcomes=["Ann", "Bob"], value=si.private([row, row])),
        lambda: si.Mechanism.build(bids=BIDS, outcome=lambda _: "x", payments=[[row] * 2] * 2),
    ):
        with pytest.raises(si.InputError):
            read()


def test_a_structured_array_is_read_by_name():
    fields = [("sell", int), ("type", int), ("keep", float)]
    table = np.array([(4, 3, 0.5), (2, 1, 0)], fields)
    expected = buyer(value=si.private([[0, 2], [0.5, 4]]))
    for given in (table, table.view(np.recarray), si.rounded(table, 2)):
        assert buyer(value=si.private(given)) == expected
    with pytest.raises(si.InputError):
        buyer([1, 0], value=si.private(table[["sell", "keep"]]))
    p, types = sympy.Symbol("p"), {"b": [1, 3]}
    parts = {"types": types, "outcomes": ["keep", "sell"], "valuations": {"b": si.private(table)}}
    prior = pd.DataFrame({"chance": [p, 1 - p], "value": [3, 1]})
    family = si.Family.build(p, sympy.Interval.open(0, 1), prior=prior, **parts)
    assert family.at("1/4") == si.Instance.build(prior=[0.75, 0.25], **parts)


def test_rounded_takes_any_container():
    third = Fraction(33, 100)
    assert list(si.rounded(pd.Index([1 / 3, 1]), 2)) == [third, 1]
    assert si.rounded(np.zeros((0, 2)), 2).shape == (0, 2)
    assert si.rounded(pd.DataFrame(columns=["a"]), 2).empty
    assert si.rounded(defaultdict(lambda: 1 / 3), 2)["any"] == third
    with pytest.raises(si.InputError, match=r"at \[1\]"):
        si.rounded(np.ma.masked_equal([1, 2], 2), 2)


def test_names_out_of_order_are_refused():
    draws = pd.DataFrame({"Bob": [1, 2, 2], "Ann": [1, 1, 2]})
    parts = {"types": BIDS, "outcomes": ["x"], "valuations": dict.fromkeys(BIDS, lambda *_: 0)}

    def counted(table):
        return si.normalized(Counter(table.itertuples(index=False)))

    assert si.Instance.build(prior=counted(draws[["Ann", "Bob"]]), **parts).weights == (1, 1, 0, 1)
    with pytest.raises(si.InputError, match="must have the order .'Ann', 'Bob'"):
        si.Instance.build(prior=counted(draws), **parts)
    shares = pd.DataFrame({"Bob": [0.5, 0.5], "Ann": [0.25, 0.75]}, index=[1, 2])
    with pytest.raises(si.InputError, match="'Bob' stands in the place of 'Ann'"):
        si.Instance.build(prior=si.independent([shares["Bob"], shares["Ann"]]), **parts)


@pytest.mark.parametrize(
    "read", [lambda x: si.Participation(outside=x), lambda x: si.Objective(utilities=x)]
)
def test_numbers_by_agent(read):
    assert read(pd.Series({"Bob": 2, "Ann": 1})) == read({"Ann": 1, "Bob": 2})
    for table in (
        pd.DataFrame({"Ann": [1, 2], "Bob": [3, 4]}),
        pd.Series([1, 2], ["Ann", "Ann"]),
        Paid(1, 2),
        defaultdict(lambda: 1),
    ):
        with pytest.raises(si.InputError):
            read(table)
