"""What pandas really returns gives the instance that mappings give, or a refusal with a fix."""

import io
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import strongimpl as si
from strongimpl import catalog

# The agents share their types, so a transposed table would fit.
TYPES = {"buyer": [1, 2], "seller": [1, 2]}
WEIGHTS = {(1, 1): 1, (1, 2): 2, (2, 1): 5}
DRAWS = pd.DataFrame([s for s, n in WEIGHTS.items() for _ in range(n)], columns=list(TYPES))
LONG = DRAWS.value_counts().rename("n").reset_index()
WIDE = LONG.pivot(index="buyer", columns="seller", values="n").fillna(0)


def csv(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def build(types=TYPES, outcomes=("x", "y"), prior="uniform", choice=None, **valuations):
    valuations = {agent: valuations.get(agent, lambda *_: 0) for agent in types}
    return si.Instance.build(
        types=types, outcomes=outcomes, prior=prior, valuations=valuations, choice=choice
    )


def weights(table, types=TYPES):
    return build(types, prior=si.normalized(table)).weights


@pytest.mark.parametrize(
    "table",
    [
        WIDE,
        WIDE.T,
        WIDE.T.rename_axis(index="Seller", columns="Buyer"),
        WIDE.T.rename_axis(index=" SELLER ", columns=None),
        WIDE.T.rename_axis(index="cost", columns="buyer"),
        WIDE.astype("Int64"),
        WIDE.reset_index(),
        WIDE.T.reset_index(),
        WIDE.stack().reset_index(),
        csv(WIDE.to_csv()),
        csv(WIDE.T.to_csv(), index_col=0),
        csv(WIDE.rename_axis(index=None).to_csv()),
        csv(WIDE.to_csv(), dtype=str, keep_default_na=False),
        csv("Seller, 1.0, 2.0,\n1,1,5,\n,,,\n2,2,0,\n,,,\n"),
        csv("Seller, 1.0, 2.0,\n1,1,5,\n,,,\n2,2,0,\n,,,\n", index_col=0),
        LONG,
        LONG[["n", "seller", "buyer"]],
        LONG.sort_values("n"),
        LONG.set_index("seller"),
        LONG.set_index(["seller", "buyer"]),
        LONG.set_axis(["buyer", "cost", "n"], axis=1),
        LONG.to_records(index=False),
        LONG[["n", "seller", "buyer"]].to_records(),
        np.genfromtxt(io.StringIO(WIDE.T.to_csv()), delimiter=",", names=True),
        LONG.astype({"buyer": "category", "seller": str}),
        LONG.pivot(index="seller", columns="buyer").fillna(0),
        LONG.pivot_table(index="seller", columns="buyer", aggfunc=["sum"], fill_value=0),
        LONG.groupby(["seller", "buyer"]).agg(["sum"]),
        csv(LONG.to_csv()),
        csv(LONG.to_csv(), index_col=0),
        csv(LONG.to_csv(index=False) + ",,\n,,\n"),
        csv(LONG.to_csv(index=False) + ",,\n,,\n", index_col=[0, 1]),
        csv(LONG.to_csv(index=False, header=False), header=None, index_col=[0, 1]),
        csv(
            LONG.pivot(index="seller", columns="buyer").to_csv(na_rep="0"),
            header=[0, 1],
            index_col=0,
        ),
        DRAWS.value_counts(),
        DRAWS.value_counts(normalize=True).unstack(0, fill_value=0),
        DRAWS.groupby(["seller", "buyer"], as_index=False).size(),
        pd.crosstab(DRAWS.seller, DRAWS.buyer, normalize=True),
        pd.crosstab(DRAWS.buyer.to_numpy(), DRAWS.seller.to_numpy()),
    ],
)
def test_a_prior_as_pandas_has_it(table):
    assert weights(table) == weights(si.rounded(table, 3)) == (1, 2, 5, 0)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        *(
            (WIDE.T.rename_axis(index=rows, columns=columns), "transposed.*'buyer', 'seller'")
            for rows, columns in [
                ("seller's cost", "buyer's value"),
                ("cost", "wtp"),
                ("SellerType", None),
                (None, "buyers"),
                ("v_s", "v_b"),
                ("Seler", "Byuer"),
                ("Seller\\Buyer", None),
            ]
        ),
        (csv("seller_cost,buyer_value,n\n1,1,1\n2,1,2\n1,2,5"), "transposed"),
        (csv("cost,value,n\n1,1,1\n2,1,2\n1,2,5"), "transposed"),
        (csv("buyer,n,cost\n1,2,1\n1,1,2\n2,2,1"), "which column holds the entries"),
        (csv("buyer,cost,n\n1,1,2\n1,2,1\n2,1,2"), "which column holds the entries"),
        (csv("1,1,1\n1,2,2\n2,1,5"), "seems to be a row of data.*names="),
        (csv("1,1,1\n1,2,2\n2,1,5", index_col=[0, 1]), "seems to be a row of data"),
        (csv("Survey,,\n" + LONG.to_csv(index=False)), "'Survey'.* a title.*skiprows"),
        (csv("Survey\n" + WIDE.to_csv()), "'Survey'.* a title.*skiprows"),
        (csv("Survey,,\n,1,2\n1,1,2\n2,5,0", index_col=0), "'Survey'.* a title.*skiprows"),
        (WIDE.assign(notes="ok"), "'notes' is an unknown.*drop any notes"),
        (WIDE.reset_index().assign(notes="ok"), "'notes' is an unknown.*drop any notes"),
        (csv(",seller,seller\nbuyer,1,2\n1,1,2\n2,5,0", header=[0, 1], index_col=0), "transposed"),
        (csv(",cost,cost\nbuyer,1,2\n1,1,2\n2,5,0", header=[0, 1], index_col=0), "transposed"),
        (csv("buyer,1,2\n1,1,2\n2,5"), r"state \(2, 2\): the cell is empty.*fillna"),
        (csv("buyer,seller,n\n1,1,1\n1,2,#N/A\n2,2,1"), r"state \(1, 2\): the cell is empty"),
        (csv("buyer,seller,n\n1,1,1\n1\n2,2,1"), "empty label"),
        (np.ma.masked_equal([[1, 2], [5, 0]], 2), r"state \(1, 2\): the cell is empty"),
        (csv("n,buyer,seller\n1,1,1\n2,1,3\n1,2,1"), "3 is an unknown type of agent 'seller'"),
        (LONG.assign(share=0.5), "only one of the columns .'n', 'share'"),
        (LONG.assign(n=None), "filled columns .'buyer', 'seller'. are too few"),
        (LONG.drop(columns="seller"), "too few"),
        (csv("4,1,1\n3,1,2\n5,2,1"), "seems to be a row of data"),
        (csv("1,1,4\n1,2,3\n2,1,5", index_col=[0, 1]).squeeze(), "seems to be a row of data"),
        (csv(LONG.to_csv(index=False), header=None), "its names stand in a row"),
        (csv("Survey\n,1,2\n1,1,2\n2,5,0"), "a title"),
        (csv(",seller,seller\nbuyer,1,2\n1,1,2\n2,5,0", header=[0, 1]), "header of several lines"),
        (pd.Series([], dtype=float), "must have shape"),
        (DRAWS.assign(n=1), "appear twice"),
        (pd.DataFrame([[1, 2, 1], [2, 1, 1], [1, 1, 2]]), "0 is an unknown type"),
        (csv("buyer,1,3\n1,1,2\n2,2,1"), "'3' is an unknown type of agent 'seller'"),
        (csv("buyer,1,1.0\n1,1,2\n2,2,1"), "appear twice"),
        (csv("buyer,seller,n\n1,1,1\n,2,2\n2,1,5"), "empty label for the types of 'buyer'"),
        (csv(LONG.to_csv(sep=";", index=False)), 'sep=";"'),
        (csv(WIDE.to_csv(sep="\t"), index_col=0), 'sep=";"'),
        (LONG.pivot_table("n", "buyer", "seller", margins=True), "'All'.*margins=False"),
        (pd.crosstab(DRAWS.buyer, DRAWS.seller, margins=True, normalize=True), "margins=False"),
        (csv(LONG.to_csv(index=False) + "Total,,8\n"), "'Total'.*margin"),
    ],
)
def test_a_doubtful_prior_is_refused(table, message):
    with pytest.raises(si.InputError, match=message):
        weights(table)


