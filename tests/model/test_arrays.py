"""Arrays and pandas tables give the instance that mappings and callables give."""

import pickle
from collections import defaultdict
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import pytest

import strongimpl as si
from strongimpl import catalog

TYPES = {"Ann": ["lo", "hi"], "Bob": [2, 4, 6]}
OUTCOMES = ["x", "y"]
STATES = list(product(*TYPES.values()))
PRIOR = [[0.1, 0.2, 0.05], [0.15, 0.5, 0]]
ANN = [[[1, 2], [3, 4], [5, 6]], [[7, 8], [9, 10], [11, 0.1]]]
BOB = [[0, 2], [1, 4], [3, 6]]
CHOICE = [["x", "y", "y"], ["y", "x", "x"]]


def at(table, state):
    return table[TYPES["Ann"].index(state[0])][TYPES["Bob"].index(state[1])]


def build(**changes):
    parts = {
        "prior": lambda state: at(PRIOR, state),
        "Ann": lambda x, state: at(ANN, state)[OUTCOMES.index(x)],
        "Bob": si.private(lambda x, t: BOB[t // 2 - 1][OUTCOMES.index(x)]),
        "choice": lambda state: at(CHOICE, state),
        **changes,
    }
    valuations = {agent: parts.pop(agent) for agent in TYPES}
    return si.Instance.build(types=TYPES, outcomes=OUTCOMES, valuations=valuations, **parts)


def frame(table):
    return pd.DataFrame(table, index=TYPES["Ann"], columns=TYPES["Bob"])


BY_STATE = pd.DataFrame([at(ANN, s) for s in STATES], pd.MultiIndex.from_tuples(STATES), OUTCOMES)
BY_TYPE = pd.DataFrame(BOB, TYPES["Bob"], OUTCOMES)


@pytest.mark.parametrize(
    "changes",
    [
        {"prior": PRIOR, "Ann": ANN, "Bob": si.private(BOB), "choice": CHOICE},
        {"prior": np.array(PRIOR), "Ann": np.array(ANN), "choice": np.array(CHOICE)},
        {"prior": si.rounded(np.float32(PRIOR), 3), "Bob": si.private(np.uint8(BOB))},
        {"prior": [np.array(row) for row in PRIOR], "choice": tuple(map(tuple, CHOICE))},
        {"prior": si.normalized(np.array([[2, 4, 1], [3, 10, 0]]))},
        {"prior": frame(PRIOR).iloc[::-1, ::-1], "choice": frame(CHOICE).iloc[::-1]},
        {"prior": frame(PRIOR).T, "choice": frame(CHOICE).stack().iloc[::-1]},
        {"prior": frame(PRIOR).stack().iloc[:-1]},
        {"Ann": BY_STATE.iloc[::-1, ::-1], "Bob": si.private(BY_TYPE.iloc[::-1])},
        {"Ann": BY_STATE.stack(), "Bob": si.private(BY_TYPE.T)},
        {"Ann": BY_STATE.rename_axis(["Ann", "Bob"]).swaplevel()},
        {"Bob": si.private(BY_TYPE.astype("Int64").stack())},
    ],
)
def test_every_form_gives_the_same_instance(changes):
    assert build(**changes) == build()


def test_named_levels_settle_which_agent_is_which():
    table = pd.DataFrame([[0.1, 0.2], [0.3, 0.4]], [1, 2], [1, 2])
    named = table.rename_axis(index="bidder 2", columns="bidder 1")
    assert catalog.auction(2, 2, prior=table).probability((1, 2)) == Fraction(1, 5)
    assert catalog.auction(2, 2, prior=named).probability((1, 2)) == Fraction(3, 10)
    tenths = pd.DataFrame(table.to_numpy(), [0.1, 0.2], [0.1, 0.2])
    assert catalog.auction(2, [0.1, 0.2], prior=tenths).weights == (1, 2, 3, 4)


def test_independent_marginals():
    ann, bob = {"lo": 0.25, "hi": 0.75}, {2: 0.5, 4: 0.2, 6: 0.3}
    gappy = pd.DataFrame({"Bob": bob, "Ann": ann})
    for marginals in (
        {"Ann": [0.25, 0.75], "Bob": np.array([0.5, 0.2, 0.3])},
        {"Ann": pd.Series(ann).iloc[::-1], "Bob": bob},
        [[0.25, 0.75], pd.Series(bob)],
        gappy,
        gappy.T,
    ):
        assert build(prior=si.independent(marginals)).weights == (5, 2, 3, 15, 6, 9)


def test_wrappers_keep_a_copy():
    weights = np.ones((2, 3), int)
    prior = si.normalized(weights)
    weights[0, 0] = 5
    assert build(prior=prior) == build(prior="uniform")
    assert hash(pickle.loads(pickle.dumps(prior))) == hash(prior)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"prior": np.array(PRIOR).T}, r"shape \(2, 3\), but has shape \(3, 2\)"),
        ({"prior": []}, r"shape \(2, 3\), but has shape \(0,\)"),
        ({"Ann": PRIOR}, r"'Ann' must have shape \(2, 3, 2\), but has shape \(2, 3\)"),
        ({"Bob": si.private(ANN)}, r"shape \(3, 2\), but has shape \(2, 3, 2\)"),
        ({"choice": [CHOICE[0], ["x"]]}, r"part at \[1\] has shape \(1,\), not \(3,\)"),
        ({"choice": [CHOICE[0], "xyx"]}, r"part at \[1\] has shape \(\)"),
        ({"choice": np.zeros((2, 3), int)}, "0 is an unknown outcome"),
        ({"prior": si.independent([[1], [1, 0, 0]])}, r"shape \(2,\), but has shape \(1,\)"),
        ({"prior": pd.DataFrame(PRIOR)}, "0 is an unknown type of agent 'Ann'"),
        ({"prior": frame(PRIOR).iloc[[0, 0, 1]]}, "appear twice"),
        ({"Ann": frame(PRIOR)}, r"shape \(2, 3, 2\), but is a DataFrame of shape \(2, 3\)"),
        ({"Ann": BY_STATE.iloc[1:]}, r"\('lo', 2, 'x'\) is missing"),
        ({"Ann": np.array(ANN) / 3}, "outcome 'x', state .'lo', 2.*looks rounded"),
        ({"Ann": np.ma.masked_equal(ANN, 3)}, "not a rational number"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(si.InputError, match=message):
        build(**changes)


def test_tuples_that_are_labels_are_no_axis():
    pairs = [(0, 1), (1, 0)]

    def of(types, choice, values):
        valuations = dict.fromkeys(types, si.private(values))
        return si.Instance.build(
            types=types, outcomes=pairs, prior="uniform", valuations=valuations, choice=choice
        )

    expected = of({"Ann": pairs}, lambda state: state[0], lambda x, t: x[0] + 2 * t[0])
    assert of({"Ann": pairs}, pairs, [[0, 1], [2, 3]]) == expected
    index = pd.MultiIndex.from_tuples(pairs)
    values = pd.DataFrame([[0, 1], [2, 3]], index, index)
    assert of({"Ann": pairs}, pd.Series(pairs, index), values) == expected
    with pytest.raises(si.InputError, match=r"shape \(2, 2\), but has shape \(2,\)"):
        of({"Ann": [1, 2], "Bob": [1, 2]}, pairs, lambda *_: 0)
    assert si.Mechanism.build(bids={"Ann": [1, 2]}, outcome=pairs).outcome((2,)) == (1, 0)


def test_mechanisms_from_tables():
    def of(outcome, payments):
        return si.Mechanism.build(bids=TYPES, outcome=outcome, payments=payments)

    expected = of(lambda bids: at(CHOICE, bids), lambda bids: at(ANN, bids))
    paid = BY_STATE.set_axis(["Ann", "Bob"], axis=1).iloc[::-1, ::-1]
    for payments in (
        ANN,
        np.array(ANN),
        paid,
        paid.stack(),
        lambda bids: paid.loc[bids],
        pd.Series({state: tuple(at(ANN, state)) for state in STATES}),
    ):
        assert of(CHOICE, payments) == of(frame(CHOICE), payments) == expected
    with pytest.raises(si.InputError, match=r"shape \(2, 3, 2\), but has shape \(2, 3\)"):
        of(CHOICE, PRIOR)


def test_rounded_keeps_the_shape_and_gives_fractions():
    third = Fraction(33, 100)
    assert si.rounded(1 / 3, 2) == third and si.rounded(0.1 + 0.2, 9) == Fraction(3, 10)
    assert si.rounded(np.float32(0.1), 6) == Fraction(1, 10)
    assert si.rounded([0.5, 1.5, "5/2"], np.int64(0)) == [0, 2, 2]
    assert si.rounded({"a": {1: (1 / 3,)}}, 2) == {"a": {1: (third,)}}
    thirds = np.full((2, 3), 1 / 3)
    assert si.rounded(thirds, 2).tolist() == [[third] * 3] * 2
    assert si.rounded(frame(thirds), 2).loc["hi", 4] == third
    for weights in (thirds, frame(thirds), frame(thirds).stack(), lambda _: 1 / 3):
        assert build(prior=si.normalized(si.rounded(weights, 2))) == build(prior="uniform")
    with pytest.raises(si.InputError, match=r"at \['a'\]\[1\].*not a rational"):
        si.rounded({"a": [1, float("nan")]}, 2)
    with pytest.raises(si.InputError, match="digits must be an integer"):
        si.rounded(1, 2.0)


def test_a_frame_holds_the_whole_instance():
    instance = build(choice=[["x", {"x": "1/3", "y": "2/3"}, "y"], CHOICE[1]])
    table = si.to_frame(instance).set_index(["Ann", "Bob", "outcome"]).sort_index()
    assert table.loc["lo", 4, "y"].tolist() == [Fraction(1, 5), Fraction(2, 3), 4, 4]
    assert instance == build(
        prior=table["prior"].xs("x", level="outcome"),
        Ann=table["value to Ann"],
        Bob=table["value to Bob"],
        choice=lambda state: dict(table["chosen"][state]),
    )
    assert "chosen" not in si.to_frame(build(choice=None))


def test_frames_of_mechanisms_and_surveys():
    mechanism = si.Mechanism.build(bids={"outcome": [1, 2.5, None]}, outcome=lambda _: "x")
    table = si.to_frame(mechanism)
    assert list(table) == ["outcome", "outcome'", "payment to outcome"]
    assert list(map(type, table["outcome"])) == [int, float, type(None)]
    results = si.to_frame(si.survey([catalog.auction(), catalog.prior_matters(), "junk"]))
    assert results["implementable"].tolist() == [True, False, pd.NA]
    assert results["error"].notna().tolist() == [False, False, True]
    assert si.to_frame([]).empty
    with pytest.raises(si.InputError):
        si.to_frame(3)


@pytest.mark.parametrize(
    "make",
    [
        lambda: BY_STATE.copy(),
        lambda: BY_STATE.stack(),
        lambda: np.array(ANN),
        lambda: defaultdict(int, {(x, s): BY_STATE.loc[s, x] for s in STATES for x in OUTCOMES}),
    ],
)
def test_an_objective_from_any_table_is_a_frozen_value(make):
    given = make()
    objective, other = si.Objective(given), si.Objective(make())
    if isinstance(given, dict):
        given.clear()
    else:
        given *= 0
    assert objective == other == pickle.loads(pickle.dumps(objective)) != si.Objective(BY_STATE + 1)
    assert hash(objective) == hash(other)
    best = si.design(build(), maximize=objective).value
    assert best == si.design(build(), maximize=si.Objective(ANN)).value > 0


def test_an_error_quotes_a_table_on_one_line():
    with pytest.raises(si.InputError, match="must be True or False") as error:
        si.Participation(ex_post=BY_STATE)
    assert "\n" not in str(error.value)


CHANCES = [[[1, 0], [0.25, 0.75], [0, 1]], [[0.5, 0.5], [1, 0], [0.1, 0.9]]]
RANDOM = build(choice=lambda state: dict(zip(OUTCOMES, at(CHANCES, state), strict=True)))
CHANCES_BY_STATE = pd.DataFrame([at(CHANCES, s) for s in STATES], BY_STATE.index, OUTCOMES)


@pytest.mark.parametrize(
    "choice",
    [
        CHANCES,
        np.array(CHANCES),
        CHANCES_BY_STATE.iloc[::-1, ::-1],
        CHANCES_BY_STATE.stack().loc[lambda chances: chances > 0],
        si.to_frame(RANDOM).set_index(["outcome", "Bob", "Ann"])["chosen"],
        lambda state: CHANCES_BY_STATE.loc[state],
    ],
)
def test_a_random_choice_as_a_table_of_probabilities(choice):
    assert build(choice=choice) == RANDOM
    assert RANDOM.choose(("lo", 4)) == si.Lottery({"x": "1/4", "y": "3/4"})


def test_a_table_of_probabilities_may_leave_out_a_state_of_probability_zero():
    partial = build(choice=CHANCES_BY_STATE.iloc[:-1])
    assert partial == build(choice={state: RANDOM.choose(state) for state in STATES[:-1]})
    shown = si.to_frame(partial).set_index(["Ann", "Bob", "outcome"])["chosen"]
    assert build(choice=shown) == partial
    with pytest.raises(si.InputError, match=r"the entry for \('lo', 2\) is missing"):
        build(choice=CHANCES_BY_STATE.iloc[1:])


def test_a_bad_table_of_probabilities_says_where():
    with pytest.raises(si.InputError, match=r"state \('lo', 2\).*sum to 2, not 1"):
        build(choice=np.ones((2, 3, 2)))
    with pytest.raises(si.InputError, match=r"shape \(2, 3, 2\), but has shape \(2, 3, 4\)"):
        build(choice=np.ones((2, 3, 4)))
    with pytest.raises(si.InputError, match="'x' is repeated"):
        si.Lottery(pd.Series([0.5, 0.5], ["x", "x"]))


def test_rows_are_not_taken_for_probabilities_where_they_could_be_tuples():
    def instance(types, outcomes, choice):
        valuations = {"Ann": lambda x, state: 0}
        return si.Instance.build(
            types={"Ann": types}, outcomes=outcomes, valuations=valuations, choice=choice
        )

    with pytest.raises(si.InputError, match=r"must have shape \(2,\)"):
        instance([1, 2], [(0, 1), (1, 0)], np.array([[0, 1], [1, 0]]))
    by_pair = instance([(1, 1), (1, 2)], [0, 1], pd.Series({(1, 1): 1, (1, 2): 0}))
    assert by_pair.choose(((1, 1),)) == 1


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("dtype", [float, object])
def test_a_matrix_is_an_array(dtype):
    matrix = np.matrix(PRIOR, dtype)
    for prior in (matrix, si.normalized(matrix), si.rounded(matrix, 2)):
        assert build(prior=prior) == build()


@pytest.mark.parametrize("dtype", ["m8[ns]", "m8[s]", "m8[Y]", "M8[ns]", "M8[D]"])
def test_times_are_no_numbers(dtype):
    times = np.array(BOB).astype(dtype)
    for read in (
        lambda: build(Bob=si.private(times)),
        lambda: build(prior=times.T),
        lambda: si.rounded(times, 2),
        lambda: si.Objective(times),
        lambda: catalog.auction(2, times[0]),
    ):
        with pytest.raises(si.InputError, match="a duration|not a rational number"):
            read()


@pytest.mark.parametrize(
    "dtype", ["float32", "Float32", "Sparse[float32]", "category", "float32[pyarrow]"]
)
def test_a_narrow_float_is_widened_in_any_wrapping(dtype):
    if "pyarrow" in dtype:
        pytest.importorskip("pyarrow")
    quarters, fifths = (
        pd.Series(chances, ["lo", "hi"], "float32").astype(dtype)
        for chances in ([0.25, 0.75], [0.4, 0.6])
    )
    assert si.Lottery(quarters) == si.Lottery({"lo": "1/4", "hi": "3/4"})
    assert si.rounded(fifths, 5).to_dict() == {"lo": Fraction(2, 5), "hi": Fraction(3, 5)}
    for read in (si.Lottery, lambda own: build(prior=si.independent([own, [0.5, 0.25, 0.25]]))):
        with pytest.raises(si.InputError, match="0.4000000059604645 looks rounded"):
            read(fifths)
