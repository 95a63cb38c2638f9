import numpy as np
import pytest
import revmng
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support.small_cases import flights

from rmlib import emsr_a, emsr_b

FARES, MEANS, SDS = [1050, 567, 534, 520], [17.3, 45.1, 39.6, 34], [5.8, 15, 13.2, 11.3]
both = pytest.mark.parametrize("emsr", [emsr_a, emsr_b])


def test_the_textbook_case():
    assert emsr_a(FARES, stats.norm(MEANS, SDS)) == pytest.approx([16.7, 38.7, 55.6], abs=0.1)
    assert emsr_b(FARES, stats.norm(MEANS, SDS)) == pytest.approx([16.7, 50.9, 83.1], abs=0.1)


@pytest.mark.parametrize(("emsr", "peer"), [(emsr_a, revmng.emsr_a), (emsr_b, revmng.emsr_b)])
def test_a_peer_library_agrees(emsr, peer):
    theirs = peer(list(zip(FARES, MEANS, SDS, strict=True)), 500).protection_levels
    assert emsr(FARES, stats.norm(MEANS, SDS)) == pytest.approx(theirs, abs=1e-5)


@given(flights())
def test_emsr_a_counts_the_seats_that_beat_the_next_fare(flight):
    fares, demands, _ = flight
    expected = [
        sum(fares[i] * demands[i][seat:].sum() > fares[j] + 1e-9 for i in range(j) for seat in range(1, 6))
        for j in range(1, len(fares))
    ]
    assert emsr_a(fares, demands).tolist() == expected


def test_emsr_a_reads_a_discrete_distribution_as_its_probabilities():
    listed = [stats.poisson(mean).pmf(range(200)) for mean in MEANS]
    assert emsr_a(FARES, stats.poisson(MEANS)).tolist() == emsr_a(FARES, listed).tolist()
    assert emsr_a([2, 1], stats.randint([0, 0], 4)).tolist() == [1]  # the second seat is a tie


def test_emsr_b_pools_any_demand_by_mean_and_variance():
    normal = emsr_b(FARES, stats.norm(MEANS, np.sqrt(MEANS)))
    assert emsr_b(FARES, stats.poisson(MEANS)) == pytest.approx(normal)
    assert emsr_b(FARES, [stats.poisson(mean).pmf(range(200)) for mean in MEANS]) == pytest.approx(normal)


@both
@given(st.integers(0, 10**6))
def test_many_flights_equal_one_at_a_time_and_levels_are_nested(emsr, seed):
    rng = np.random.default_rng(seed)
    fares = -np.sort(-rng.integers(1, 9, (3, 4)))
    means, sds = rng.integers(0, 4, (3, 4)) ** 3, rng.integers(0, 4, (3, 4)) ** 2
    together = emsr(fares, stats.norm(means, sds))
    for row, flight in enumerate(together):
        assert flight == pytest.approx(emsr(fares[row], list(map(stats.norm, means[row], sds[row]))))
    assert (np.diff(together, prepend=0) >= 0).all()


@both
def test_inputs_that_other_libraries_get_wrong(emsr):
    assert emsr([300, 290, 280], stats.norm([1, 1, 80], 5)).tolist() == [0, 0]
    assert emsr([3, 2, 1], stats.norm([0, 10, 50], 0)).tolist() == [0, 10]
    assert emsr([3, 2, 1], stats.poisson([0, 0, 50])).tolist() == [0, 0]
    assert emsr([2, 2], stats.norm([10, 10], 0)).tolist() == [0]
    with pytest.raises(ValueError, match="not the numbers"):
        emsr([2, 1], [40, 60])
    with pytest.raises(ValueError, match="finite"):
        emsr([2, 1], stats.norm([np.nan, 60], 5))
    with pytest.raises(ValueError, match="fares are shaped"):
        emsr([[2, 1]] * 3, stats.norm([[4, 5]] * 2, 1))


def test_emsr_b_refuses_a_demand_with_no_variance():
    with pytest.raises(ValueError, match="no finite variance"):
        emsr_b([2, 1], [stats.pareto(1.5), stats.poisson(3)])