def test_names_that_match_in_part_leave_three_agents_in_doubt():
    table = pd.Series(range(1, 9), pd.MultiIndex.from_product([[1, 2]] * 3))
    types = dict.fromkeys(["Ann", "Bob", "Cy"], [1, 2])
    assert weights(table.rename_axis(["cy", "ANN", "?"]), types) == (1, 5, 2, 6, 3, 7, 4, 8)
    with pytest.raises(si.InputError, match="transposed"):
        weights(table.rename_axis(["Cy", "x", "y"]), types)


def test_labels_settle_what_names_only_suggest():
    table = csv("seller's cost,1,2\nlo,1,5\nhi,2,0", index_col=0)
    assert weights(table, {"buyer": [1, 2], "seller": ["lo", "hi"]}) == (1, 2, 5, 0)


def test_the_numbers_of_a_file_s_columns_are_no_labels():
    assert weights(csv("1,1,4\n2,2,5", header=None, index_col=0)) == (4, 0, 0, 5)
    words = dict.fromkeys(TYPES, ["lo", "hi"])
    assert weights(csv("lo,lo,1\nlo,hi,2\nhi,lo,5", header=None), words) == (1, 2, 5, 0)


def test_a_level_that_names_another_agent_is_refused():
    table = csv("seller,x,y\n1,3,0\n2,4,0", index_col=0)
    with pytest.raises(si.InputError, match="named .'seller'.*'buyer', 'outcome'"):
        build(buyer=si.private(table))
    marginal = DRAWS.seller.value_counts(normalize=True)
    with pytest.raises(si.InputError, match="named .'seller'"):
        build(prior=si.independent({"buyer": marginal, "seller": marginal}))


