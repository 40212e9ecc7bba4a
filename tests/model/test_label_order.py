"""Labels have one order whatever the hash seed, and those that look alike are told apart."""

import os
import subprocess
import sys
import unicodedata
from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl import catalog
from tests.support.instances import forecast

SCRIPT = """
import strongimpl as si
from strongimpl.io.files import dumps
bundles = [frozenset("abc"), frozenset([frozenset("de"), frozenset("fg"), frozenset("dg")])]
instance = si.Instance.build(
    types={"Ann": {"x", "y", "z"}}, outcomes=bundles,
    valuations={"Ann": lambda x, s: len(x) * (s == ("x",))}, choice=si.efficient("first"),
)
mechanism = si.Mechanism.build(bids={"Ann": bundles}, outcome=lambda bids: bids[0])
print(instance, dumps(instance), si.to_efg(instance, mechanism), si.to_latex(mechanism))
auction = si.catalog.auction(2, {"1/2", "10", "9"})
print(auction, si.catalog.first_price(auction, {"1", "2", "3"}))
"""


def with_outcomes(outcomes):
    return si.Instance.build(
        types={"Ann": [1, 2]},
        outcomes=outcomes,
        valuations={"Ann": lambda *_: 0},
        choice=si.efficient("first"),
    )


@pytest.mark.parametrize(
    "labels",
    [
        {frozenset("a"), frozenset("b")},
        {(1, frozenset("a")), (1, frozenset("b"))},
        frozenset({frozenset(), frozenset("a"), frozenset("b")}),
        {1, "a"},
    ],
)
def test_a_set_without_a_total_order_is_refused(labels):
    with pytest.raises(si.InputError, match="give a list"):
        with_outcomes(labels)
    with pytest.raises(si.InputError, match="give a list"):
        si.Mechanism.build(bids={"Ann": labels}, outcome=lambda _: "x")


def test_other_sets_are_sorted_and_keys_keep_their_order():
    chain = (frozenset(), frozenset("a"), frozenset("ab"))
    assert with_outcomes(set(chain)).outcomes == chain
    assert with_outcomes({"b": 0, "a": 0}.keys()).outcomes == ("b", "a")
    assert catalog.auction(2, {"10", "9", "1/2"}).types["bidder 1"] == (Fraction(1, 2), 9, 10)


def test_output_is_the_same_under_every_seed():
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", SCRIPT], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "123"
    }
    assert len(outputs) == 1


def test_labels_that_look_alike_are_told_apart():
    instance = forecast("ec", ["café", "case"], ["x", "y"])
    with pytest.raises(si.InputError, match="accents are encoded differently"):
        instance.choose((unicodedata.normalize("NFD", "café"), "café"))
    with pytest.raises(si.InputError, match=r"letters differ \('c\\u0430se'"):
        instance.choose(("c\N{CYRILLIC SMALL LETTER A}se", "café"))
    with pytest.raises(si.InputError, match="the Fraction 1/10"):
        catalog.auction(2, [0.1, 0.2]).choose((0.1, 0.2))
