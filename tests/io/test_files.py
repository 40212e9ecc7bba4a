import enum
import json
import os
import random
from decimal import Decimal
from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl import catalog
from tests.support.cases import CASES, DATA, build, case_id, question
from tests.support.instances import awkward, forecast

V1 = DATA / "v1"
TYPED = (V1 / "typed-by-hand.json").read_text(encoding="utf-8")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.json"


def round_trip(thing, path):
    si.save(thing, path)
    json.loads(path.read_bytes())
    return si.load(path)


@pytest.mark.parametrize("case", CASES[::6], ids=case_id)
def test_everything_comes_back_equal(case, path):
    instance = build(case)
    assert round_trip(instance, path) == instance
    for method in ("auto", "polyhedral")[: 1 + (len(case["prior"]) <= 6)]:
        decision = si.decide(instance, method=method, **question(case))
        for thing in filter(None, (decision.certificate, decision.witness, decision.mechanism)):
            assert round_trip(thing, path) == thing


def test_labels_keep_their_types(path):
    labels = [1, "1", (1, ("1",)), (), Fraction(1, 2), 2.5, Decimal("3.10"), None, False, b"\xff"]
    labels += [
        frozenset({1, "a"}),
        si.Signal("flag", 1),
        "\ud800",
        "1/2",
        Fraction(7),
        float("inf"),
    ]
    instance = si.Instance.build(
        types={("a", 1): labels},
        outcomes=labels,
        valuations={("a", 1): lambda *_: 0},
        choice=lambda s: s[0],
    )
    loaded = round_trip(instance, path)
    assert loaded == instance
    assert list(map(type, loaded.outcomes)) == list(map(type, labels))
    assert round_trip(awkward(), path) == awkward()


def test_a_constructed_mechanism_is_saved_as_its_rule(path):
    mechanism = si.decide(catalog.auction(2, 70)).mechanism
    assert round_trip(mechanism, path) == mechanism
    assert path.stat().st_size < 300_000


def test_a_failed_save_leaves_the_old_file_and_no_other(path, monkeypatch):
    si.save(catalog.auction(), path)
    path.chmod(0o640)
    colour = enum.Enum("Colour", "RED BLUE")
    with pytest.raises(si.InputError, match="cannot save the label"):
        si.save(forecast("ec", list(colour), ["x", "y"]), path)
    with monkeypatch.context() as patch, pytest.raises(OSError):
        patch.setattr(os, "fsync", lambda _: os.close(-1))
        si.save(catalog.flag_needed(), path)
    assert si.load(path) == catalog.auction()
    assert list(path.parent.iterdir()) == [path]
    si.save(catalog.flag_needed(), path)
    assert path.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_typed_file_is_read_exactly_in_any_unicode_encoding(path, encoding, newline):
    path.write_bytes(TYPED.replace("\n", newline).encode(encoding))
    instance = si.load(path)
    assert instance.value("Zoë", "Zoë", ("low", 2)) == Fraction(1, 10)
    assert instance.value("Bob", "Bob", ("high", 4)) == Fraction(9001, 2)
    assert instance.probability(("high", 4)) == Fraction(1, 2)
    assert instance.choose(("high", 2)) == "Zoë"