def test_a_plain_prior_has_its_sum_to_guard_an_empty_cell():
    assert build(prior=csv("buyer,1,2\n1,0.125,0.25\n2,0.625")).weights == (1, 2, 5, 0)
    with pytest.raises(si.InputError, match="sums to 3/4"):
        build(prior=csv("buyer,1,2\n1,0.125\n2,0.625"))


def test_rounded_labels_are_named_as_the_cause():
    table = csv("type,x,y\n0.25,0.333,0\n0.75,0.667,0")
    types = {"buyer": [0.25, 0.75]}
    with pytest.raises(si.InputError, match="`rounded` changed a column of labels.*set_index"):
        build(types, buyer=si.private(si.rounded(table, 1)))
    read = build(types, buyer=si.private(si.rounded(table.set_index("type"), 1)))
    assert read == build(types, buyer=si.private([[0.3, 0], [0.7, 0]]))


def test_agents_that_are_numbers():
    types = {1: [1, 2], 2: [1, 2]}
    assert weights(csv("2,1,n\n1,1,1\n2,1,2\n1,2,5"), types) == (1, 2, 5, 0)
    unheaded = csv("1,1,1\n1,2,2\n2,1,5", header=None, index_col=[0, 1])
    assert weights(unheaded, types) == (1, 2, 5, 0)


@pytest.mark.parametrize(
    "labels",
    [
        [0.1, 1 / 3],
        [Fraction(1, 3), Fraction(1, 2)],
        [True, False],
        ["01", "02"],
        [1, "high"],
        [None, "high"],
        [("a", 1), ("b", 2)],
    ],
    ids=str,
)
def test_any_labels_survive_a_file(labels):
    index = pd.Index(labels, dtype=object, tupleize_cols=False)
    text = pd.DataFrame([[1, 2], [5, 0]], index, index).to_csv()
    assert weights(csv(text, index_col=0), dict.fromkeys(TYPES, labels)) == (1, 2, 5, 0)


