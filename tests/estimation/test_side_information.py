import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from scipy import special, stats
from support.entropy_programmes import SALES, SOLD_OUT, histories, solve, with_flows

from rmlib import max_entropy
from rmlib.estimation.side_information import Elasticity, Expectation, Moment, Tail, constrained_entropy


def test_with_nothing_known_every_value_is_as_likely():
    assert constrained_entropy([], max_demand=3) == pytest.approx([0.25] * 4)


@pytest.mark.parametrize("max_demand", [300, 50_000])
def test_a_mean_gives_the_geometric(max_demand):
    p = constrained_entropy([Moment(1, equals=5)], max_demand=max_demand)
    assert p[:300] == pytest.approx(stats.geom(1 / 6, loc=-1).pmf(np.arange(300)), abs=1e-9)


@pytest.mark.parametrize(("mean", "sd"), [(65, 9), (1500, 2)])
def test_a_mean_and_a_variance_give_the_normal(mean, sd):
    spread = Expectation(lambda j: (j - mean) ** 2, equals=sd**2)
    for second in (spread, Moment(2, equals=mean**2 + sd**2)):
        p = constrained_entropy([Moment(1, equals=mean), second], max_demand=2000)
        assert p == pytest.approx(stats.norm(mean, sd).pdf(np.arange(2001)), abs=1e-7)


def test_constraints_that_rule_values_out():
    p = constrained_entropy([Tail(2, equals=1), Tail(4, at_most=0)], max_demand=5)
    assert p == pytest.approx([0, 0, 0.5, 0.5, 0, 0], abs=1e-9)
    certain = constrained_entropy([Moment(1, equals=2), Moment(2, at_most=4)], max_demand=3)
    assert certain == pytest.approx([0, 0, 1, 0], abs=1e-9)


def test_an_elasticity_is_the_papers_ratio():
    p = constrained_entropy([Elasticity(20, equals=1.5), Tail(20, equals=0.4)], max_demand=50)
    assert p == pytest.approx([*[0.6 / 20] * 20, 1.5 * 0.4 / 20, *[0.37 / 30] * 30], abs=1e-9)


def test_sales_and_a_bound_on_the_mean():
    bound = Moment(1, at_least=3, at_most=3.8)
    p = constrained_entropy([bound], max_demand=11, sales=SALES, sold_out=SOLD_OUT)
    assert special.entr(p).sum() == pytest.approx(2.2272276470, abs=1e-9)


@given(histories())
def test_sales_alone_give_max_entropy(history):
    sales, sold_out, max_demand = history
    p = constrained_entropy([], max_demand=max_demand, sales=sales, sold_out=sold_out)
    assert p == pytest.approx(max_entropy(sales, sold_out, max_demand=max_demand), abs=1e-8)


@pytest.mark.parametrize("with_sales", [False, True])
def test_agrees_with_a_convex_solver_on_the_answer_and_on_whether_there_is_one(with_sales):
    j, refused = np.arange(13), 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        demand, limit = rng.integers(0, 13, 40), rng.integers(1, 9, 40)
        history = {"sales": np.minimum(demand, limit), "sold_out": demand >= limit} if with_sales else {}
        p = cp.Variable(13)
        p, theirs = with_flows(**history, max_demand=12) if with_sales else (p, [cp.sum(p) == 1])
        mean, second, chance, elasticity = rng.uniform([3, 20, 0.2, 0.3], [7, 70, 0.6, 1.5])
        ours = [
            Moment(1, at_least=mean, at_most=mean + 0.5),
            Moment(2, at_most=second),
            Tail(7, equals=chance),
            Elasticity(5, at_least=elasticity),
        ]
        theirs += [j @ p >= mean, j @ p <= mean + 0.5, j**2 @ p <= second, cp.sum(p[7:]) == chance]
        expected, _ = solve(p, [*theirs, 5 * p[5] >= elasticity * cp.sum(p[5:])])
        if expected is None:
            refused += 1
            with pytest.raises(ValueError, match="cannot all hold on 0 .. 12"):
                constrained_entropy(ours, max_demand=12, **history)
        else:
            assert constrained_entropy(ours, max_demand=12, **history) == pytest.approx(expected, abs=2e-4)
    assert 5 <= refused <= 25


@pytest.mark.parametrize(
    "constraints",
    [
        [Moment(1, equals=21)],
        [Moment(1, at_least=5, at_most=4)],
        [Moment(1, equals=5), Moment(2, equals=24.999)],
        [Moment(1, equals=5.5), Moment(2, at_most=30.4)],  # possible for real numbers, but not for whole ones
        [Tail(5, at_least=0.6), Tail(4, at_most=0.59)],
        [Tail(5, equals=1.2)],
        [Elasticity(5, at_least=6)],  # only by leaving no buyers
    ],
)
def test_constraints_that_cannot_all_hold(constraints):
    with pytest.raises(ValueError, match="cannot all hold") as error:
        constrained_entropy(constraints, max_demand=20)
    assert repr(constraints[-1]) in str(error.value)


@pytest.mark.parametrize("sold_out", [[False, False], [False, True]])
def test_a_mean_below_the_sales_cannot_hold(sold_out):
    with pytest.raises(ValueError, match=r"with these sales: \[Moment\(power=1, at_most=2.9\)\]"):
        constrained_entropy([Moment(1, at_most=2.9)], max_demand=9, sales=[2, 4], sold_out=sold_out)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Moment(1), "needs either equals"),
        (lambda: Moment(1, equals=2, at_most=3), "needs either equals"),
        (lambda: Tail(1, at_most=np.nan), "at_most must be a finite number"),
        (lambda: constrained_entropy([Moment(0.5, equals=1)], max_demand=9), "power must be"),
        (lambda: constrained_entropy([Tail(10, equals=0)], max_demand=9), "level must be at most 9"),
        (lambda: constrained_entropy([Elasticity(0, equals=1)], max_demand=9), "price must be at least 1"),
        (lambda: constrained_entropy([Expectation(lambda j: j[1:], equals=1)], max_demand=9), "10 numbers"),
        (lambda: constrained_entropy(Moment(1, equals=1), max_demand=9), "must be a list of Moment"),
        (lambda: constrained_entropy([], max_demand=9, sales=[1]), "both or neither"),
        (lambda: constrained_entropy([Moment(1, equals=1)] * 9, max_demand=10**6), "too many"),
    ],
)
def test_refuses_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_function_of_one_number_is_refused_with_its_remedy():
    def capped(j):
        return min(j, 2)

    with pytest.raises(ValueError, match=r"function must map the array .* numpy\.vectorize"):
        constrained_entropy([Expectation(capped, equals=1)], max_demand=4)
    p = constrained_entropy([Expectation(np.vectorize(capped), equals=1)], max_demand=4)
    assert p @ [0, 1, 2, 2, 2] == pytest.approx(1)
