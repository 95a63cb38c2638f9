import numpy as np
import pytest

from rmlib import _checks as checks


def draw(seed):
    return np.random.default_rng(checks.seed_sequence(seed)).random()


@pytest.mark.parametrize("seed", [0, 7.0, np.int64(7), 2**100 + 1])
def test_a_whole_number_seeds_as_it_does_in_numpy(seed):
    assert draw(seed) == np.random.default_rng(int(seed)).random()


def test_a_generator_repeats_from_the_same_state_and_moves_on():
    rng = np.random.default_rng(3)
    entropy = checks.seed_sequence(np.random.default_rng(3)).entropy
    assert draw(rng) == draw(entropy) != draw(rng)


@pytest.mark.parametrize("seed", [None, "1", -1, 0.5, True, [1, 2]])
def test_other_seeds_are_refused(seed):
    with pytest.raises(ValueError, match="seed must be"):
        checks.seed_sequence(seed)


def test_shapes_that_do_not_broadcast_are_named():
    with pytest.raises(ValueError, match=r"a, b must have matching shapes, not \(2,\), \(3,\)"):
        checks.matching_shapes(a=np.ones(2), b=np.ones(3))