def test_a_label_is_read_loosely_only_if_one_can_be_meant():
    types = {"Ann": ["H", "L"], "Bob": ["h", "l"]}
    assert weights(csv(", H, L\nh,1,5\nl,2,0", index_col=0), types) == (1, 2, 5, 0)
    with pytest.raises(si.InputError, match="unknown type"):
        weights(pd.Series({1: 1, 2: 1}), {"Ann": ["1", "01", "2"]})


@pytest.mark.parametrize(
    "marginals",
    [
        csv("type,buyer,seller\n1,0.25,\n2,0.75,0.5\n3,,0.5\n,,"),
        csv(",Seller,Buyer\n1,0,0.25\n2,0.5,0.75\n3,0.5,0", index_col=0),
        csv("agent,1,2,3\nbuyer,0.25,0.75,\nseller,,0.5,0.5"),
        csv("agent,type,p\nbuyer,1,0.25\nbuyer,2,0.75\nseller,2,0.5\nseller,3,0.5"),
        pd.Series({("buyer", 1): 0.25, ("buyer", 2): 0.75, ("seller", 2): 0.5, ("seller", 3): 0.5}),
        {"buyer": csv("value,p\n2,0.75\n1,0.25\n,"), "seller": csv("2,3\n0.5,0.5")},
    ],
)
def test_independent_marginals(marginals):
    types = {"buyer": [1, 2], "seller": [2, 3]}
    assert build(types, prior=si.independent(marginals)).weights == (1, 1, 3, 3)


@pytest.mark.parametrize(
    "table",
    [
        csv("type,buyer,seller\n1,3,0\n2,4,0\n,,"),
        csv("value,buyer,seller\n1,3,0\n2,4,0"),
        csv(",buyer,seller\n1,3,0\n2,4,0"),
        csv("buyer,buyer,seller\n1,3,0\n2,4,0"),
        csv("buyer,buyer,seller\n1,3,0\n2,4,0", index_col=0),
        csv("Outcome,1,2\nseller,0,0\nbuyer,3,4"),
        csv("type,winner,v\n1,buyer,3\n2,buyer,4\n1,seller,0\n2,seller,0"),
    ],
)
def test_private_values_where_outcomes_are_named_after_agents(table):
    expected = build(outcomes=list(TYPES), buyer=si.private([[3, 0], [4, 0]]))
    assert build(outcomes=list(TYPES), buyer=si.private(table)) == expected


VALUES = [[[1, 0], [2, 0.5]], [[3, 0], [4, 7]]]
MARKET = build(outcomes=list(TYPES), buyer=VALUES, choice=[["buyer", "seller"], ["buyer", "buyer"]])
TIDY = si.to_frame(MARKET)
BY_STATE = TIDY.pivot(index=["seller", "buyer"], columns="outcome", values="value to buyer")


@pytest.mark.parametrize(
    "table",
    [
        TIDY[["outcome", "seller", "buyer", "value to buyer"]],
        csv(TIDY[["buyer", "seller", "outcome", "value to buyer"]].to_csv() + ",,,,\n"),
        csv(BY_STATE.to_csv()),
        csv(BY_STATE.to_csv(), index_col=[0, 1]),
    ],
)
def test_valuations_objectives_and_payments(table):
    assert build(outcomes=list(TYPES), buyer=table).values == MARKET.values
    objective = si.Objective(table)
    assert pickle.loads(pickle.dumps(objective)) == objective
    assert si.design(MARKET, maximize=objective) == si.design(MARKET, maximize=si.Objective(VALUES))
    paid = table.rename(columns={"outcome": "agent"})
    mechanism = si.Mechanism.build(bids=TYPES, outcome=lambda _: "x", payments=paid)
    assert mechanism.payments((1, 2)) == (2, Fraction(1, 2))


def test_a_hole_is_named_where_a_number_is_needed():
    with pytest.raises(si.InputError, match=r"\(2, 'y'\) is missing or empty"):
        build(buyer=si.private(csv("type,x,y\n1,3,0\n2,4,")))


