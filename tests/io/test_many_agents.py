"""Tables nest a level an agent, however few types she has."""

import pickle

import pytest

import strongimpl as si


def nest(cell, levels):
    for _ in range(levels):
        cell = [cell]
    return cell


def crowd(agents):
    types = {"Ann": [1, 2], **{k: [0] for k in range(1, agents)}}
    return si.Instance.build(
        types=types,
        outcomes=["x", "y"],
        prior=si.normalized(si.rounded([nest(1, agents - 1), nest(2, agents - 1)], 0)),
        valuations=dict.fromkeys(types, lambda x, state: (2 * state[0] - 3) * (x == "y")),
        choice=[nest("x", agents - 1), nest("y", agents - 1)],
    )


@pytest.mark.parametrize("agents", [150, 200])
def test_a_crowd_saves_and_loads(agents, tmp_path):
    instance = crowd(agents)
    assert instance.weights == (1, 2)
    decision = si.decide(instance)
    for thing in (instance, decision.mechanism, decision.witness, decision.certificate):
        si.save(thing, tmp_path / "file.json")
        assert si.load(tmp_path / "file.json") == thing


def test_a_larger_crowd_is_told_the_limit(tmp_path):
    instance = crowd(201)
    mechanism = si.Mechanism.build(bids=instance.types, outcome=lambda _: "x")
    for thing in (instance, mechanism):
        with pytest.raises(si.InputError, match="201 agents.*at most 200 agents"):
            si.save(thing, tmp_path / "file.json")
        assert pickle.loads(pickle.dumps(thing)) == thing


@pytest.mark.parametrize("label", ["[" * 245 + "]" * 245, '{"set": [' * 122 + "]}" * 122], ids=len)
def test_a_deep_label_does_not_overflow_the_stack(label, tmp_path):
    header = '"format": "strongimpl", "version": 2, "kind": "lottery"'
    (tmp_path / "file.json").write_text(f'{{{header}, "lottery": [[{label}, 2]]}}')
    with pytest.raises(si.InputError, match="a label is nested more than 30 deep"):
        si.load(tmp_path / "file.json")