def test_a_long_decimal_is_not_a_float(path):
    path.write_text(TYPED.replace("0.1,", "0.10000000000000000001,"), encoding="utf-8")
    assert si.load(path).value("Zoë", "Zoë", ("low", 2)) == Fraction(10**19 + 1, 10**20)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 5', "at version: format version 5 is newer"),
        ('"version": 1', '"version": true', "at version: expected an integer"),
        ('"strongimpl"', '"other"', "at format"),
        ('"instance"', '"instanse"', "did you mean 'instance'"),
        ('"name": "Bob"', '"name": "Bob", "name": "Bo"', r"at agents\[1\]: duplicate key 'name'"),
        ('"name": "Bob"', '"name": "Zoë"', "at agents: .*repeated"),
        ('"outcomes"', '"outcome"', "unknown key 'outcome'; did you mean 'outcomes'"),
        ("[3, 0]", "[3]", r"at agents\[0\].private_values\[1\]: expected 2 items"),
        ("[3, 0]", "[NaN, 0]", r"private_values\[1\]\[0\]: .*not a rational"),
        ("[3, 0]", "[true, 0]", "expected a number"),
        ("[3, 0]", "[1e999999999, 0]", r"private_values\[1\]\[0\]: .*limits\(digits"),
        ("[3, 0]", "[3, 0,]", r"line 6, column \d+: not valid JSON"),
        ("[3, 0]", "(3, 0)", r"line 6, column \d+: not valid JSON.* at '\(3, 0\)"),
        ('"5/2"', "5/2", "line 7.* at '/2"),
        ('"low"', "“low”", "line 6.* at '“low”"),
        ('  "kind"', '  // mine\n"kind"', "line 4, column 3.* at '// mine"),
        ('  "kind"', '\xa0"kind"', r"line 4, column 1.* at '\\xa0"),
        ('"75%"', '"70%"', "sums to 19/20"),
        ('["Bob", "Bob"]', '["Bob", "Bbo"]', r"at choice\[0\]\[1\].*did you mean 'Bob'"),
        ('"low"', "[" * 100_000, "nested too deeply"),
        ('"low"', "[" * 900 + "]" * 900, "nested"),
        ('"low"', "[" * 40 + "]" * 40, r"at agents\[0\].types\[0\].*label is nested more than 30"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_mistakes_are_named_with_their_place(path, old, new, message):
    path.write_text(TYPED.replace(old, new), encoding="utf-8")
    with pytest.raises(si.InputError, match=message) as refusal:
        si.load(path)
    assert str(path) in str(refusal.value)


def test_other_files_are_named(path):
    with pytest.raises(FileNotFoundError):
        si.load(path)
    for data, message in [
        (TYPED.encode("cp1252"), "line 6: not valid UTF-8"),
        (b"", "not valid JSON.*the end of the file"),
        (b"PK\x03\x04", "line 1, column 1: not valid JSON"),
        (b"[]", "expected an object"),
        ((TYPED * 2).encode(), "extra data"),
    ]:
        path.write_bytes(data)
        with pytest.raises(si.InputError, match=message):
            si.load(path)


def test_every_truncation_is_refused_with_its_line(path):
    data = TYPED.rstrip().encode()
    for length in range(1, len(data)):
        path.write_bytes(data[:length])
        with pytest.raises(si.InputError, match=r"line \d+"):
            si.load(path)


def damaged(tree, rng):
    if isinstance(tree, dict | list) and tree and rng.random() < 0.93:
        key = rng.choice(list(tree) if isinstance(tree, dict) else range(len(tree)))
        tree[key] = damaged(tree[key], rng)
        return tree
    return rng.choice([None, -1, 0, 99, 1.5, "x", [], [[]], {}, {"is": []}, {"set": 1}, True])


@pytest.mark.parametrize(
    "fixture", sorted(DATA.glob("v[12]/*")), ids=lambda file: f"{file.parent.name}-{file.stem}"
)
def test_damaged_files_load_to_something_usable_or_give_an_input_error(fixture, path):
    rng, refused = random.Random(0), 0
    for _ in range(150):
        path.write_text(json.dumps(damaged(json.loads(fixture.read_bytes()), rng)))
        try:
            thing = si.load(path)
        except si.InputError:
            refused += 1
        else:
            assert str(thing) and round_trip(thing, path) == thing
    assert refused > 50


def test_version_1_files_still_open_whole():
    def opened(name):
        return si.load(V1 / f"{name}.json")

    instance, rules = (
        opened("instance"),
        [si.BudgetBalance(), si.PaymentBounds(-5, "7/2", everywhere=False)],
    )
    assert instance == catalog.flag_needed()
    for name in (
        "certificate-blocking",
        "certificate-elimination",
        "witness-rules",
        "witness-flags",
    ):
        assert si.verify(instance, opened(name), constraints=rules)
        assert list(opened(name).constraints) == rules
    for name in ("mechanism-augmented", "mechanism-revealed"):
        assert si.implements(instance, opened(name))
    assert opened("mechanism-table") == catalog.second_price(catalog.auction())
    for name in ("splits", "cuts"):
        assert si.verify(catalog.several_deceptions(), opened(f"certificate-{name}"))
    assert si.verify(catalog.negative_three_cycle(), opened("certificate-cycle"))
    assert si.verify(catalog.negative_three_cycle(), opened("certificate-farkas"))
    assert si.verify(opened("instance-search"), opened("certificate-search"))