@pytest.mark.parametrize(
    "table",
    [
        csv("seller,1,2\n1,0,0\n2,keep,\n,,", index_col=0),
        csv("outcome,seller,buyer\n0,1,1\nkeep,2,1\n0,1,2\n,,"),
        csv("buyer,seller,0,keep\n1,1,1,\n1,2,0,1\n2,1,1,0\n2,2,,"),
        csv("buyer,seller,outcome,p\n1,1,0,1\n1,2,keep,1\n2,1,0,1"),
    ],
)
def test_a_choice_may_have_holes_at_states_of_probability_zero(table):
    given = {"outcomes": [0, "keep"], "prior": si.normalized(WEIGHTS)}
    assert build(**given, choice=table) == build(
        **given, choice={(1, 1): 0, (1, 2): "keep", (2, 1): 0}
    )
    with pytest.raises(si.InputError, match=r"\(2, 2\) is missing or empty.*keep_default_na"):
        build(outcomes=[0, "keep"], choice=table)


NOBODY = pd.DataFrame([["x", None], [None, None]], [1, 2], [1, 2])


@pytest.mark.parametrize(
    "table",
    [
        NOBODY,
        NOBODY.astype("string"),
        np.array([["x", np.nan], [pd.NA, None]], object),
        lambda state: NOBODY.loc[state],
        csv(NOBODY.to_csv() + ",,\n", index_col=0),
        csv("buyer,seller,outcome\n1,1,x\n1,2,None\n2,1,\n2,2,\n,,"),
    ],
)
def test_an_empty_cell_is_none_where_that_is_an_outcome(table):
    rule = [["x", None], [None, None]]
    assert build(outcomes=["x", None], choice=table) == build(outcomes=["x", None], choice=rule)
    assert si.Mechanism.build(bids=TYPES, outcome=table).rule.outcomes == ("x", None, None, None)


def test_none_as_a_header():
    expected = build(outcomes=["x", None], buyer=si.private([[1, 2], [3, 4]]))
    table = pd.DataFrame([[1, 2], [3, 4]], [1, 2], ["x", None])
    for given in (table, csv(table.to_csv() + ",,\n", index_col=0), csv("t,x,None\n1,1,2\n2,3,4")):
        assert build(outcomes=["x", None], buyer=si.private(given)) == expected
    with pytest.raises(si.InputError, match="names nothing"):
        build(outcomes=["x", pd.NA])


def test_lotteries():
    shares = pd.Series(["x", None, None, None]).value_counts(normalize=True, dropna=False)
    column = csv("outcome,p\nx,0.25\nNone,0.75\ny,\n,", index_col=0)
    for given in (shares, shares.to_dict(), column):
        assert si.Lottery(given) == si.Lottery({"x": "1/4", None: "3/4"})
    with pytest.raises(si.InputError, match="outcomes in the DataFrame's index"):
        si.Lottery(column.reset_index())


def test_the_catalogue_reads_tables_likewise():
    table = csv("Bidder_2,bidder1,n\n0.1,0.1,1\n0.2,0.1,2\n0.1,0.2,5")
    assert catalog.auction(2, [0.1, 0.2], prior=si.normalized(table)).weights == (1, 2, 5, 0)
    with pytest.raises(si.InputError, match="transposed"):
        catalog.auction(2, [0.1, 0.2], prior=table.set_axis(["v2", "v1", "p"], axis=1))


def test_a_choice_among_numbers_is_not_taken_for_probabilities():
    given = {"types": {"buyer": [0, 1], "seller": [0, 1]}, "outcomes": [0, 1]}
    table = pd.DataFrame([[0, 1], [1, 1]]).rename_axis(index="buyer", columns="seller")
    for choice in (table, csv(table.to_csv()), table.stack().rename("outcome").reset_index()):
        assert build(**given, choice=choice).choices == (0, 1, 1, 1)
    with pytest.raises(si.InputError, match='Call it "outcome"'):
        build(**given, choice=csv(table.stack().to_csv()))
