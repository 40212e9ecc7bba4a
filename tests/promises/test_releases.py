"""Files and pickles from every release open, whole and with the same meaning."""

import hashlib
import pickle
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

import strongimpl as si
from strongimpl import catalog
from tests.promises import record, samples, third_samples
from tests.support.cases import DATA

RELEASES = pytest.mark.parametrize(
    "release", sorted((DATA / "releases").iterdir()), ids=lambda folder: folder.name
)
SECOND, THIRD = DATA / "releases" / "f15eb58", DATA / "releases" / "4cc0533"


def test_version_1_files_are_never_edited():
    """tests/io/test_files.py opens them."""
    texts = (file.read_text(encoding="utf-8") for file in sorted((DATA / "v1").iterdir()))
    assert hashlib.sha256("".join(texts).encode()).hexdigest()[:16] == "4fe1587e1a2aa1cf"


@pytest.fixture
def old(release):
    return pickle.loads((release / "objects.pickle").read_bytes())


@RELEASES
def test_pickles_equal_what_is_built_today(old):
    today = record.objects()
    for key in ("instance", "constraints", "profile", "inputs", "example"):
        assert old[key] == today[key]
    assert hash(old["instance"]) == hash(today["instance"])
    assert list(map(hash, old["constraints"])) == list(map(hash, today["constraints"]))
    assert old["example"].instance == catalog.prior_matters("51/100")
    assert list(map(type, old["errors"])) == list(map(type, today["errors"]))
    for key in old.keys() - {"errors", "survey"}:
        assert pickle.loads(pickle.dumps(old[key])) == old[key] and repr(old[key])


@RELEASES
def test_pickled_answers_still_verify_and_save(old, tmp_path):
    verdicts = [True, True, True, False, False, False, False]
    for decision, verdict in zip(old["decisions"], verdicts, strict=True):
        asked = {"on_support": decision.on_support, "constraints": decision.constraints}
        assert bool(decision) is verdict and decision.explain()
        assert si.verify(decision.instance, decision.certificate, **asked)
        assert not verdict or si.implements(
            decision.instance, decision.mechanism, on_support=decision.on_support
        )
        si.save(decision.certificate, tmp_path / "certificate.json")
        assert si.load(tmp_path / "certificate.json") == decision.certificate
    expert = old["instance"]
    for witness in [*old["witnesses"], old["compression"].witness]:
        assert si.verify(expert, witness, constraints=record.RULES) and str(witness)
    for mechanism in old["mechanisms"]:
        assert si.implements(expert, mechanism) and str(mechanism)
    assert list(map(bool, old["reports"])) == [False, True]
    assert list(map(bool, old["eliminations"])) == [True, False]
    assert [result.implementable for result in old["survey"]] == [True, None]


@RELEASES
def test_pickled_polyhedra_still_compute(old):
    square, solution, generators, _ = old["polyhedra"]
    assert square.contains(solution.point) and square.contains(square.solve().point)
    assert square.contains(square.relative_interior_point())
    assert square.generators() == generators
    assert not square.contains([0, Fraction(1)])
    assert old["compression"].system.polyhedron().contains(old["compression"].point)


@cache
def sampled(release):
    return pickle.loads((release / "samples.pickle").read_bytes())


SAMPLED = pytest.mark.parametrize("release", [SECOND, THIRD], ids=lambda folder: folder.name)


@pytest.mark.parametrize(
    "release, digest", [(SECOND, "adea524f7fb692c3"), (THIRD, "b875640df3421524")]
)
def test_the_record_of_a_release_is_never_edited(release, digest):
    texts = (file.read_bytes() for file in sorted((release / "files").iterdir()))
    assert hashlib.sha256(b"".join(texts)).hexdigest()[:16] == digest


@SAMPLED
def test_each_file_opens_as_its_pickle_and_saves_again(release, tmp_path):
    files = sampled(release)["files"]
    assert len(files) == len(list((release / "files").iterdir()))
    for name, thing in files.items():
        assert si.load(release / "files" / f"{name}.json") == thing, name
        si.save(thing, tmp_path / "again.json")
        assert si.load(tmp_path / "again.json") == thing and repr(thing), name
        assert name == "false-design" or str(thing), name


@SAMPLED
def test_each_kind_of_answer_still_verifies(release):
    for answer in [*sampled(release)["decisions"], *sampled(release)["designs"]]:
        assert si.verify(answer.instance, answer) and answer.explain()
        assert pickle.loads(pickle.dumps(answer)) == answer


def test_each_answer_over_a_range_still_verifies():
    for answer in sampled(THIRD)["ranges"]:
        assert si.verify(answer.family, answer) and answer.explain()


@SAMPLED
def test_pickled_parts_equal_what_is_built_today(release):
    today = samples.parts() + (third_samples.parts() if release == THIRD else [])
    assert [sampled(release)["files"][f"part-{k}"] for k in range(len(today))] == today
    assert sampled(release)["unsaved"][:2] == samples.unsaved()[:2]
    assert type(sampled(release)["unsaved"][2]) is si.Undecided


def test_a_saved_proof_of_a_false_claim_opens_and_is_refused():
    for design in (sampled(SECOND)["false"], si.load(SECOND / "files" / "false-design.json")):
        assert design.status == "infeasible"
        assert "nothing about lotteries" in str(si.verify(design.instance, design))
    with pytest.raises(si.Undecided, match="agents who mix can make lotteries"):
        samples.false_claim()
    for design in (sampled(THIRD)["false"], si.load(THIRD / "files" / "false-design.json")):
        assert design.status == "infeasible" and not si.verify(design.instance, design)


def test_a_file_that_leans_on_a_default_asks_what_it_asked_in_its_day(tmp_path):
    def today(name):
        text = (THIRD / "files" / f"{name}.json").read_text()
        (tmp_path / "new.json").write_text(text.replace('"version": 3', '"version": 4'))
        return si.load(tmp_path / "new.json")

    then = {name: si.load(THIRD / "files" / f"{name}.json") for name in third_samples.TYPED}
    either, on_path = si.OneOf("trade", "keep"), si.PaymentBounds(0, 0, everywhere=False)
    assert (
        then["typed-efficient"].choose((1,)) == then["typed-family"].at(0).choose((1,)) == "trade"
    )
    assert (
        today("typed-efficient").choose((1,)) == today("typed-family").at(0).choose((1,)) == either
    )
    assert then["typed-bounds"] == then["typed-certificate"].constraints[0] == on_path
    assert today("typed-bounds") == si.PaymentBounds(0, 0, everywhere=True)
    assert then["typed-rounded"].types["Ann"] == (Fraction("0.30000000000000004"),)
    assert sampled(THIRD)["unsaved"][3] == si.efficient(ties="first") != si.efficient()


def test_every_name_that_a_release_could_pickle_is_found():
    """Each line of the list has a module, and the names in it that public objects pickled."""
    for line in Path(__file__).with_name("pickled_names.txt").read_text().splitlines():
        module, *names = line.split()
        for name in names:
            assert callable(pickle.loads(f"c{module}\n{name}\n.".encode()))
