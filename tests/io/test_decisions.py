"""A saved decision holds all its evidence, and a saved survey result its decision or its error."""

import json
import pickle
from concurrent.futures import BrokenExecutor
from dataclasses import replace

import pytest

import strongimpl as si
from strongimpl import catalog
from tests.support.cases import DATA
from tests.test_imports import LIBRARIES, SOLVERS, loaded_by


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.json"


@pytest.fixture(scope="module")
def decisions():
    """One for each kind of proof."""
    samples = (DATA / "releases" / name / "samples.pickle" for name in ("f15eb58", "4cc0533"))
    return [own for file in samples for own in pickle.loads(file.read_bytes())["decisions"]]


def round_trip(thing, path):
    si.save(thing, path)
    return si.load(path)


def edited(path, **keys):
    path.write_text(json.dumps(json.loads(path.read_text()) | keys))
    return si.load(path)


def test_a_decision_comes_back_with_its_mechanism_and_its_words(decisions, path):
    for decision in decisions:
        loaded = round_trip(decision, path)
        assert loaded == decision and hash(loaded) == hash(decision)
        for key in ("mechanism", "mechanism_proof", "keeps_constraints"):
            assert getattr(loaded, key) == getattr(decision, key)
        assert loaded.explain() == decision.explain()
        text = path.read_text()
        si.save(pickle.loads(pickle.dumps(loaded)), path)
        assert path.read_text() == text


def test_a_saved_decision_is_checked_without_any_solver(decisions, tmp_path):
    for number, decision in enumerate(decisions):
        si.save(decision, tmp_path / f"{number}.json")
    modules = loaded_by(
        f"from pathlib import Path\nfor file in Path({str(tmp_path)!r}).iterdir():\n"
        "    decision = si.load(file)\n"
        "    assert si.verify(decision.instance, decision)\n"
        "    assert (decision.mechanism is not None) is decision.implementable"
    )
    assert not [name for name in modules if name.startswith(SOLVERS) or name in LIBRARIES]


def test_the_mechanism_in_the_file_is_the_one_that_is_checked(path):
    decision = si.decide(catalog.flag_needed())
    si.save(decision.witness.direct, path)
    direct = {key: json.loads(path.read_text())[key] for key in ("agents", "outcome", "payments")}
    si.save(decision, path)
    forged = edited(path, mechanism=direct)
    assert forged.mechanism == decision.witness.direct and not si.verify(forged.instance, forged)
    with pytest.raises(si.InputError, match="does not verify"):
        forged.explain()


def test_the_weak_proof_in_the_file_is_the_one_that_is_checked(path):
    decision = si.decide(catalog.several_deceptions())
    assert decision.weakly_implementable and not decision
    si.save(decision, path)
    assert not si.verify(decision.instance, edited(path, weak_proof={"is": "Weakly"}))
    with pytest.raises(si.InputError, match="a no, which has no mechanism"):
        edited(path, keeps_constraints=True)


def test_a_false_decision_is_saved_as_it_stands(path):
    false = replace(si.decide(catalog.flag_needed()), instance=catalog.negative_three_cycle())
    loaded = round_trip(false, path)
    assert loaded == false and not si.verify(loaded.instance, loaded)


def test_survey_results_come_back_equal(path):
    instances = [catalog.flag_needed(), catalog.several_deceptions()]
    results = [*si.survey([*instances, instances[0].with_choice(None)])]
    assert [result.implementable for result in results] == [True, False, None]
    for result in results:
        loaded = round_trip(result, path)
        assert loaded == result and type(loaded.error) is type(result.error)
        assert loaded.error or si.verify(loaded.instance, loaded.decision)


@pytest.mark.parametrize(
    "kind", [si.Undecided, si.LimitExceeded, MemoryError, KeyError, BrokenExecutor]
)
def test_an_error_keeps_its_name_its_message_and_its_weak_verdict(kind, path):
    error = kind("out of\nluck")
    error.weakly_implementable = True
    result = si.SurveyResult(catalog.auction(), error=error)
    loaded = pickle.loads(pickle.dumps(round_trip(result, path)))
    assert loaded == result and loaded.weakly_implementable and loaded.implementable is None
    assert (type(loaded.error).__name__, str(loaded.error)) == (kind.__name__, str(error))
    assert isinstance(loaded.error, si.LimitExceeded) is issubclass(kind, si.LimitExceeded)


def test_a_result_that_would_not_come_back_is_refused(path):
    (junk,) = si.survey(["no instance"])
    another = si.SurveyResult(catalog.auction(), si.decide(catalog.flag_needed()))
    for result in (junk, another, si.SurveyResult(catalog.auction())):
        with pytest.raises(si.InputError, match="survey result"):
            si.save(result, path)
